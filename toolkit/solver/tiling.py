"""The order of the compiled back end's work: slabs for the threads, and tiles for the cache."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..checks import Index
from ..gridding.medium import CELL_BYTES
from .blocks import LANES, ROWS
from .scheme import Box, Scheme

_CACHE_BYTES = 12e6  # of the last cache that a thread can count on
_CHUNK = 2160  # as in pyx/types.pxi
_FEWEST_HALF_STEPS, _MOST_HALF_STEPS = 8, 32
_MOST_ROWS = 8 * ROWS
_WORK_PER_CALL = 4e9  # block costs × cells × bytes × steps: about 0.2 s, so that Ctrl-C is heard

Call = tuple[Index, tuple[int, ...]]
"""Slabs that do not depend on each other, and their Tiling; see pyx/schedule.pxi."""


def plan(scheme: Scheme, block_costs: NDArray, box: Box, half_steps: int) -> list[Call]:
    """The calls that take the fields in ``box`` through so many half-steps."""
    blocks = scheme.blocks
    rows, columns, longest = tile_shape(scheme, box)
    if scheme.threads > 1:  # a slab must outlast the shrinking of both its edges
        longest = min(longest, 1 + (box.bottom - box.top) // (scheme.threads * 3 * blocks.reach_z))
    costs = block_costs[box.top // ROWS : box.bottom // ROWS, box.left // LANES : box.right // LANES]
    cost_to_row, parts = costs.sum(axis=1).cumsum(), math.ceil(half_steps / longest)
    return [
        (slabs, (*box, rows, columns, blocks.reach_z, blocks.reach_x, first, stop - first))
        for first, stop in pairwise(half_steps * part // parts for part in range(parts + 1))
        for slabs in _slabs(scheme, cost_to_row, box, stop - first)
    ]


def tile_shape(scheme: Scheme, box: Box) -> tuple[int, int, int]:
    """A tile's rows and columns, and the most half-steps to take it through at once.

    Long rows stream best, so they are cut only if the rows between a tile's first and last half-step would
    not stay in cache otherwise.
    """
    blocks, width = scheme.blocks, box.right - box.left
    cell_bytes = CELL_BYTES[scheme.medium.kind] + blocks.plane_count * scheme.dtype.itemsize
    columns = width + _MOST_HALF_STEPS * blocks.reach_x
    if width > _CHUNK and _FEWEST_HALF_STEPS * blocks.reach_z * width * cell_bytes > _CACHE_BYTES:
        width = columns = _CHUNK
    cached_rows = int(_CACHE_BYTES / (width * cell_bytes))
    if cached_rows >= box.bottom - box.top:  # all of it stays in the last cache, so aim for a nearer one
        return _MOST_ROWS, columns, _FEWEST_HALF_STEPS
    rows = min(max(cached_rows // (6 * ROWS), 1) * ROWS, _MOST_ROWS)
    return (
        rows,
        columns,
        min(max((cached_rows - rows) // blocks.reach_z, _FEWEST_HALF_STEPS), _MOST_HALF_STEPS),
    )


def _slabs(scheme: Scheme, cost_to_row: NDArray, box: Box, half_steps: int) -> list[Index]:
    """Batches of independent slabs: first ones that shrink, then ones that grow to fill the gaps."""
    reach, closure, threads = scheme.blocks.reach_z, scheme.surface.rows, scheme.threads
    total, gap = float(cost_to_row[-1]), (half_steps - 1) * reach
    work = total * ROWS * LANES * scheme.blocks.subgrids * scheme.dtype.itemsize * half_steps / 2
    count = threads * math.ceil(work / _WORK_PER_CALL / threads)
    edges = [box.top]
    for share in range(1, count):
        edge = box.top + ROWS * int(np.searchsorted(cost_to_row, total * share / count) + 1)
        edge = max(edge, edges[-1] + 2 * gap + ROWS, closure + gap)
        if edge + 2 * gap < box.bottom:
            edges.append(edge)
    edges.append(box.bottom)
    # The outer edges move too where that evens out the threads' shares of the gaps.
    outer = reach if threads > 1 and len(edges) > 2 else 0
    sloped = list(zip(edges, [0 if closure else outer, *[reach] * (len(edges) - 2), outer], strict=True))
    shrinking = [(top, down, bottom, -up) for (top, down), (bottom, up) in pairwise(sloped)]
    growing = [(edge, -slope, edge, slope) for edge, slope in sloped if slope and gap]
    return [
        np.array(slabs[first : first + size], np.int64)
        for slabs, size in ((shrinking, threads), (growing, threads + 1))
        for first in range(0, len(slabs), size)
    ]
