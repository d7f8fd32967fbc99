"""The local dip of the layering, from a structure tensor.

A direction of dip θ and strength w is the complex number ``w·exp(2iθ)``, so that directions can be summed.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...fields import OFFSETS
from ...model.boundaries import Indices, Segments
from ..equivalent_media.averaging import Orientations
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


def structure_tensor(along_x: Array, along_z: Array) -> NDArray[Any]:
    """The direction of the layering in some images, from their ``[image, ...]`` gradients.

    It is ``Σ (∂z − i ∂x)² = (Jzz − Jxx) − 2i Jxz`` of the structure tensor ``J = Σ ∇f ∇fᵀ``: all of J that
    its eigenvectors depend on (Bigün and Granlund 1987).
    """
    tensor = np.empty(along_x.shape[1:], np.result_type(along_x, np.complex64))
    tensor.real = (along_z * along_z - along_x * along_x).sum(axis=0)
    tensor.imag = -2 * (along_z * along_x).sum(axis=0)
    return tensor


def window_dips(images: Array, spacing: tuple[float, float]) -> Array:
    """The dip (degrees) at the centre of square ``[image, window, z, x]`` windows, spaced (dx, dz)."""
    return np.degrees(np.angle(window_layering(images, spacing))) / 2


def window_layering(images: Array, spacing: tuple[float, float]) -> NDArray[Any]:
    """Its orientation, times its coherence: 1 in plane layers, and near 0 in noise."""
    along_z, along_x = np.gradient(images, spacing[1], spacing[0], axis=(2, 3))
    # Scharr's cross-smoothing keeps a coarse gradient's direction true.
    along_z = 10 * along_z + 3 * (np.roll(along_z, 1, 3) + np.roll(along_z, -1, 3))
    along_x = 10 * along_x + 3 * (np.roll(along_x, 1, 2) + np.roll(along_x, -1, 2))
    taper = np.outer(*[np.hanning(images.shape[-1])] * 2)
    energy = (taper * (along_x**2 + along_z**2)).sum(axis=(0, 2, 3))
    return np.asarray((taper * structure_tensor(along_x, along_z)).sum(axis=(1, 2)) / (energy + 1e-300))


def unit(directions: Orientations) -> Orientations:
    """The orientations of these directions; horizontal where there is no direction."""
    size = np.abs(directions)
    none = size < 1e-300
    return (directions + none) * (1 / (size + none))


def directions_of(strip: Strip, segments: Segments) -> Orientations:
    """The structure tensor of each segment's normal, as strong as the segment is long."""
    cell = np.array(strip.whole.window.cell)
    du, dv = (segments.stop - segments.start) * (cell / cell.max())[:, None]
    return structure_tensor(-dv[np.newaxis], du[np.newaxis]) / np.maximum(np.hypot(du, dv), 1e-300)


def common_orientation(strip: Strip, segments: Segments) -> Orientations | None:
    """The one orientation of these segments, if they are all parallel."""
    directions = directions_of(strip, segments)
    total = directions.sum(keepdims=True)
    return unit(total) if np.abs(total) >= (1 - 1e-14) * np.abs(directions).sum() else None


def boundary_orientations(
    strip: Strip, position: str, samples: Indices, pieces: Segments, weights: Array, reach: float
) -> Orientations:
    """That at some samples, from the short ``pieces`` of boundary within ``reach`` cells of each."""
    field = summed_directions(strip, position, pieces, weights, reach)[0]
    return unit(field.ravel()[samples].astype(np.complex128))


def summed_directions(
    strip: Strip, position: str, pieces: Segments, weights: Array, reach: float
) -> tuple[NDArray[Any], int, Array]:
    """The directions of ``pieces``, each shared by the four samples round it and `smoothed`, ``[z, x]``.

    Also returns the halo that they were summed on, and each piece's fractional row and column there.
    """
    direction = weights * directions_of(strip, pieces)
    halo = int(np.ceil(reach + 0.5))
    places = ((pieces.start + pieces.stop).T / 2 - OFFSETS[position] - (strip.first - halo, -halo)).T[::-1]
    field = np.zeros((strip.rows + 2 * halo, strip.shape[1] + 2 * halo), np.complex64)
    for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):  # the nearest alone would jump as a boundary moved
        row, column = sample = np.floor(places).astype(np.intp) + np.reshape(corner, (2, 1))
        inside = (column >= 0) & (column < field.shape[1]) & (row >= 0) & (row < field.shape[0])
        shares = direction * (1 - np.abs(places - sample)).prod(axis=0)
        np.add.at(field, (row[inside], column[inside]), shares[inside].astype(np.complex64))
    return smoothed(field, halo), halo, places
