"""What does a plan cost, beside the cheapest setting that a search finds with the true traces in hand?

    python benchmarks/plan_cost.py                  # land_charge, marine and coal_seam, at 1 %
    python benchmarks/plan_cost.py shallow_water    # any case of tests/data/field

Times are CPU seconds on one thread, and a run's includes its gridding. The search keeps the plan's box and
absorbing layer, and tries each kind of grid and two stencils at spacings 10 % apart. It may be lucky where
the plan may not: it takes the first spacing that meets the tolerance, even if a finer one does not. The plan
for a survey of 25 shots counts among its finds.
"""

import math
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import dipwave as dw

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import field_case

TOLERANCE = 0.01
CONTRASTS = (1.0, 6.0, math.inf)
HALF_ORDERS = (4, 6)
PLAIN_LIMIT = 4.0  # planned runs, after which the search for a plain grid gives up


class Run(NamedTuple):
    """A setting's cost and true misfit."""

    seconds: float
    error: float
    setting: str

    def __str__(self) -> str:
        return f"{self.seconds:5.2f} s  {100 * self.error:5.2f} %  {self.setting}"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The CPU time of some work, and its result."""
    start, result = time.process_time(), work()
    return time.process_time() - start, result


def run(case: Any, grid: dw.Grid, half_order: int, kind: str, **options: Any) -> Run:
    """Grid a case with these ``options``, and model its shot."""
    seconds, shot = timed(
        lambda: dw.simulate(
            dw.discretize(case.model, grid, **options), *case.survey, half_order=half_order, threads=1
        ),
    )
    return Run(seconds, dw.misfit(shot, case.shot), f"{kind}, {grid.dx:.3g} m, L = {half_order}")


def search(case: Any, plan: dw.Plan, contrast: float | None, half_order: int, limit: float) -> Run:
    """The coarsest grid of one kind that meets the tolerance, or else the first to take ``limit`` seconds."""
    box, layer = plan.grid, {"absorbing_cells": plan.medium.layout.padding}
    spacing, kind = 1.61 * box.dx, "plain" if contrast is None else f"contrast {contrast:g}"
    while True:
        if contrast is None:
            grid = dw.Grid(box.x, box.z, spacing, box.top)
        else:
            grid = dw.Grid.fitted(case.model, box.x, box.z, spacing, box.top, contrast=contrast)
        found = run(case, grid, half_order, kind, **layer)
        if found.error <= TOLERANCE:
            return min(found, run(case, grid, half_order, kind, **layer))
        if found.seconds > limit:
            return found
        spacing /= 1.1 if found.error < 4 * TOLERANCE else 1.21


def compare(name: str) -> None:
    """Print a case's figures."""
    case = field_case(name)
    asked = {"top": case.top, "tolerance": TOLERANCE, "threads": 1, "progress": False}
    plan = dw.plan(case.model, *case.survey, **asked)
    searching, thrifty = timed(lambda: dw.plan(case.model, *case.survey, **asked, shots=25))
    rounds = [  # they take turns, since a busy machine's speed wanders
        (
            timed(lambda: dw.shoot(case.model, *case.survey, **asked))[0],
            *(run(case, it.grid, it.half_order, "planned", **it.medium.options) for it in (plan, thrifty)),
        )
        for _ in range(4)
    ]
    whole, planned, for_survey = map(min, zip(*rounds, strict=True))
    best = min(planned, for_survey)
    plain = [search(case, plan, None, order, PLAIN_LIMIT * planned.seconds) for order in HALF_ORDERS]
    for contrast in CONTRASTS:
        for order in HALF_ORDERS:
            found = search(case, plan, contrast, order, best.seconds)
            best = min(each for each in (best, found, *plain) if each is best or each.error <= TOLERANCE)
    best_plain = min(plain, key=lambda each: (max(each.error, TOLERANCE), each.seconds))
    bound = "over " * (best_plain.error > TOLERANCE)
    print(f"{name}\n  planned   {planned}\n  survey    {for_survey}, found in {searching:.1f} s")
    print(f"  cheapest  {best}\n  plain     {best_plain}")
    print(f"  planned / cheapest  {planned.seconds / best.seconds:.1f}")
    print(f"  shoot / planned     {whole / planned.seconds:.1f}")
    print(f"  plain / planned     {bound}{best_plain.seconds / planned.seconds:.1f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dw.AccuracyWarning)
    for each in sys.argv[1:] or ("land_charge", "marine", "coal_seam"):
        compare(each)
