"""Fit the constants of the forecast of a survey's error, and say how true it is.

    python benchmarks/forecast.py --seeds 0 94 --fit
    python benchmarks/forecast.py --seeds 120 160

The first prints `LAWS` and `WEIGHTS` for toolkit/solver/forecast/forecast.py. The second tries them on other
surveys. True errors are against `reference.layered`, and ``--keep FILE`` saves them for the next time.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from survey_cases import random_survey, true_errors

import dipwave as dw
from dipwave.solver.forecast.forecast import LAWS, WEIGHTS, Forecast
from dipwave.solver.forecast.section import probe_model

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import ORACLES, field_case, grid_around, hill_and_valley, oracle

FLOOR, CEILING = 0.003, 0.5  # below it the grid's edges decide, and above it a trace is simply wrong
_PRIOR = 0.7  # the pull of each constant toward where it starts, so that a rare case cannot run away with it
_TOO_LOW = 1.5  # a missed warning is worse than a needless one
_ORACLES = [  # name, spacing (m), whether fitted, half-order
    ("marine", 4, False, 6),
    ("marine", 5, True, 20),
    ("shallow_water", 4, False, 6),
    ("shallow_water", 5, True, 12),
    ("land_charge", 3, False, 8),
    ("land_charge", 4, True, 16),
    ("land_charge", 3, True, 4),
    ("land_charge", 2.5, True, 6),
    ("marine", 3, True, 4),
    ("coal_seam", 8, False, 8),
    ("lossy_land", 4, False, 8),
    ("lossy_marine", 8, False, 4),
    ("lossy_rocks", 9, False, 8),
    ("seabed_nodes", 6, False, 4),
    ("seabed_dipping", 6, False, 4),
    ("paper_isotropic", 10, False, 8),
    ("wedge", 8, False, 8),
    ("hill_and_valley", 7, True, 4),
    ("hill_and_valley", 6, True, 8),
]

Run = tuple[str, Forecast, float, bool, int, float]


def runs(seeds: range, keep: Path | None) -> list[Run]:
    """The kind, forecast, spacing (m), fittedness, half-order and true misfit of each run."""
    found = []
    for seed in seeds:
        measured = _remembered(keep, seed, partial(list, true_errors(seed)))
        kind, model, x, z, _, source, receivers, duration = survey = random_survey(seed)
        ground = partial(probe_model, model), survey.grid(10, False)
        forecast = Forecast(*ground, [source], receivers, duration, model.speed_range(x, z))
        found += [(kind, forecast, *grid, float(np.mean(errors))) for *grid, errors in measured]
    return found


def oracle_runs(keep: Path | None) -> list[Run]:
    """The same for some oracles. Their points are further from the interfaces, and their paths longer."""
    found = []
    for name, spacing, fitted, order in _ORACLES:
        if name == "hill_and_valley":
            case = hill_and_valley()
            box, survey = dw.Grid((-200, 550), (-70, 250), spacing), case.survey
        elif (ORACLES / "field" / f"{name}.json").exists():
            case = field_case(name)
            box, survey = dw.Grid(case.x, case.z, spacing, case.top), case.survey
        else:
            case = oracle(name)
            box = grid_around(case, spacing)
            survey = case.source, case.receivers, case.duration, case.shot.sample_interval
        grid = dw.Grid.fitted(case.model, box.x, box.z, spacing, box.top) if fitted else box
        medium = dw.discretize(case.model, grid)
        true = _remembered(keep, f"{name} {spacing}", partial(_misfit, medium, survey, order, case.shot))
        found.append(
            ("oracle", Forecast.of_run(medium, [survey[0]], *survey[1:3]), spacing, fitted, order, true)
        )
    return found


def _misfit(medium: dw.Medium, survey: Any, half_order: int, exact: dw.Shot) -> float:
    with warnings.catch_warnings(action="ignore"):
        return dw.misfit(dw.simulate(medium, *survey, half_order=half_order), exact)


def _remembered(keep: Path | None, key: int | str, measure: Callable[[], Any]) -> Any:
    kept = dict(map(json.loads, keep.read_text().splitlines())) if keep and keep.exists() else {}
    if key not in kept:
        kept[key] = measure()
        if keep:
            with keep.open("a") as file:
                print(json.dumps([key, kept[key]]), file=file)
    return kept[key]


def foretold(found: list[Run]) -> np.ndarray:
    """Each run's forecast misfit, and its true one."""
    return np.transpose(
        [
            (forecast.summary(forecast.errors((spacing, spacing), order, fitted).total), true)
            for _, forecast, spacing, fitted, order, true in found
        ]
    )


def log_ratios(found: list[Run]) -> np.ndarray:
    """Of forecast to truth, with both held between `FLOOR` and `CEILING`."""
    return -np.diff(np.log(np.clip(foretold(found), FLOOR, CEILING)), axis=0)[0]


def fit(found: list[Run]) -> None:
    """Set the constants by least squares on the logarithms, and print them."""
    laws = [(kind, name) for kind in LAWS for name in LAWS[kind]]
    start = np.log([*(value for kind, name in laws for value in LAWS[kind][name]), *WEIGHTS.values()])
    pull = _PRIOR * np.r_[np.tile([1, 15], len(laws)), np.ones(len(WEIGHTS))]

    def residuals(logs: np.ndarray) -> Any:
        values = iter(np.exp(logs).tolist())
        for kind, name in laws:
            LAWS[kind][name] = next(values), next(values)
        WEIGHTS.update(zip(list(WEIGHTS), values, strict=True))
        ratios = log_ratios(found)
        return np.r_[ratios * np.where(ratios < 0, _TOO_LOW, 1), pull * (logs - start)]

    # A law bears only on its own kind of grid, and on land or at sea, so several can be varied at once.
    bears = [
        [
            (kind == "fitted") == fitted
            and (name == "contrast" or (name in ("seabed", "Scholte")) == each.has_seabed)
            for kind, name in laws
        ]
        for _, each, _, fitted, *_ in found
    ]
    pattern = np.vstack(
        [np.hstack([np.repeat(bears, 2, axis=1), np.ones((len(found), len(WEIGHTS)))]), np.eye(len(start))]
    )
    best = least_squares(residuals, start, diff_step=1e-3, max_nfev=5, jac_sparsity=pattern).x
    residuals(np.log([float(f"{value:.2g}") for value in np.exp(best)]))
    print(
        json.dumps(
            json.loads(json.dumps([LAWS, WEIGHTS]), parse_float=lambda text: float(f"{float(text):.2g}"))
        )
    )


def report(found: list[Run]) -> None:
    """A row for each kind of survey and of grid."""
    ratios = np.exp(log_ratios(found))
    print("| survey | grid | runs | forecast / true | within a factor of 3 |\n|---|---|---|---|---|")
    for kind, fitted in dict.fromkeys((run[0], run[3]) for run in found):
        some = ratios[[(run[0], run[3]) == (kind, fitted) for run in found]]
        spread, within = f"{some.min():.2g} to {some.max():.2g}", (np.abs(np.log(some)) < np.log(3)).sum()
        print(f"| {kind} | {'fitted' if fitted else 'plain'} | {len(some)} | {spread} | {within} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--seeds", type=int, nargs=2, default=(120, 160), help="the first, and one past the last"
    )
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    found = runs(range(*given.seeds), given.keep)
    if given.fit:
        fit(found + 8 * oracle_runs(given.keep))
    report(found)
