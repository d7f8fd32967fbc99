"""What gradients and Born modelling share: checked shots, one set of numerics, and where the shots run."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .. import checks
from ..cores import core_count
from ..errors import InputError
from ..gridding.medium import Medium
from ..memory import memory_limit
from ..model.grid import Grid
from ..model.model import Model
from ..model.source import Source, as_sources
from ..model.stiffness import VOIGT, least_shear
from ..parallel.broadcast import in_order
from ..parallel.executors import check_placement, open_executor, slot_count, threads_per_task
from ..progress import Report, reporter
from ..shot import Shot, sample_times
from ..solver import diagnostics
from ..solver.native.kernels import thread_count
from ..solver.propagator import Settings
from ..solver.settings import choose_settings, precision
from ..solver.stability import SAFETY, stable_time_step
from .background import Geometry
from .chain_rule import Linearized
from .scattering import Scattering

_MEMORY_SHARE = 0.5  # of what the machine allows, for stored wavefields


@dataclass(frozen=True)
class Options:
    """The keywords that say how shots are modelled, and where. `gradient` describes them."""

    method: str = "auto"
    least_kind: str | None = None
    absorbing_cells: int | None = None
    half_order: int | None = None
    tolerance: float | None = None
    time_step: float | None = None
    mechanisms: int | None = None
    dtype: DTypeLike | None = None
    settings: Settings | None = None
    memory: float | None = None
    threads: int | None = None
    executor: Any = None
    workers: int | None = None
    scheduler: str | None = None
    progress: bool | Report = False

    def __post_init__(self) -> None:
        check_placement(self.executor, self.workers, self.scheduler)
        if self.memory is not None:
            checks.positive("memory", self.memory)

    def room(self, sharers: int = 1) -> float:
        """The bytes for one shot's stored wavefield."""
        return self.memory or _MEMORY_SHARE * memory_limit() / sharers


OPTIONS = tuple(each.name for each in fields(Options))


class Modelling:
    """Some ``shots`` in a gridded model, ready to run. Without ``density``, the buoyancy is held."""

    def __init__(
        self, model: Model, grid: Grid, shots: list[Shot], options: Mapping[str, Any], density: bool
    ) -> None:
        self._options = own = Options(
            **{checks.one_of("an option", name, OPTIONS): value for name, value in options.items()}
        )
        self.linearized = Linearized(model, grid, own.method, own.least_kind, own.absorbing_cells)
        _refuse_dipping_cracks(self.linearized.medium)
        self.geometries = [geometry_of(shot, number, grid) for number, shot in enumerate(shots)]
        self.settings = self._new_settings() if own.settings is None else self._held_settings(own.settings)
        self.scattering = Scattering(self.linearized.medium, self.settings, own.room(), density)

    def _new_settings(self) -> Settings:
        medium, own = self.linearized.medium, self._options
        sources = tuple(source for each in self.geometries for source in each.sources)
        duration = max(float(each.times[-1]) for each in self.geometries)
        diagnostics.warn_about_wavelets(sources)
        diagnostics.warn_about_duration(medium, sources, duration)
        names = "half_order", "tolerance", "time_step", "mechanisms", "dtype", "threads"
        given = {name: value for name in names if (value := getattr(own, name)) is not None}
        receivers = np.unique(np.concatenate([each.receivers for each in self.geometries]), axis=0)
        return choose_settings(medium, sources, duration, receivers=receivers, **given)

    def _held_settings(self, settings: Settings) -> Settings:
        """Those that were given, if they suit the medium and the other options."""
        medium, own = self.linearized.medium, self._options
        if not isinstance(settings, Settings):
            raise InputError(
                f"settings is a {type(settings).__name__}; give the .settings of an earlier gradient."
            )
        if (medium.loss is None) != (settings.relaxation is None):
            raise InputError("of the model and the one that the settings were made for, only one is lossy.")
        for name, given, held in (
            ("half_order", own.half_order, settings.half_order),
            ("time_step", own.time_step, settings.time_step),
            ("dtype", None if own.dtype is None else precision(own.dtype).name, settings.dtype),
            ("mechanisms", own.mechanisms, settings.relaxation and settings.relaxation.mechanisms),
        ):
            if None not in (given, held) and given != held:
                raise InputError(f"{name} is {given!r}, but the settings hold {held!r}. Leave it out.")
        stable = stable_time_step(medium, settings.half_order, own.threads)
        if settings.time_step > 0.99 / SAFETY * stable:
            raise InputError(
                f"the settings hold a time step of {settings.time_step:.3g} s, which is unstable on this "
                f"model. Make them with time_step={stable:.3g} or less."
            )
        return replace(settings, threads=thread_count(own.threads, math.prod(medium.layout.shape)))

    def run(self, function: Callable[[Scattering, Any], Any], extras: Sequence[Any]) -> Iterator[Any]:
        """``function(scattering, (geometry, extra))`` for each shot, in their order."""
        with reporter(self._options.progress, "Shots") as report:
            tasks = list(zip(self.geometries, extras, strict=True))
            for done, result in enumerate(self._results(function, tasks), 1):
                yield result
                report(done / len(tasks))

    def _results(self, function: Callable[[Scattering, Any], Any], tasks: list[Any]) -> Iterator[Any]:
        own = self._options
        workers = own.workers and min(own.workers, len(tasks))
        if own.executor is None and own.scheduler is None and (workers or 1) == 1:
            yield from (function(self.scattering, task) for task in tasks)
            return
        with open_executor(own.executor, workers, own.scheduler) as pool:
            settings = replace(self.settings, threads=own.threads or threads_per_task(pool))
            room = own.room(min(slot_count(pool), len(tasks), workers or core_count()))
            shared = replace(self.scattering, settings=settings, memory=room)
            yield from in_order(pool, function, shared, tasks)


def _refuse_dipping_cracks(medium: Medium) -> None:
    """Where fluid is averaged with rock, the stress does not tell how far the two have slipped."""
    if medium.kind == "lebedev":
        c11, c13, _, c33, *_ = moduli = np.array([medium.arrays[f"{name}_rr"] for name in VOIGT], np.float64)
        if ((least_shear(moduli) < 1e-6 * c11) & (np.maximum(c11, c33) > 1.001 * c13)).any():
            raise InputError(
                "the model has a sheet of fluid, a crack, that is under three cells thick and dips or may "
                "come to. That has no gradient. Use a finer grid, or give the crack a small vs."
            )


def as_shots(shots: Shot | Iterable[Shot], name: str = "observed") -> list[Shot]:
    """One shot or several, as a list."""
    listed = list(shots) if isinstance(shots, Iterable) and not isinstance(shots, str) else [shots]
    if not listed or not all(isinstance(each, Shot) for each in listed):
        raise InputError(f"{name} must be a Shot or a list of them, as from simulate, load or io.read_shots.")
    return listed


def geometry_of(shot: Shot, number: int, grid: Grid) -> Geometry:
    """A shot's, after the checks of `simulate`."""
    if not shot.sources:
        raise InputError(
            f"shot {number} has no point source. For a file's gathers, give read_shots the wavelet that was "
            "fired. A plane wave has no gradient."
        )
    times = checks.finite_array(f"the times of shot {number}", shot.t)
    steps = np.diff(times) if times.ndim == 1 else np.zeros(0)
    if not len(steps) or steps[0] <= 0 or np.ptp(steps) > 1e-3 * steps[0] or times[-1] < steps[0]:
        raise InputError(
            f"the times of shot {number} must rise evenly, and go on past zero, when it was fired."
        )
    sources, whose = as_sources(shot.sources), f"shot {number}'s"
    if not len(receivers := checks.points(f"{whose} receivers", shot.receivers)):
        raise InputError(f"{whose} receivers are none, so there are no traces to differentiate.")
    for each in sources:
        if type(each) is not Source:
            raise InputError(
                f"{whose} source is a {type(each).__name__}; only a point Source has a gradient."
            )
    grid.require_inside(f"{whose} source", np.array([each.position for each in sources]))
    grid.require_inside(f"{whose} receiver", receivers)
    sample_times(times[-1], steps[0], sources, len(receivers))
    return Geometry(sources, receivers, np.linspace(times[0], times[-1], len(times)))


def add_to(total: dict[Any, Any], more: Mapping[Any, Any]) -> None:
    """Add one shot's gradients to the sum so far, which may be empty."""
    for key, values in more.items():
        total[key] = total[key] + values if key in total else values
