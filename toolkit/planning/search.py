"""Making a plan cheaper, for the shots that will reuse it.

A ladder can only extrapolate, so it leaves itself a margin. Against one more rung, coarser settings can be
measured, and the cheapest of them that meets the tolerance is taken.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..errors import InputError
from .budget import Budget, OverBudgetError
from .convergence import erratic_traces
from .first_guess import HALF_ORDERS, Form, beside_jump
from .ladder import Ladder
from .plans import without_overruled
from .rungs import Rung

_SAVING = 0.45  # of each shot's work, usually; the search may spend as much
_LEAST_RUNS = 4.0  # with less work to spend than so many of the ladder's last rung, it finds nothing
_LEAST_WORK = 2e7  # below it a shot's time goes on its set-up
_SHARE, _SHARE_UNMEASURED = 0.95, 0.75  # of the tolerance; less if there are shots that were not tried
_UNBIASED = 0.7  # of the reference's estimated error, which has a margin of its own
_WIDER = 1.3  # columns, over rows: in level ground the rows limit the accuracy
_ORDER = 4.0  # at which the error usually falls, while work goes as the cube of the fineness


class Trial(NamedTuple):
    """A run, each of its traces' ``errors``, and the ``error`` that counts."""

    rung: Rung
    errors: list[Array]
    error: float


def cheapest(ladder: Ladder, budget: Budget, shots: int) -> Trial:
    """The run to plan so many ``shots`` on, given a ladder that has been climbed."""
    job, last = ladder.job, ladder.rungs[-1]
    runs = _SAVING * shots / len(job.trials)
    if runs < _LEAST_RUNS or last.work < _LEAST_WORK or ladder.error > job.tolerance:
        return _top(ladder)
    try:
        ladder.add_reference()
    except OverBudgetError as error:
        ladder.shortfall = str(error)
        return _top(ladder)
    search = _Search(ladder, budget, runs * last.work - ladder.rungs[-1].work)
    with suppress(OverBudgetError):
        search.descend(search.judged(last))
    return search.best


def _top(ladder: Ladder) -> Trial:
    return Trial(ladder.rungs[-1], ladder.trace_errors, ladder.error)


class _Search:
    """Changes one setting at a time, until it has done so much ``work``."""

    def __init__(self, ladder: Ladder, budget: Budget, work: float) -> None:
        self._ladder, self._budget, self._work, job = ladder, budget, work, ladder.job
        self._allowed = job.tolerance * (_SHARE if len(job.trials) == len(job.firings) else _SHARE_UNMEASURED)
        self._reference = ladder.rungs[-1]
        self._its_errors = [_UNBIASED * each for each in ladder.errors_of_grid]
        self.best = _top(ladder)

    def judged(self, rung: Rung) -> Trial:
        """A run with its errors, which becomes the `best` if it is."""
        judge, reference = self._ladder.judge, self._reference
        errors = self._ladder.with_edges(
            list(map(np.add, judge.differences(rung, reference), self._its_errors))
        )
        is_doubtful = np.greater(self._doubts(rung), self._doubts(reference)).any()
        trial = Trial(rung, errors, np.inf if is_doubtful else judge.mean(errors, reference))
        # The ladder's own rung needs no margin beyond the one that it has.
        allowed = self._ladder.job.tolerance if rung in self._ladder.rungs else self._allowed
        if trial.error <= allowed and rung.work < self.best.rung.work:
            self.best = trial
        return trial

    def _doubts(self, rung: Rung) -> tuple[int, bool, bool]:
        """Its warnings, whether it was repeated, and whether it may be lucky where other shots are not."""
        job = self._ladder.job
        is_erratic = any(erratic_traces(job, firing, rung.medium.grid).any() for firing in job.trials)
        return len(without_overruled(rung.warnings, rung.medium)), rung.was_repeated, is_erratic

    def descend(self, trial: Trial) -> None:
        """Find about the right spacing, then the best form there, and then its spacing."""
        trial = self._respaced(trial, tries=1)
        for change, widening in self._changes(trial.rung):
            rung = trial.rung
            if self._work < 2 * rung.work:  # what is left is for the last step
                break
            with suppress(InputError):
                other = self._run(rung.form._replace(**change), rung.spacing * widening)
                if self._likely_work(other) < self._likely_work(trial):
                    trial = self._respaced(other, tries=not 0.5 < other.error / self._allowed < 1.5)
        self._respaced(trial, tries=4)

    def _likely_work(self, trial: Trial) -> float:
        """At the spacing that would just meet the tolerance."""
        return trial.rung.work * max(trial.error / self._allowed, 0.4) ** (3 / _ORDER)

    def _changes(self, rung: Rung) -> Iterator[tuple[dict[str, Any], float]]:
        """Other settings of a `Form`, the most promising first, each with a factor for the spacing."""
        job, form, rows = self._ladder.job, rung.form, rung.medium.layout.rows
        kinds, is_level = dict(self._ladder.kinds), rows is None or rows.is_level
        own = kinds.pop(form.contrast)
        for contrast, other in kinds.items():
            if other.cost < 3 * own.cost:
                yield {"contrast": contrast}, float(np.clip(other.spacing / own.spacing, 0.5, 1.65))
        # On the Virieux grid, a moment source beside a dipping interface errs by what no other shot shows.
        is_exposed = beside_jump(job, job.moments, 3 * rung.spacing).any()
        if is_level and rung.medium.kind == "lebedev" and not is_exposed:
            yield {"dips": "virieux"}, 1.0
        if is_level and rows is not None:
            yield {"speed": _WIDER * form.speed, "half_order": max(form.half_order, 8)}, _WIDER
        place = HALF_ORDERS.index(form.half_order)
        for half_order in HALF_ORDERS[place + 1 : place + 2] + HALF_ORDERS[:place][-1:]:
            yield {"half_order": half_order}, 1.0

    def _respaced(self, trial: Trial, tries: int) -> Trial:
        """The last of a few runs whose errors should be just within what is allowed."""
        too_coarse = np.inf
        for _ in range(tries):
            rung = trial.rung
            too_coarse = min(too_coarse, rung.spacing) if trial.error > self._allowed else too_coarse
            step = float(np.clip((0.88 * self._allowed / max(trial.error, 1e-12)) ** (1 / _ORDER), 0.75, 1.4))
            spacing = min(rung.spacing * step, 0.96 * too_coarse)
            if rung.work * (rung.spacing / spacing) ** 3 > 0.92 * self.best.rung.work or self._work < 0:
                break
            try:
                trial = self._run(rung.form, spacing)
            except InputError:  # too coarse a grid for these surfaces
                break
        return trial

    def _run(self, form: Form, spacing: float) -> Trial:
        last = self.best.rung
        if objection := self._budget.objection(last.seconds, 0):
            raise OverBudgetError(objection)
        self._budget.expect(last.seconds * max(min(self._work / last.work, 4), 1))
        rung = self._ladder.run(form, spacing, snapshots=False)
        self._work -= rung.work
        return self.judged(rung)
