"""The compiled back end: lays out the work for the loops in pyx/."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..gridding.medium import CELL_BYTES
from .blocks import BAND, FLUID, LANES, ROWS, SOLID, Blocks, aligned_zeros
from .kernels import load_kernel
from .patches import Patches
from .scheme import Box, Scheme
from .staggering import coefficient_names

# In the order of pyx/types.pxi.
_COEFFICIENTS = (
    *("bx", "bz", "c11", "c13", "c33", "c55", "c15", "c35"),
    *("fluid_bx", "fluid_bz", "bulk", "solid_x", "solid_z", "solid_p", "keep_x", "keep_z", "keep_p"),
)
_DERIVATIVES = np.zeros(3, np.int64)  # along one axis, in one half-step of one sub-grid
_DERIVATIVES[[FLUID, SOLID, BAND]] = 1, 2, 3

_CACHE_BYTES = 5.5e6  # of the last cache that a thread can count on
_MOST_HALF_STEPS = 32
_CHUNK = 1104  # as in pyx/types.pxi
_WORK_PER_CALL = 4e9  # cells × half-steps × bytes × stencil length: about 0.2 s, so that Ctrl-C is heard

Stage = list[NDArray[np.int64]]


def tile_shape(blocks: Blocks, width: int, cell_bytes: int) -> tuple[int, int, int]:
    """A tile's rows and columns, and the most half-steps to take it through at once.

    Long rows stream best, so they are cut only if the rows between a tile's first and last half-step would
    not stay in cache otherwise.
    """

    def half_steps(columns: int) -> int:
        return int(_CACHE_BYTES / (blocks.reach_z * columns * cell_bytes))

    rows = ROWS if blocks.reach_z <= 8 else 8 * ROWS
    if half_steps(width) >= 8 or width < 1.5 * _CHUNK:
        return rows, width + _MOST_HALF_STEPS * blocks.reach_x, min(max(half_steps(width), 6), _MOST_HALF_STEPS)
    return rows, _CHUNK, min(max(half_steps(_CHUNK), 6), _MOST_HALF_STEPS)


class CompiledScheme(Scheme):
    """Updates each block with the cheapest equations that it needs, a cache-sized tile at a time."""

    def _prepare(self) -> None:
        self.name, module = load_kernel(self.dtype.name)
        self.coefficients = {
            _COEFFICIENTS.index(key) * self.blocks.subgrids + subgrid: np.ascontiguousarray(
                self.medium.arrays[name], np.float32
            )
            for subgrid in range(self.blocks.subgrids)
            for key, name in coefficient_names(self.medium.kind, subgrid).items()
        }
        self._lay_out_runs()
        self._scratch = aligned_zeros(self.threads * module.SCRATCH_SIZE, self.dtype).reshape(
            self.threads, -1
        )
        self._kernel = module.Kernel(_Layout(self))
        self._stages: dict[tuple[Box, int], Stage] = {}

    def _lay_out_runs(self) -> None:
        """Merge neighbouring blocks that need the same equations, and give each run its own memory."""
        kinds, subgrids = self.blocks.kinds, self.blocks.subgrids
        in_x = (self.profile_x[:, 0, : kinds.shape[1] * LANES] < 1).any(axis=0).reshape(-1, LANES).any(axis=1)
        in_z = np.logical_or.reduceat((self.profile_z[:, 0] < 1).any(axis=0), np.arange(len(kinds)) * ROWS)
        along_x, along_z = np.broadcast_arrays(in_x, in_z[:, None])
        if self.absorber is not None and self.absorber.ratio > 0:
            along_x = along_z = along_x | along_z
        starts = np.diff(kinds + 4 * along_x + 8 * along_z, axis=1, prepend=-1) != 0
        # Vectors overhang a last, partial block. It gets a copy of its coefficients, which are zero there.
        ragged = self.blocks.shape[1] // LANES
        starts[:, ragged:] = True
        row, column = np.nonzero(starts)
        width = LANES * np.diff(np.flatnonzero(starts), append=starts.size)
        kind = kinds[row, column].astype(np.int64)
        memory = 2 * subgrids * _DERIVATIVES[kind] * ROWS * width
        memory_at, memory_size = _offsets(
            np.stack([memory * along_x[starts], memory * along_z[starts]], axis=1)
        )
        copies = np.where(
            kind == BAND, len(_COEFFICIENTS), (column == ragged) * _COEFFICIENTS.index("fluid_bx")
        )
        own_at, own_size = _offsets(copies * subgrids * ROWS * width)
        self.runs = np.column_stack([LANES * column, LANES * column + width, kind, memory_at, own_at])
        self.first_run = np.searchsorted(row, np.arange(len(kinds) + 1)).astype(np.int64)
        self.memory = aligned_zeros(memory_size, self.dtype)
        self.own = aligned_zeros(own_size, np.float32)
        self._block_costs = (
            _DERIVATIVES[kinds] * (self.half_order + 4 + 2.0 * along_x + 2.0 * along_z)
        ).astype(np.float32)
        for coupled in (False, True):
            chosen = (own_at >= 0) & ((kind == BAND) == coupled)
            if chosen.any():
                self._copy_coefficients(self.runs[chosen], row[chosen], coupled)

    def _copy_coefficients(self, runs: NDArray[np.int64], rows: NDArray, coupled: bool) -> None:
        """Store these runs' coefficients as ``[coefficient, sub-grid, row, column]``, zero past the edge."""
        (nz, nx), subgrids = self.blocks.shape, self.blocks.subgrids
        left, width, start = runs[:, 0], runs[:, 1] - runs[:, 0], runs[:, -1]
        size = ROWS * width
        run = np.repeat(np.arange(len(size)), size)
        within = np.arange(size.sum()) - (size.cumsum() - size)[run]
        z, x = np.divmod(within, width[run])
        z, x = z + ROWS * rows[run], x + left[run]
        inside = (z < nz) & (x < nx)
        index, place, size = (z * nx + x)[inside], (start[run] + within)[inside], size[run][inside]
        for subgrid in range(subgrids):
            if coupled:
                table = self.seabed_coefficients(subgrid, index)
            else:
                names = coefficient_names(self.medium.kind, subgrid)
                table = {key: self.medium.arrays[name].ravel()[index] for key, name in names.items()}
            for key, values in table.items():
                self.own[place + (_COEFFICIENTS.index(key) * subgrids + subgrid) * size] = values

    def advance(self, box: Box, sources: Patches, amplitudes: NDArray) -> None:
        blocks, total = self.blocks, len(amplitudes)
        cell_bytes = CELL_BYTES[self.medium.kind] + blocks.plane_count * self.dtype.itemsize
        rows, columns, longest = tile_shape(blocks, box.right - box.left, cell_bytes)
        if self.threads > 1:  # a slab must outlast the shrinking of both its edges
            longest = min(longest, 1 + (box.bottom - box.top) // (self.threads * 3 * blocks.reach_z))
        parts = math.ceil(total / longest)
        for first, stop in pairwise(total * part // parts for part in range(parts + 1)):
            tiling = (*box, rows, columns, blocks.reach_z, blocks.reach_x, first, stop - first)
            for slabs in self._slabs(box, stop - first):
                self._kernel.advance(
                    self.fields, self._scratch, slabs, tiling, sources.table, sources.weights, amplitudes
                )

    def _slabs(self, box: Box, half_steps: int) -> Stage:
        """Batches of independent slabs: first ones that shrink, then ones that grow to fill the gaps."""
        if (box, half_steps) in self._stages:
            return self._stages[box, half_steps]
        reach, closure = self.blocks.reach_z, self.surface.rows
        costs = self._block_costs[
            box.top // ROWS : box.bottom // ROWS, box.left // LANES : box.right // LANES
        ]
        cost = np.cumsum(costs.sum(axis=1, dtype=np.float64))
        work = cost[-1] * ROWS * LANES * self.blocks.subgrids * self.dtype.itemsize * half_steps / 2
        count = self.threads * math.ceil(work / _WORK_PER_CALL / self.threads)
        gap = (half_steps - 1) * reach
        edges = [box.top]
        for share in range(1, count):
            edge = box.top + ROWS * int(np.searchsorted(cost, cost[-1] * share / count) + 1)
            edge = max(edge, edges[-1] + 2 * gap + ROWS, closure + gap)
            if edge + 2 * gap < box.bottom:
                edges.append(edge)
        edges.append(box.bottom)
        # The outer edges move too where that evens out the threads' shares of the gaps.
        outer = reach if self.threads > 1 and len(edges) > 2 else 0
        slopes = [0 if closure else outer, *[reach] * (len(edges) - 2), outer]
        sloped = list(zip(edges, slopes, strict=True))
        shrinking = [(top, down, bottom, -up) for (top, down), (bottom, up) in pairwise(sloped)]
        growing = [(edge, -slope, edge, slope) for edge, slope in sloped if slope and gap]
        stage = [
            np.array(shrinking[n : n + self.threads], np.int64)
            for n in range(0, len(shrinking), self.threads)
        ]
        step = self.threads + 1
        stage += [np.array(growing[n : n + step], np.int64) for n in range(0, len(growing), step)]
        self._stages[box, half_steps] = stage
        return stage

    def record(self, receivers: Patches, out: NDArray) -> None:
        self._kernel.record(self.fields, receivers.table, receivers.weights, out)


class _Layout:
    """The scheme's attributes, for a kernel to keep alive without making a cycle that would delay freeing."""

    def __init__(self, scheme: Scheme) -> None:
        self.__dict__.update(vars(scheme))


def _offsets(sizes: NDArray) -> tuple[NDArray, int]:
    """Where each of these sizes starts if they lie end to end (-1 for an empty one), and their total."""
    ends = np.cumsum(sizes).reshape(sizes.shape)
    return np.where(sizes > 0, ends - sizes, -1), int(sizes.sum())
