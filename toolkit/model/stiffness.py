"""Algebra on stiffnesses, as ``(..., 3, 3)`` Voigt matrices in the order (xx, zz, xz) or as six moduli.

Moduli come with the modulus first and the samples after it, in the order of `VOIGT`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import Array, Mask

VOIGT = {"c11": (0, 0), "c13": (0, 1), "c15": (0, 2), "c33": (1, 1), "c35": (1, 2), "c55": (2, 2)}
"""The six moduli, in their order, and the place of each in the symmetric Voigt matrix."""

C11, C13, C15, C33, C35, C55 = range(len(VOIGT))
TILT_MODULI = slice(C15, None, C35 - C15)
"""C15 and C35, which couple shear to stretch. They are zero unless the rock is tilted."""

FLUID_PATTERN = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 0]])
"""The Voigt stiffness of a fluid whose bulk modulus is one."""

Moduli = Sequence[Any] | Array


def to_moduli(stiffness: NDArray[Any]) -> NDArray[Any]:
    """The ``(6, ...)`` moduli of ``(..., 3, 3)`` matrices."""
    return np.array([stiffness[..., i, j] for i, j in VOIGT.values()])


def to_matrix(moduli: Moduli) -> Array:
    """The ``(..., 3, 3)`` matrices of six moduli."""
    stiffness = np.empty((*np.broadcast(*moduli).shape, 3, 3))
    for (i, j), modulus in zip(VOIGT.values(), moduli, strict=True):
        stiffness[..., i, j] = stiffness[..., j, i] = modulus
    return stiffness


def isotropic_moduli(rho: Any, vp: Any, vs: Any) -> Moduli:
    """The moduli (Pa) of isotropic rock, from kg/m³ and m/s."""
    modulus, mu = rho * vp * vp, rho * vs * vs
    zero = np.zeros_like(mu)
    return modulus, modulus - 2 * mu, zero, modulus, zero, mu


def thomsen_moduli(rho: Any, vp: Any, vs: Any, epsilon: Any, delta: Any) -> Moduli:
    """The moduli (Pa) of rock whose symmetry axis is z, from Thomsen's (1986) exact ε and δ.

    ``C11 = (1 + 2ε) C33`` and ``(C13 + C55)² = (C33 − C55) ((1 + 2δ) C33 − C55)``.
    """
    c33, c55 = rho * vp * vp, rho * vs * vs
    c13 = np.sqrt(np.maximum((c33 - c55) * ((1 + 2 * delta) * c33 - c55), 0)) - c55
    zero = np.zeros_like(c13)
    return (1 + 2 * epsilon) * c33, c13, zero, c33, zero, c55


def is_positive_definite(moduli: Moduli) -> Mask:
    """Whether every strain stores energy, as in any stable solid (Sylvester's criterion)."""
    c11, c13, c15, c33, c35, c55 = moduli
    minor = c11 * c33 - c13 * c13
    return (c11 > 0) & (minor > 0) & (minor * (c11 * c55 - c15 * c15) > (c11 * c35 - c13 * c15) ** 2)


def rotate_moduli(moduli: Moduli, double_angle: Any) -> Array:
    """Moduli turned by θ, +x toward +z, given ``exp(2iθ)``.

    A stiffness is an isotropic part and two harmonics, of twice and four times the angle. Turning only
    those is quicker than a Bond matrix, and leaves a fluid exactly a fluid.
    """
    c11, c13, c15, c33, c35, c55 = moduli
    bulk, deviator = (c11 + c33 + 2 * c13) / 4, (c11 + c33 - 2 * c13) / 4
    shear = (deviator + c55) / 2
    second = ((c11 - c33) / 2 + 1j * (c15 + c35)) * double_angle
    fourth = ((deviator - c55) / 2 + 0.5j * (c15 - c35)) * (double_angle * double_angle)
    deviator = shear + fourth.real
    normal, coupling = bulk + deviator, second.imag / 2
    c11, c33 = normal + second.real, normal - second.real
    return np.stack(
        [c11, bulk - deviator, coupling + fourth.imag, c33, coupling - fourth.imag, shear - fourth.real]
    )


def least_shear(moduli: Array) -> Array:
    """The shear modulus (Pa) in the direction where it is least, of the six `VOIGT` ``moduli``."""
    c11, c13, c15, c33, c35, c55 = moduli
    deviator = (c11 + c33 - 2 * c13) / 4
    return np.asarray((deviator + c55 - np.hypot(deviator - c55, c15 - c35)) / 2)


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
    c11, c13, c15, c33, c35, c55 = to_moduli(stiffness)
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


def christoffel_eigenvalues(moduli: Array, directions: int) -> tuple[Array, Array]:
    """``ρ v²`` of qP and of qS, ``[direction, rock]``, for ``(6, n)`` moduli and evenly spaced directions."""
    angles = np.pi / directions * np.arange(directions)[:, None]
    c, s = np.cos(angles), np.sin(angles)
    gxx, gzz, gxz = _christoffel(to_matrix(np.eye(len(VOIGT))), c * c, s * s, c * s)
    mean, half, coupling = np.array([(gxx + gzz) / 2, (gxx - gzz) / 2, gxz], moduli.dtype) @ moduli
    split = np.sqrt(half * half + coupling * coupling)
    return mean + split, mean - split


def backward_wave_ratio(stiffness: Array) -> float:
    """The least multiaxial damping ratio that keeps a PML stable in every one of these stiffnesses.

    A PML amplifies a wave whose phase and group velocities cross it in opposite senses (Bécache,
    Fauqueux and Joly 2003). The ratio is zero where there is no such wave, as in isotropic rock.
    """
    angles = np.arange(0.25, 180, 1.0)
    modulus, slope = plane_wave_moduli(np.asarray(stiffness, dtype=np.float64)[..., None, :, :], angles)
    turn = np.divide(slope, 2 * modulus, out=np.zeros_like(slope), where=modulus > 1e-6 * modulus[0])
    c, s = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    along_x = c * (c - turn * s)  # slowness times group velocity; the two axes' parts add up to one
    backward = max(0.0, -float(along_x.min(initial=0.0)), float(along_x.max(initial=0.0)) - 1)
    return backward / (1 + backward) if backward > 1e-4 else 0.0
