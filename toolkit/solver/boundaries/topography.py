"""The wave equation between sloping rows, in the conservative form that keeps it symmetric.

A row at reference depth d lies at z = Z(x, d), with slope a = ∂Z/∂x and stretch k = ∂Z/∂d. With Dx along
the row and Dd across rows, the strain rates are

    k exx = k Dx vx − a Dd vx        k ezz = Dd vz        k γ = k Dx vz + Dd vx − a Dd vz

The adjoint of that gives the force, so energy is conserved (Petersson and Sjögreen 2015):

    k ρ ∂vx/∂t = Dx (k σxx) + Dd (σxz − a σxx)        k ρ ∂vz/∂t = Dx (k σxz) + Dd (σzz − a σxz)

The solver stores the four bracketed tractions, as sxx, szx, sxz and szz, and its coefficients over k. The
velocities then step as on a level grid. Each strain needs both derivatives at one point: the Lebedev grid.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...fields import METRIC_COEFFICIENTS, OFFSETS, POSITIONS, SXX, SXZ, SZX, SZZ
from ...gridding.medium import Medium
from ..scheme.records import LEVEL, NEAR_SLOPE, ON_SLOPE, ROWS
from ..scheme.sparse_weights import Term


class Topography:
    """The slope and the stretch of a medium's rows, at each staggered position."""

    def __init__(self, medium: Medium) -> None:
        rows = medium.layout.rows
        assert rows is not None
        self.slope = {position: rows.slope(position).astype(np.float32) for position in ("rr", "ss")}
        self.stretch = {position: rows.stretch(position).astype(np.float32) for position in OFFSETS}

    def coefficients(self, medium: Medium) -> dict[str, NDArray]:
        """The medium's arrays over the stretch, and the slope and the stretch themselves."""
        scaled = {(id(array), name[-2:]): array for name, array in medium.arrays.items()}  # twins stay one
        scaled = {key: array / self.stretch[key[1]] for key, array in scaled.items()}
        table = {name: scaled[id(array), name[-2:]] for name, array in medium.arrays.items()}
        for each, arrays in zip(METRIC_COEFFICIENTS, (self.slope, self.stretch), strict=True):
            table |= {f"{each.name}_{position}": arrays[position] for position in self.slope}
        return table

    def block_rows(self, reach: int) -> NDArray:
        """Whether each row of blocks is `LEVEL`, `NEAR_SLOPE` or `ON_SLOPE`, for a stencil of this reach."""
        bent = np.any([(self.slope[at] != 0) | (self.stretch[at] != 1) for at in self.slope], axis=(0, 2))
        tops = np.arange(0, len(bent), ROWS)
        bent_tops = tops[np.logical_or.reduceat(bent, tops)]
        distance = np.abs(np.subtract.outer(tops, bent_tops)).min(axis=1, initial=np.iinfo(np.int32).max)
        return np.select(
            [distance <= reach + ROWS, distance <= 2 * (reach + ROWS)], [ON_SLOPE, NEAR_SLOPE], LEVEL
        )

    def _metric(self, term: Term) -> tuple[Array, Array]:
        position = POSITIONS[term.subgrid][term.field]
        index = term.index(self.stretch[position].shape[1])
        slope, stretch = self.slope.get(position, self.stretch[position]), self.stretch[position]
        return slope.take(index).astype(np.float64), stretch.take(index).astype(np.float64)

    def injected(self, terms: Iterable[Term]) -> Iterator[Term]:
        """What to add to the stored fields, given densities of velocity and stress for unstretched rows."""
        for term in terms:
            a, k = self._metric(term)
            own, other = term.subgrid, 1 - term.subgrid
            targets = [(own, term.field, 1 if term.field >= SXX else 1 / k)]
            if term.field == SXZ:
                targets += [(own, SZX, 1 / k), (other, SZZ, -a / k)]
            elif term.field == SXX:
                targets += [(other, SZX, -a / k)]
            for subgrid, field, factor in targets:
                yield replace(term, subgrid=subgrid, field=field, weights=term.weights * factor)

    def read(self, terms: Iterable[Term]) -> Iterator[Term]:
        """The weights on the stored fields that do what these would on the true velocity and stress."""
        for term in terms:
            if term.field < SZZ or (term.field == SZZ and term.fluid):
                yield term
                continue
            a, k = self._metric(term)
            if term.field == SZZ:
                yield term
                yield replace(term, subgrid=1 - term.subgrid, field=SXZ, weights=term.weights * a / k)
            else:
                yield replace(term, weights=term.weights / k)
