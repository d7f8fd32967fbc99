"""`shoot` and `plan`: geology, a survey and a tolerance in, and nothing about grids."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import AccuracyWarning, InputError
from ..model.model import Model
from ..model.plane_wave import PlaneWave
from ..model.sensors import Sensor
from ..model.source import Source
from ..parallel.worker_warnings import Caught, Relay, caught_warnings
from ..progress import Report
from ..shot import Shot
from .budget import Budget
from .job import Firing, Job
from .ladder import Ladder
from .plans import Plan, percent, without_overruled
from .search import Trial, cheapest

_CHOSEN = ("half_order", "time_step", "time_dispersion", "mechanisms")
_PASSED_ON = ("dtype", "snapshots", "record", "backend")


def shoot(
    model: Model,
    source: Source | Iterable[Source] | PlaneWave,
    receivers: ArrayLike | Sensor,
    duration: float,
    sample_interval: float,
    x: ArrayLike | None = None,
    z: ArrayLike | None = None,
    top: str = "absorbing",
    tolerance: float = 0.01,
    threads: int | None = None,
    *,
    components: Sequence[str] | None = None,
    max_seconds: float | None = None,
    max_gigabytes: float | None = None,
    progress: bool | Report = True,
    **options: Any,
) -> Shot:
    """Model one shot to within a tolerance, on a grid that is chosen and checked by measurement.

    Parameters
    ----------
    model
        The ground, which has no edges.
    source, receivers, duration, sample_interval, threads
        As for `simulate`; positions are in m, and times in s.
    x, z
        The least extent to model, ``(least, greatest)`` in m. It is widened if the survey hears more.
    top
        ``"absorbing"``, or ``"free"`` for a level free surface at the least ``z``; with no ``z``, at zero or
        at a raster's first row. A model's own ``surface`` is always free.
    tolerance
        The `misfit` to allow, from all causes; 0.01 is 1 %. There is a warning if it is not met.
    components
        Those that the misfit is taken over, such as ``["p"]`` for hydrophones. By default they are vx
        and vz, or what a `Fibre` or `Geophones` read.
    max_seconds, max_gigabytes
        The most time and memory to use. The best shot within them is returned.
    progress
        ``True`` to announce a long run and show its progress, or a function that takes the fraction done.
    **options
        ``snapshots``, ``record`` and ``dtype``, for `simulate`.

    Returns
    -------
    Shot
        With each trace's ``estimated_error``, and what was chosen in its ``settings``.

    Examples
    --------
    >>> import dipwave as dw
    >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
    >>> shot = dw.shoot(water, dw.Source.explosion((0, 0), dw.Ricker(20)), [(100, 0)], 0.2, 0.004)
    >>> bool(shot.estimated_error[0] < 0.01)
    True
    """
    if "shots" in options:
        raise InputError("shots is an argument of plan; shoot models one.")
    firings = [Firing.of(source, receivers)]
    limits = {"max_seconds": max_seconds, "max_gigabytes": max_gigabytes, "progress": progress}
    options |= {"threads": threads, "components": components, **limits}
    return measure(model, firings, duration, sample_interval, x, z, top, tolerance, **options)[1][0]


def plan(
    model: Model,
    source: Source | Iterable[Source] | PlaneWave,
    receivers: ArrayLike | Sensor,
    duration: float,
    sample_interval: float,
    x: ArrayLike | None = None,
    z: ArrayLike | None = None,
    top: str = "absorbing",
    tolerance: float = 0.01,
    *,
    shots: int = 1,
    **options: Any,
) -> Plan:
    """Choose the grid and the stencil as `shoot` does, and keep them for this shot and others like it.

    Parameters
    ----------
    model, source, receivers, duration, sample_interval, x, z, top, tolerance, **options
        As for `shoot`, in m and s.
    shots
        About how many will use the plan. From 9 up, it goes on to look for cheaper settings that still meet
        the tolerance, and spends no more on that than those shots should save.

    Returns
    -------
    Plan
        Its ``medium`` and ``half_order`` are all that `simulate` needs to meet the tolerance.

    Examples
    --------
    >>> import dipwave as dw
    >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
    >>> survey = dw.Source.explosion((0, 0), dw.Ricker(20)), [(100, 0)], 0.2, 0.004
    >>> plan = dw.plan(water, *survey, tolerance=0.03)
    >>> dw.simulate(plan.medium, *survey, half_order=plan.half_order)
    <Shot: 1 receivers, 51 samples to 0.2 s>
    """
    firings = [Firing.of(source, receivers)]
    options |= {"shots": checks.whole("shots", shots, 1, 10**9)}
    return measure(model, firings, duration, sample_interval, x, z, top, tolerance, **options)[0]


def measure(
    model: Model,
    firings: list[Firing],
    duration: float,
    sample_interval: float,
    x: ArrayLike | None = None,
    z: ArrayLike | None = None,
    top: str = "absorbing",
    tolerance: float = 0.01,
    *,
    shots: int | None = None,
    threads: int | None = None,
    components: Sequence[str] | None = None,
    max_seconds: float | None = None,
    max_gigabytes: float | None = None,
    progress: bool | Report = True,
    **options: Any,
) -> tuple[Plan, list[Shot]]:
    """One plan for all these shots, and the few of them that it was measured on. See `shoot`."""
    for name in options:
        if name in _CHOSEN:
            raise InputError(f"{name} is chosen to meet the tolerance. To set it yourself, use simulate.")
        checks.one_of("an option", name, (*_PASSED_ON, "components", "max_seconds", "max_gigabytes"))
    budget = Budget(max_seconds, max_gigabytes, progress)
    relay, options = Relay(), options | {"threads": threads}
    with caught_warnings() as caught:
        job = Job(model, firings, duration, sample_interval, x, z, top, tolerance, components, options)
    relay.pass_on(caught)  # before the wait
    ladder = Ladder(job, budget)
    ladder.climb()
    chosen = cheapest(ladder, budget, shots or len(firings))
    budget.finish()

    rung, doubts = chosen.rung, _doubts(ladder, chosen)
    relay.pass_on(doubts)
    spacings, notes = tuple(each.spacing for each in ladder.rungs), tuple(dict(doubts))
    spacings += (rung.spacing,) * (rung is not ladder.rungs[-1])
    seconds = rung.seconds / len(rung.shots)
    measured = chosen.error, float(duration), job.band[1], spacings, seconds, notes
    found = Plan(rung.medium, rung.form.half_order, float(tolerance), *measured)
    return found, [
        replace(shot, estimated_error=errors, settings=shot.settings | found.settings)
        for shot, errors in zip(rung.shots, chosen.errors, strict=True)
    ]


def _doubts(ladder: Ladder, chosen: Trial) -> Caught:
    """The warnings that hold for the chosen run."""
    job, rung, messages = ladder.job, chosen.rung, list(ladder.notes)
    if chosen.error > job.tolerance:
        messages.append(
            f"the estimated error is {percent(chosen.error)} at a spacing of {rung.spacing:g} m, and the "
            f"tolerance is {percent(job.tolerance)}. A finer grid {ladder.shortfall}, or allow more error."
        )
    for near, errors in zip(ladder.judge.beside_source(rung), chosen.errors, strict=True):
        if (wrong := np.flatnonzero(near & (errors > job.tolerance))).size:
            messages.append(
                f"{len(wrong)} receiver(s), such as number {wrong[0]}, are within a few cells of a source, "
                "where no grid is accurate. The tolerance leaves them out: see their estimated_error."
            )
            break
    return without_overruled(rung.warnings, rung.medium) + [
        (message, AccuracyWarning) for message in messages
    ]
