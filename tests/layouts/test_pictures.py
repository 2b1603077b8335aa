import math
import random
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest

from benchmarks.surgery import adder, lookup
from layouts import (
    Factory,
    Hardware,
    LayoutError,
    Region,
    Segment,
    Tile,
    Workload,
    estimate,
    floorplan_svg,
    frontier_svg,
)
from layouts.pictures import charts, svg
from layouts.pictures.frontier_picture import Marker, draw_frontiers
from layouts.pictures.lanes_picture import draw_lanes
from layouts.pictures.schedule_picture import draw_schedule
from layouts.pictures.tiles import ROUTE_COLOURS
from tests.layouts.workloads import lane_workload

AWKWARD = '<b a="1">&\x00 $\\frac{$'


def elements(picture, tag):
    return list(ElementTree.fromstring(picture).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def words(picture):
    return [element.text for element in elements(picture, "text")]


def of_class(picture, name):
    return [each for each in elements(picture, "path") if each.get("class") == name]


def lines(picture, colour):
    """The corners of each line that matplotlib drew in a colour."""
    return [
        [(float(x), float(y)) for x, y in re.findall(r"[ML] (\S+) (\S+)", path.get("d"))]
        for path in elements(picture, "path")
        if path.get("clip-path") and f"stroke: {colour}" in path.get("style", "")
    ]


@pytest.fixture(scope="module")
def lanes():
    return estimate(lane_workload(12, data=200), factories=24, cold_storage=False)


def test_the_floorplan_names_its_parts_and_shows_every_route_of_the_layer(lanes):
    picture = floorplan_svg(lanes)
    regions = {region.name for region in lanes.floorplan.regions}
    names = {"lane0 to lane11 (444)", "state (50)", "corridor", "factories", "compute", *regions}
    assert names <= set(words(picture))
    assert len(of_class(picture, "route")) == len(lanes.layer) > 3
    assert len(picture) < 200_000


@pytest.mark.parametrize(
    ("operations", "part", "members"),
    [(lookup(6, 9), "lookup row", range(7, 16)), (adder(8), "sum", range(8, 16))],
)
def test_a_block_is_outlined(operations, part, members):
    qubits = 1 + max(max(qubits) for _, qubits in operations)
    result = estimate(Workload(qubits, [Segment("block", operations, 1e6)]), factories=6)
    picture = floorplan_svg(result)
    assert sorted(result.floorplan.blocks[part]) == list(members)
    assert part in words(picture)
    assert [bool(each.get("d")) for each in of_class(picture, "block")] == [True] * 3


def test_factories_between_two_bays_are_called_inner(lanes):
    bays = tuple(Region("compute", Tile(x, 0), 10, 9) for x in (0, 14))
    rim, wall = (Factory(Tile(x, 3), 4, 3, Tile(x, 4), ()) for x in (-4, 10))
    for factories in ((rim,), (rim, wall)):
        plan = replace(lanes.floorplan, regions=bays, factories=factories)
        names = words(floorplan_svg(replace(lanes, floorplan=plan, routes=())))
        assert ("inner factories" in names) == (wall in factories)
        assert names.count("compute") <= 2  # in the overview and in the enlargement


def test_the_scale_is_as_long_as_it_says(lanes):
    picture = floorplan_svg(lanes)
    view = elements(picture, "svg")[-1]
    tile = float(view.get("width")) / float(view.get("viewBox").split()[2])
    length = float(re.findall(r"v7h([\d.]+)v-7", picture)[-1])
    assert length == pytest.approx(
        tile * int(re.findall(r">(\d+) tiles?\.", picture)[-1]), rel=0.01
    )


def test_routes_stop_at_the_edges_of_patches(lanes):
    reaches = [
        abs(float(east)) + abs(float(south))
        for route in of_class(floorplan_svg(lanes), "route")
        for east, south in re.findall(r"l(-?[\d.]+) (-?[\d.]+)", route.get("d"))
    ]
    assert reaches == [0.5] * sum(len(route.links) for route in lanes.layer) != []


@pytest.mark.parametrize("seed", range(3))
def test_markers_do_not_collide(seed):
    draw = random.Random(seed)
    curves = [
        [Marker(draw.randint(10**5, 10**6), draw.uniform(1, 10), i) for i in range(30)]
        for _ in range(seed + 1)
    ]
    picture = draw_frontiers(svg.Page("", 360), {f"{i}": each for i, each in enumerate(curves)})
    places = [
        (float(each.get("x")), float(each.get("y")))
        for each in elements(picture, "use")
        if any(colour in each.get("style") for colour in charts.COLOURS)
    ]
    assert places
    assert all(math.dist(first, second) >= 8 for first, second in combinations(places, 2))


def test_the_schedule_has_a_bar_for_each_route(lanes):
    picture = draw_schedule(svg.Page("", 100_000), lanes)
    bars = sum(len(line) // 2 for ink in ROUTE_COLOURS.values() for line in lines(picture, ink))
    assert bars == sum(bool(route.tiles) for route in lanes.routes) > 10


@pytest.mark.parametrize("width", [360, 880])
def test_time_and_qubits_are_drawn_against_the_lanes(width):
    machines = {
        1: Marker(10**6, 6400, 1),
        4: Marker(2 * 10**6, 3200, 4),
        16: Marker(8 * 10**6, 400, 9),
    }
    picture = draw_lanes(svg.Page("", width), machines)
    assert {"1", "4", "16", "1.78 h", "6.67 min", "8 million"} <= set(words(picture))
    (_, slow), (_, middle), (_, quick) = lines(picture, charts.COLOURS[0])[0]
    assert quick - middle == pytest.approx(3 * (middle - slow))
    (_, small), (_, middle), (_, large) = lines(picture, charts.COLOURS[0])[1]
    assert middle - large == pytest.approx(2 * (small - middle))


def test_a_chart_is_the_same_whatever_the_users_style(lanes):
    import matplotlib

    plain = frontier_svg(lanes)
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        assert frontier_svg(lanes) == plain


def test_names_stay_text():
    segments = [Segment(AWKWARD, [("toffoli", (0, 1, 2))], 100)]
    result = estimate(Workload(4, segments, registers={AWKWARD: [0, 1], "empty": []}))
    for picture in (floorplan_svg(result, title=AWKWARD), frontier_svg({AWKWARD: result})):
        assert not elements(picture, "b")
        assert any(word.startswith('<b a="1">&') for word in words(picture))


def test_a_workload_without_routes_or_factories_can_be_drawn():
    result = estimate(Workload.from_counts(1, measurements=5))
    assert "logical qubits (1)" in words(floorplan_svg(result))
    assert len(lines(frontier_svg(result), charts.COLOURS[0])) == 1
    assert "step" in words(draw_schedule(svg.Page("", 360), result))


def test_frontiers_share_logarithmic_axes():
    workload = Workload.from_counts(100, toffolis=1e12)
    results = {
        name: estimate(workload, Hardware.preset(name), layout="serial")
        for name in ("superconducting", "slow-clock")
    }
    picture = frontier_svg(results)
    xs = [x for colour in charts.COLOURS for line in lines(picture, colour) for x, _ in line]
    logs = [math.log(point.runtime_s) for result in results.values() for point in result.frontier]
    slope = (xs[-1] - xs[0]) / (logs[-1] - logs[0])
    assert slope > 0
    assert xs == pytest.approx([xs[0] + slope * (log - logs[0]) for log in logs], abs=0.3)
    assert "runtime (years)" in words(picture)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(LayoutError, match="no floorplan"):
        floorplan_svg(estimate(Workload.from_counts(5, t_gates=9), layout="serial"))
    with pytest.raises(LayoutError, match="mapping"):
        frontier_svg({})
