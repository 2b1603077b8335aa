"""The flood over bits, against networkx's connected components."""

import networkx as nx
import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts.surgery.bitboard import are_connected, new_bitboard, new_flood


@numba.njit
def compiled_flood(board, booked, flood, ends):
    return are_connected(board, booked, flood, ends, len(ends), 0)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([5, 61, 62, 63, 130]), st.floats(0, 0.4))
def test_a_flood_reaches_just_the_connected_tiles(seed, width, busy):
    generator = np.random.default_rng(seed)
    x, y = np.nonzero(generator.random((width, 7)) < 0.95)
    board, is_booked = new_bitboard(x, y), generator.random(len(x)) < busy
    booked = np.zeros_like(board.corridors)
    np.bitwise_or.at(booked, board.word[is_booked], board.bit[is_booked])
    tiles = list(zip(x.tolist(), y.tolist(), strict=True))
    free = nx.grid_2d_graph(width, 7).subgraph(
        tile for tile, taken in zip(tiles, is_booked, strict=True) if not taken
    )
    flood = new_flood(board)
    for _ in range(20):
        ends = np.full((3, 4), -1)
        ends[:, :2] = generator.integers(len(tiles), size=(3, 2))
        root, *others = ({tiles[tile] for tile in end[:2]} for end in ends)
        reached = set().union(*(part for part in nx.connected_components(free) if part & root))
        assert compiled_flood(board, booked, flood, ends) == all(end & reached for end in others)
