"""Sources as weights on the fields: the adjoints of the receivers, so that the two can be swapped."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..checks import Array
from ..errors import InputError, warn
from ..model.source import Source
from .blocks import LANES, ROWS, SOLID
from .footprints import ON_SEABED, Footprint, Sites
from .patches import Term
from .scheme import Scheme
from .staggering import PLANES, POSITIONS, SXX, SXZ, SZZ, VX, VZ


def source_terms(
    scheme: Scheme, sources: Sequence[Source], channels: Sequence[int], frequency: float
) -> list[Term]:
    """What a wavelet of unit amplitude adds to the fields in one step, for each source on its channel."""
    sites = Sites(scheme, np.array([source.position for source in sources]), frequency)
    strengths = np.array([source.direction + source.tensor for source in sources])
    shears = (strengths[:, SXX] != strengths[:, SZZ]) | (strengths[:, SXZ] != 0)
    _check_fluid_sources(sites, sources, shears)
    per_area = scheme.time_step / (scheme.medium.grid.dx * scheme.medium.grid.dz)
    terms = []
    for subgrid in range(scheme.blocks.subgrids):
        for plane in range(PLANES):
            fluid = sites.in_fluid(plane) & ~(shears & (plane >= SXX))
            chosen = (strengths[:, plane] != 0) & ~(fluid & (plane > SXX))
            for window in sites.footprints(subgrid, plane, fluid, chosen):
                density = (
                    window.weights / window.thickness * per_area * strengths[window.points, plane, None, None]
                )
                channel = np.asarray(channels)[window.points]
                terms += [
                    Term(subgrid * PLANES + target, side, channel, window.top, window.left, weights)
                    for target, side, weights in _increments(sites, window, subgrid, plane, density)
                    if weights.any()
                ]
    return terms


def _increments(
    sites: Sites, window: Footprint, subgrid: int, plane: int, density: Array
) -> Iterator[tuple[int, bool, Array]]:
    """The planes, sides and increments for a density of force (on a velocity) or of moment (on a stress)."""
    scheme, position, index = sites.scheme, POSITIONS[subgrid][plane], window.index(sites.columns)
    solid = (
        scheme.overlap.solid_weight(position, index)
        if scheme.overlap
        else np.asarray(float(not window.fluid))
    )
    own = 1 - solid if window.fluid else solid
    unweighted = np.divide(density, own, out=np.zeros_like(density), where=own > 0)

    def values(name: str, where: Array) -> Array:
        if scheme.overlap is not None:
            return scheme.overlap.values(name, where)[window.fluid]
        return scheme.medium.arrays[name].ravel()[where].astype(np.float64)

    if plane in (VX, VZ):
        buoyancy = values(f"b{'xz'[plane]}_{position}", index)
        yield plane, window.fluid, buoyancy * (density if window.fluid else unweighted)
        if not window.fluid:  # U holds χ v, wherever it is kept
            z, x = np.divmod(index, sites.columns)
            yield plane, True, buoyancy * density * (scheme.blocks.kinds[z // ROWS, x // LANES] != SOLID)
    elif window.fluid:
        # The source injects the volume w / K, wherever its window happens to reach.
        at_source = 1 / sites.bilinear(lambda nodes: 1 / values("c11_rr", nodes))[window.points, None, None]
        rise = unweighted * values(f"c11_{position}", index) / at_source
        yield SXX, True, -rise
        yield SXX, False, solid * rise
        yield SZZ, False, solid * rise
    else:
        yield plane, False, -density


def _check_fluid_sources(sites: Sites, sources: Sequence[Source], shears: Array) -> None:
    medium = sites.scheme.medium
    fluid = sites.seabed_distance < -ON_SEABED
    if medium.kind != "acoustic" and medium.seabed is None:
        fluid = sites.bilinear(lambda nodes: medium.arrays["c55_ss"].ravel()[nodes]) == 0
    for source, in_fluid, sheared, depth in zip(sources, fluid, shears, sites.z, strict=True):
        if in_fluid and sheared:
            raise InputError(
                f"the source at {source.position} has the moment tensor {source.tensor}, but lies in a fluid, "
                "which carries no shear. Use an explosion or a force, or move it into the rock."
            )
        if in_fluid and medium.grid.top == "free" and depth < 1e-6 and not source.direction[1]:
            warn(
                f"the source at {source.position} is on a fluid's free surface, where it radiates nothing. "
                "Move it a little below."
            )
