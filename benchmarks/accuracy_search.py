"""The search for a program's quickest settings that give the reflected field to 1 %."""

import math
from dataclasses import asdict, dataclass, replace

import cases
import shots
from cases import Settings
from harness import Row, best_in_turn, rounded, show

import dipwave as dw

TARGET = 0.01
CAP = 600.0  # s: no run is started that is expected to take longer
_STEP = 1.03  # between neighbouring spacings
_ORDERS = {"dipwave": (4, 5, 6, 8, 10, 12, 16, 20), "devito": (2, 3, 4, 6, 8), "deepwave": (2, 3, 4)}
# The power of the spacing at which the error falls at best. A step that assumes less can jump to a grid so
# fine that the echo from its thin absorbing layer spoils it.
_FASTEST_CONVERGENCE = {"dipwave": 8, "devito": 2, "deepwave": 2}
FIRST_SPACING = 5.0
_NO_DISPERSION = 0.02 * TARGET  # a direct wave this good leaves a longer stencil nothing to mend
_SHORT = 1.0  # s: noise can outweigh the differences between such runs, so they are timed again in turn
_LEAST_GAIN = 0.015  # of the cells, to be worth another run
_LAYER, _THIN_LAYER = 10, 6  # a peer's PML, in cells; thicker is no more accurate here


@dataclass(frozen=True)
class Trial:
    """One run's ``seconds``, and the misfits of its reflected field and of its direct wave."""

    settings: Settings
    seconds: float
    error: float
    direct_error: float

    @property
    def passed(self) -> bool:
        return self.error <= TARGET

    def row(self) -> Row:
        errors = {"error": rounded(self.error), "direct_error": rounded(self.direct_error)}
        return asdict(self.settings) | errors


def attempt(program: str, physics: str, settings: Settings) -> Trial:
    """Run with and without the interface, and compare with the exact waves, with no fitted scale or shift."""
    case = cases.paper(physics, program)
    uniform = dw.Model.layered(case.model.materials[:1], [])
    run = shots.prepare(program, case, settings, threads=1)
    (seconds, total), (_, direct) = run(), run(uniform)
    survey = case.source, case.receivers, case.duration, case.sample_interval
    reflected = replace(total, vx=total.vx - direct.vx, vz=total.vz - direct.vz)
    error = dw.misfit(reflected, dw.reference.cagniard(case.model, *survey, direct=False))
    return Trial(settings, seconds, error, dw.misfit(direct, dw.reference.cagniard(uniform, *survey)))


def search(program: str, physics: str, start: float = FIRST_SPACING) -> Trial:
    """The quickest trial that passes; or, if none can within the cap, the most accurate."""
    trials: dict[Settings, Trial] = {}

    def tried(settings: Settings) -> Trial:
        if settings not in trials:
            trial = trials[settings] = attempt(program, physics, settings)
            show({"program": program, "physics": physics} | trial.row() | {"seconds": rounded(trial.seconds)})
        return trials[settings]

    def coarsest(settings: Settings) -> Settings:
        while tried(_coarser(settings, 1)).passed:
            settings = _coarser(settings, 1)
        return settings

    def quickest() -> Trial:
        passed = sorted((trial for trial in trials.values() if trial.passed), key=lambda trial: trial.seconds)
        if passed[0].seconds > _SHORT:
            return passed[0]
        case = cases.paper(physics, program)
        runs = {trial: shots.prepare(program, case, trial.settings, threads=1) for trial in passed}
        seconds = best_in_turn({trial: lambda run=run: run()[0] for trial, run in runs.items()}, 30)
        return min(seconds, key=seconds.__getitem__)

    first, *longer = _ORDERS[program]
    trial = tried(_coarser(Settings(start, first, absorbing_cells=_LAYER), 0))
    while not trial.passed:
        # The cost rises as the cube of the fineness.
        wanted = math.ceil(math.log(trial.error / TARGET, _STEP) / _FASTEST_CONVERGENCE[program])
        affordable = math.floor(math.log(CAP / trial.seconds, _STEP) / 3)
        if affordable < 1:
            return min(trials.values(), key=lambda trial: trial.error)
        trial = tried(_coarser(trial.settings, -min(wanted, affordable)))
    # A longer stencil costs more, so it can only win on a coarser grid.
    settings = coarsest(trial.settings)
    for half_order in longer:
        if program != "dipwave" and tried(settings).direct_error < _NO_DISPERSION:
            break
        before, settings = settings, coarsest(replace(settings, half_order=half_order))
        if program != "dipwave" and settings.spacing == before.spacing:
            break
    rows = cases.paper(physics, program).grid(settings.spacing).shape[0]
    if program != "dipwave" and 2 * (_LAYER - _THIN_LAYER) / rows > _LEAST_GAIN:
        tried(replace(quickest().settings, absorbing_cells=_THIN_LAYER))
    return quickest()


def _coarser(settings: Settings, steps: int) -> Settings:
    rung = round(math.log(settings.spacing / FIRST_SPACING, _STEP)) + steps
    return replace(settings, spacing=rounded(FIRST_SPACING * _STEP**rung))
