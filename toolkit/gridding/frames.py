"""The local dip of the layering, from a structure tensor.

A direction of dip θ and strength w is the complex number ``w·exp(2iθ)``, so that directions can be summed.
"""

import numpy as np

from ..checks import Array
from ..model.boundaries import Segments
from .averaging import Frames
from .layout import OFFSETS
from .strip import Strip


def smoothed(field: Frames, passes: int) -> Frames:
    """A field smoothed over about one cell, and ``passes`` samples smaller on every side."""
    weight = max(2.0 * passes - 2, 6.0)
    for _ in range(passes):
        field = field[:-2] + field[2:] + weight * field[1:-1]
        field = field[:, :-2] + field[:, 2:] + weight * field[:, 1:-1]
    return field


def unit(directions: Frames) -> Frames:
    """The frames of these directions; level where there is no direction."""
    size = np.abs(directions)
    return np.divide(directions, size, out=np.ones_like(directions), where=size > 0)


def boundary_directions(
    strip: Strip, position: str, pieces: Segments, weights: Array, reach: float
) -> Frames:
    """The direction of the short ``pieces`` within ``reach`` cells of each sample of a position, flat."""
    halo = int(np.ceil(reach + 0.5))
    cell = np.array(strip.whole.window.cell)
    du, dv = (pieces.stop - pieces.start) * (cell / cell.max())[:, None]
    direction = weights * (du + 1j * dv) ** 2 / np.maximum(np.hypot(du, dv), 1e-300)
    nearest = np.floor((pieces.start + pieces.stop).T / 2 - OFFSETS[position] + 0.5).astype(np.intp)
    column, row = (nearest - (strip.first - halo, -halo)).T
    field = np.zeros((strip.rows + 2 * halo, strip.shape[1] + 2 * halo), np.complex64)
    inside = (column >= 0) & (column < field.shape[1]) & (row >= 0) & (row < field.shape[0])
    np.add.at(field, (row[inside], column[inside]), direction[inside].astype(np.complex64))
    return smoothed(field, halo).ravel()
