"""Long records in random layered models: no run may be repeated, and no wavefield may grow.

    python benchmarks/long_records.py [--seeds 200] [--first 0] [--cells 15]

Each model is 600 by 300 m, and is shot at 10 Hz on a grid of 6 m for 4 s. Seeds take turns through level
beds and dipping ones, plain grids and fitted ones; some have water on top, tilted anisotropy, hills or Q.
Growth is judged from the traces alone, and not by the solver's own watch: the last quarter of the record may
not be louder than the quarter before it. Waves trapped in a slow bed ring on, so it need not be silent.
A record that does get louder is shot again in double precision, to tell growth from the drift of rounding.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np

import dipwave as dw

X, Z, SPACING, DURATION = (0, 600), (0, 300), 6, 4.0
ROUNDING = 1e-5  # of the peak: single precision leaves this much behind


class Outcome(NamedTuple):
    """Whether a run was repeated; and the rms of its record's last two quarters, over that of the first."""

    repeated: bool
    before: float
    last: float

    @property
    def grew(self) -> bool:
        """Whether the record got louder at its end."""
        return self.last > max(self.before, ROUNDING)


def random_rock(random: np.random.Generator, anisotropic: bool, lossy: bool) -> dw.Material:
    """Rock with vs from 500 to 2400 m/s, and vp from 1.6 to 3 times that, up to 5000 m/s."""
    rho, vs = random.uniform(1700, 2700), random.uniform(500, 2400)
    vp = min(vs * random.uniform(1.6, 3), 5000)
    qp, qs = random.uniform((60, 40), (400, 300)) if lossy else (0, 0)
    loss = {"qp": min(qp, 2 * qs), "qs": qs, "reference_frequency": 10} if lossy else {}
    if not anisotropic:
        return dw.Material.isotropic(rho, vp, vs, **loss)
    epsilon, delta, tilt = random.uniform((0, -0.05, -90), (0.3, 0.2, 90))
    return dw.Material.thomsen(rho, vp, vs, epsilon, delta, tilt=tilt, **loss)


def random_medium(seed: int, **options: int) -> dw.Medium:
    """Three to eight beds, nearly always under a free top. The ``options`` go to `discretize`."""
    random, fitted, dipping = np.random.default_rng(seed), seed % 2 == 1, seed % 4 >= 2
    anisotropic, lossy, marine, buried = random.random(4) < (0.3, 0.1, 0.25, 0.15)
    depths = np.sort(random.choice(np.arange(60, 290, 15), random.integers(2, 8), replace=False))
    rocks = [random_rock(random, anisotropic, lossy) for _ in range(len(depths) + 1)]
    if marine:
        rocks[0] = dw.Material.acoustic(1000, 1500)
    dip = dipping * random.uniform(-1, 1) * (4 if marine else 45 if fitted else 20)
    interfaces: list = [dw.Plane(dip, (300, depth + random.uniform(0, 6))) for depth in depths]
    if fitted and dipping and not marine:  # the ground dips with the beds, or is a range of hills
        ground, rise = dw.Plane(dip, (300, 0)), 300 * abs(np.tan(np.radians(dip)))
        if random.random() < 0.5:
            x, length = np.arange(-600, 1201, 10), random.uniform(250, 500)
            ground, rise = dw.Horizon(x, 30 * np.sin(2 * np.pi * x / length + random.uniform(0, 7))), 30
            interfaces = [dw.Plane(0, (300, depth)) for depth in depths]
        model = dw.Model.layered([dw.VACUUM, *rocks], [ground, *interfaces])
        return dw.discretize(model, dw.Grid.fitted(model, X, (-rise, Z[1] + rise), SPACING), **options)
    model, top = dw.Model.layered(rocks, interfaces), "absorbing" if buried else "free"
    grid = dw.Grid.fitted(model, X, Z, SPACING, top) if fitted else dw.Grid(X, Z, SPACING, top)
    return dw.discretize(model, grid, **options)


def long_record(seed: int, duration: float = DURATION, dtype: str = "float32", **options: int) -> Outcome:
    """Shoot one model, with receivers down both sides and the middle."""
    source = dw.Source.force((250, 100), dw.Ricker(10), (1, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.AccuracyWarning)  # of coarse grids and thin beds
        medium = random_medium(seed, **options)
        receivers = np.array([(x, z) for x in (0, 330, 600) for z in (10, 80, 150, 220, 290)], float)
        if medium.layout.rows is not None:
            receivers[:, 1] = np.minimum(
                receivers[:, 1] + medium.grid.ground(receivers[:, 0]), medium.grid.z[1]
            )
        shot = dw.simulate(medium, source, receivers, duration, 0.008, half_order=4, threads=1, dtype=dtype)
    first, _, before, last = (
        float(np.sqrt(np.mean(part**2)))
        for part in np.array_split(np.hypot(shot.vx, shot.vz).astype(float), 4, axis=1)
    )
    return Outcome(shot.settings["multiaxial_ratio"] > 0, before / first, last / first)


def main() -> None:
    """Print each seed's outcome, and fail if any run was repeated or grew."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--cells", type=int, help="of absorbing layer, in place of the default")
    options, outcomes = parser.parse_args(), []
    layer = {"absorbing_cells": options.cells} if options.cells else {}
    for seed in range(options.first, options.first + options.seeds):
        found = long_record(seed, **layer)
        outcomes.append(
            long_record(seed, dtype="float64", **layer) if found.grew and not found.repeated else found
        )
        print(
            f"{seed:4}  {found.before:.1e}  {found.last:.1e}"
            + "  repeated" * found.repeated
            + ("  grew" if outcomes[-1].grew else "  drifted") * found.grew,
            flush=True,
        )
    repeated, grew = sum(each.repeated for each in outcomes), sum(each.grew for each in outcomes)
    median, loudest = np.percentile([each.last for each in outcomes], [50, 100])
    print(f"{len(outcomes)} models: {repeated} repeated, {grew} grew.")
    print(f"The last quarter over the first: {median:.1e} (median), {loudest:.1e} (most).")
    raise SystemExit(bool(repeated or grew))


if __name__ == "__main__":
    main()
