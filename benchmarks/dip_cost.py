"""What a cell costs with ten dipping horizons in 300 rows, over a plain Virieux cell.

The plain medium has the same arrays without C15 and C35. All have a free top and an absorbing layer, and only
the time loop is timed.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from harness import Job, Row, rounded, show, timed, workers

import dipwave as dw
from dipwave.fields import ARRAY_NAMES
from dipwave.solver.boundaries.pml import Absorber
from dipwave.solver.native.backend import CompiledScheme

CASES = ((600, 5, 4), (600, 15, 2), (600, 15, 4), (600, 15, 8), (600, 30, 4), (2000, 15, 4))
"""Columns, the steepest dip in degrees, and the half-order."""

GRIDS = ("plain", "virieux", "lebedev")
_ROWS, _HORIZONS, _FOLD = 300, 10, 300  # the folds' wavelength is in cells too
_STEPS, _TIME_STEP = 16, 7e-5


def medium(grid: str, columns: int, dip: float) -> dw.Medium:
    """Folds on cells of 1 m. The speeds rise by a third and fall by a fifth in turn."""
    speeds = 2000 * np.cumprod([1, *[4 / 3, 0.8] * (_HORIZONS // 2)])
    rocks = [dw.Material.isotropic(310 * vp**0.25, vp, vp / 1.8) for vp in speeds]
    x, height = np.arange(-100, columns + 100, 5), math.tan(math.radians(dip)) * _FOLD / math.tau
    folds = [
        dw.Horizon(x, _ROWS * (n + 1) / (_HORIZONS + 1) + height * np.sin(math.tau * x / _FOLD + 0.2 * n))
        for n in range(_HORIZONS)
    ]
    box = dw.Grid((0, columns - 1), (0, _ROWS - 1), 1, "free")
    found = dw.discretize(dw.Model.layered(rocks, folds), box, dips=grid.replace("plain", "virieux"))
    if grid == "plain":
        return replace(found, arrays={name: found.arrays[name] for name in ARRAY_NAMES["virieux"]})
    return found


def _job(grid: str, columns: int, dip: float, half_order: int, threads: int) -> Job:
    """Gives the seconds for each cell update."""
    gridded = medium(grid, columns, dip)
    absorber = Absorber.suited_to(gridded, frequency=100, highest_frequency=250)
    scheme = CompiledScheme(gridded, half_order, _TIME_STEP, absorber, np.float32, threads)
    scheme.fill_with_noise()
    job = timed(lambda: scheme.coast(_STEPS))
    return lambda: job() / (_STEPS * math.prod(gridded.layout.shape))


def measure(threads: Sequence[int], repeats: int = 25, cases: Sequence[tuple] = CASES) -> list[Row]:
    """A row for each case: a plain cell's nanoseconds, and the others' time over it.

    The three take turns, and each figure is the median of the rounds, which a noisy spell moves least.
    """
    found = []
    for count in threads:
        with workers({"dipwave": count}) as team:
            for case in cases:
                team["dipwave"].forget()
                jobs = [team["dipwave"].prepare(_job, grid, *case, count) for grid in GRIDS]
                plain, *others = np.transpose([[job() for job in jobs] for _ in range(repeats)])
                figures = [rounded(np.median(each)) for each in (1e9 * plain, *(others / plain))]
                row = zip(("size", "dip", "L", "threads", *GRIDS), (*case, count, *figures), strict=True)
                found.append(show(dict(row)))
    return found
