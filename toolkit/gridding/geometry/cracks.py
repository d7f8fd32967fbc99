"""Fluid that is too thin for the overlapping fields of a seabed, which would weld it shut."""

import numpy as np

from ...checks import Mask
from ...model.boundaries import Boundaries

# At 2 cells a third of an S wave crosses overlapping fields, and at 3 they are the more accurate.
_THIN = 2.6  # cells
_LEAST_LENGTH = 4  # cells: anything shorter is a pore, with no faces to slip
_TIPS = 0.1  # the share of its outline along which a crack may look thick


def cracks(boundaries: Boundaries, is_fluid: Mask) -> Mask:
    """Which regions are thin sheets of fluid with solid on both sides."""
    window, inner, found = boundaries.window, boundaries.inner, np.zeros(len(is_fluid), bool)
    for region in np.flatnonzero(is_fluid):
        faces = inner[(inner.above == region) | (inner.below == region)]
        if not len(faces) or (is_fluid[faces.above] & is_fluid[faces.below]).any():
            continue
        for axis, extent in enumerate((window.u, window.v)):
            faces = faces.cut(axis, np.arange(*extent, 2 * _LEAST_LENGTH))
        du, dv = faces.stop - faces.start
        lengths = np.hypot(du, dv)
        inward = np.array([-dv, du]) * np.where(faces.below == region, 1, -1) / np.maximum(lengths, 1e-12)
        u, v = (faces.start + faces.stop) / 2 + _THIN * inward
        thick = boundaries.regions_at(np.clip(u, window.u[0], window.u[1] - 1), v.clip(*window.v)) == region
        found[region] = lengths.sum() > 2 * _LEAST_LENGTH and lengths[thick].sum() < _TIPS * lengths.sum()
    return found
