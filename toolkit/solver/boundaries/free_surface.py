"""A free surface on the first row of nodes: images under fluid, and summation by parts (SBP) under rock."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...checks import Array
from ...gridding.medium import Medium
from ..scheme.records import ROWS
from ..scheme.stencil import derivative_matrix
from .closure import MATRICES, MIRROR_SIGNS, Closure, add_to_band

# These trade the Rayleigh wave's speed (0.01 % off at 16 cells a wavelength) against the time step.
CORNER_ROWS = 8
_FITTED_WAVENUMBER = 0.3  # radians a cell
_RIDGE = 0.02
_ROUGH = 0.1  # the third difference of a log modulus, which is about the size of a jump


def free_surface(medium: Medium, half_order: int) -> Closure:
    """The closure of a plain grid's top; none if that absorbs."""
    if medium.grid.top != "free":
        return Closure.none()
    if medium.seabed is not None:
        fluid = not medium.seabed.solid[0].any()
    else:
        moduli = [
            medium.arrays.get(name, medium.arrays["c11_rr"])[0] for name in ("c11_rr", "c13_rr", "c33_rr")
        ]
        fluid = not np.ptp(moduli, axis=0).any()
    return (
        _images(half_order)
        if fluid
        else _summation_by_parts(half_order, is_rough(medium, slice(CORNER_ROWS)))
    )


def is_rough(medium: Medium, rows: slice) -> bool:
    """Whether the rock jumps within a closure's ``rows``, on average over the columns.

    The weights of a sixth-order quadrature swing between 0.4 and 1.7, so they would give a thin layer the
    wrong thickness. Those of third order stay near 1, and err less than that.
    """
    moduli = [medium.arrays[name][rows] for name in ("c11_rr", "c55_ss") if name in medium.arrays]
    jumps = np.abs(np.diff(np.log(np.maximum(moduli, 1)), 3, axis=1)).max(axis=(0, 1))
    return bool(np.minimum(jumps, 1).mean() > _ROUGH)


@cache
def _images(half_order: int) -> Closure:
    """The method of images (Levander 1988), which is exact for a fluid at any order."""
    rows = -(-half_order // ROWS) * ROWS
    columns = rows + half_order
    bands = np.zeros((MATRICES, 2, rows, 2 * half_order + 1))
    for half in (0, 1):
        whole = derivative_matrix(half_order, bool(half), range(rows), range(-columns, columns))
        image = whole[:, columns - 1 :: -1]
        if half:  # the field is on the nodes, so its first row is its own image
            image = np.pad(image[:, :-1], ((0, 0), (1, 0)))
        for band, sign in zip(bands, (*MIRROR_SIGNS[: MATRICES - 1], MIRROR_SIGNS[-1]), strict=True):
            matrix = whole[:, columns:] + sign * image
            if half and sign < 0:
                matrix[:, 0] = 0
            add_to_band(band[half], 0, 0, matrix)
    quadrature = np.ones((2, rows))
    quadrature[0, 0] = 0.5
    return Closure(bands, np.ones(rows, bool), quadrature, mirrored=True)


@cache
def _summation_by_parts(half_order: int, rough: bool) -> Closure:
    weak, quadrature = top_corner(half_order, rough)
    size = quadrature.shape[1]
    band = np.zeros((2, size, 2 * (size - half_order) + 1))
    for half in (0, 1):
        add_to_band(band[half], 0, 0, weak[half])
    closure = Closure.from_weak_form(band, np.arange(size) < size - half_order, quadrature, released=[0])
    return replace(closure, ripples=np.append(forceless_ripple(half_order, rough), 0)[np.newaxis])


@cache
def top_corner(half_order: int, rough: bool) -> tuple[Array, Array]:
    """The weak derivative ``[half, row, column]`` and the quadrature ``[half, row]`` of the top rows.

    Strain comes from one-sided stencils and force from their adjoints, so zero traction holds weakly (Gao,
    Del Rey Fernández, Carpenter and Keyes 2019). The corner of each matrix is fitted so that both it and
    its adjoint differentiate long waves well. The last ``half_order`` rows are the usual stencil's.
    """
    rows = max(CORNER_ROWS, -(-half_order // ROWS) * ROWS)
    quadrature = np.stack([_row_thickness(half, rows + half_order, 3 if rough else 6) for half in (0, 1)])
    return np.stack([_fitted_corner(half_order, half, rows, quadrature) for half in (0, 1)]), quadrature


@cache
def forceless_ripple(half_order: int, rough: bool) -> Array:
    """The ripple of traction on a closure's rows of nodes that pushes no velocity. Its first value is 1.

    There is one because those rows outnumber the velocities between them. It travels nowhere, but the
    closure's own error sets its size, which hardly falls as the grid is refined. So points must not read it.
    """
    ripple = np.linalg.svd(top_corner(half_order, rough)[0][0].T)[2][-1]
    return np.asarray(ripple / ripple[0])


def _row_thickness(half: int, size: int, order: int) -> Array:
    """Weights that integrate smooth functions over z > 0 to this order, by the Euler-Maclaurin formula."""
    missing = ([-1 / 2, 1 / 12, 0, -1 / 120, 0, 1 / 252], [0, -1 / 24, 0, 7 / 960, 0, -31 / 8064])[half]
    powers = (np.arange(order) + half / 2) ** np.arange(order)[:, None]
    thickness = np.ones(size)
    thickness[:order] += np.linalg.solve(powers, missing[:order])
    return thickness


def _fitted_corner(half_order: int, half: int, rows: int, thickness: Array) -> Array:
    """``thickness × d/dz`` for velocity, with the result on the rows that ``half`` names."""
    size = thickness.shape[1]
    weak = derivative_matrix(half_order, bool(half), range(size), range(size))
    z_strain, z_velocity = (np.arange(size)[:, None] + shift / 2 for shift in (half, 1 - half))
    k = np.linspace(0.02, 4 * _FITTED_WAVENUMBER, 60)
    emphasis = np.exp(-((k / _FITTED_WAVENUMBER) ** 2) / 2) / k

    def waves(z: Array, phases: Array) -> tuple[Array, Array]:
        angle = z[..., None] * k + phases[:, None]
        values, slopes = emphasis * np.sin(angle), emphasis * k * np.cos(angle)
        return values.reshape(size, -1), slopes.reshape(size, -1)

    velocity, _ = waves(z_velocity, np.array([0, np.pi / 2]))
    _, strain = waves(z_strain, np.array([0, np.pi / 2]))
    # Tractions vanish at the surface, but their even derivatives need not.
    traction, force = (
        np.hstack([waves(z, np.zeros(1))[n], waves(z, np.array([np.pi / 2]))[n] - (1 - n) * emphasis])
        for n, z in enumerate((z_strain, z_velocity))
    )
    strain_error = (thickness[half, :, None] * strain - weak @ velocity)[:rows]
    force_error = (-thickness[1 - half, :, None] * force - weak.T @ traction)[:rows]
    # Least squares for the corner's change X: (G Gᵀ) X + X (F Fᵀ) + ridge X = right side.
    left, left_gain, _ = np.linalg.svd(traction[:rows])
    right, right_gain, _ = np.linalg.svd(velocity[:rows])
    target = left.T @ (strain_error @ velocity[:rows].T + traction[:rows] @ force_error.T) @ right
    weak[:rows, :rows] += left @ (target / (left_gain[:, None] ** 2 + right_gain**2 + _RIDGE**2)) @ right.T
    return weak
