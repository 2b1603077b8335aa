"""The pace of the laid-out blocks, and what the scheduler asks of a site."""

from dataclasses import replace

import pytest

from benchmarks.surgery import adder, lookup, quickest_steps, steps
from layouts.machine.grid import Tile
from layouts.surgery.arrangement import rearrange
from layouts.surgery.lowering import lower
from layouts.surgery.piece import Piece
from layouts.surgery.schedule import Clock, route, unhindered
from layouts.surgery.site import Site, Store, places_of
from tests.layouts.legality import check_schedule
from tests.layouts.replay import plain_site, routed

# Cultivation at distance 27, with a reaction of ten cycles.
CLOCK = Clock(reaction=10 / 27, ccz_period=6.45, load_delay=1 / 27)
FOR_A_LOOKUP = """
.N..N..N..N..sssssss
....................
.c.c.c.c.c.c.sssssss
.c.c.c.c.c.c.sssssss
....................
.c.c.c.c.c.c.sssssss
.c.c.c.c.c.c.sssssss
....................
.S..S..S.....sssssss
"""
FOR_AN_ADDER = """
....N..N..N.....
.cc.cc.cc.cc.cc.
.cc.cc.cc.cc.cc.
................
.cc.cc.cc.cc.cc.
.cc.cc.cc.cc.cc.
................
.cc.cc.cc.cc.cc.
.cc.cc.cc.cc.cc.
....S..S..S.....
"""


def drawn_site(picture, order, *, row=(), helpers=(), full):
    """c and s are seats, taken in `order` and by the `row`. N and S are stores' middle ports."""
    lines = picture.split()
    cells = sorted((Tile(x, y), c) for y, line in enumerate(lines) for x, c in enumerate(line))
    place = dict(zip(order, (tile for tile, c in cells if c == "c"), strict=False))
    place |= zip(row, (tile for tile, c in cells if c == "s"), strict=False)
    stores = [
        Store((Tile(x - 1, y), Tile(x, y), Tile(x + 1, y)), Tile(0, -1 if c == "N" else 1), full)
        for (x, y), c in cells
        if c in "NS"
    ]
    corridors = frozenset(tile for tile, c in cells if c in ".NS")
    places = places_of(place[patch] for patch in sorted(place))
    return Site(corridors, places, set(row), helpers, stores)


def laid_out(gates, site, trials):
    piece = Piece(lower(gates))
    moves = rearrange(piece, site, CLOCK, trials)
    assert set(moves) == set(moves.values())
    places = places_of(moves.get(tile, tile) for tile in site.patches)
    schedule = route(piece, replace(site, places=places), CLOCK)
    assert unhindered(piece, CLOCK) <= schedule.steps <= route(piece, site, CLOCK).steps
    check_schedule(schedule)
    return schedule


@pytest.mark.parametrize("bits", [6, 8])
def test_a_row_of_a_lookup_takes_at_most_1_15_steps_on_bare_stores(bits):
    row = range(1 + bits, 34 + bits)
    order = [*range(1 + bits), *range(row.stop, row.stop + bits)]
    site = drawn_site(FOR_A_LOOKUP, order, row=row, full=False)
    schedule = laid_out(lookup(bits, 33), site, 100)
    assert schedule.piece.ccz_states == 2**bits
    assert 1 < schedule.steps / 2**bits <= 1.15


def test_a_toffoli_of_an_adder_takes_at_most_two_steps():
    helpers = [(48 + 2 * i, 49 + 2 * i) for i in range(6)]
    order = [patch for bit in range(16) for patch in (bit, 16 + bit, 32 + bit)]
    for number, helper in enumerate(helpers):
        order[10 * number + 4 : 10 * number + 4] = helper
    schedule = laid_out(
        adder(16), drawn_site(FOR_AN_ADDER, order, helpers=helpers, full=True), 1000
    )
    assert schedule.routes <= 6 * 15 + 1
    assert 1 < schedule.steps / 15 <= 2


@pytest.mark.slow
def test_an_estimate_of_plain_gates_has_these_paces():
    assert 1 < steps(lookup(10, 33), factories=8)[0] / 1024 <= 1.15
    assert 1 < quickest_steps(lookup(6, 33)) / 64 <= 1.15
    assert 1 < steps(adder(16), factories=8)[0] / 15 <= 2
    # With factories enough, an adder waits only for the decoder: twice a bit, 10 cycles of 29 each.
    assert 20 / 29 < quickest_steps(adder(35)) / 34 < 1.3


def test_a_schedule_far_longer_than_the_calendar_is_legal():
    """The router forgets steps more than 4,096 before its latest."""
    gates = [*adder(5), ("toffoli", (15, 16, 17)), ("h", (15,))]
    schedule = route(Piece(lower(gates)), plain_site(18), CLOCK._replace(reaction=3000.5))
    check_schedule(schedule)
    assert 7 * 3000 < schedule.steps < 12 * 3000


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda site: {"places": site.places[:2]}, "no tile"),
        (lambda site: {"places": places_of([None, *site.patches[1:]])}, "no tile"),
        (lambda site: {"helpers": []}, "needs a helper"),
        (lambda site: {"stores": []}, "needs a factory"),
        (lambda site: {"corridors": site.corridors - {Tile(0, 0)}}, "ports"),
        (lambda site: {"corridors": frozenset(t for t in site.corridors if t.x != 1)}, "edge"),
    ],
)
def test_a_site_that_cannot_run_a_piece_is_refused(change, complaint):
    site, piece = plain_site(3), Piece(lower([("ccz", (0, 1, 2)), ("cz", (0, 1))]))
    with pytest.raises(ValueError, match=complaint):
        route(piece, replace(site, **change(site)), CLOCK)


@pytest.mark.parametrize("stored", [False, True])
def test_rows_of_one_width_each_get_their_own_route(stored):
    """The router keeps a row's tree for the next route. Here the row moves, and then turns."""
    first, second = lookup(3, 40), lookup(3, 40, first=47)
    gates = [*first, *second, *first, ("h", (10,)), *first]
    aisles = dict.fromkeys(range(4, 44), "Z") if stored else None
    schedule = routed(gates, stored=aisles)
    assert schedule.piece.lookups == 4
    check_schedule(schedule)


def test_a_lookup_needs_no_helper_and_no_full_store():
    schedule = route(Piece(lower(lookup(4, 5))), plain_site(14, full_stores=0, helpers=0), CLOCK)
    check_schedule(schedule)


def test_corridors_in_two_parts_are_refused():
    site = drawn_site(".N.x...\n.c.x.c.\n.c.x.c.", range(4), full=True)
    with pytest.raises(ValueError, match="not connected"):
        route(Piece(lower([("ccz", (0, 1, 2))])), site, CLOCK)
