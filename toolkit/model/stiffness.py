"""Algebra on stacks of Voigt stiffness matrices, shape ``(..., 3, 3)``, in the order (xx, zz, xz)."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array


def bond_matrix(angle: ArrayLike) -> Array:
    """The matrix B that turns a stress (xx, zz, xz) by ``angle`` degrees, +x toward +z."""
    radians = np.radians(np.asarray(angle, dtype=np.float64))
    c, s = np.cos(radians), np.sin(radians)
    rows = [[c * c, s * s, -2 * c * s], [s * s, c * c, 2 * c * s], [c * s, -c * s, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def rotate_stiffness(stiffness: ArrayLike, angle: ArrayLike) -> Array:
    """``B C Bᵀ``: the stiffness of a rock turned by ``angle`` degrees."""
    bond = bond_matrix(angle)
    return bond @ np.asarray(stiffness) @ np.swapaxes(bond, -1, -2)


def _christoffel(stiffness: Array, xx: Array, zz: Array, xz: Array) -> tuple[Array, Array, Array]:
    """The Christoffel matrix's (xx, zz, xz) entries, given the products of the direction's components."""
    c11, c13, c15, c33, c35, c55 = (
        stiffness[..., i, j] for i, j in ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
    )
    return (
        c11 * xx + c55 * zz + 2 * c15 * xz,
        c55 * xx + c33 * zz + 2 * c35 * xz,
        c15 * xx + c35 * zz + (c13 + c55) * xz,
    )


def plane_wave_moduli(stiffness: Array, angles: ArrayLike) -> tuple[Array, Array]:
    """``ρ v²`` (Pa) of plane waves heading at ``angles`` (degrees), and its derivative by angle (Pa/rad).

    Each has a leading axis of two: qP, then qS.
    """
    radians = np.radians(np.asarray(angles, dtype=np.float64))
    c, s = np.cos(radians), np.sin(radians)
    gxx, gzz, gxz = _christoffel(stiffness, c * c, s * s, c * s)
    dxx, dzz, dxz = _christoffel(stiffness, -2 * c * s, 2 * c * s, c * c - s * s)
    mean, half = (gxx + gzz) / 2, (gxx - gzz) / 2
    split = np.hypot(half, gxz)
    split_slope = (half * (dxx - dzz) / 2 + gxz * dxz) / np.maximum(split, 1e-14 * mean + 1e-300)
    mean_slope = (dxx + dzz) / 2
    shear = np.where(mean - split > 1e-14 * mean, mean - split, 0.0)
    return np.stack([mean + split, shear]), np.stack([mean_slope + split_slope, mean_slope - split_slope])


def backward_wave_ratio(stiffness: Array) -> float:
    """The least multiaxial damping ratio that keeps a PML stable in every one of these stiffnesses.

    A PML amplifies a wave whose phase and group velocities cross it in opposite senses (Bécache,
    Fauqueux and Joly 2003). The ratio is zero where there is no such wave, as in isotropic rock.
    """
    angles = np.arange(0.25, 180, 1.0)
    modulus, slope = plane_wave_moduli(np.asarray(stiffness, dtype=np.float64)[..., None, :, :], angles)
    turn = np.divide(slope, 2 * modulus, out=np.zeros_like(slope), where=modulus > 1e-6 * modulus[0])
    c, s = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    along_x = c * (c - turn * s)  # slowness times group velocity; the two axes' shares add up to one
    backward = max(0.0, -float(along_x.min(initial=0.0)), float(along_x.max(initial=0.0)) - 1)
    return backward / (1 + backward) if backward > 1e-4 else 0.0
