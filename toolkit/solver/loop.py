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

    parts = math.ceil(timing.stride / _MOST_STEPS_AT_ONCE)
    region = ActiveRegion(scheme, injection, math.ceil(timing.stride / parts))
    earshot = Earshot(scheme, readings) if len(readings.table) and not len(snapshot_times) else None
    watch = GrowthWatch(scheme, _last_loud_step(amplitudes))
    snapshots = SnapshotRecorder(scheme, timing, snapshot_times)
    records = np.zeros((timing.records, CHANNELS * len(receivers)), scheme.dtype)
    nz, nx = scheme.blocks.shape
    step = cell_updates = 0
    for record in range(timing.records):
        for part in range(1, parts + 1):
            stop = record * timing.stride + timing.stride * part // parts
            box = region.update()
            if earshot is not None:
                box = earshot.within(box, timing.records * timing.stride - step)
            if box.top < box.bottom and box.left < box.right:
                scheme.advance(box, injection, _excerpt(amplitudes, 2 * step, 2 * stop))
                cell_updates += (
                    (stop - step) * (min(box.bottom, nz) - box.top) * (min(box.right, nx) - box.left)
                )
            step = stop
        watch.check(step, box, last=record == timing.records - 1)
        scheme.record(readings, records[record])
        snapshots.add(record)
        report((record + 1) / timing.records)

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


def _excerpt(amplitudes: NDArray, first: int, stop: int) -> NDArray:
    """Some half-steps' amplitudes, which are zero once the wavelets have ended."""
    excerpt, sounding = (
        np.zeros((stop - first, amplitudes.shape[1]), amplitudes.dtype),
        amplitudes[first:stop],
    )
    excerpt[: len(sounding)] = sounding
    return excerpt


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
