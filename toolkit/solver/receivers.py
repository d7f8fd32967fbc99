"""Receivers: vx, vz and p anywhere, as weights on the fields."""

from collections.abc import Iterator

import numpy as np

from ..checks import Array
from .footprints import Footprint, Sites
from .patches import Patches, Term
from .scheme import Scheme
from .staggering import PLANES, POSITIONS, SXX, SZZ, VX, VZ


def receiver_patches(scheme: Scheme, positions: Array, frequency: float) -> Patches:
    """Channels for every receiver's vx, then for their vz, then for their p.

    ``positions`` are in m, and ``frequency`` is the highest that matters, in Hz.
    """
    sites, count = Sites(scheme, positions, frequency), len(positions)
    terms = [
        Term(subgrid * PLANES + read, fluid, plane * count + window.points, window.top, window.left, weights)
        for subgrid in range(scheme.blocks.subgrids)
        for plane in (VX, VZ, SXX)
        for window in sites.footprints(subgrid, plane, sites.in_fluid(plane), np.ones(count, bool))
        for read, fluid, weights in _readings(scheme, window, subgrid, plane)
        if weights.any()
    ]
    return Patches.pack(terms, scheme.blocks, scheme.dtype, 1 / scheme.blocks.subgrids)


def _readings(
    scheme: Scheme, window: Footprint, subgrid: int, plane: int
) -> Iterator[tuple[int, bool, Array]]:
    """The planes, sides and weights that give a velocity or, for ``SXX``, the pressure."""
    weights, solid = window.weights, np.asarray(float(not window.fluid))
    if window.coupled:
        assert scheme.overlap is not None
        solid = scheme.overlap.solid_weight(POSITIONS[subgrid][plane], window.index(scheme.blocks.shape[1]))
    own = 1 - solid if window.fluid else solid
    unweighted = np.divide(weights, own, out=np.zeros_like(weights), where=own > 0)
    if plane != SXX and window.fluid:  # u = (U − χ v) / (1 − χ)
        yield plane, True, unweighted
        yield plane, False, -solid * unweighted
    elif plane != SXX:
        yield plane, False, weights
    elif window.fluid:
        yield SXX, True, -weights
    else:  # σ = T / χ − p
        yield SXX, False, -unweighted / 2
        yield SZZ, False, -unweighted / 2
        yield SXX, True, -weights * (solid < 1)
