"""A whole shot through Marmousi2 on its own 12.5 m grid, with 20 cells of PML on every side.

    python benchmarks/marmousi_shot.py --threads 1 --programs dipwave

dipwave runs twice: with "sample", which solves the peers' equations, and with "auto", which also grids the
raster as an equivalent medium and couples the seabed.
"""

from collections.abc import Sequence
from pathlib import Path

import cases
import shots
from harness import PROGRAMS, Job, Row, best_in_turn, rounded, show, timing_parser, workers

import dipwave as dw

HALF_ORDER = 4  # the longest stencil that all three have


def _job(program: str, method: str, folder: Path, threads: int) -> Job:
    settings = cases.Settings(cases.MARMOUSI_SPACING, HALF_ORDER, method, exact_points=False)
    return shots.prepare(program, cases.marmousi(folder), settings, threads)


def measure(
    programs: Sequence[str] = PROGRAMS,
    threads: Sequence[int] = (1, 2),
    repeats: int = 10,
    folder: Path = cases.MARMOUSI_FOLDER,
) -> list[Row]:
    """A row for each thread count and run. ``difference`` is of its pressure from the first run's."""
    if not cases.has_marmousi(folder):
        return []
    runs = [(program, "sample") for program in programs] + [("dipwave", "auto")] * ("dipwave" in programs)
    rows = []
    for count in threads:
        with workers(dict.fromkeys(runs, count)) as team:
            jobs = {run: worker.prepare(_job, *run, folder, count) for run, worker in team.items()}
            gathers = {run: job()[1] for run, job in jobs.items()}
            best = best_in_turn({run: lambda job=job: job()[0] for run, job in jobs.items()}, repeats)
        for (program, method), seconds in best.items():
            difference = dw.misfit(gathers[program, method], gathers[runs[0]], components=("p",))
            figures = {"seconds": rounded(seconds), "difference": rounded(difference)}
            rows.append(show({"threads": count, "program": program, "method": method} | figures))
    return rows


if __name__ == "__main__":
    parser = timing_parser(__doc__, repeats=10)
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument("--folder", type=Path, default=cases.MARMOUSI_FOLDER, help="holds the three rasters")
    measure(**vars(parser.parse_args()))
