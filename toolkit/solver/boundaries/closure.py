"""The z derivatives near a free surface or a contact, where dense rows replace the usual stencil."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array, Mask
from ...fields import SXX, SZZ, VX, VZ
from ..scheme.records import ROWS

MATRICES = SXX + 1
"""vx, vz and szz each have their own matrix, and the shear stress has the fourth."""

MIRROR_SIGNS = (-1, 1, -1, -1, 1, 1)
"""Each field's sign in the image of a pressure-release surface."""


@dataclass(frozen=True, eq=False)
class Closure:
    """Banded matrices that differentiate along z, for rows of unit thickness, down to the last odd row.

    Attributes
    ----------
    bands
        ``[matrix, half, row, offset]``: the weight of the field's row ``row + offset − width``. ``half`` is 1
        if the result lies between rows of nodes.
    replaced
        The rows in which they are not the usual stencil.
    quadrature
        ``[half, row]``: the share of its thickness that each row stands for, in the energy that is conserved.
    mirrored
        Whether the fields continue above the surface as images.
    released
        The rows of nodes in which a fluid's pressure must be held at zero. A weak condition would leave it
        one value too many, which travels along the surface as a false wave.
    springs
        The half rows that only tie two solids together. Their own velocities must stay at rest.
    ripples
        ``[end, row]``: the `forceless_ripple` at the tops of blocks, and at their bottoms. The last row
        stands for all below it.
    """

    bands: Array
    replaced: Mask
    quadrature: Array
    mirrored: bool = False
    released: tuple[int, ...] = ()
    springs: tuple[int, ...] = ()
    ripples: Array | None = None

    @classmethod
    def none(cls) -> "Closure":
        """The usual stencil in every row."""
        return cls(np.zeros((MATRICES, 2, 0, 1)), np.zeros(0, bool), np.zeros((2, 0)))

    @classmethod
    def from_weak_form(cls, weak: Array, replaced: Mask, quadrature: Array, released: list[int]) -> "Closure":
        """Summation by parts: strain is ``H⁻¹ W v``, and force its adjoint ``−H⁻¹ Wᵀ σ``.

        ``weak`` is W as ``[half, row, offset]``, and H is the ``quadrature``. Energy is then conserved.
        """
        (_, count, size), bands = weak.shape, np.empty((MATRICES, *weak.shape))
        padded = np.pad(weak, ((0, 0), (size // 2, size // 2), (0, 0)))
        transposed = padded[::-1, np.add.outer(np.arange(count), np.arange(size)), np.arange(size)[::-1]]
        bands[[VX, VZ]], bands[SZZ:] = weak / quadrature[..., None], -transposed / quadrature[..., None]
        return cls(bands, replaced, quadrature, released=tuple(released))

    @cached_property
    def blocks(self) -> list[tuple[int, int, Array]]:
        """Each block of rows that is replaced: its first row, the first that it reads, and dense matrices."""
        found, size = [], self.bands.shape[-1]
        for top in np.unique(np.flatnonzero(self.replaced) // ROWS * ROWS).tolist():
            dense = np.zeros((MATRICES, 2, ROWS, ROWS + size - 1))
            for row in range(min(ROWS, len(self.replaced) - top)):
                dense[:, :, row, row : row + size] = self.bands[:, :, top + row]
            used = np.flatnonzero(dense.any(axis=(0, 1, 2)))
            found.append((top, top - size // 2 + int(used[0]), dense[..., used[0] : used[-1] + 1]))
        return found

    def constrained(self, arrays: dict[str, NDArray]) -> dict[str, NDArray]:
        """A medium's arrays, with no modulus for fluid in the `released` rows, and no motion in `springs`."""
        rows = np.array(self.released, np.int64)
        row, column = np.nonzero(arrays["c11_rr"][rows] == arrays.get("c13_rr", arrays["c11_rr"])[rows])
        moduli = {
            name: array.copy() for name, array in arrays.items() if len(row) and re.search(r"c\d\d_rr", name)
        }
        for array in moduli.values():
            array[rows[row], column] = 0
        buoyancies = {
            name: arrays[name].copy() for name in ("bz_rs", "bx_rs") if self.springs and name in arrays
        }
        for array in buoyancies.values():
            array[list(self.springs)] *= 1e-10  # not zero, as the energy divides by it
        return arrays | moduli | buoyancies

    @cached_property
    def surface_rows(self) -> int:
        """How many rows a lone free surface replaces. They are stepped together, whatever they read."""
        rows = ROWS * len(self.blocks)
        return rows if self.blocks and self.blocks[-1][0] < rows else 0

    @cached_property
    def reach(self) -> int:
        """How many rows past its own a block reads."""
        reaches = (
            max(top - first, first + dense.shape[-1] - top - ROWS) for top, first, dense in self.blocks
        )
        return max(reaches, default=0)


def add_to_band(band: Array, row: int, column: int, matrix: Array) -> None:
    """Add a dense ``matrix``, whose first entry is at this row and column, to a ``[row, offset]`` band."""
    rows, columns = np.nonzero(matrix)
    band[row + rows, column + columns - row - rows + band.shape[1] // 2] += matrix[rows, columns]
