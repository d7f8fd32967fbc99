"""What a plan has to serve, checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..components import COMPONENTS
from ..errors import InputError
from ..model.model import Model
from ..model.plane_wave import PlaneWave
from ..model.sensors import Sensor
from ..model.source import Source, as_sources
from ..shot import sample_times
from ..solver.resolution import checked_tolerance

LEAST_TOLERANCE = 1e-4  # below it, the absorbing layer's own echo is as large


class Firing(NamedTuple):
    """One shot: what fires, and the receivers, as `simulate` takes them."""

    source: tuple[Source, ...] | PlaneWave
    receivers: ArrayLike | Sensor

    @classmethod
    def of(cls, source: Source | Iterable[Source] | PlaneWave, receivers: ArrayLike | Sensor) -> "Firing":
        """From the arguments of `shoot`."""
        return cls(source if isinstance(source, PlaneWave) else as_sources(source), receivers)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The point sources; for a plane wave, one that has its position and wavelet."""
        wave = self.source
        return (Source.explosion(wave.position, wave.wavelet),) if isinstance(wave, PlaneWave) else wave

    @property
    def origins(self) -> Array:
        """The sources' ``(n, 2)`` positions, in m."""
        return np.array([source.position for source in self.sources])

    @property
    def stations(self) -> Array:
        """The receivers' ``(n, 2)`` positions, in m."""
        return checks.points("receivers", self.receivers)

    @property
    def distances(self) -> Array:
        """From each receiver to the nearest point source, in m."""
        distances = np.linalg.norm(self.stations[:, None] - self.origins, axis=-1).min(axis=1)
        return distances + np.inf if isinstance(self.source, PlaneWave) else distances


@dataclass(frozen=True, eq=False)
class Job:
    """A model, its shots and a tolerance. The fields are the arguments of `shoot`.

    ``options`` go to `simulate`.
    """

    model: Model
    firings: list[Firing]
    duration: float
    sample_interval: float
    x: ArrayLike | None
    z: ArrayLike | None
    top: str
    tolerance: float
    components: Any = None
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise InputError(
                f"the model is a {type(self.model).__name__}; give a Model, such as "
                "Model.layered(materials, interfaces). A Medium already has its grid: use simulate."
            )
        checks.one_of("top", self.top, ("absorbing", "free"))
        if checked_tolerance(self.tolerance) < LEAST_TOLERANCE:
            raise InputError(
                f"tolerance is {self.tolerance:g}, and the absorbing edges alone err by about "
                f"{LEAST_TOLERANCE:g}. Give that or more; 0.01 is 1 %."
            )
        if not all(len(firing.stations) for firing in self.firings):
            raise InputError(
                "there are no receivers, and the tolerance is met by measuring their traces. "
                "Give a few where the wavefield matters."
            )
        if (
            len(
                {COMPONENTS[checks.one_of("component", name, tuple(COMPONENTS))].unit for name in self.judged}
            )
            != 1
        ):
            raise InputError(
                f"components is {self.components!r}; name one or more of one unit, such as p, or vx and vz."
            )
        for firing in self.trials:
            sample_times(self.duration, self.sample_interval, firing.sources, len(firing.stations))
        self._require_within_extent()

    def _require_within_extent(self) -> None:
        for axis, name in enumerate("xz"):
            if (extent := getattr(self, name)) is None:
                continue
            least, greatest = checks.pair(name, extent, "(least, greatest)")
            if least >= greatest:
                raise InputError(f"{name} is ({least:g}, {greatest:g}); give the lesser value first.")
            slack = 1e-6 * (greatest - least)
            least = -np.inf if axis and self.model.surface is not None else least
            for what, points in (("source", self.origins), ("receiver", self.stations)):
                outside = (points[:, axis] < least - slack) | (points[:, axis] > greatest + slack)
                if outside.any():
                    x, z = points[outside.argmax()]
                    raise InputError(
                        f"the {what} at ({x:.10g}, {z:.10g}) is outside the extent {name} = {extent!r}; "
                        f"z points down. Move it, widen {name}, or leave {name} out."
                    )
        if self.level_top is not None and (highest := self.points[:, 1].min()) < self.level_top - 1e-6:
            raise InputError(
                f"a source or receiver at z = {highest:.10g} is above the free top, at z = "
                f"{self.level_top:g}. z points down, so a depth is positive. The extent z can move the top."
            )

    @cached_property
    def judged(self) -> tuple[str, ...]:
        """The components that the misfit is taken over: by default a sensor's own, or else the velocity."""
        if self.components is not None:
            return tuple(np.ravel(self.components).tolist())
        receivers = self.firings[0].receivers
        return receivers.components[:1] if isinstance(receivers, Sensor) else ("vx", "vz")

    @cached_property
    def origins(self) -> Array:
        """The positions (m) of all the shots' sources."""
        return np.vstack([firing.origins for firing in self.firings])

    @cached_property
    def stations(self) -> Array:
        """The positions (m) that all the shots' receivers read."""
        return np.unique(
            np.vstack([getattr(each.receivers, "points", each.stations) for each in self.firings]), axis=0
        )

    @property
    def points(self) -> Array:
        """The `origins` and the `stations` together."""
        return np.vstack([self.origins, self.stations])

    @cached_property
    def moments(self) -> Array:
        """The `origins` of the sources that have a moment."""
        return self.origins[[any(source.tensor) for firing in self.firings for source in firing.sources]]

    @cached_property
    def strained_layers(self) -> list[int]:
        """The solid regions in which a source or a receiver works by strain, and not by motion."""
        reads_motion = all(name in ("vx", "vz", "ux", "uz", "ax", "az") for name in self.judged)
        x, z = (self.moments if reads_motion else np.vstack([self.moments, self.stations])).T
        is_solid = self.model.properties_at(x, z)[1][:, 2, 2] > 0
        return np.unique(self.model.region_at(x, z)[is_solid]).tolist()

    @property
    def is_free(self) -> bool:
        """Whether the top is a free surface."""
        return self.top == "free" or self.model.surface is not None

    @property
    def level_top(self) -> float | None:
        """The z (m) of a free top that the model itself does not give."""
        if self.top != "free" or self.model.surface is not None:
            return None
        if self.z is not None:
            return checks.pair("z", self.z)[0]
        return 0.0 if self.model.raster is None else self.model.raster.origin[1]

    @cached_property
    def has_plane_wave(self) -> bool:
        """Whether any source is a line without end."""
        return any(isinstance(firing.source, PlaneWave) for firing in self.firings)

    @cached_property
    def band(self) -> tuple[float, float]:
        """The wavelets' lowest peak frequency, and the highest frequency that matters, in Hz."""
        wavelets = {source.wavelet for firing in self.firings for source in firing.sources}
        return min(each.peak_frequency for each in wavelets), max(each.max_frequency() for each in wavelets)

    @cached_property
    def trials(self) -> list[Firing]:
        """The shots that are measured: the first, the middle one, the last, and that of the widest band."""
        highest = [max(each.wavelet.max_frequency() for each in firing.sources) for firing in self.firings]
        picks = {0, len(highest) // 2, len(highest) - 1, int(np.argmax(highest))}
        return [self.firings[index] for index in sorted(picks)]
