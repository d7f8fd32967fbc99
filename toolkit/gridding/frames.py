"""The local dip of the layering, from a structure tensor.

A direction of dip θ and strength w is the complex number ``w·exp(2iθ)``, so that directions can be summed.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..model.boundaries import Indices, Segments
from .averaging import Frames
from .layout import OFFSETS
from .strip import Strip


def smoothed(field: NDArray[Any], passes: int) -> NDArray[Any]:
    """A field smoothed over about one cell, and ``passes`` samples smaller on every side."""
    weight = max(2.0 * passes - 2, 6.0)
    (rows, columns), flat = field.shape, field.ravel().copy()
    for shift in (1, columns) * passes:  # on the flat array, which is quicker; what wraps round is cut off
        sides = flat[: -2 * shift] + flat[2 * shift :]
        flat *= weight
        flat[shift:-shift] += sides
    return flat.reshape(rows, columns)[passes:-passes, passes:-passes]


def unit(directions: Frames) -> Frames:
    """The frames of these directions; level where there is no direction."""
    size = np.abs(directions)
    none = size < 1e-300
    return (directions + none) * (1 / (size + none))


def boundary_frames(
    strip: Strip, position: str, samples: Indices, pieces: Segments, weights: Array, reach: float
) -> Frames:
    """The frame at some samples, from the short ``pieces`` of boundary within ``reach`` cells of each."""
    cell = np.array(strip.whole.window.cell)
    du, dv = (pieces.stop - pieces.start) * (cell / cell.max())[:, None]
    length = np.hypot(du, dv)
    direction = weights * (du + 1j * dv) ** 2 / np.maximum(length, 1e-300)
    total = direction.sum(keepdims=True)
    if np.abs(total) >= (1 - 1e-14) * (weights @ length):  # they are all parallel
        return np.repeat(unit(total), len(samples))
    halo = int(np.ceil(reach + 0.5))
    nearest = np.floor((pieces.start + pieces.stop).T / 2 - OFFSETS[position] + 0.5).astype(np.intp)
    column, row = (nearest - (strip.first - halo, -halo)).T
    field = np.zeros((strip.rows + 2 * halo, strip.shape[1] + 2 * halo), np.complex64)
    inside = (column >= 0) & (column < field.shape[1]) & (row >= 0) & (row < field.shape[0])
    np.add.at(field, (row[inside], column[inside]), direction[inside].astype(np.complex64))
    return unit(smoothed(field, halo).ravel()[samples].astype(np.complex128))
