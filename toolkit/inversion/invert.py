"""`invert`: waveform inversion, one frequency band after another."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..fingerprints import fingerprint
from ..io.output import PathLike
from ..model.grid import Grid
from ..model.model import Model
from ..parallel.executors import check_placement, open_executor
from ..progress import Report, reporter
from ..shot import Shot
from .gradients import gradient
from .invert_search import LIMIT, Band, Search
from .invert_state import Iteration, State
from .misfits import Misfit
from .model_values import Key, with_values
from .shots import OPTIONS, as_shots, geometry_of
from .unknowns import Unknowns

_PLACEMENT = ("executor", "workers", "scheduler")
_NO_EFFECT = (*_PLACEMENT, "threads", "memory")


@dataclass(frozen=True, eq=False, repr=False)
class Inversion:
    """What `invert` has found.

    Attributes
    ----------
    model
        The last model that was accepted.
    values
        Each unknown's number or array in it, by name.
    history
        For each accepted model: its ``band``, ``iteration`` and misfit ``value``, and the ``gradients`` and
        ``seconds`` spent so far.
    endings
        Why each finished band ended.

    Examples
    --------
    >>> import dipwave as dw
    >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
    >>> grid, source = dw.Grid((0, 100), (0, 100), 10), dw.Source.explosion((20, 50), dw.Ricker(15))
    >>> shot = dw.simulate(dw.discretize(water, grid), source, [(80, 50)], 0.2, 0.004)
    >>> list(dw.inversion.invert(water, grid, [shot], "vp", iterations=1).values)
    ['materials.0.vp']
    """

    model: Model
    values: dict[str, Array]
    history: tuple[Iteration, ...]
    endings: tuple[str, ...]

    def __repr__(self) -> str:
        steps = sum(line.iteration > 0 for line in self.history)
        return f"<Inversion: misfit {self.history[-1].value:.4g} after {steps} iteration(s)>"


def invert(
    model: Model,
    grid: Grid,
    observed: Shot | Iterable[Shot],
    unknowns: Sequence[str] | str = "vp",
    *,
    bounds: Mapping[str, Any] | None = None,
    mask: ArrayLike | None = None,
    bands: Sequence[Band] | None = None,
    iterations: int = 20,
    tolerance: float = 1e-5,
    state: PathLike | None = None,
    overwrite: bool = False,
    progress: bool | Report = False,
    callback: Callable[[Inversion], object] | None = None,
    **options: Any,
) -> Inversion:
    """Change some of a model's numbers until it explains the observed shots.

    Parameters
    ----------
    model, grid, observed
        The start, the grid to model on, and shots that carry their sources and receivers.
    unknowns
        Names. A parameter, such as ``"vp"``, is sought in the raster and in every rock that has it.
        ``"materials.1.vs"`` is one rock's. ``"interfaces.0"`` is a horizon's picks, or a plane's depth and
        dip; ``"bodies.0"`` is a polygon's corners; and ``"interfaces"`` or ``"bodies"`` is all of them.
    bounds
        ``(lower, upper)`` under such names, in SI units and degrees: numbers, arrays or ``None``. By default
        a speed or a density stays within a factor of 4 of its start.
    mask
        ``[z, x]``: true at the raster's samples that may change. Numbers from 0 to 1 scale their steps.
    bands
        ``(lowest, highest)`` in Hz for each stage in turn, or ``None`` for the data as they are.
    iterations, tolerance
        A band ends after so many iterations, or at one that gains less than this share of its first misfit.
    state, overwrite
        A file that is written after each iteration. The same call resumes from it, unless ``overwrite``.
    progress
        ``True`` for a bar, or a line an iteration in a log; or a function of the fraction done.
    callback
        A function that is given the `Inversion` so far, at each line of its history.
    **options
        Those of `gradient`, such as ``components``, ``mute``, ``half_order`` and ``workers``.

    Returns
    -------
    Inversion
        With the ``model``, the unknowns' ``values`` and the ``history``.

    Examples
    --------
    >>> import dipwave as dw
    >>> grid, source = dw.Grid((0, 200), (0, 100), 10), dw.Source.explosion((20, 50), dw.Ricker(15))
    >>> true, slow = (dw.Model.layered([dw.Material.acoustic(1000, vp)]) for vp in (1550, 1500))
    >>> shot = dw.simulate(dw.discretize(true, grid), source, [(180, 50)], 0.3, 0.004)
    >>> found = dw.inversion.invert(slow, grid, [shot], "vp", iterations=4)
    >>> round(float(found.values["materials.0.vp"]))
    1550
    """
    shots, stages = as_shots(observed), _checked_bands(bands)
    iterations, tolerance = checks.whole("iterations", iterations, 1), checks.positive("tolerance", tolerance)
    _check_call(model, grid, shots, stages, callback, options)
    sources = [source for shot in shots for source in shot.sources]
    stations = np.vstack([[source.position for source in sources], *(shot.receivers for shot in shots)])
    wavelength = float(np.mean(model.speed_range(grid.x, grid.z))) / sources[0].wavelet.peak_frequency
    sought = Unknowns.of(model, unknowns, bounds, mask, np.unique(stations, axis=0), wavelength)

    path = None if state is None else Path(state).expanduser()
    now = State({} if path is None else _job(sought, grid, shots, stages, options), sought.start)
    now = now if path is None else now.resumed(path, overwrite)
    if now.endings[-1:] == [LIMIT] and now.history[-1].band < len(now.endings):
        now.endings.pop()  # more iterations may be asked for now
    only_raster = all(key.part == "raster" for key in sought.free)
    defaults = {
        "hold_density": only_raster and not model.bodies and Key("raster", None, "rho") not in sought.free,
        "hold_points": only_raster,
        "least_kind": "lebedev" if sought.may_tilt(max(grid.spacing)) else None,
    }

    def result() -> Inversion:
        values = sought.values(now.vector)
        named = {str(key): value for key, value in values.items()}
        return Inversion(with_values(model, values), named, tuple(now.history), tuple(now.endings))

    def label() -> str:
        if not now.history:
            return "Inverting"
        band, iteration, value, *_ = now.history[-1]
        return f"Band {band + 1} of {len(stages)}, iteration {iteration}: misfit {value:.4g}"

    with ExitStack() as stack:
        report, options = stack.enter_context(reporter(progress, label, log=True)), defaults | options
        executor, workers, scheduler = (options.pop(name, None) for name in _PLACEMENT)
        check_placement(executor, workers, scheduler)
        workers = workers and min(workers, len(shots))
        if scheduler is not None or (workers or 1) > 1:  # one pool for all the iterations
            executor = stack.enter_context(open_executor(None, workers, scheduler))
        search = Search(sought, grid, shots, options | {"executor": executor}, now)

        def accepted() -> None:
            if path is not None:
                now.save(path)
            report(min((now.history[-1].band + now.history[-1].iteration / iterations) / len(stages), 1.0))
            if callback is not None:
                callback(result())

        for band in stages[len(now.endings) :]:
            now.endings.append(search.run(band, iterations, tolerance, accepted))
            if path is not None:
                now.save(path)
    return result()


def _checked_bands(bands: Any) -> list[Band]:
    if bands is None:
        return [None]
    if not isinstance(bands, list | tuple | np.ndarray) or not len(bands) or any(map(np.isscalar, bands)):
        raise InputError(
            f"bands is {bands!r}; give a list of (lowest, highest) in Hz, such as [(None, 4), (None, 8)]."
        )
    return list(bands)


def _check_call(
    model: Model, grid: Grid, shots: list[Shot], bands: list[Band], callback: Any, options: dict[str, Any]
) -> None:
    """Refuse now what would otherwise be refused only after some of the work."""
    for what, given, wanted in (("model", model, Model), ("grid", grid, Grid)):
        if not isinstance(given, wanted):
            raise InputError(f"the {what} must be a {wanted.__name__}, not {type(given).__name__}.")
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {callback!r}; give a function of the inversion so far.")
    names = [*inspect.signature(gradient).parameters][3:-1] + [*inspect.signature(invert).parameters][3:-1]
    for name in options:
        checks.one_of("an option of invert", name, (*(each for each in names if each != "band"), *OPTIONS))
    for number, shot in enumerate(shots):
        geometry_of(shot, number, grid)
    for band in bands:
        Misfit.of(shots[0], 0, options.get("components"), None, None, band, None)


def _job(
    sought: Unknowns, grid: Grid, shots: list[Shot], bands: list[Band], options: dict[str, Any]
) -> dict[str, str]:
    """A digest of each input that the result depends on. A function counts by its name."""
    inputs = {
        "model": sought.model,
        "grid": grid,
        "observed": [(shot.t, shot.vx, shot.vz, shot.p, shot.receivers, shot.sources) for shot in shots],
        "unknowns or mask": (
            {str(key): free.ravel() for key, free in sought.free.items()},
            sought.step.astype(np.float32),
        ),
        "bounds": (sought.lower, sought.upper),
        "bands": str([band if band is None else [each and float(each) for each in band] for band in bands]),
    }
    for name, value in options.items():
        if value is not None and name not in _NO_EFFECT:
            value = np.dtype(value).name if name == "dtype" else value
            inputs[name] = getattr(value, "__qualname__", type(value).__name__) if callable(value) else value
    return {name: fingerprint(value) for name, value in inputs.items()}
