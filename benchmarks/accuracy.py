"""Print the table of docs/accuracy.md: `auto` against the seismograms of independent solvers."""

import sys
import warnings
from pathlib import Path

import dipwave as dw

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from support import grid_around, oracle

# The oracle, what it holds, and the spacings (m) and half-order to run it at.
CASES = [
    ("paper_acoustic", "two fluids, dipping 22.5°", (8, 6), 20),
    ("paper_isotropic", "two isotropic rocks, dipping 22.5°", (8, 6), 20),
    ("paper_anisotropic", "two anisotropic rocks, dipping 22.5°", (8, 6), 20),
    ("isotropic_moment", "a moment tensor, dipping −10°", (8, 6), 20),
    ("sine_interface", "a sine between two rocks", (6,), 8),
    ("wedge", "three rocks that meet at a point", (6,), 8),
    ("free_surface", "a force under a free surface", (4, 2), 4),
    ("seabed_flat", "water over rock", (4,), 4),
    ("seabed_dipping", "the same, dipping 10°", (4,), 4),
    ("sine_seabed", "the same, along a sine", (4,), 4),
    ("seabed_nodes", "soft rock, with receivers on it", (4, 2), 4),
]


def misfit(name: str, spacing: float, half_order: int, method: str) -> float:
    """The total field's misfit, in %."""
    case = oracle(name)
    grid = grid_around(case, spacing)
    if name == "free_surface":
        grid = dw.Grid(grid.x, (0, grid.z[1]), spacing, top="free")
    medium = dw.discretize(case.model, grid, method)
    shot = dw.simulate(medium, case.source, case.receivers, case.duration, 0.001, half_order=half_order)
    return 100 * dw.misfit(shot, case.shot)


def main() -> None:
    warnings.simplefilter("ignore", dw.AccuracyWarning)
    print("| case | model | spacing (m) | L | `sample` (%) | `auto` (%) |\n|---|---|---|---|---|---|")
    for name, about, spacings, half_order in CASES:
        for spacing in spacings:
            sampled, auto = (misfit(name, spacing, half_order, method) for method in ("sample", "auto"))
            print(
                f"| `{name}` | {about} | {spacing} | {half_order} | {sampled:.3g} | {auto:.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
