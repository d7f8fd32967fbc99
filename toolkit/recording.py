"""From what a user asks to record, to what a solver must read, and back to the shot.

Finite differences and the exact solutions share this. Each reads velocity, pressure, stress and the gradient
of velocity at points, and the table in `components` says how everything else is made from those.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array
from .components import COMPONENTS, GRADIENTS, STANDARD, STRESSES
from .errors import InputError
from .model.sensors import Sensor
from .model.source import Source
from .shot import Shot, Snapshots, Traces, sample_times

_DEGREE = 7  # of the spline through the samples, which is what is differentiated and integrated
_SAMPLES_A_PERIOD, _BAND_EDGE = 8, 1e-3  # at the frequency where the spectrum has fallen this far


def terms_of(name: str) -> Mapping[str, float]:
    """The weight of each component that this one is made from. One that is read directly is its own."""
    return COMPONENTS[name].terms or {name: 1}


def combined(name: str, read: Mapping[str, Traces]) -> Traces:
    """The sum of a component's terms."""
    return np.asarray(sum(weight * read[term] for term, weight in terms_of(name).items()))


class Recording:
    """What one shot records. The arguments are those of `simulate`.

    Attributes
    ----------
    t, positions, names
        The shot's times (s), its receivers (m), and its components beyond vx, vz and p.
    points, fields, times
        What a solver must read: where (m), which stresses and gradients, and when (s).
    lead
        How much earlier than the shot's clock the solver's starts, in s.
    """

    def __init__(
        self,
        receivers: ArrayLike | Sensor | None,
        record: str | Iterable[str] | None,
        duration: float,
        sample_interval: float,
        sources: Sequence[Source],
    ) -> None:
        self._sensor = sensor = receivers if isinstance(receivers, Sensor) else None
        self.positions = checks.points("receivers", receivers)
        self.points = self.positions if sensor is None else sensor.points
        self.names = _chosen(record, () if sensor is None else sensor.components)
        needed = {term for name in self.names for term in terms_of(name)}
        needed |= set(() if sensor is None else sensor.fields)
        self.fields = tuple(name for name in STRESSES + GRADIENTS if name in needed)
        traces = len(self.points) * (3 + len(self.fields) + len(self.names)) // 3
        self.t = sample_times(duration, sample_interval, sources, traces)

        highest = max(source.wavelet.max_frequency(_BAND_EDGE) for source in sources)
        self._knot_interval = min(1 / (_SAMPLES_A_PERIOD * highest), self.t[-1] / _DEGREE)
        needs_spline = any(COMPONENTS[name].order for name in self.names)
        self._refinement = math.ceil(self.t[1] / self._knot_interval) if needs_spline else 1
        self.start_early(0.0)

    def start_early(self, lead: float) -> None:
        """Start the solver's clock at least ``lead`` (s) before the shot's, for waves already under way."""
        step = self.t[1] / self._refinement
        self._first = math.ceil(lead / step)
        count = self._first + (len(self.t) - 1) * self._refinement + 1
        self.lead: float = self._first * step
        self.times: Array = step * np.arange(count, dtype=np.float64)

    @property
    def snapshot_names(self) -> list[str]:
        """Those of the `names` that snapshots hold too: all that the gradient of velocity gives at once."""
        return [n for n in self.names if not COMPONENTS[n].order and set(terms_of(n)) <= set(GRADIENTS)]

    def shot(
        self,
        read: Mapping[str, Traces],
        sources: tuple[Source, ...],
        settings: dict[str, Any],
        snapshots: Snapshots | None = None,
    ) -> Shot:
        """The shot, given vx, vz, p and the `fields`, each as ``[point, time]``."""
        channels = {name: traces[: len(self.positions)] for name, traces in read.items()}
        if self._sensor is not None:
            fields = (read[name] for name in ("vx", "vz", *self._sensor.fields))
            channels[self._sensor.components[0]] = self._sensor.read(*fields)
            settings = settings | self._sensor.settings
        vx, vz, p, *rest = (
            np.ascontiguousarray(self._component(name, channels), read["vx"].dtype)
            for name in (*STANDARD, *self.names)
        )
        extra = dict(zip(self.names, rest, strict=True))
        return Shot(self.t, vx, vz, p, self.positions, sources, settings, snapshots, extra)

    def _component(self, name: str, channels: Mapping[str, Traces]) -> Traces:
        traces = channels[name] if name in channels else combined(name, channels)
        order, kept = COMPONENTS[name].order, slice(self._first, None, self._refinement)
        if not order or not len(traces):
            return traces[:, kept]
        from scipy.interpolate import make_interp_spline

        # Samples much closer than the wavelet needs would only amplify rounding errors.
        count = min(math.ceil(self.times[-1] / self._knot_interval) + 1, len(self.times))
        knots = np.linspace(0, len(self.times) - 1, count).round().astype(np.intp)
        spline = make_interp_spline(self.times[knots], traces[:, knots].T, _DEGREE, check_finite=False)
        spline = spline.derivative(order) if order > 0 else spline.antiderivative(-order)
        return np.asarray(spline(self.times[kept]).T)


def _chosen(record: str | Iterable[str] | None, own: tuple[str, ...]) -> list[str]:
    """The components beyond vx, vz and p: those that ``record`` names or groups, and a sensor's ``own``."""
    readable = {*STANDARD, *STRESSES, *GRADIENTS, *own}
    possible = [name for name in COMPONENTS if set(terms_of(name)) <= readable]
    groups = dict.fromkeys(filter(None, (COMPONENTS[name].group for name in possible)))
    several = isinstance(record, Iterable) and not isinstance(record, str)
    asked = set(own)
    for name in () if record is None else record if several else [record]:
        if isinstance(name, str) and name in COMPONENTS and name not in possible:
            raise InputError(
                f"record has {name!r}, the {COMPONENTS[name].meaning}, which these receivers do not have. "
                "Give Geophones or a Fibre in their place."
            )
        asked.add(checks.one_of("a name in record", name, (*groups, *possible)))
    return [name for name in possible if name not in STANDARD and asked & {name, COMPONENTS[name].group}]
