"""Dipping interfaces on the Virieux grid: against the oracles, between the back ends, and the invariants."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import dipwave as dw
from dipwave.fields import DIP_COUPLING
from dipwave.solver.boundaries.pml import Absorber
from dipwave.solver.native import tiling
from dipwave.solver.native.backend import CompiledScheme
from dipwave.solver.native.kernels import available_variants
from dipwave.solver.propagator import Settings
from dipwave.solver.relaxation import fit_relaxation
from support import (
    RICKER,
    SAND,
    SHALE,
    WATER,
    below,
    difference,
    forth_and_back,
    grid_around,
    half_spaces,
    oracle,
)

pytestmark = pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")

HARD = below(SAND)
LOSSY = [replace(rock, qp=40, qs=25, reference_frequency=17.5) for rock in (SAND, HARD)]
MUD = dw.Material.isotropic(1700, 1600, 150)
MODELS = {
    "outcrop": half_spaces(SAND, HARD, 35, (0, -30)),
    "lossy": half_spaces(*LOSSY, 35, (0, -30)),
    "limited": half_spaces(MUD, dw.Material.isotropic(2700, 5500, 3200), 35, (0, -30)),
    "seabed": half_spaces(SAND, HARD, -40).with_body(dw.Polygon([(-70, -70), (10, -70), (0, 5)]), WATER),
    "fitted": dw.Model.layered([WATER, SAND, HARD], [dw.Plane(0, (0, -20)), dw.Plane(35, (0, 0))]),
}
SOURCES = [dw.Source.explosion((-21, -33), dw.Ricker(40)), dw.Source.force((31, 27), dw.Ricker(30), (1, 2))]
RECEIVERS = [(-60, -45), (55.5, 48), (0, 1), (13, -19)]


def small_medium(name, top="free"):
    model, extent = MODELS[name], ((-60, 60), (-50, 50))
    if name == "fitted":
        model = dw.Model.layered(model.materials, [model.interfaces[0], dw.Horizon([-30, 60], [-19, 40])])
    grid = dw.Grid.fitted(model, *extent, 5, top) if name == "fitted" else dw.Grid(*extent, (6, 5), top)
    medium = dw.discretize(model, grid, dips="virieux")
    assert medium.kind == "virieux" and medium.has_dip_coupling
    return medium


def uncoupled(medium):
    return replace(
        medium, arrays={key: each for key, each in medium.arrays.items() if key not in DIP_COUPLING}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "spacing", "bound"),
    [
        ("paper_isotropic", 8, 0.57),
        ("paper_isotropic", 6, 0.35),
        ("isotropic_moment", 8, 0.55),
        ("isotropic_moment", 6, 0.27),
        ("isotropic_moment", 4, 0.08),
    ],
)
def test_against_the_oracles(name, spacing, bound):
    case = oracle(name)
    medium = dw.discretize(case.model, grid_around(case, spacing, margin=300), dips="virieux")
    shot = dw.simulate(medium, case.source, case.receivers, case.duration, 0.001, half_order=8)
    assert shot.settings["grid_kind"] == "virieux"
    assert 100 * dw.misfit(shot, case.shot) < bound


def test_lossy_rock_against_the_exact_solution():
    model, grid = half_spaces(*LOSSY, 22.5), dw.Grid((-220, 220), (-170, 170), 6)
    survey = dw.Source.force((10, -60), RICKER, (1, 1)), [(-70, -90), (90, -20), (0, 80)], 0.3, 0.002
    medium, exact = dw.discretize(model, grid, dips="virieux"), dw.reference.layered(model, *survey)
    ours, without = (
        dw.misfit(dw.simulate(each, *survey, half_order=6, mechanisms=4), exact)
        for each in (medium, uncoupled(medium))
    )
    assert ours < min(0.005, without / 2)


@pytest.mark.parametrize("dip", [22.5, -35])
def test_points_beside_the_interface(dip):
    model, turn = half_spaces(SAND, HARD, dip), np.exp(1j * np.radians(dip))
    medium = dw.discretize(model, dw.Grid((-200, 200), (-150, 150), 5), dips="virieux")

    def check(source, places):
        survey = source, [((each * turn).real, (each * turn).imag) for each in places], 0.26, 0.002
        shot, exact = dw.simulate(medium, *survey, half_order=6), dw.reference.cagniard(model, *survey)
        assert dw.misfit(shot, exact, ("vx", "vz")) < 0.02
        assert dw.misfit(shot, exact, ("p",)) < 0.03

    near = np.linspace(-90, 90, 6) + 5j * np.array([-0.2, 0.2, -0.6, 0.6, -1.3, 1.3])
    check(dw.Source.force((20, -80), RICKER, (1, 1)), near)
    for depth in (-2, 2):
        moment = dw.Source.moment((0, depth), RICKER, (0.3, -1, 0.8))
        check(moment, [40 - 90j, -30 + 90j, -70 - 70j])


@pytest.mark.parametrize(("dip", "depth", "warns"), [(8, 3, True), (8, 20, False), (35, 3, False)])
def test_strain_beside_a_gentle_dip_warns(dip, depth, warns):
    medium = dw.discretize(half_spaces(SAND, HARD, dip), dw.Grid((-60, 60), (-50, 50), 5), dips="virieux")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dw.simulate(medium, dw.Source.force((0, -40), RICKER), [(0, depth)], 0.02, 0.002, half_order=4)
    assert any("dips='lebedev'" in str(each.message) for each in caught) == warns


def stepped(medium, half_order, backend, dtype="float64", threads=1, steps=5):
    """The stored fields some steps on from noise, in a run's own absorbing layer and relaxation."""

    time_step = dw.stable_time_step(medium, half_order)
    relaxation = medium.loss and fit_relaxation(medium.loss, [RICKER], 1, time_step, 0, 2)
    absorber = Absorber.suited_to(medium, 20, 50)
    scheme = Settings(half_order, time_step, absorber, relaxation, dtype, threads, backend).scheme(medium)
    solid = np.ones(medium.layout.shape, bool) if medium.seabed is None else medium.seabed.solid.copy()
    solid[scheme.blocks.fluid_rows] = False
    for n, velocity in enumerate(scheme.views()[0, :2]):
        velocity[solid] = np.random.default_rng(n).normal(size=solid.sum())
    scheme.coast(steps)
    return scheme.views()[0][:, solid]


def mismatch(ours, wanted):
    return (np.abs(ours - wanted).max(axis=1) / np.abs(wanted).max(axis=1)).max()


@pytest.mark.parametrize(("half_order", "top"), [(2, "absorbing"), (4, "free"), (9, "free")])
@pytest.mark.parametrize("name", ["outcrop", "lossy", "limited", "fitted"])
def test_every_compiled_variant_steps_as_numpy_does(name, half_order, top, monkeypatch):
    medium = small_medium(name, top)
    plain = stepped(medium, half_order, "numpy")
    for variant in available_variants():
        monkeypatch.setenv("DIPWAVE_KERNEL", variant)
        assert mismatch(stepped(medium, half_order, "compiled"), plain) < 1e-12
        assert mismatch(stepped(medium, half_order, "compiled", "float32"), plain) < 1e-5


@pytest.mark.slow
def test_a_shot_through_overlapping_fluid_is_the_numpy_one():
    compiled, plain = (
        dw.simulate(
            small_medium("seabed"),
            SOURCES,
            RECEIVERS,
            0.05,
            0.002,
            half_order=3,
            dtype="float64",
            backend=each,
        )
        for each in ("compiled", "numpy")
    )
    assert difference(compiled, plain) < 1e-11


@pytest.mark.parametrize("seed", range(6))
def test_tiles_and_threads_change_no_bit(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    horizons = [dw.Plane(rng.uniform(-20, 20), (200, z)) for z in range(20, 1500, 150)]
    model = dw.Model.layered([SAND, HARD] * 5 + [SAND], horizons)
    grid = dw.Grid((0, 5 * rng.integers(40, 90)), (0, 1500), 5, ["absorbing", "free"][seed % 2])
    medium, half_order = dw.discretize(model, grid, dips="virieux"), int(rng.choice([1, 4, 8]))
    shapes = [(1000, 1000, 1), (4 * int(rng.integers(1, 9)), 16 * int(rng.integers(2, 6)), 1 + 2 * seed)]
    found = []
    for shape, threads in ((shapes[0], 1), (shapes[1], 1), (shapes[1], 2), (shapes[0], 3)):
        monkeypatch.setattr(tiling, "tile_shape", lambda *_, shape=shape: shape)
        found.append(stepped(medium, half_order, "compiled", "float32", threads))
    assert all(np.array_equal(found[0], each) for each in found[1:])


@pytest.mark.parametrize("name", ["outcrop", "lossy", "seabed", "fitted"])
def test_swapping_source_and_receiver(name):
    forth, back = forth_and_back(small_medium(name), (-21.3, -46.7), (22.1, 7.9), RICKER, 0.15, half_order=2)
    assert np.abs(forth - back).max() < 1e-4 * np.abs(forth).max()


@pytest.mark.parametrize("name", ["outcrop", "limited", "fitted"])
def test_hookes_law_is_symmetric_and_positive_in_the_energy_of_the_rows(name):
    """With ten times the coupling, too, which no rock has."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    medium = small_medium(name)
    for factor in (1, 10):
        arrays = medium.arrays | {key: factor * medium.arrays[key] for key in DIP_COUPLING}
        scheme = CompiledScheme(replace(medium, arrays=arrays), 4, 1e-4, None, np.float64, 1)
        (nz, nx), weights = medium.layout.shape, scheme.coupling.weights
        thickness = medium.layout.thicknesses.copy()
        thickness[:, : scheme.closure.quadrature.shape[1]] *= scheme.closure.quadrature
        nodes, between = (sparse.diags(each.repeat(nx)) for each in thickness)
        pairs = sparse.eye(nx) + sparse.eye(nx, k=-1)
        mean = sparse.kron(sparse.diags([weights[1:nz, 0, 0], weights[:nz, 0, 1]], [-1, 0]), pairs)
        adjoint = sparse.kron(sparse.diags([weights[:nz, 1, 0], weights[: nz - 1, 1, 1]], [0, 1]), pairs.T)
        assert abs(nodes @ mean - (between @ adjoint).T).max() < 1e-12
        c11, c13, c33, c55 = (
            arrays[key].astype(float).ravel() for key in ("c11_rr", "c13_rr", "c33_rr", "c55_ss")
        )
        c15, c35 = scheme.coupling.moduli.reshape(2, -1)
        cancelled = (c33 * c15**2 - 2 * c13 * c15 * c35 + c11 * c35**2) / (c11 * c33 - c13**2 + 1)
        shear_energy = between @ sparse.diags(c55 + 1) - mean.T @ nodes @ sparse.diags(cancelled) @ mean
        pivots = splu(shear_energy.tocsc(), diag_pivot_thresh=0, options={"SymmetricMode": True}).U.diagonal()
        assert pivots.min() > 0
    assert np.abs(c15).sum() < 0.9 * np.abs(arrays["c15_rr"]).sum(), "nothing was limited"


@pytest.mark.parametrize("name", ["outcrop", "limited", "fitted"])
def test_noise_in_a_closed_box_neither_grows_nor_fades_at_the_stable_step(name):
    medium = small_medium(name)
    scheme = CompiledScheme(medium, 4, dw.stable_time_step(medium, 4), None, np.float32, 1)
    scheme.fill_with_noise()
    energies = []
    for _ in range(8):
        scheme.coast(500)
        energies.append((scheme.views()[0, 0] ** 2 / medium.arrays["bx_sr"]).sum())
    assert min(energies) / max(energies) > 0.7


def test_what_the_virieux_grid_cannot_hold_stays_on_the_lebedev_grid():
    grid, hill = dw.Grid((-60, 60), (-50, 50), 5), dw.Horizon([-100, 0, 100], [-30, -40, -30])
    hills = dw.Model.layered([dw.VACUUM, SAND, HARD], [hill, dw.Plane(10, (0, 20))])
    for model, own in (
        (half_spaces(SAND, SHALE, 20), grid),
        (hills, dw.Grid.fitted(hills, grid.x, grid.z, 5)),
    ):
        asked, usual = dw.discretize(model, own, dips="virieux"), dw.discretize(model, own)
        assert asked.kind == "lebedev" and not asked.has_dip_coupling
        assert all(np.array_equal(asked.arrays[name], usual.arrays[name]) for name in usual.arrays)


def test_level_rock_and_fluids_need_no_coupling():
    grid = dw.Grid((-60, 60), (-50, 50), 5)
    for model in (
        half_spaces(SAND, HARD),
        half_spaces(WATER, below(WATER), 20),
        half_spaces(WATER, SAND, 20),
    ):
        asked, usual = dw.discretize(model, grid, dips="virieux"), dw.discretize(model, grid)
        assert asked.arrays.keys() == usual.arrays.keys()
        assert all(np.array_equal(asked.arrays[name], usual.arrays[name]) for name in usual.arrays)
    with pytest.raises(dw.InputError, match="dips"):
        dw.discretize(model, grid, dips="staggered")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lossy", "seabed", "fitted"])
def test_a_stored_medium_gives_the_same_shot(name, tmp_path):
    medium = small_medium(name)
    medium.save(tmp_path / "medium.nc")
    loaded = dw.load(tmp_path / "medium.nc")
    assert loaded.options == {"dips": "virieux"} and loaded.to_xarray().attrs["format_version"] == 2
    shots = [dw.simulate(each, SOURCES, RECEIVERS, 0.05, 0.002, half_order=2) for each in (medium, loaded)]
    assert difference(*shots) == 0
    assert len(loaded.plot(quantity=["vs", "c15_rr"]).axes) >= 2


def test_a_fine_raster_of_dipping_rock():
    model, x = half_spaces(SAND, HARD, 22.5), np.arange(-330.0, 331, 1.5)
    rho, stiffness = model.properties_at(x, x[:, None])
    speeds = {name: np.sqrt(stiffness[..., n, n] / rho) for name, n in (("vp", 0), ("vs", 2))}
    raster = dw.Model.from_arrays(rho=rho, **speeds, spacing=1.5, origin=(x[0], x[0]))
    medium = dw.discretize(raster, dw.Grid((-200, 200), (-170, 170), 6), dips="virieux")
    survey = dw.Source.force((10, -60), RICKER, (1, 1)), [(-70, -90), (90, -20), (0, 80)], 0.3, 0.002
    exact = dw.reference.cagniard(model, *survey)
    ours, without = (
        dw.misfit(dw.simulate(each, *survey, half_order=6), exact) for each in (medium, uncoupled(medium))
    )
    assert ours < min(0.007, without / 1.5)


@pytest.mark.slow
def test_an_outcrop_under_a_free_top_on_plain_and_on_graded_rows():
    model = dw.Model.layered([SAND, HARD], [dw.Plane(25, (0, 0))])
    survey = dw.Source.force((90, 0), dw.Ricker(12)), [(-80, 0), (-8, 0), (9, 0), (40, 60)], 0.35, 0.002

    def shot(grid, **options):
        return dw.simulate(dw.discretize(model, grid, **options), *survey, half_order=4)

    extent = (-150, 200), (0, 150)
    fine = shot(dw.Grid(*extent, 2, "free"))
    for grid in (dw.Grid(*extent, 4, "free"), dw.Grid.fitted(model, *extent, 4, "free")):
        assert dw.misfit(shot(grid, dips="virieux"), fine) < 0.015
