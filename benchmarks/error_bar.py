"""How near `estimate_error` comes to the true error, over random cases that have an exact solution.

Run ``python benchmarks/error_bar.py [CASES]``.
"""

import sys
import time
import warnings
from typing import Any

import numpy as np

import dipwave as dw

KINDS = ("fluids", "isotropic", "anisotropic", "seabed", "free surface", "homogeneous")
METHODS = ("auto", "auto", "auto", "sample", "step", "lowpass", "schoenberg-muir")
WAVELET = dw.Ricker(15)


def random_rock(rng: np.random.Generator, kind: str, vp: float) -> dw.Material:
    rho, vs = rng.uniform(1800, 2600), vp / rng.uniform(1.6, 2.0)
    if kind == "fluids":
        return dw.Material.acoustic(rho, vp)
    if kind == "anisotropic":
        return dw.Material.thomsen(
            rho, vp, vs, rng.uniform(0.1, 0.3), rng.uniform(0, 0.1), rng.uniform(-45, 45)
        )
    return dw.Material.isotropic(rho, vp, vs)


def random_case(rng: np.random.Generator, kind: str) -> tuple[dw.Medium, tuple[Any, ...], dict[str, Any]]:
    """A medium, then the other arguments and the options of a run through it."""
    upper, lower = (
        random_rock(rng, kind, rng.uniform(1800, 2400)),
        random_rock(rng, kind, rng.uniform(2600, 3600)),
    )
    plane = dw.Plane(rng.uniform(-35, 35) * rng.choice([0, 1, 1]), (0, rng.uniform(-5, 5)))
    position = rng.uniform((-100, -150), (0, -80))
    receivers = rng.uniform((50, -200), (300, 100), (8, 2))
    free = kind == "free surface"
    if kind == "seabed":
        upper = dw.Material.acoustic(1000, 1500)
    if free:
        upper, plane = dw.VACUUM, dw.Plane(0, (0, 0))
        position[1], receivers[:, 1] = rng.uniform(5, 60), np.maximum(-receivers[:, 1] - 50, 0)
    model = (
        dw.Model.layered([upper], []) if kind == "homogeneous" else dw.Model.layered([upper, lower], [plane])
    )

    points, margin = np.vstack([position, receivers, (0, 0)]), rng.uniform(30, 150)
    (left, top), (right, bottom) = points.min(axis=0) - margin, points.max(axis=0) + margin
    x, z = (left, right), (0 if free else top, bottom)
    spacing = model.speed_range(x, z)[0] / WAVELET.max_frequency() / rng.uniform(2.5, 7)
    medium = dw.discretize(
        model, dw.Grid(x, z, spacing, "free" if free else "absorbing"), rng.choice(METHODS)
    )
    source = dw.Source.force(position, WAVELET, rng.normal(size=2))
    if rng.random() < 0.5:
        source = dw.Source.explosion(position, WAVELET)
    options = {"half_order": rng.choice([1, 2, 4, 8, 8, 20]), "time_dispersion": rng.random() < 0.85}
    return medium, (source, receivers, 0.55, 0.002), options


def main(cases: int) -> None:
    warnings.simplefilter("ignore", dw.AccuracyWarning)  # many of the grids are too coarse on purpose
    errors, ratios, costs = ({kind: [] for kind in KINDS} for _ in range(3))
    for seed in range(cases):
        kind = KINDS[seed % len(KINDS)]
        medium, run, options = random_case(np.random.default_rng(seed), kind)
        start = time.process_time()
        shot = dw.simulate(medium, *run, threads=1, **options)
        middle = time.process_time()
        estimate = dw.estimate_error(medium, *run, shot=shot, threads=1)
        costs[kind].append((time.process_time() - middle) / (middle - start))
        true = dw.trace_misfits(shot, dw.reference.cagniard(medium.model, *run))
        ratio = estimate.per_trace / true
        errors[kind] += true.tolist()
        ratios[kind] += ratio.tolist()
        print(
            f"{seed:3d} {kind}, {medium.method}, L = {options['half_order']}: {100 * true.min():.2g} "
            f"to {100 * true.max():.3g} %, ratio {ratio.min():.2f} to {ratio.max():.2f}",
            file=sys.stderr,
        )
    print("| model | traces | true error (%) | estimate / true | within a factor of 2 | cost (runs) |")
    print("|---" * 6 + "|")
    for kind in KINDS[:cases]:
        error, ratio = 100 * np.array(errors[kind]), np.array(ratios[kind])
        print(
            f"| {kind} | {ratio.size} | {error.min():.2g} to {error.max():.0f} | {ratio.min():.2f} to "
            f"{ratio.max():.2f} | {(np.abs(np.log2(ratio)) <= 1).sum()} | {np.median(costs[kind]):.0f} |"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 36)
