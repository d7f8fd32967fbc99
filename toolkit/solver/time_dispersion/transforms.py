"""Time-dispersion transforms (Koene et al. 2018), which remove leapfrog's error at any stable step.

Leapfrog at frequency f solves the true problem at ``sin(π f dt) / (π dt)``. So the wavelet goes in with its
spectrum moved to where leapfrog will treat it rightly, and the record's spectrum is moved back.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import checks
from ...checks import Array
from ...errors import InputError
from ...model.wavelet import TimeFunction
from .nufft import ROLL_OFF, fast_length, roll_off, spectrum_at

_NEGLIGIBLE = 2e-6  # of a wavelet's peak spectrum
_PASS, _STOP = 0.27, 0.37  # cycles a step: near one half, the mapping of frequencies is singular
_BLOCK = 1_000_000  # samples transformed at a time


def true_frequency(frequency: ArrayLike, time_step: float) -> Array:
    """The frequency (Hz) that leapfrog's stands for. A step of zero changes nothing."""
    return np.asarray(frequency) * np.sinc(np.asarray(frequency) * time_step)


def leapfrog_frequency(frequency: ArrayLike, time_step: float) -> Array:
    """The inverse of `true_frequency`."""
    frequency = np.asarray(frequency, dtype=np.float64)
    if not time_step:
        return frequency
    return np.arcsin(np.minimum(np.pi * frequency * time_step, 1)) / (np.pi * time_step)


def loud_steps(amplitudes: NDArray) -> range:
    """From the first to the last step in which a wavelet matters, given `Timing`'s ``amplitudes``."""
    size = np.abs(amplitudes[:, ::2])
    loud = np.flatnonzero((size > 1e-6 * size.max(axis=0)).any(axis=1))
    return range(loud[0] // 2, loud[-1] // 2 + 1) if len(loud) else range(0)


class Timing:
    """When a run starts and ends, what it injects, and how its sparse records become true samples.

    If what is injected may be ``abrupt``, as traces may, the run starts early enough for its precursor.

    Attributes
    ----------
    stride
        Steps between records: the fields hold nothing faster than the wavelets, so few are needed.
    records, steps
        How many of each are taken; the first record is after ``stride`` steps.
    amplitudes
        ``[half-step, channel]``, for as long as any wavelet lasts: each wavelet, then dt times its slope.
    """

    def __init__(
        self,
        wavelets: Sequence[TimeFunction],
        time_step: float,
        end: float,
        correct: bool,
        abrupt: bool = False,
    ) -> None:
        self.wavelets, self.time_step, dt = list(wavelets), time_step, time_step
        self._warp = dt if correct else 0.0
        highest = max(wavelet.max_frequency(_NEGLIGIBLE) for wavelet in wavelets)
        self._pass = min(float(leapfrog_frequency(highest, self._warp)), _PASS / dt)
        self.stride = max(1, int(1 / (3.5 * self._pass * dt)))
        self._interval = self.stride * dt
        self._stop = min(1 / self._interval - 1.1 * self._pass, self._pass + (_STOP - _PASS) / dt)
        self._reach = ROLL_OFF / (np.pi * (self._stop - self._pass))
        self._lead = math.ceil(ROLL_OFF / (np.pi * 0.2 * self._pass) / dt)
        series = self._injected(
            lambda hertz: [each.spectrum(hertz) for each in wavelets], max(w.end for w in wavelets)
        )
        self._skipped = min(self._lead, loud_steps(series).start) * (not abrupt)
        self.start, self.amplitudes = (self._skipped - self._lead) * dt, series[2 * self._skipped :]
        self.records = math.ceil((end + self._reach - self.start) / self._interval)

    @property
    def steps(self) -> int:
        return self.records * self.stride

    @property
    def _period(self) -> float:
        # Leapfrog's high frequencies arrive early, so moving them back lengthens the record.
        span = self.records * self._interval + 2 * self._reach
        return span / math.cos(np.pi * self._stop * self._warp)

    def amplitudes_of(self, traces: Array, sample_interval: float) -> Array:
        """Like `amplitudes`, for ``[trace, time]`` sampled from zero, cut down to the wavelets' band."""

        def spectra(hertz: Array) -> NDArray:
            cycles = hertz * sample_interval
            return sample_interval * spectrum_at(traces, cycles) * (cycles <= 0.5)

        return self._injected(spectra, traces.shape[1] * sample_interval)[2 * self._skipped :]

    def _injected(self, spectra_at: Callable[[Array], ArrayLike], end: float) -> Array:
        dt, stop, lead = self.time_step, 1.2 * self._pass, self._lead
        size = 2 * fast_length(math.ceil(end / dt) + 2 * lead)
        frequencies = np.arange(int(stop * size * dt / 2) + 1) / (size * dt / 2)
        # Half-step h of a run that starts at −lead dt is centred on (h + 1) dt / 2 − lead dt.
        shift = np.exp(2j * np.pi * frequencies * (0.5 - lead) * dt) * roll_off(frequencies, self._pass, stop)
        true = true_frequency(frequencies, self._warp)
        spectra = np.asarray(spectra_at(true)) * shift
        spectra = np.stack([spectra, spectra * 2j * np.pi * true * dt], axis=1).reshape(-1, len(true))
        return np.fft.irfft(spectra, size).T / (dt / 2)

    def _first_record(self, stress: bool) -> float:
        return self.start + self._interval + stress * self.time_step / 2

    def _frequencies(self, period: float) -> tuple[Array, Array, Array]:
        """True frequencies, leapfrog's for them, and the weight of each in the inverse transform."""
        true = np.arange(int(float(true_frequency(self._stop, self._warp)) * period) + 1) / period
        leapfrog = leapfrog_frequency(true, self._warp)
        weight = 2 * self._interval / period * roll_off(leapfrog, self._pass, self._stop)
        weight[0] /= 2
        return true, leapfrog, weight

    def traces(self, records: NDArray, velocities: int, times: Array, slope: int = 0) -> NDArray:
        """``[channel, time]`` at evenly spaced ``times`` (s), given ``[channel, record]``.

        So many channels are ``velocities``, and the rest stresses. ``dt d/dt`` is taken ``slope`` times.
        """
        out = np.empty((len(records), len(times)), records.dtype)
        if len(records) > 2 * self.records:  # the transform is linear, so find its matrices once
            identity = np.eye(self.records, dtype=records.dtype)
            for part, count in ((np.s_[:velocities], self.records), (np.s_[velocities:], 0)):
                if len(out[part]):
                    np.matmul(records[part], self.traces(identity, count, times, slope), out=out[part])
            return out
        interval = times[1] - times[0]
        size = fast_length(math.ceil((self._period + max(-times[0], 0)) / interval))
        true, leapfrog, weight = self._frequencies(size * interval)
        starts = np.array([[self._first_record(False)], [self._first_record(True)]])
        factors = size * weight * np.exp(2j * np.pi * (true * times[0] - leapfrog * starts))
        if slope:
            factors *= (2j * np.pi * true * self.time_step) ** slope
        batch = max(1, _BLOCK // max(size, len(true), 2 * self.records))
        for first in range(0, len(records), batch):
            spectra = spectrum_at(records[first : first + batch], leapfrog * self._interval)
            split = max(velocities - first, 0)
            spectra[:split] *= factors[0]
            spectra[split:] *= factors[1]
            if len(true) <= size // 2:
                spectra[:, 0] *= 2
                samples = np.fft.irfft(spectra / 2, size)
            else:  # the samples asked for alias the band
                spectra = np.pad(spectra, ((0, 0), (0, -len(true) % size)))
                samples = np.fft.ifft(spectra.reshape(len(spectra), -1, size).sum(axis=1)).real
            out[first : first + batch] = samples[:, : len(times)]
        return out

    def window(self, time: float) -> range:
        """The records that the true field at ``time`` (s) depends on."""
        earliest = time * math.cos(np.pi * self._stop * self._warp) - self._reach
        first = math.floor((earliest - self._first_record(False)) / self._interval)
        stop = math.ceil((time + self._reach - self._first_record(False)) / self._interval) + 1
        return range(max(first, 0), min(stop, self.records))

    def weight(self, record: int, stress: bool, time: float) -> float:
        """The share of one record in the true field at ``time`` (s)."""
        true, leapfrog, weight = self._frequencies(self._period)
        recorded = self._first_record(stress) + record * self._interval
        return float(weight @ np.cos(2 * np.pi * (true * time - leapfrog * recorded)))


def _series(name: str, samples: ArrayLike, time_step: float) -> Array:
    checks.positive("time_step", time_step)
    series = checks.finite_array(name, samples)
    if series.ndim == 0 or series.shape[-1] < 2:
        raise InputError(
            f"{name} has shape {series.shape}; its last axis is time, and needs two samples or more."
        )
    return series


def forward_time_dispersion(samples: ArrayLike, time_step: float) -> Array:
    """The wavelet to inject into a leapfrog solver in place of ``samples``.

    The last axis is time, from zero, ``time_step`` seconds apart: the solver's own step.

    Leapfrog at frequency f solves the true problem at ``sin(π f dt) / (π dt)``, so the result has at f the
    spectrum that ``samples`` has there (Koene et al. 2018).

    Returns
    -------
    numpy.ndarray
        In the shape and the units of ``samples``.

    Examples
    --------
    >>> import dipwave as dw
    >>> wavelet = dw.Ricker(20)([0.004 * step for step in range(100)])
    >>> dw.forward_time_dispersion(wavelet, time_step=0.004).shape
    (100,)
    """
    series = _series("samples", samples, time_step)
    size = fast_length(2 * series.shape[-1])
    spectrum = spectrum_at(series, true_frequency(np.fft.rfftfreq(size), 1.0))
    return np.fft.irfft(spectrum, size)[..., : series.shape[-1]]


def inverse_time_dispersion(traces: ArrayLike, time_step: float) -> Array:
    """``traces`` without leapfrog's time error, if the wavelet went through `forward_time_dispersion`.

    The last axis is time, from zero, ``time_step`` seconds apart. The last 35 samples are only right if the
    traces have died away by then, and frequencies above a quarter of ``1 / time_step`` are dropped.

    Returns
    -------
    numpy.ndarray
        In the shape and the units of ``traces``.

    Examples
    --------
    >>> import dipwave as dw
    >>> wavelet = dw.Ricker(20)([0.002 * step for step in range(200)])
    >>> restored = dw.inverse_time_dispersion(dw.forward_time_dispersion(wavelet, 0.002), 0.002)
    >>> print(abs(restored - wavelet).max() < 1e-5)
    True
    """
    series = _series("traces", traces, time_step)
    size = fast_length(3 * series.shape[-1] + 100)
    leapfrog = leapfrog_frequency(np.fft.rfftfreq(size), 1.0)
    spectrum = spectrum_at(series, leapfrog) * roll_off(leapfrog, _PASS, _STOP)
    return np.fft.irfft(spectrum, size)[..., : series.shape[-1]]
