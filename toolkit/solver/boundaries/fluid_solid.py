"""Two overlapping fields where fluid meets solid: their weights, and the coefficients that follow."""

import numpy as np

from ...checks import Array, Index, Mask
from ...fields import POSITIONS, SXX, VX, VZ, coefficient_names
from ...gridding.medium import SEABED_REACH, Medium

# Lengths are in cells. A narrower weight is a little more accurate, and needs a much shorter time step.
_WIDTH = 0.2
_FLOOR = 2e-3
_DAMPED_FROM, _DAMPING = 2.0, 0.1


class Overlap:
    """A medium's seabed as a stencil of one half-order sees it. Samples are named by flat index."""

    def __init__(self, medium: Medium, half_order: int) -> None:
        assert medium.seabed is not None
        self.medium, self.seabed = medium, medium.seabed
        self.reach = min(max(half_order + 0.5, 4), SEABED_REACH - 0.5)
        """How far, in cells, each field goes on past the seabed."""

    def _find(self, position: str, index: Index) -> tuple[Index, Mask]:
        listed = self.seabed.band[position].index
        place = np.minimum(np.searchsorted(listed, index), len(listed) - 1)
        return place, listed[place] == index if len(listed) else np.zeros(index.shape, bool)

    def distance(self, position: str, index: Index) -> Array:
        """The distance into the solid, in cells; it levels off at `SEABED_REACH`."""
        place, near = self._find(position, index)
        distance = np.where(self.seabed.solid.ravel()[index], SEABED_REACH, -SEABED_REACH)
        distance[near] = self.seabed.band[position].distance[place[near]]
        return distance

    def solid_weight(self, position: str, index: Index) -> Array:
        """χ: 0 where there is no solid field, 1 where there is no fluid field."""
        return solid_weight_at(self.distance(position, index), self.reach)

    def values(self, name: str, index: Index) -> tuple[Array, Array]:
        """One of the medium's arrays as the solid has it, and as the fluid has it."""
        position = name[-2:]
        place, near = self._find(position, index)
        own = self.medium.arrays[name].ravel()[index].astype(np.float64)
        other = own.copy()
        other[near] = self.seabed.band[position].other[name][place[near]]
        solid = self.distance(position, index) >= 0
        return np.where(solid, own, other), np.where(solid, other, own)

    def coefficients(
        self, subgrid: int, index: Index, lossy: bool, cells_per_step: float
    ) -> dict[str, Array]:
        """The coefficients of the coupled update, by the names that the back ends use."""
        names, at = coefficient_names(self.medium.kind, subgrid, lossy), POSITIONS[subgrid]
        weights = {position: self.solid_weight(position, index) for position in set(at)}

        def keep(depth: Array) -> Array:
            # Past the seabed a field carries next to no energy, but would ring as a thin waveguide.
            return 1 / (1 + _DAMPING * cells_per_step * np.maximum(depth - _DAMPED_FROM, 0) ** 2)

        table = {}
        for axis, plane in (("x", VX), ("z", VZ)):
            solid, fluid = self.values(names.pop(f"b{axis}"), index)
            weight = weights[at[plane]]
            table[f"b{axis}"] = unweighted(solid, weight)
            table[f"fluid_b{axis}"] = fluid * (1 - weight)
            table[f"solid_{axis}"] = weight
            table[f"keep_{axis}"] = keep(-self.distance(at[plane], index))
        for modulus, name in names.items():
            solid, fluid = self.values(name, index)
            table[modulus] = solid * weights[name[-2:]]
            if modulus.endswith("c11"):
                table[modulus.replace("c11", "bulk")] = unweighted(fluid, 1 - weights[at[SXX]])
        table["solid_p"] = weights[at[SXX]]
        table["keep_p"] = keep(self.distance(at[SXX], index))
        return table


def solid_weight_at(distance: Array, reach: float = np.inf) -> Array:
    """χ at so many cells into the solid. Each field stops at this ``reach`` past the seabed."""
    past = np.abs(distance)
    # The logistic step, averaged over a cell, so that it matters little where the seabed falls in one.
    lesser = _WIDTH * (np.logaddexp(0, (0.5 - past) / _WIDTH) - np.logaddexp(0, (-0.5 - past) / _WIDTH))
    # A weight that went on falling at that rate would cost a far shorter time step.
    knee = -_WIDTH * np.log(_FLOOR)
    lesser = np.maximum(lesser, _FLOOR * np.exp(np.minimum(knee - past, 0)))
    lesser[past >= reach - 0.07] = 0  # not at a round distance, where a level seabed would sit on the step
    # On a binary lattice, χ and 1 − χ are both exact in float32.
    lesser = np.round(lesser * 2**24) / 2**24
    return np.where(distance >= 0, 1 - lesser, lesser)


def unweighted(values: Array, weight: Array) -> Array:
    """``values / weight``; zero, which holds a field still, where the weight is."""
    return np.divide(values, weight, out=np.zeros_like(values), where=weight > 0)
