"""A plane wave in level layers: one wavenumber for each frequency, as in Haskell's (1953) method."""

import numpy as np

from ..checks import Array
from ..errors import ConvergenceError, InputError
from ..memory import require_memory
from ..model.plane_wave import LineSource, PlaneWave
from .channels import FIELDS, PRESSURE, WEAK, disagreement
from .impedance import LayerWaves
from .laplace import Bromwich
from .reflectivity import Excitation, Response
from .slowness import Complex
from .stack import Stack
from .wavenumbers import all_fields

_PERIODS = (2, 3, 6, 12, 24, 48, 96)  # of each attempt's sum over frequencies, over the duration


def line_source(stack: Stack, wave: PlaneWave) -> LineSource:
    """What sends out a plane wave, once it is known to come from one of the stack's half-spaces."""
    if stack.dip:
        raise InputError(
            f"the layers dip {stack.dip:g}°, and so cut the level line on which a plane wave starts. Make "
            "them level, and change the wave's angle."
        )
    line = wave.line_source(stack.model, np.array(wave.position[:1]), 1e-6)
    layer = stack.layers_at(stack.locate(line.source, np.zeros((0, 2)))[1])[0]
    if layer != (0 if wave.heading == "down" else len(stack.materials) - 1):
        side = "top" if wave.heading == "down" else "bottom"
        raise InputError(
            f"the plane wave heads {wave.heading} from z = {wave.position[1]:g}, and the exact solution "
            f"needs it to start in a half-space at the {side}. Move it there, or use simulate."
        )
    return line


def head_start(stack: Stack, line: LineSource, points: Array) -> float:
    """How long before time zero the ``points`` (m) may already move, in s."""
    earliest = (line.slowness * (points[:, 0] - line.source.position[0])).min(initial=0)
    fastest = max(material.speed_range[1] for material in stack.materials if not material.is_vacuum)
    has_precursor = abs(line.slowness) * fastest > 1
    return float(has_precursor * 30 / line.source.wavelet.peak_frequency - earliest)


def plane_wave_traces(
    stack: Stack, line: LineSource, points: Array, times: Array, lead: float, tolerance: float
) -> tuple[Array, float]:
    """The `FIELDS` as ``[field, point, time]`` at ``times − lead`` (s), and an estimate of their error.

    Past a critical angle the field has no first arrival, and damped frequencies miss a little of its
    precursor. The longer the sum's period, the less the damping, so it is lengthened until two sums agree.
    """
    wavelet = line.source.wavelet
    apart, depths = stack.locate(line.source, points)
    delays, band = lead + line.slowness * apart[0], wavelet.max_frequency(tolerance / 100)
    stress = np.linalg.norm(line.source.direction)
    velocity, omega = stress / (2000 * line.speed), 2 * np.pi * wavelet.peak_frequency  # any density will do
    typical = np.array([[velocity]] * 2 + [[stress]] * 4 + [[velocity * omega / line.speed]] * 4)
    before, error = None, np.inf
    for period in _PERIODS:
        contour = Bromwich(wavelet, times, tolerance / 100, period, band)
        require_memory(
            len(contour.s) * (2000 * len(stack.materials) + 400 * len(points))
            + 40 * period * len(times) * len(points),
            f"An exact plane wave at {len(points)} points and {len(contour.s)} frequencies",
            "Use fewer receivers at a time, or a shorter duration.",
        )
        s = contour.s + 1e-6j * contour.s.real  # off the real axis, where an evanescent wave does not decay
        fields = _response(stack, line, depths, s) * np.exp(-np.outer(delays, s))
        traces = np.array([contour.traces(each) for each in fields])
        if before is not None:
            least = WEAK * typical * contour.far_field_norm / np.sqrt(omega)
            if (error := float(disagreement(traces, before, least).max(initial=0))) <= tolerance:
                return traces, error
        before = traces
    raise ConvergenceError(
        f"the plane wave's traces did not converge: two sums differ by {error:.1e}, more than the tolerance "
        f"of {tolerance:g}. A larger tolerance, or a wavelet with no mean, may help."
    )


def _response(stack: Stack, line: LineSource, depths: Array, s: Complex) -> Complex:
    """``[field, point, s]`` for an impulse. The first of the ``depths`` (m) is the line's."""
    k, layer = 1j * line.slowness * s, int(stack.layers_at(depths[0]))  # exp(i k x) is then a delay
    sources, filters = line.parts(s, least=1e-10)
    parts = [
        Excitation(stack, layer, depths[0], np.array(each.direction), stack.tensor(each)) for each in sources
    ]
    stiffness = {n: stack.materials[n].stiffness_at(s) for n in parts[0].path(1) | parts[0].path(-1)}
    waves = {n: LayerWaves(stack.materials[n], c, s, k[:, None]) for n, c in stiffness.items()}
    responses = [Response(each, waves, s) for each in parts]
    levels, level_of = np.unique(depths[1:], return_inverse=True)
    fields = np.zeros((len(FIELDS), len(levels), len(s)), np.complex128)
    for prefer_fluid, part in ((False, slice(None)), (True, PRESSURE)):  # a seabed is read from both sides
        for level, n in enumerate(stack.layers_at(levels, prefer_fluid).tolist()):
            if n in stiffness:  # no wave crosses a vacuum
                each = np.array([response.field(n, levels[level])[:, 0, :, 0] for response in responses])
                field = (filters[:, None] * each).sum(axis=0)
                sums = np.concatenate([field, 1j * k * field[:2]])
                fields[part, level] = all_fields(sums, stiffness[n], s, stack.materials[n].is_fluid)[part]
    return fields[:, level_of]
