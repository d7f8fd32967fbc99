"""The time loop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..model.source import Source
from ..shot import Snapshots
from .active import ActiveRegion
from .dispersion import Timing
from .earshot import Earshot
from .growth import GrowthWatch
from .patches import Patches, Term
from .receivers import CHANNELS, receiver_patches
from .scheme import Scheme
from .snapshots import SnapshotRecorder
from .sources import source_terms
from .staggering import PLANES, VZ

_MOST_STEPS_AT_ONCE = 16
_STEPS_PER_LOOK = 8


@dataclass(frozen=True)
class Recording:
    """What a run gives: ``traces`` of vx, vz (m/s) and p (Pa), and the work that it took."""

    traces: list[NDArray]
    snapshots: Snapshots | None
    steps: int
    cell_updates: int


def run(
    scheme: Scheme,
    timing: Timing,
    sources: Sequence[Source],
    channels: Sequence[int],
    receivers: Array,
    times: Array,
    snapshot_times: Array,
    report: Callable[[float], object],
) -> Recording:
    """Step a scheme from rest. ``channels`` gives each source's column of the timing's amplitudes."""
    frequency = max(source.wavelet.max_frequency(1e-3) for source in sources)
    terms = source_terms(scheme, sources, channels, frequency)
    loudest = float(np.abs(timing.amplitudes).max())
    strength = _strength(scheme, terms)
    injection = Patches.pack(terms, scheme.blocks, scheme.dtype, 1 / strength)
    amplitudes = np.ascontiguousarray(timing.amplitudes / loudest, scheme.dtype)
    readings = receiver_patches(scheme, receivers, frequency)

    # The loops take one leg at a time. Every few legs, the box that they work in is found again.
    parts = math.ceil(timing.stride / _MOST_STEPS_AT_ONCE)
    leg_steps, legs, steps = math.ceil(timing.stride / parts), parts * timing.records, timing.steps
    legs_per_look = max(1, _STEPS_PER_LOOK // leg_steps)
    region = ActiveRegion(scheme, injection, legs_per_look * leg_steps)
    earshot = Earshot(scheme, readings) if len(readings.table) and not len(snapshot_times) else None
    watch = GrowthWatch(scheme, _last_loud_step(amplitudes))
    snapshots = SnapshotRecorder(scheme, timing, snapshot_times)
    records = np.zeros((timing.records, CHANNELS * len(receivers)), scheme.dtype)
    sounding, amplitudes = len(amplitudes), np.pad(amplitudes, ((0, 2 * leg_steps), (0, 0)))
    step = cell_updates = 0
    for look in range(0, legs, legs_per_look):
        box = region.update() if earshot is None else earshot.within(region.update(), steps - step)
        cells = scheme.cells_in(box)
        for leg in range(look + 1, min(look + legs_per_look, legs) + 1):
            count, first = timing.stride * leg // parts - step, min(2 * step, sounding)
            if cells:
                scheme.advance(box, injection, amplitudes[first : first + 2 * count])
            step, cell_updates = step + count, cell_updates + count * cells
            if leg % parts == 0:
                scheme.record(readings, records[leg // parts - 1])
                snapshots.add(leg // parts - 1)
        watch.check(step, box, last=step == steps)
        report(step / steps)

    # The run is scaled to velocities near one; float32 may not hold the true ones.
    scale = strength * loudest
    dtype = scheme.dtype if 1e-22 < scale < 1e10 else np.dtype(np.float64)
    velocities, pressures, kinks = np.split(records.T, [2 * len(receivers), 3 * len(receivers)])
    velocity, pressure = timing.traces(velocities, False, times), timing.traces(pressures, True, times)
    bent = kinks.any(axis=1)
    if bent.any():
        velocity[bent] += timing.traces(kinks[bent], True, times, slope=True)
    traces = [each.astype(dtype, copy=False) for each in (*np.split(velocity, 2), pressure)]
    for each in traces:
        each *= scale
    return Recording(traces, snapshots.result(scale, dtype), step, cell_updates)


def _strength(scheme: Scheme, terms: list[Term]) -> float:
    """About the largest velocity (m/s) that unit wavelets add in a step."""
    arrays, sizes = scheme.medium.arrays, []
    for term in terms:
        middle = term.top[0] + term.weights.shape[1] // 2, term.left[0] + term.weights.shape[2] // 2
        impedance = math.sqrt(float(arrays["c11_rr"][middle]) / float(arrays["bx_sr"][middle]))
        sizes.append(float(np.abs(term.weights).max()) / (impedance if term.plane % PLANES > VZ else 1))
    return max(sizes) or 1.0


def _last_loud_step(amplitudes: NDArray) -> int:
    size = np.abs(amplitudes[:, ::2])
    loud = (size > 1e-6 * size.max(axis=0)).any(axis=1)
    return int(np.flatnonzero(loud)[-1]) // 2 + 1
