"""How the fields lie in memory, and which equations each block of the grid needs."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...checks import Mask
from ...fields import FIELDS, KINDS
from ...gridding.medium import Medium
from ..boundaries.fluid_solid import Overlap
from .records import FLUID, LANES, MAX_HALF_ORDER, OVERLAP, ROWS, SOLID

_MARGIN = 2 * LANES  # zeros between the end of one row and the start of the next
assert _MARGIN > MAX_HALF_ORDER


def round_up(value: int, multiple: int) -> int:
    """The least multiple of ``multiple`` that is not below ``value``."""
    return -(-value // multiple) * multiple


def aligned_zeros(size: int, dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line."""
    spare = np.zeros(size + 64, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size]


class Blocks:
    """All fields as planes of one flat array, cut into blocks of `ROWS` by `LANES` cells.

    Fluid and solid share the planes. The solid is stored just enough rows lower that the two never touch,
    so their overlap at the seabed costs a band of memory, and not a second grid.

    Parameters
    ----------
    reach
        How many cells away an update reads, along x and along z.
    share
        If false the two are stored wholly apart, for a back end that updates both everywhere.
    """

    def __init__(
        self, medium: Medium, overlap: Overlap | None, reach: tuple[int, int], share: bool = True
    ) -> None:
        self.shape = nz, nx = medium.layout.shape
        self.subgrids, self.field_count, _ = KINDS[medium.kind]
        rows = medium.layout.rows
        if rows is not None and not rows.is_level:
            self.field_count = len(FIELDS)
        self.fluid_rows = np.zeros(nz, bool) if rows is None else rows.fluid
        self.reach_x, self.reach_z = round_up(reach[0], LANES), round_up(reach[1], ROWS)
        self.kinds = np.full((round_up(nz, ROWS) // ROWS, round_up(nx, LANES) // LANES), SOLID, np.int8)
        lowered = 0
        if medium.kind == "acoustic":
            self.kinds[:] = FLUID
        elif overlap is not None:
            self._mark_seabed(overlap)
            lowered = self._least_lowering() if share else round_up(nz, ROWS) + self.reach_z
        elif share:
            self.kinds[np.logical_and.reduceat(self.fluid_rows, np.arange(0, nz, ROWS))] = FLUID
        # Odd numbers of cache lines keep neighbouring rows and planes out of each other's cache sets.
        self.stride = (self.kinds.shape[1] + _MARGIN // LANES | 1) * LANES
        halo = self.reach_z + 1
        self.plane = (round_up(nz, ROWS) + lowered + 2 * halo | 1) * self.stride
        self.origin = (halo + lowered) * self.stride + _MARGIN
        self.fluid_shift = -lowered * self.stride

    def allocate(self, dtype: DTypeLike) -> NDArray:
        """Fields at rest."""
        return aligned_zeros(self.field_count * self.subgrids * self.plane, dtype)

    def offset(self, subgrid: int, field: int) -> int:
        """Where sample [0, 0] of one of the solid's fields is in the flat array."""
        return (field * self.subgrids + subgrid) * self.plane + self.origin

    def views(self, fields: NDArray, fluid: bool) -> NDArray:
        """One side's fields, ``[sub-grid, field, z, x]``. Where it has none, they may be the other's."""
        (top, left), (nz, nx) = divmod(self.origin + fluid * self.fluid_shift, self.stride), self.shape
        planes = fields.reshape(self.field_count, self.subgrids, -1, self.stride).swapaxes(0, 1)
        return planes[..., top : top + nz, left : left + nx]

    def clear_margins(self, fields: NDArray) -> None:
        """Put the columns between the end of one row and the start of the next at rest."""
        rows = fields.reshape(-1, self.stride)
        rows[:, :_MARGIN] = rows[:, _MARGIN + self.shape[1] :] = 0

    @cached_property
    def sides(self) -> tuple[bool, ...]:
        """The values of ``fluid`` whose `views` hold all the fields between them."""
        if not self.fluid_shift:
            return (bool((self.kinds == FLUID).all()),)
        return (False,) * bool((self.kinds != FLUID).any()) + (True,) * bool((self.kinds != SOLID).any())

    def _mark_seabed(self, overlap: Overlap) -> None:
        mixed = np.zeros(self.kinds.shape, bool)
        for samples in overlap.seabed.band.values():
            z, x = np.divmod(samples.index[np.abs(samples.distance) < overlap.reach], self.shape[1])
            mixed[z // ROWS, x // LANES] = True
        fluid = ~overlap.seabed.solid[::ROWS, ::LANES] & ~mixed
        # The fluid's stencil reads U in the solid, where U is v, so the band keeps it up that far.
        self.kinds[self._widened(fluid | mixed)] = OVERLAP
        self.kinds[fluid] = FLUID

    def _widened(self, mask: Mask) -> Mask:
        wide = mask.copy()
        for grown, own, steps in (
            (wide, mask, self.reach_z // ROWS),
            (wide.T, mask.T, self.reach_x // LANES),
        ):
            for step in range(1, steps + 1):
                grown[step:] |= own[:-step]
                grown[:-step] |= own[step:]
        return wide

    def _least_lowering(self) -> int:
        spare = self.reach_z // ROWS
        solid = self._widened(np.pad(self.kinds != FLUID, ((spare, spare), (0, 0))))
        fluid = np.pad(self.kinds != SOLID, ((spare, spare), (0, 0)))
        rows = len(solid)
        return ROWS * next(n for n in range(rows + 1) if not (solid[: rows - n] & fluid[n:]).any())
