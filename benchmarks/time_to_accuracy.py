"""Time to 1 % error of the reflected field, from model to traces, on the paper's cases at 22.5°.

    python benchmarks/time_to_accuracy.py
    python benchmarks/time_to_accuracy.py --search --programs dipwave

Each program runs with the settings in best_settings.json, which --search finds and rewrites on one thread.
A peer's error is the one stored there; dipwave's is measured again.
"""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import accuracy_search
import cases
import shots
from cases import Settings
from harness import PROGRAMS, Job, Row, best_in_turn, rounded, show, timing_parser, workers

PHYSICS = ("acoustic", "isotropic")
BEST = Path(__file__).with_name("best_settings.json")
_REPEATS, _SECONDS = 12, 60.0  # the most of each, for one case and thread count


def _job(program: str, physics: str, settings: Settings, threads: int) -> Job:
    run = shots.prepare(program, cases.paper(physics, program), settings, threads)
    # A short run needs more tries to miss the machine's noise, and dipwave's first one imports modules.
    return lambda: min(run()[0] for _ in range(4 if program == "dipwave" else 1))


def search(
    physics: Sequence[str] = PHYSICS,
    programs: Sequence[str] = PROGRAMS,
    start: float = accuracy_search.FIRST_SPACING,
) -> None:
    """Find and store each program's best settings."""
    for program in programs:
        with workers({program: 1}) as team:
            for name in physics:
                winner = team[program].call(accuracy_search.search, program, name, start)
                best = json.loads(BEST.read_text()) if BEST.exists() else {}
                best.setdefault(name, {})[program] = winner.row()
                BEST.write_text(json.dumps(best, indent=1) + "\n")


def measure(
    physics: Sequence[str] = PHYSICS,
    programs: Sequence[str] = PROGRAMS,
    threads: Sequence[int] = (1, 2),
    repeats: int = _REPEATS,
) -> list[Row]:
    """A row for each case, thread count and program."""
    rows, best = [], json.loads(BEST.read_text())
    for count in threads:
        with workers(dict.fromkeys(programs, count)) as team:
            for name in physics:
                stored, jobs = dict(best[name]), {}
                for program, worker in team.items():
                    worker.forget()
                    if program not in stored:
                        print(f"Skipping {program}, which has no {name} settings: find them with --search.")
                        continue
                    settings = Settings(*(stored[program][field.name] for field in fields(Settings)))
                    if program == "dipwave":
                        stored[program] = worker.call(accuracy_search.attempt, program, name, settings).row()
                    jobs[program] = worker.prepare(_job, program, name, settings, count)
                for program, seconds in best_in_turn(jobs, repeats, _SECONDS).items():
                    figures = {
                        key: stored[program][key]
                        for key in ("spacing", "half_order", "error", "direct_error")
                    }
                    which = {"physics": name, "threads": count, "program": program}
                    rows.append(show(which | figures | {"seconds": rounded(seconds)}))
    return rows


if __name__ == "__main__":
    parser = timing_parser(__doc__, repeats=_REPEATS)
    parser.add_argument("--physics", nargs="+", choices=PHYSICS, default=PHYSICS)
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument("--search", action="store_true", help="find the best settings, and time nothing")
    parser.add_argument(
        "--start", type=float, default=accuracy_search.FIRST_SPACING, help="the search's first spacing (m)"
    )
    options = vars(parser.parse_args())
    start = options.pop("start")
    if options.pop("search"):
        search(options["physics"], options["programs"], start)
    else:
        measure(**options)
