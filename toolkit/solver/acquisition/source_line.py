"""A plane wave on a grid: a line of point sources, so long that its ends are not heard.

A wave that goes straight up or down is the same at every x, so the absorbing layer at the sides leaves it
alone: the line runs on into that layer, which swallows what its ends radiate. For any other, the medium goes
on level to each side for as far as the fastest wave travels in the time. Past a critical
angle no length is enough, as that wave outruns the firing along the line; the early end then fades instead.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...errors import InputError, warn
from ...gridding.medium import Medium
from ...memory import cell_bytes, require_memory
from ...model.fitted.grid import FittedGrid
from ...model.grid import Grid
from ...model.layout import Layout
from ...model.plane_wave import PlaneWave
from ...model.source import Source
from ..boundaries.pml_padding import continued, widened
from ..time_dispersion.nufft import fast_length
from .interpolation import half_width_for

_CLEAR_CELLS = 4  # on each side of the line, within which the wave is not yet whole
_SOURCES_A_WAVELENGTH = 4  # of the shortest wave, so that the gaps between them radiate nothing
_FADE_CYCLES = 5  # by which the fading part must fall out of step with any wave that runs along it
_LONGEST_FADE = 60  # wavelengths of the fastest wave
_LEAST_PART = 3e-4  # of a lossy source's strength


class Firing(NamedTuple):
    """``sources`` in a ``medium``. If there are ``traces``, ``interval`` (s) apart, each fires its own."""

    medium: Medium
    sources: tuple[Source, ...]
    traces: Array | None = None
    interval: float = 0.0


class SourceLine:
    """The line that sends a plane ``wave`` through a ``medium`` until the time ``end`` (s).

    Attributes
    ----------
    source, settings
        What each metre of it fires, and how a shot describes the wave.
    lead
        How long before time zero its first source fires, in s.
    """

    def __init__(self, wave: PlaneWave, medium: Medium, receivers: Array, end: float) -> None:
        if medium.model is None:
            raise InputError(
                "a plane wave needs the medium's model, which this one has lost: discretize again."
            )
        grid, self._medium = medium.grid, medium
        grid.require_inside("the plane wave's position", np.array([wave.position]))
        (self._x, depth), x = wave.position, medium.layout.coordinates()[0]
        line = wave.line_source(medium.model, x, _CLEAR_CELLS * grid.dz)
        self._line, self.source, self._slowness, self.settings = (
            line,
            line.source,
            line.slowness,
            line.settings,
        )
        speeds = _level_speeds(medium, np.array([depth]))
        shortest = speeds.min() / (highest := wave.wavelet.max_frequency(1e-3))
        self._spacing = grid.dx * max(1, int(shortest / _SOURCES_A_WAVELENGTH / grid.dx))
        thickness = grid.dz * (speeds.min() / grid.speed if isinstance(grid, FittedGrid) else 1)
        clearance = max(_CLEAR_CELLS * thickness, 2 * self._spacing)
        if (near := np.abs(receivers[:, 1] - depth) < clearance).any():
            warn(
                f"receiver {near.argmax()} is within {clearance:.3g} m of z = {depth:g}, where the plane "
                "wave starts and is not yet whole. Start the wave farther from it."
            )
        phase = math.tau * highest * max(grid.spacing) / medium.speed_range[0]
        # The ends' stencils must fit in the layer, and be deep in it.
        self._margin = max(int(half_width_for(np.array(phase))), 8) + 1
        self._sides = [self._side(outward, edge, end) for outward, edge in ((-1, x[0]), (1, x[-1]))]
        self.lead = max(-self._slowness * (last - self._x) for _, last in self._sides)

    def _side(self, outward: int, edge: float, end: float) -> tuple[float, float]:
        """The x (m) at which the line begins to fade beyond one ``edge``, and that at which it ends."""
        medium, slowness, frequency = self._medium, abs(self._slowness), self.source.wavelet.peak_frequency
        fastest = medium.speed_range[1]
        time = max(end - self._slowness * (edge - self._x), 0)
        lag = 1 / fastest + outward * self._slowness  # how much later an end is heard, for each metre
        unheard = time / lag if lag > 0 else math.inf
        if outward * self._slowness >= 0:
            return edge + outward * unheard, edge + outward * unheard

        speeds = _level_speeds(medium, medium.grid.node_z, in_plates=True)
        passing = speeds[speeds * slowness < 1]
        drift = (passing**2 * slowness / (1 - (passing * slowness) ** 2)).max(initial=0)  # m/s, of the rays
        whole = time * np.clip(drift, fastest, 4 * fastest)
        needed = _FADE_CYCLES / frequency / max(np.abs(1 / speeds - slowness).min(), 1e-300)
        fade = min(needed, _LONGEST_FADE * fastest / frequency)
        is_doubtful = needed > 2 * fade or drift > 4 * fastest
        if unheard <= (whole + fade) * (2 if is_doubtful else 1):
            return edge + outward * unheard, edge + outward * unheard
        if is_doubtful:
            warn(
                "the plane wave is so near a critical or a grazing angle that it takes a very long way to "
                "settle, and the traces may be several per cent off. Change its angle by a few degrees."
            )
        return edge + outward * whole, edge + outward * (whole + fade)

    def firing(self, lead: float, time_step: float) -> Firing:
        """The sources and their medium, on a clock that starts ``lead`` (s) early."""
        wavelet, is_lossy = self.source.wavelet, self._line.strengths is not None
        # A lossy source's filters ring on a little.
        span = (
            lead
            + max(self._slowness * (x - self._x) for _, x in self._sides)
            + wavelet.end * (1 + 2 * is_lossy)
        )
        if not self._slowness and _has_level_sides(self._medium):
            medium = widened(self._medium, 16 + 2 * self._margin)
            x = medium.layout.coordinates()[0][self._margin : -self._margin]
            gains = np.full(len(x), medium.grid.dx)
        else:
            medium, x, gains = self._lengthened(span / time_step * (bool(self._slowness) + 2 * is_lossy))
        interval = 0.5 / wavelet.max_frequency(1e-7)
        hertz = np.fft.rfftfreq(2 * fast_length(math.ceil(span / interval / 2) + 1), interval)
        parts, filters = self._line.parts(2j * np.pi * np.maximum(hertz, hertz[1] / 4), _LEAST_PART)
        sources = tuple(
            Source((place, z), wavelet, tuple(gain * force), tuple(gain * tensor))
            for z, force, tensor in (
                (p.position[1], np.array(p.direction), np.array(p.tensor)) for p in parts
            )
            for place, gain in zip(x, gains, strict=True)
        )
        if not self._slowness and not is_lossy:
            return Firing(medium, sources)
        delays = np.exp(-2j * np.pi * np.outer(lead + self._slowness * (x - self._x), hertz))
        spectra = (wavelet.spectrum(hertz) / interval * filters)[:, None] * delays
        return Firing(medium, sources, np.fft.irfft(spectra.reshape(len(sources), -1)), interval)

    def _lengthened(self, steps: float) -> tuple[Medium, Array, Array]:
        """The wider medium, and each point's x and length of line (m). Each keeps so many ``steps``."""
        (left_fade, left), (right_fade, right) = self._sides
        grid, (rows, columns) = self._medium.grid, self._medium.layout.shape
        before, after = (math.ceil(reach / grid.dx) for reach in (grid.x[0] - left, right - grid.node_x[-1]))
        require_memory(
            rows * (columns + before + after) * cell_bytes(self._medium.kind, 4)
            + (right - left) / self._spacing * (25_000 + 130 * steps),
            f"A plane wave, which needs a line of sources {right - left:.3g} m long,",
            "Use a shorter duration, a larger spacing or a smaller angle.",
        )
        x = np.arange(left, right, self._spacing, dtype=np.float64)
        gains = self._spacing * _fading(x - left, left_fade - left) * _fading(right - x, right - right_fade)
        return _continued(self._medium, before, after), x, gains


def _has_level_sides(medium: Medium) -> bool:
    """Whether nothing changes along x in the absorbing layer, on either side."""
    layout, columns = medium.layout, medium.layout.padding + 1
    planes = [medium.arrays[name] for name in ("bx_sr", "c11_rr", "c55_ss") if name in medium.arrays]
    if medium.seabed is not None:
        distances = np.zeros(layout.shape, np.float32)
        distances.flat[medium.seabed.band["rr"].index] = medium.seabed.band["rr"].distance
        planes.append(distances)
    sides = np.s_[:, :columns], np.s_[:, -columns:]
    if layout.rows is not None and any(np.abs(layout.rows.slope("rr")[side]).max() > 1e-4 for side in sides):
        return False
    return all(np.allclose(each[side], each[side][:, :1], 1e-3, 0) for each in planes for side in sides)


def _level_speeds(medium: Medium, depths: Array, in_plates: bool = False) -> Array:
    """The speeds (m/s) of P and S along x, at these ``depths`` (m) on the grid's two sides.

    ``in_plates`` adds that of a long extensional wave in any solid that lies over a fluid.
    """
    assert medium.model is not None
    rho, stiffness = medium.model.properties_at(medium.grid.x, depths[:, None])
    is_fluid = (stiffness[..., 2, 2] == 0) & (rho > 0)
    floats = np.logical_or.accumulate(is_fluid[::-1])[::-1] & ~is_fluid
    rho, stiffness, floats = rho[rho > 0], stiffness[rho > 0], floats[rho > 0]
    plate = (stiffness[:, 0, 0] - stiffness[:, 0, 1] ** 2 / stiffness[:, 1, 1]) * floats * in_plates
    moduli = np.column_stack([np.linalg.eigvalsh(stiffness[:, ::2, ::2]), plate])
    return np.asarray(np.sqrt(moduli / rho[:, None])[moduli > 0])


def _fading(distance: Array, length: float) -> Array:
    """From nearly zero at the line's end to one at this ``length`` (m) from it: an error function."""
    from scipy.special import erfc

    return np.asarray(erfc(5.5 * (0.5 - distance / length))) / 2 if length else np.ones_like(distance)


def _continued(medium: Medium, before: int, after: int) -> Medium:
    """The medium with so many more columns on each side, which repeat its outermost ones."""
    grid = medium.grid
    extent = grid.x[0] - before * grid.dx, grid.node_x[-1] + after * grid.dx
    wider = Grid(extent, grid.z, grid.spacing, grid.top)
    if isinstance(grid, FittedGrid):
        surfaces = np.pad(grid.relief.surfaces, ((0, 0), (2 * before, 2 * after)), mode="edge")
        wider = replace(grid, x=extent, relief=replace(grid.relief, surfaces=surfaces))
    return continued(medium, Layout(wider, medium.layout.padding), ((0, 0), (before, after)))
