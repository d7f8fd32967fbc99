"""A fitted grid's rows as the solver has them, absorbing layer included, and where points lie in them."""

from functools import cached_property

import numpy as np

from ...checks import Array, Index, Mask
from ...fields import OFFSETS
from .grid import FittedGrid
from .relief import MARGIN

_ON_SURFACE = 0.01  # of a column's spacing


class Rows:
    """A fitted grid with ``padding`` cells of absorbing layer. Half rows count node rows and those between.

    Attributes
    ----------
    blocks
        The grid's, with the absorbing layer's rows counted in.
    depths, thicknesses
        Of each half row, in m: see `FittedGrid`.
    """

    def __init__(self, grid: FittedGrid, padding: int) -> None:
        self.grid, self._padding = grid, padding
        above = 0 if grid.top == "free" else padding
        self.blocks = [
            block._replace(first=block.first + above, last=block.last + above) for block in grid.blocks
        ]
        self.blocks[0] = self.blocks[0]._replace(first=0)
        self.blocks[-1] = self.blocks[-1]._replace(last=self.blocks[-1].last + padding)
        self.thicknesses = np.pad(grid.thicknesses, (2 * above, 2 * padding), mode="edge")
        before, after = np.arange(-2 * above, 0) / 2, np.arange(1, 2 * padding + 2) / 2
        self.depths = np.concatenate(
            [
                grid.depths[0] + grid.thicknesses[0] * before,
                grid.depths[:-1],
                grid.depths[-1] + grid.thicknesses[-1] * after,
            ]
        )
        counts = [block.last - block.first + 1 for block in self.blocks]
        self.fluid: Mask = np.repeat([block.fluid for block in self.blocks], counts)
        """Whether each row is in a block of fluid."""
        self.is_level = not grid.relief.amplitudes.any()

    @cached_property
    def _lattice(self) -> Array:
        """`Relief.at` every half row and half column."""
        relief, lattice = (
            self.grid.relief,
            np.zeros((3, len(self.depths), self.grid.relief.surfaces.shape[1])),
        )
        for block in self.blocks if not self.is_level else ():
            for first in range(2 * block.first, 2 * block.last + 2, 64):
                rows = slice(first, min(first + 64, 2 * block.last + 2))
                if (found := relief.at(block.zone, self.depths[rows])).any():  # or its pages stay untouched
                    lattice[:, rows] = found
        return lattice

    def _at(self, quantity: int, position: str) -> Array:
        right, down = (int(2 * offset) for offset in OFFSETS[position])
        columns = 2 * (np.arange(self.grid.shape[1] + 2 * self._padding) + MARGIN - self._padding) + right
        return self._lattice[quantity, down::2].take(columns, axis=1, mode="clip")

    def z(self, position: str) -> Array:
        """The true z (m) of a staggered position's samples, ``[row, column]``."""
        return self.depths[int(2 * OFFSETS[position][1]) :: 2, None] + self._at(0, position)

    def slope(self, position: str) -> Array:
        """dz/dx along the rows, at a position's samples."""
        return self._at(1, position)

    def stretch(self, position: str) -> Array:
        """A row's true thickness over its `thicknesses`, at a position's samples."""
        return 1 + self._at(2, position)

    def mapping(self, half_row: Index, x: Array, quantity: int = 0) -> Array:
        """One quantity of `Relief.at` on these half rows at any ``x`` (m), by cubic interpolation."""
        if self.is_level:
            return np.zeros(np.broadcast(half_row, x).shape)
        place = np.clip((x - self.grid.surface_x[0]) * 2 / self.grid.dx, 1, len(self.grid.surface_x) - 2.001)
        left = place.astype(np.int64)
        t, lattice = place - left, self._lattice[quantity]
        a, b, c, d = (lattice[half_row, left + step] for step in range(-1, 3))
        return b + t * (c - b) + t * (t - 1) / 6 * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d))

    def z_of(self, half_row: Index, x: Array) -> Array:
        """The true z (m) of these half rows at any ``x`` (m)."""
        return self.depths[half_row] + self.mapping(half_row, x)

    def blocks_at(self, x: Array, z: Array, contacts: list[Array] | None = None) -> tuple[Index, Index]:
        """Each point's (m) block, as seen from above and from below: on a contact the two differ.

        ``contacts`` are the model's own `contact_depths` at ``x``, if they are known.
        """
        upper, lower = np.zeros((2, *np.broadcast(x, z).shape), np.int64)
        for n, block in enumerate(self.blocks[1:]):
            row, surface = np.asarray(2 * block.first), self.grid.relief.surfaces[block.zone - 1]
            slack = _ON_SURFACE * min(self.grid.dx, 4 * self.thicknesses[row - 2 : row + 1].min())
            below = z - (self.z_of(row, x) if contacts is None else contacts[n])
            if contacts is None:  # the row rounds off the surface's kinks, and a point on either is on it
                rounding = np.abs(self.z_of(row, self.grid.surface_x) - surface)
                rounding = np.max([rounding, np.roll(rounding, 1), np.roll(rounding, -1)], axis=0)
                slack = slack + 2 * np.interp(x, self.grid.surface_x, rounding)
            upper, lower = upper + (below > slack), lower + (below >= -slack)
        return upper, lower

    def locate(self, x: Array, z: Array, blocks: Index) -> tuple[Array, Array]:
        """The fractional row, and the reference depth (m), of points (m). Each is kept within its block."""
        low, high = 2 * np.array([(block.first, block.last) for block in self.blocks]).T[:, blocks]
        while (high - low).max(initial=0) > 1:  # bisection
            middle = (low + high) // 2
            is_below = self.z_of(middle, x) <= z
            low, high = np.where(is_below, middle, low), np.where(is_below | (middle == low), high, middle)
        above, below = self.z_of(low, x), self.z_of(high, x)
        share = np.clip((z - above) / (below - above), 0, 1)
        depth = self.depths[low] + share * (self.depths[high] - self.depths[low])
        # The row's thickness changes even within half a row.
        growth = np.clip(self.thicknesses[high] / self.thicknesses[low] - 1, -0.5, 0.5)
        return (low + share + growth / 2 * share * (1 - share)) / 2, depth
