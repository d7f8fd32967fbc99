"""What gridding costs beside the solver, and how that grows: ``python benchmarks/gridding.py``.

Times are CPU time on one thread. Memory is the peak that Python and NumPy allocate.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

import dipwave as dw

SPACING, STEPS, HALF_ORDER = 5.0, 300, 4


def folded(horizons: int, nx: int, nz: int) -> tuple[dw.Model, dw.Grid]:
    """Folded layers that fill a grid of ``nx`` × ``nz`` cells."""
    width, depth = nx * SPACING, nz * SPACING
    x, levels = np.arange(0, width + 250, 250), (np.arange(horizons + 1) + 0.5) / horizons
    speeds = 2000 + 2000 * levels + 200 * (np.arange(horizons + 1) % 2)
    rocks = [dw.Material.isotropic(310 * vp**0.25, vp, vp / 1.8) for vp in speeds]
    tops = [dw.Horizon(x, level * depth + 80 * np.sin(x / 700 + 10 * level)) for level in levels[:-1]]
    return dw.Model.layered(rocks, tops), dw.Grid((0, width), (0, depth), SPACING)


def seconds(job: Callable[[], object]) -> float:
    """The lesser CPU time of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(job: Callable[[], object]) -> int:
    """The most memory that a job holds at once."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def solver_cost(medium: dw.Medium) -> tuple[float, int]:
    """The time of `STEPS` steps on every cell, and the memory of a run with its medium."""
    step = dw.stable_time_step(medium, HALF_ORDER)
    # Sources and receivers everywhere leave the solver no quiet region to skip.
    points = np.reshape(np.meshgrid(medium.grid.node_x[50::250], medium.grid.node_z[50::250]), (2, -1)).T
    sources = [dw.Source.explosion(point, dw.Ricker(25)) for point in points]
    shots = []

    def run() -> None:
        shots.append(
            dw.simulate(medium, sources, points, 2 * STEPS * step, step, half_order=HALF_ORDER, threads=1)
        )

    rate = seconds(run) / shots[0].settings["cell_updates"]
    arrays = sum({id(array): array.nbytes for array in medium.arrays.values()}.values())
    return rate * STEPS * np.prod(medium.layout.shape), peak_bytes(run) + arrays


def main() -> None:
    gridding = partial(dw.discretize, *folded(50, 2000, 1000))
    duration, memory = seconds(gridding), peak_bytes(gridding)
    medium = gridding()
    stepping, solver_memory = solver_cost(medium)
    cells = np.prod(medium.layout.shape)
    print(
        f"50 horizons, 2000 × 1000 cells ({medium.kind}): {duration:.2f} s, {memory / cells:.0f} bytes/cell"
    )
    print(f"  time over that of {STEPS} steps at half-order {HALF_ORDER}: {duration / stepping:.2f}")
    print(f"  memory over the solver's: {memory / solver_memory:.2f}")
    for what, size in (("horizons", (5, 2000, 1000)), ("cells", (50, 632, 316))):
        smaller = partial(dw.discretize, *folded(*size))
        print(
            f"  over a tenth of the {what}: {duration / seconds(smaller):.1f} in time, "
            f"{memory / peak_bytes(smaller):.1f} in memory"
        )


if __name__ == "__main__":
    main()
