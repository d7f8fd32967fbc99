"""The direct waves of a survey, and those that turn or convert once at a strong contrast."""

from typing import NamedTuple

import numpy as np

from ...checks import Array, Index
from .pairs import Pairs
from .section import Section

_CONTRASTS = 5  # the strongest under each pair's midpoint
_TOTAL = 2.0  # the contrast of a free surface
_SKIN = 0.2  # periods: how far from a contrast the rock sets the wavelength there
_PIECES = (np.arange(12) + 0.5) / 12  # of a leg
# Each arrival's wave on its way out and back, 0 for P and 1 for S; the first two are direct.
_OUT, _BACK = np.array([(0, 0), (1, 1)] + [(0, 0), (0, 1), (1, 0), (1, 1)] * _CONTRASTS).T


class BodyWaves(NamedTuple):
    """Arrays are ``[pair, arrival]``, and then by frequency, or by axis (x, z) and piece of the path.

    Attributes
    ----------
    energy
        The squared particle velocity at each frequency, on a scale shared with the surface waves.
    lengths, slownesses
        The extent (m) of each piece along each axis, and the wave's slowness (s/m) along that axis.
    softest
        The slowest speed (m/s) of the rock round each piece.
    converted
        Whether it changes between P and S.
    at_contrast, at_seabed, at_surface
        The slowness (s/m) that a grid must resolve where it meets a contrast in rock, a fluid-solid contact
        or the free surface of rock; zero if it does not.
    contrast
        The reflection coefficient for S of that contrast in rock.
    clearance
        The time (s) that the slowest wave there takes to the nearer of the source and the receiver.
    """

    energy: Array
    lengths: Array
    slownesses: Array
    softest: Array
    converted: Array
    at_contrast: Array
    at_seabed: Array
    at_surface: Array
    contrast: Array
    clearance: Array


def body_waves(section: Section, pairs: Pairs) -> BodyWaves:
    """Follow two straight legs for each arrival, bent by Snell's law only in how their slowness is shared."""
    (source_x, source_z), (receiver_x, receiver_z) = pairs.sources.T[..., None], pairs.receivers.T[..., None]
    depth, contrasts, slowest, wet = _contrasts(section, pairs)
    depth = np.hstack([np.tile((source_z + receiver_z) / 2, 2), depth.repeat(4, axis=1)])
    # An S leg is the steeper.
    down, up = (np.abs(depth - z) / (1 + wave) + 1e-9 for z, wave in ((source_z, _OUT), (receiver_z, _BACK)))
    turn = source_x + (receiver_x - source_x) * down / (down + up)
    x, z = (
        np.stack(np.broadcast_arrays(*corners), axis=-1)[..., None]
        for corners in ((source_x, turn, receiver_x), (source_z, depth, receiver_z))
    )  # [pair, arrival, corner, 1]
    across, deep = np.diff(x, axis=2), np.diff(z, axis=2)
    column, row = section.column(x[:, :, :2] + across * _PIECES), section.row(z[:, :, :2] + deep * _PIECES)
    wave = np.stack([_OUT, _BACK], axis=1)[..., None]
    speed, solid = section.speeds[wave, row, column], section.solid[row, column]
    length = np.hypot(across, deep) + 1e-9
    # Through level layers the horizontal slowness is at most that of the fastest.
    ends = (section.speeds[wave, row[..., [end]], column] for end in (0, -1))
    along = np.abs(across) / length / np.maximum(speed, np.maximum(*ends))
    slownesses = np.stack([along, np.sqrt(np.maximum(speed**-2 - along**2, 0))], axis=2)
    lengths = np.abs(np.stack([across, deep], axis=2)) * np.ones_like(slownesses) / len(_PIECES)
    times = (lengths * slownesses).sum(axis=2)
    loss = (times * section.inverse_q[row, column] * (1 + wave) / 2).sum(axis=(2, 3))

    cosine = (np.abs(deep) / length)[..., 0]
    strength = np.hstack([np.full((len(depth), 2), np.inf), contrasts.reshape(len(depth), -1)])
    grazing = np.where(_OUT == _BACK, cosine.max(axis=2) ** 2 + 0.02, 1)
    crosses_fluid = ((wave[..., 0] == 1) & (solid.mean(axis=3) < 0.8)).any(axis=2)
    impedance = section.rho[row[:, :, 1, -1], column[:, :, 1, -1]] * speed[:, :, 1, -1]
    distance = length.sum(axis=(2, 3)) + speed[:, :, 0, 0] / pairs.omega.mean()
    size = pairs.flux[:, _OUT] * np.tanh(strength / grazing) ** 2 * ~crosses_fluid / impedance / distance
    arrived = pairs.arrived(times.sum(axis=(2, 3)))
    arrived[:, 0] += 1e-9
    energy = (size * arrived)[..., None] * np.exp(-loss[..., None] * pairs.omega)
    energy *= _ghost(section, pairs, cosine[..., 0])

    def by_arrival(values: Array) -> Array:
        return np.hstack([np.zeros((len(values), 2)), values.repeat(4, axis=1)])

    is_surface = contrasts[..., 0] == _TOTAL
    at_seabed, contrast = (
        by_arrival(wet / slowest),
        by_arrival(np.tanh(contrasts[..., 3]) * ~(wet | is_surface)),
    )
    # Whatever turns under a free surface echoes from it too.
    at_surface = by_arrival((is_surface / slowest).max(axis=1, keepdims=True) + 0 * slowest)
    is_mixed = solid.any(axis=(2, 3)) & ~solid.all(axis=(2, 3))
    at_seabed = np.where(is_mixed, at_seabed.max(axis=1, keepdims=True), at_seabed)
    pieces = (*depth.shape, 2, -1)
    softest = section.speeds[1, row, column].reshape(*depth.shape, -1)
    path = lengths.reshape(pieces), slownesses.reshape(pieces), softest
    at_contrast = by_arrival(1 / slowest)
    clearance = np.minimum(np.abs(depth - source_z), np.abs(depth - receiver_z)) * at_contrast
    return BodyWaves(energy, *path, _OUT != _BACK, at_contrast, at_seabed, at_surface, contrast, clearance)


def _contrasts(section: Section, pairs: Pairs) -> tuple[Array, Array, Array, np.ndarray]:
    """``[pair, contrast]``: z (m), PP, PS, SP and SS coefficients, slower S speed (m/s), and if wet."""
    column = section.column((pairs.sources[:, 0] + pairs.receivers[:, 0]) / 2)
    speeds, solid = section.speeds[:, :, column], section.solid[:, column]
    jumps = np.abs(np.diff(np.log(section.rho[:, column] * speeds), axis=1, prepend=np.nan)) / 2
    jumps[:, 0] = 0
    wet = np.diff(solid, axis=0, prepend=solid[:1])
    jumps[1] = np.where(wet, 1, jumps[1] * solid)
    pair, surface = np.arange(len(column)), section.row(np.maximum(section.ground[column], section.z[0]))
    jumps[:, surface, pair] = _TOTAL * (solid[surface, pair] & np.isfinite(section.ground[column]))
    depths = section.z[:, None] - section.step / 2
    way = np.hypot(
        pairs.offsets, np.abs(depths - pairs.sources[:, 1]) + np.abs(depths - pairs.receivers[:, 1])
    )
    row: Index = np.argsort(-(jumps**2).sum(axis=0) / (way + section.step), axis=0)[:_CONTRASTS].T
    p, s = jumps[:, row, pair[:, None]]
    slowest = [_slower_side(section, speeds[1, :, n], row[n], surface[n], _SKIN * pairs.period) for n in pair]
    return depths[row, 0], np.stack([p, s, s, s], axis=-1), np.array(slowest), wet[row, pair[:, None]]


def _slower_side(section: Section, speeds: Array, rows: Index, surface: int, time: float) -> Array:
    """The lesser of the mean speeds (m/s) that a wave has in this ``time`` (s) up and down from some rows."""
    times = np.append(0, np.cumsum(section.step / speeds))
    ends = np.clip(times[rows] + [[-time], [time]], times[surface], times[-1])
    ways = np.abs(np.interp(ends, times, np.arange(len(times))) - rows) * section.step
    # Above the ground there is no way to go, and a bed that is thinner than the wave has none of its own.
    taken = np.abs(ends - times[rows])
    return np.where(taken > time / 2, ways / np.maximum(taken, time / 2), speeds.max()).min(axis=0)


def _ghost(section: Section, pairs: Pairs, cosine: Array) -> Array:
    """What the sea surface's echo does to the energy that leaves a source in the water."""
    column, row = section.column(pairs.sources[:, 0]), section.row(pairs.sources[:, 1])
    has_ghost = np.isfinite(section.ground[column]) & ~section.solid[row, column]
    depths = [
        np.where(has_ghost, z - section.ground[column], 0)
        for z in (pairs.sources[:, 1], pairs.receivers[:, 1])
    ]
    cosine = cosine.copy()
    cosine[:, 0] = sum(depths) / (np.hypot(pairs.offsets, sum(depths)) + 1e-9)
    delay = (depths[0] / section.speeds[0, row, column])[:, None] * cosine
    squared = (2 * delay[..., None] * pairs.omega) ** 2
    return np.where(has_ghost[:, None, None], squared / (1 + squared / 2) + 1e-9, 1)
