"""No physical model blows up: random layers, bodies and rasters, from air to granite, by every method."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.gridding import METHODS, discretize
from dipwave.model.gradient import Gradient
from support import SAND, SHALE, WATER, ZINC

pytestmark = pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")

ISOTROPIC = [
    dw.Material.acoustic(1.2, 340),
    WATER,
    dw.Material.isotropic(1500, 1550, 90),
    dw.Material.isotropic(300, 600, 350),
    SAND,
    dw.Material.isotropic(2700, 6000, 3500),
]


def random_case(seed, method):
    rng = np.random.default_rng([seed, METHODS.index(method)])
    rocks = [*ISOTROPIC, Gradient(SAND, vp=(2, 3), vs=-2, rho=1)]
    if method != "orthorhombic":
        rocks += [SHALE.rotated(rng.uniform(0, 180)), ZINC] * int(rng.integers(2))

    def rock():
        return rocks[rng.integers(len(rocks))]

    def top():
        if rng.random() < 0.4:
            return dw.Plane(
                rng.choice([0, rng.uniform(-89, 89)]), rng.uniform(0, 100, 2).round(rng.integers(2))
            )
        return dw.Horizon(np.linspace(0, 100, 5), rng.uniform(10, 90, 5), smooth=rng.random() < 0.5)

    if seed % 3 == 2:
        table = np.array([[m.rho, *np.sqrt(m.stiffness.diagonal()[1:] / m.rho)] for m in ISOTROPIC])
        count = rng.choice([4, 12, 40])
        pixels = table[rng.choice(rng.integers(len(table), size=3), (count, count))]
        model = dw.Model.from_arrays(*pixels.transpose(2, 0, 1), spacing=100 / count)
    else:
        tops = [top() for _ in range(rng.integers(1, 5))]
        model = dw.Model.layered([rock() for _ in range(len(tops) + 1)], tops)
    for _ in range(rng.integers(3)):
        model = model.with_body(dw.Polygon(rng.uniform(0, 100, (3, 2))), rock())
    grid = dw.Grid((0, 100), (0, 100), (5, rng.choice([4, 5])), top=str(rng.choice(["absorbing", "free"])))
    return discretize(model, grid, method), rng


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("seed", range(9))
def test_every_sample_is_a_possible_material(seed, method, stiffness):
    medium, _ = random_case(seed, method)
    for name, values in medium.arrays.items():
        assert values.dtype == np.float32
        assert np.isfinite(values).all()
        assert name[0] == "c" or 1e-4 < values.min() <= values.max() < 4 / 1.2
    for band in medium.seabed.band.values() if medium.seabed else ():
        assert all((values > 0).all() for name, values in band.other.items() if name[:3] in ("bx_", "c11"))
    assert medium.arrays["c11_rr"].min() > 1.2 * 340**2 / 4
    for position in {"acoustic": (), "virieux": ("rr",), "lebedev": ("rr", "ss")}[medium.kind]:
        moduli = np.linalg.eigvalsh(stiffness(medium, position))
        assert (moduli[..., 0] >= -1e-14 * moduli[..., 2]).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("seed", range(3))
def test_waves_do_not_grow(seed, method):
    medium, rng = random_case(seed, method)
    order = int(rng.choice([2, 4, 8]))
    duration = 2500 * dw.stable_time_step(medium, order)
    source = dw.Source.force(rng.uniform(20, 80, 2), dw.Ricker(30 / duration), direction=(1, 1))
    times = duration * np.r_[np.linspace(0.06, 0.3, 16), np.linspace(0.8, 1, 8)]
    shot = dw.simulate(
        medium, source, [], duration, duration / 500, half_order=order, snapshots=times, threads=1
    )
    # The whole grid's kinetic energy, since a wave that rings in a pocket comes and goes at any one point.
    rho, frames = (
        medium.model.properties_at(medium.grid.node_x, medium.grid.node_z[:, None])[0],
        shot.snapshots,
    )
    energy = (rho * (frames.vx.astype(np.float64) ** 2 + frames.vz.astype(np.float64) ** 2)).sum(axis=(1, 2))
    assert energy[16:].max() < 2 * energy[:16].max()
