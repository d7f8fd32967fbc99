"""Does `shoot` meet its tolerance? Seeded random stacks of plane layers, against `reference.layered`.

    python benchmarks/tolerance.py             # seeds 0 to 199
    python benchmarks/tolerance.py 40 60       # seeds 40 to 59
    python benchmarks/tolerance.py 40 60 25    # their plans for 25 shots

It fails unless 95 % are within their tolerance, and none is past twice that without a warning.
"""

import math
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np

import dipwave as dw

SETTINGS = ("land", "marine", "dipping rock", "land", "marine", "dipping rock", "hillside", "dipping seabed")
TOLERANCES = (0.01, 0.03, 0.003, 0.01, 0.1)
FREQUENCY = 15.0


@dataclass(frozen=True)
class Stack:
    """A model, the arguments that follow it in `shoot`, its top and the tolerance to ask for."""

    setting: str
    model: dw.Model
    survey: tuple[dw.Source, np.ndarray, float, float]
    top: str
    tolerance: float

    def exact(self) -> dw.Shot:
        """The true traces."""
        return dw.reference.layered(self.model, *self.survey, top=self.top)


def random_rock(rng: np.random.Generator, vs: float, lossy: bool) -> dw.Material:
    """Ordinary rock of this shear speed (m/s); one in eight is anisotropic."""
    rho, vp = 1700 + 0.3 * vs + rng.uniform(-100, 100), vs * rng.uniform(1.6, 2.4)
    qs = rng.uniform(15, 80)
    loss = {"qp": 1.6 * qs, "qs": qs, "reference_frequency": FREQUENCY} if lossy else {}
    if rng.random() < 0.125:
        return dw.Material.thomsen(rho, vp, vs, rng.uniform(0.05, 0.2), rng.uniform(0, 0.1), **loss)
    return dw.Material.isotropic(rho, vp, vs, **loss)


def random_stack(seed: int) -> Stack:
    """Two to five layers. Four in ten have a thin bed, and a third of the points lie beside an interface."""
    rng, setting = np.random.default_rng(seed), SETTINGS[seed % len(SETTINGS)]
    is_wet, is_free = setting in ("marine", "dipping seabed"), setting in ("land", "marine", "hillside")
    dip = 0.0 if setting in ("land", "marine") else rng.choice([-1, 1]) * rng.uniform(3, 25)
    count, lossy = rng.integers(2, 4), rng.random() < 0.15
    speeds = rng.uniform(500, 1200) * np.cumprod([1, *rng.uniform(0.9, 1.9, count - 1)]).clip(max=3)
    layers = [random_rock(rng, vs, lossy) for vs in speeds]
    thicknesses = list(rng.uniform(12, 70, count - 1))
    if rng.random() < 0.4:
        place = rng.integers(1, count)
        layers.insert(place, random_rock(rng, speeds[place] * rng.choice([0.5, 0.7, 1.4]), lossy))
        thicknesses.insert(place, rng.uniform(1, 6))
    if is_wet:
        layers, thicknesses = [dw.Material.acoustic(1000, 1500), *layers], [rng.uniform(8, 80), *thicknesses]
    depths = np.cumsum(thicknesses)

    def depth_of_point() -> float:
        kind = rng.random()
        if kind < 1 / 3:
            return max(rng.choice(depths) + rng.choice([-1, 1]) * rng.uniform(0.2, 3), 1)
        if kind < 2 / 3:
            return rng.uniform(3, 8) if is_wet else 0.0
        return rng.uniform(2, depths[-1] + 30)

    c, s = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    along = [0, *rng.uniform(50, 250, 5)]
    points = np.array([(x, depth_of_point()) for x in along]) @ [[c, s], [-s, c]]
    planes = [dw.Plane(dip, (-s * depth, c * depth)) for depth in depths]
    if setting == "hillside":
        layers, planes = [dw.VACUUM, *layers], [dw.Plane(dip), *planes]
        points[:, 1] += 1e-6  # so that rounding leaves none in the air
    wavelet, angle = dw.Ricker(FREQUENCY), rng.uniform(0, np.pi)
    force = dw.Source.force(points[0], wavelet, (math.cos(angle), math.sin(angle)))
    source = dw.Source.explosion(points[0], wavelet) if rng.random() < 0.5 else force
    survey, top = (source, points[1:], 0.5, 0.004), "free" if is_free else "absorbing"
    return Stack(setting, dw.Model.layered(layers, planes), survey, top, TOLERANCES[seed % len(TOLERANCES)])


def main(first: int = 0, stop: int = 200, shots: int = 1) -> int:
    """Print a line for each seed, and a summary."""
    ratios, warned, honesty = [], [], []
    for seed in range(first, stop):
        stack, start = random_stack(seed), time.process_time()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            asked = {"top": stack.top, "tolerance": stack.tolerance, "threads": 1, "progress": False}
            if shots == 1:
                shot = dw.shoot(stack.model, *stack.survey, **asked)
                estimate = shot.settings["estimated_misfit"]
            else:
                plan = dw.plan(stack.model, *stack.survey, **asked, shots=shots)
                shot, estimate = (
                    dw.simulate(plan.medium, *stack.survey, half_order=plan.half_order, threads=1),
                    plan.estimated_error,
                )
        seconds, error = time.process_time() - start, dw.misfit(shot, stack.exact())
        ratios.append(error / stack.tolerance)
        warned.append(bool(caught))
        honesty.append(estimate / error)
        print(
            f"{seed:3} {stack.setting:15} asked {100 * stack.tolerance:4g} %  estimated "
            f"{100 * estimate:5.2f} %  true {100 * error:5.2f} %  {seconds:5.1f} s",
            *(f" {each.message}" for each in caught),
            flush=True,
        )
    within, silent = np.less_equal(ratios, 1), np.greater(ratios, 2) & ~np.array(warned)
    print(
        f"{within.sum()} of {len(within)} are within the tolerance, the worst at {max(ratios):.2f} times it. "
        f"{sum(warned)} warned, and {silent.sum()} are past twice it in silence.\n"
        f"Estimate over true error, at the 5th, 50th and 95th percentile: "
        f"{np.percentile(honesty, [5, 50, 95]).round(2)}"
    )
    return int(within.mean() < 0.95 or silent.any())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
