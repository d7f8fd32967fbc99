"""Ground roll along a free surface, and the Scholte wave along a seabed."""

from typing import NamedTuple

import numpy as np

from ...checks import Array
from .pairs import Pairs
from .section import Probe, Section

_PIECES = (np.arange(4) + 0.5) / 4  # of the offset
_DEPTH = 0.45  # of a wavelength: the rock that sets a surface wave's speed
_JUMP = 0.15  # of a log modulus between two probes: any less may be a gradient
_RAYLEIGH, _SCHOLTE = 0.93, 0.87  # their speeds over that of S


class SurfaceWaves(NamedTuple):
    """The fundamental mode between each pair.

    Attributes
    ----------
    energy
        ``[pair, frequency]``: the squared particle velocity, on the scale of the body waves.
    wavenumbers
        ``[pair, piece, frequency]`` in 1/m, along equal pieces of the offset.
    wet
        ``[pair, piece]``: whether it runs under a fluid there.
    cover
        ``[pair]``: the depth (m) of that fluid; infinite with none, or with no free surface on it.
    """

    energy: Array
    wavenumbers: Array
    wet: np.ndarray
    cover: Array


def surface_waves(section: Section, pairs: Pairs) -> SurfaceWaves:
    """Each frequency travels at about the mean S speed down to half its wavelength."""
    depth, speeds, wet = _guide(section, pairs.omega)
    (source_x, _), (receiver_x, _) = pairs.sources.T[..., None], pairs.receivers.T[..., None]
    column = section.column(source_x + (receiver_x - source_x) * _PIECES)
    # Between the section's columns, the surface may be this much higher or lower.
    steps = np.abs(np.diff(np.pad(np.where(np.isfinite(depth), depth, 0), 1, mode="edge")))
    relief = np.maximum(steps[1:], steps[:-1]) / 2
    arc = np.hypot(1, np.minimum(2 * relief / (section.x[1] - section.x[0]), 1))  # along it, for a metre of x
    wavenumbers = pairs.omega / speeds[column] * arc[column, None]
    times = pairs.offsets[:, None] * wavenumbers.mean(axis=1) / pairs.omega
    guide = section.row(np.where(np.isfinite(depth), depth + section.step / 2, 0)), np.arange(len(depth))
    loss = section.inverse_q[guide][column].mean(axis=1, keepdims=True) * times * pairs.omega
    energy = pairs.arrived(times) * np.exp(-loss) * np.isfinite(depth[column]).all(axis=1, keepdims=True)

    for points, shears in ((pairs.sources, pairs.flux[:, 1] > 0), (pairs.receivers, True)):
        at = section.row(points[:, 1]), section.column(points[:, 0])
        speed, own = speeds[at[1]], section.speeds[np.where(shears, 1, 0), *at][:, None]
        decay = pairs.omega / speed * np.sqrt(np.maximum(1 - (speed / own) ** 2, 0.1))
        distance = np.maximum(np.abs(points[:, 1] - depth[at[1]]) - relief[at[1]], 0)
        energy *= np.exp(-2 * decay * distance[:, None])
        if points is pairs.sources:
            # It is excited as the source's own wave would be, in rock of its speed.
            flux = np.where(shears, pairs.flux[:, 1], 1)[:, None]
            energy *= (
                flux * np.where(section.solid[at][:, None], np.minimum(own / speed, 1.2), own / speed) ** 2
            )
        else:
            energy *= pairs.omega / speed**2 / section.rho[guide][at[1], None]
    middle = column[:, len(_PIECES) // 2]
    cover = np.where(wet[middle], np.where(wet, depth, 0)[middle] - section.ground[middle], np.inf)
    return SurfaceWaves(energy, wavenumbers, wet[column], np.maximum(cover, section.step))


def weathering(probe: Probe, section: Section, wavelength: float) -> tuple[Array, Array]:
    """The depths (m) of jumps in rock within a ``wavelength`` (m) of a level free top, and their sizes.

    A size is √C − 1/√C, for a ratio C of moduli, as a mean over the section's columns.
    """
    depths = np.geomspace(2e-3, 1, 50) * wavelength
    if not np.isfinite(section.ground).all() or np.ptp(section.ground):
        return depths, 0 * depths
    _, normal, shear, _ = probe(section.x, section.ground[0] + depths[:, None])
    jumps = np.abs(np.diff(np.log(np.maximum([normal, shear], 1)), axis=1)).max(axis=0)
    is_jump = (jumps > _JUMP) & np.logical_and.accumulate(shear > 0)[1:]
    return depths[:-1], (2 * np.sinh(jumps / 2) * is_jump).mean(axis=1)


def _guide(section: Section, omega: Array) -> tuple[Array, Array, np.ndarray]:
    """By column: the guiding surface's z (m), the wave's speed (m/s) at each frequency, and if it is wet."""
    count = len(section.x)
    depth, speeds, wet = np.full(count, np.inf), np.ones((count, len(omega))), np.zeros(count, bool)
    for n, (solid, speed) in enumerate(zip(section.solid.T, section.speeds[1].T, strict=True)):
        contacts = np.flatnonzero(solid[1:] != solid[:-1])
        if solid[0] and np.isfinite(section.ground[n]):
            depth[n], rock = section.ground[n], speed[section.z > section.ground[n]]
        elif len(contacts):
            row = contacts[0]
            depth[n], wet[n] = section.z[row] + section.step / 2, True
            rock, fluid = (speed[row::-1], speed[row + 1]) if solid[0] else (speed[row + 1 :], speed[row])
        else:
            speeds[n] = speed[0]
            continue
        times = np.cumsum(section.step / rock)
        mean = np.interp(
            _DEPTH * 2 * np.pi / omega, times, section.step * np.arange(1, len(rock) + 1) / times
        )
        speeds[n] = np.minimum(_SCHOLTE * mean, 0.99 * fluid) if wet[n] else _RAYLEIGH * mean
    return depth, speeds, wet
