"""How far modelled traces are from observed ones, and that value's derivative by each sample."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..components import STANDARD
from ..errors import InputError
from ..shot import Shot
from ..solver.time_dispersion.nufft import fast_length
from .background import Traces

MisfitFunction = Callable[[Shot, Shot], tuple[float, Mapping[str, Any]]]

_POLES = 8  # of the pass band's edges: a fourth-order Butterworth filter, run forward and backward


def chosen_components(shot: Shot, components: Sequence[str] | str | None, number: int) -> tuple[str, ...]:
    """The checked components of an observed shot. By default its velocities, or else its pressure."""
    recorded = tuple(shot.settings.get("recorded", shot.components))
    if components is None:
        components = [name for name in ("vx", "vz") if name in recorded] or recorded[:1]
    names = checked_components(components)
    for name in names:
        if name not in recorded:
            raise InputError(
                f"shot {number} did not record {name!r}, so its zeros are no data. Choose components from: "
                f"{', '.join(recorded)}."
            )
    return names


def checked_components(components: Sequence[str] | str) -> tuple[str, ...]:
    """One or more of vx, vz and p, each once."""
    names = tuple(components) if isinstance(components, list | tuple) else (components,)
    if not names or len(set(map(str, names))) < len(names):
        raise InputError(f"components is {components!r}; give one or more of 'vx', 'vz' and 'p', each once.")
    return tuple(checks.one_of("a component with a gradient", name, STANDARD) for name in names)


def with_traces(shot: Shot, traces: Traces) -> Shot:
    """The shot with these traces in place of its own, and no others recorded."""
    vx, vz, p = (traces.get(name, np.zeros(shot.p.shape)) for name in STANDARD)
    return Shot(shot.t, vx, vz, p, shot.receivers, shot.sources, shot.settings | {"recorded": list(traces)})


@dataclass(frozen=True, eq=False)
class Misfit:
    """One observed shot, and how modelled traces are held against it. `of` makes one."""

    observed: Shot
    weights: dict[str, Array]
    mute: Array | None
    band: tuple[float, float] | None
    function: MisfitFunction | None

    @classmethod
    def of(
        cls, shot: Shot, number: int, components: Any, weights: Any, mute: Any, band: Any, function: Any
    ) -> "Misfit":
        """Check the arguments of `gradient` against one shot."""
        names, shape = chosen_components(shot, components, number), (len(shot.receivers), len(shot.t))
        for name in names:
            if np.shape(shot[name]) != shape or not np.isfinite(shot[name]).all():
                raise InputError(
                    f"{name} of shot {number} must be finite, with shape (receivers, samples) = {shape}. "
                    "Put zeros in a dead trace, and give it no weight."
                )
        if function is not None and not callable(function):
            raise InputError(f"misfit is {function!r}; give a function of (ours, observed), or leave it out.")
        weights = weights(shot) if callable(weights) else 1.0 if weights is None else weights
        if not isinstance(weights, Mapping):
            weights = dict.fromkeys(names, weights)
        for name in weights:
            checks.one_of("a component with weights", name, names)
        factors = {name: _weights(weights.get(name, 1.0), shape) for name in names}
        return cls(shot, factors, _mute_times(mute, shot), _band(band, shot.sample_interval), function)

    def __call__(self, ours: Traces) -> tuple[float, Traces]:
        """The value for these traces, and its derivative by each of their samples."""
        if self.function is None:
            residuals = self.prepared({name: ours[name] - self._data(name) for name in self.weights})
            interval = self.observed.sample_interval
            value = sum(float(np.vdot(each, each)) for each in residuals.values()) * interval / 2
            return value, self.prepared_adjoint({name: each * interval for name, each in residuals.items()})
        data = {name: self._data(name) for name in self.weights}
        shots = (with_traces(self.observed, self.prepared(traces)) for traces in (ours, data))
        value, derivatives = self._checked(self.function(*shots))
        return value, self.prepared_adjoint(derivatives)

    def _data(self, name: str) -> Array:
        return np.asarray(self.observed[name], np.float64)

    def _checked(self, result: Any) -> tuple[float, Traces]:
        value, by_component = result if isinstance(result, tuple) and len(result) == 2 else (None, None)
        if not isinstance(by_component, Mapping) or not by_component:
            raise InputError(
                "the misfit function must return (value, derivatives), the latter a dict of [receiver, time] "
                "arrays by component."
            )
        derivatives, shape = {}, (len(self.observed.receivers), len(self.observed.t))
        for name, given in by_component.items():
            checks.one_of("a component of the misfit's derivatives", name, tuple(self.weights))
            derivatives[name] = checks.finite_array(f"the misfit's derivative by {name}", given)
            if derivatives[name].shape != shape:
                raise InputError(
                    f"the misfit's derivative by {name} has shape {np.shape(given)}; give {shape}."
                )
        return checks.finite("the misfit's value", value), derivatives

    def prepared(self, traces: Traces) -> Traces:
        """Weighted and muted, then filtered: in that order, what is muted cannot leak."""
        return {name: self._filtered(traces[name] * self._window(name)) for name in self.weights}

    def prepared_adjoint(self, traces: Traces) -> Traces:
        """The adjoint of `prepared`."""
        return {name: self._filtered(each) * self._window(name) for name, each in traces.items()}

    def _window(self, name: str) -> Array:
        if self.mute is None:
            return self.weights[name]
        ramp = 0.5 / min(source.wavelet.peak_frequency for source in self.observed.sources)
        rise = np.clip((self.observed.t - self.mute[:, None]) / ramp, 0, 1)
        return self.weights[name] * np.sin(np.pi / 2 * rise) ** 2

    def _filtered(self, traces: Array) -> Array:
        if self.band is None:
            return traces
        (low, high), size = self.band, fast_length(2 * traces.shape[1])
        hertz = np.fft.rfftfreq(size, self.observed.sample_interval)
        below, above = 1 + (hertz / high) ** _POLES, hertz**_POLES
        gain = (above / (above + low**_POLES) if low else 1) / below
        return np.fft.irfft(np.fft.rfft(traces, size) * gain, size)[:, : traces.shape[1]]


def _weights(given: Any, shape: tuple[int, int]) -> Array:
    is_mask = np.asarray(given).dtype == bool
    weights = checks.finite_array("weights", np.multiply(given, 1) if is_mask else given)
    weights = weights.reshape(-1, 1) if weights.ndim < 2 else weights
    if weights.ndim != 2 or weights.shape[0] not in (1, shape[0]) or weights.shape[1] not in (1, shape[1]):
        raise InputError(
            f"weights has shape {np.shape(given)}, and the shot has (receivers, samples) = {shape}. Give a "
            "number, one for each receiver, or [receiver, time]; or a function of the shot that does."
        )
    return weights


def _mute_times(mute: Any, shot: Shot) -> Array | None:
    if mute is None:
        return None
    if callable(mute):
        times = checks.finite_array("the mute's times", mute(shot))
        if times.shape != (len(shot.receivers),):
            raise InputError(f"the mute's times have shape {times.shape}; give one for each receiver, in s.")
    else:
        delay, speed = checks.pair("mute", mute, "(delay in s, speed in m/s)")
        offsets = np.min([np.hypot(*(shot.receivers - each.position).T) for each in shot.sources], axis=0)
        times = delay + offsets / checks.positive("the mute's speed", speed)
    if times.min() >= shot.t[-1]:
        raise InputError(
            f"the mute lasts until {times.min():g} s at least, and leaves nothing of a shot that ends at "
            f"{shot.t[-1]:g} s. Times are in s, and speeds in m/s."
        )
    return times


def _band(band: Any, sample_interval: float) -> tuple[float, float] | None:
    if band is None:
        return None
    if not isinstance(band, list | tuple | np.ndarray) or len(band) != 2:
        raise InputError(f"band is {band!r}; give (lowest, highest) in Hz. Either may be None.")
    low = 0.0 if band[0] is None else checks.finite("the band's lowest frequency", band[0])
    high = np.inf if band[1] is None else checks.positive("the band's highest frequency", band[1])
    if not 0 <= low < min(high, 0.5 / sample_interval):
        raise InputError(
            f"band is {band!r}; give (lowest, highest) in Hz, rising, and starting below the data's Nyquist "
            f"frequency of {0.5 / sample_interval:g} Hz."
        )
    return low, high
