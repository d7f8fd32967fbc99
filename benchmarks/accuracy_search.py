"""Search for a program's quickest settings that give the reflected field to 1 %, on one thread.

    python benchmarks/accuracy_search.py devito isotropic --methods step --orders 2 3 --cells 10 --start 3.3

For each method, half-order and absorbing width, the spacing moves in steps of 3 % to the coarsest that
passes. With --store, the quickest replaces the program's entry in best_settings.json.
"""

import argparse
import functools
import itertools
import json
import math
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import cases
import shots
from cases import Settings
from harness import PROGRAMS, Row, best_in_turn, rounded, show

import dipwave as dw

TARGET = 0.01
BEST = Path(__file__).with_name("best_settings.json")
_STEP, _BASE = 1.03, 5.0  # spacings are the base, in m, times a power of the step
_MOST_STEPS = 5  # from the start, after which a set-up is given up
_REPEATS, _SECONDS = 15, 10.0  # the most of each, in which the set-ups that pass are timed


@dataclass(frozen=True)
class Trial:
    """The misfits of a run's reflected field and of its direct wave, with no fitted scale or shift."""

    settings: Settings
    error: float
    direct_error: float

    def row(self) -> Row:
        return asdict(self.settings) | {
            "error": rounded(self.error),
            "direct_error": rounded(self.direct_error),
        }


@functools.cache
def _exact(physics: str) -> tuple[dw.Shot, dw.Shot]:
    case = cases.paper(physics)
    survey = case.source, case.receivers, case.duration, case.sample_interval
    reflected = dw.reference.cagniard(case.model, *survey, direct=False)
    return reflected, dw.reference.cagniard(shots.upper_half_space(case.model), *survey)


def scored(run: shots.Run, physics: str, settings: Settings) -> Trial:
    """Run with and without the interface, and compare with the exact waves."""
    total, direct = run()[1], run(direct=True)[1]
    reflected = replace(total, vx=total.vx - direct.vx, vz=total.vz - direct.vz)
    return Trial(settings, *map(dw.misfit, (reflected, direct), _exact(physics)))


def stored(group: str, physics: str, program: str) -> Trial:
    """An entry of best_settings.json, whose ``group`` is "best" or "sampled"."""
    row = json.loads(BEST.read_text())[group][physics][program]
    settings = {each.name: row[each.name] for each in fields(Settings) if each.name in row}
    return Trial(Settings(**settings), row["error"], row["direct_error"])


def coarsest(program: str, physics: str, start: Settings) -> tuple[Trial, shots.Run] | None:
    """The coarsest spacing near that of ``start`` that passes, and its run."""
    rung, found, direction = round(math.log(start.spacing / _BASE, _STEP)), None, 0
    for _ in range(_MOST_STEPS):
        settings = replace(start, spacing=rounded(_BASE * _STEP**rung))
        run = shots.prepare(program, cases.paper(physics), settings, threads=1)
        trial = scored(run, physics, settings)
        show(trial.row())
        passed = trial.error <= TARGET
        if passed:
            found = trial, run
        direction = direction or (1 if passed else -1)
        if passed != (direction == 1):
            break
        rung += direction
    return found


def search(program: str, physics: str, starts: list[Settings]) -> Trial:
    """The quickest of the set-ups that pass."""
    runs = dict(filter(None, (coarsest(program, physics, start) for start in starts)))
    if not runs:
        raise SystemExit(f"Nothing reached {TARGET:.0%} near that spacing: give a finer --start.")
    seconds = best_in_turn(
        {trial: lambda run=run: run()[0] for trial, run in runs.items()}, _REPEATS, _SECONDS
    )
    for trial, time in seconds.items():
        show(trial.row() | {"seconds": rounded(time)})
    return min(seconds, key=seconds.__getitem__)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", choices=PROGRAMS)
    parser.add_argument("physics", choices=cases.PHYSICS)
    parser.add_argument("--start", type=float, required=True, help="the first spacing (m)")
    parser.add_argument("--orders", nargs="+", type=int, required=True, help="half-orders")
    parser.add_argument("--methods", nargs="+", default=["auto"], help="dipwave's, or a peer's own: nodes")
    parser.add_argument("--cells", nargs="+", type=int, default=[20], help="widths of the absorbing layer")
    parser.add_argument("--dips", nargs="+", default=["lebedev"], help="dipwave's grids for dipping rock")
    parser.add_argument("--store", action="store_true")
    given = parser.parse_args()
    choices = itertools.product(given.orders, given.methods, given.cells, given.dips)
    winner = search(given.program, given.physics, [Settings(given.start, *each) for each in choices])
    if given.store:
        best, group = json.loads(BEST.read_text()), "sampled" if winner.settings.method == "nodes" else "best"
        best[group][given.physics][given.program] = winner.row()
        BEST.write_text(json.dumps(best, indent=1) + "\n")


if __name__ == "__main__":
    main()
