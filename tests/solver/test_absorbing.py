"""The absorbing layer: what it sends back, that nothing grows in it, and the guard in case something does."""

import runpy
import warnings

import numpy as np
import pytest

import dipwave as dw
from dipwave.solver.boundaries import pml
from dipwave.solver.boundaries.pml_padding import widened
from dipwave.solver.native.backend import CompiledScheme
from dipwave.solver.scheme.numpy_backend import PlainScheme
from support import RICKER, ROOT, SAND, SHALE, WATER, ZINC, errors_against_exact, half_spaces, uniform

pytestmark = pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")

ROCK = dw.Material.isotropic(2000, 2500, 1200)
TILTED = dw.Material.thomsen(2200, 3000, 1500, 0.05, 0.3, tilt=20)
BOX, FORCE = dw.Grid((0, 400), (0, 250), 5), dw.Source.force((100, 100), RICKER, (1, 0.6))
NEAR_EDGES = [(100, 200), (350, 50), (350, 200), (50, 200)]


@pytest.mark.parametrize("material", [WATER, SAND, SHALE, ZINC], ids=["water", "sand", "shale", "zinc"])
def test_edges_send_back_under_a_thousandth(material):
    """The receivers are 10 cells from an edge, and the exact medium has none."""
    assert errors_against_exact(uniform(material), BOX, FORCE, NEAR_EDGES, 0.6).max() < 1e-3


@pytest.mark.parametrize(("material", "cells"), [(WATER, 56), (SAND, 56)])
def test_a_medium_stored_with_a_wider_layer_absorbs_too(material, cells):
    shot = dw.simulate(widened(dw.discretize(uniform(material), BOX), cells), FORCE, NEAR_EDGES, 0.6, 0.003)
    exact = dw.reference.cagniard(uniform(material), FORCE, NEAR_EDGES, 0.6, 0.003)
    assert shot.settings["absorbing_cells"] == cells
    assert dw.trace_misfits(shot, exact).max() < 1e-3


def test_a_thin_layer_in_layered_rock_sends_back_what_the_manual_says():
    model = dw.Model.layered([SAND, ROCK, SAND], [dw.Plane(0, (0, 60)), dw.Plane(0, (0, 130))])
    usual, thin = (
        dw.simulate(dw.discretize(model, BOX, **options), FORCE, NEAR_EDGES, 0.6, 0.003)
        for options in ({}, {"absorbing_cells": 15})
    )
    assert thin.settings["absorbing_cells"] == 15
    assert dw.trace_misfits(thin, usual).max() < 4e-3


@pytest.mark.parametrize("cells", [3, 1000, 12.5, "thin"])
def test_a_layer_of_no_usable_width_is_refused(cells):
    with pytest.raises(dw.InputError, match="absorbing_cells"):
        dw.discretize(uniform(SAND), BOX, absorbing_cells=cells)


def test_edges_absorb_grazing_waves():
    source = dw.Source.explosion((50, 50), RICKER)
    errors = errors_against_exact(uniform(WATER), dw.Grid((0, 1000), (0, 100), 5), source, [(950, 50)], 0.9)
    assert errors.max() < 1e-3


@pytest.mark.parametrize(
    ("material", "spacing"),
    [(WATER, 12), (WATER, 4), (ROCK, 10), pytest.param(ROCK, 4, marks=pytest.mark.slow)],
)
def test_a_long_spread_beside_an_edge(material, spacing):
    source, receivers = dw.Source.force((0, 10), dw.Ricker(12), (1, 1)), [(1500, 10), (4000, 10)]
    model, grid = uniform(material), dw.Grid((0, 4000), (0, 60), spacing)
    shot = dw.simulate(dw.discretize(model, grid), source, receivers, 3.6, 0.008)
    assert dw.trace_misfits(shot, dw.reference.cagniard(model, source, receivers, 3.6, 0.008)).max() < 0.01


@pytest.mark.parametrize("dip", [30, pytest.param(-45, marks=pytest.mark.slow)])
def test_a_dipping_free_surface_runs_through_the_layer(dip):
    """There are ten columns to the shortest S wavelength."""
    model, slope, x = half_spaces(dw.VACUUM, SAND, dip), np.tan(np.radians(dip)), np.array([-95, -50, 50, 95])
    grid = dw.Grid.fitted(model, (-100, 100), (-100 * abs(slope), 100 * abs(slope) + 50), 2.5)
    receivers = [*zip(x, slope * x, strict=True), *zip(x, slope * x + 40, strict=True)]
    source = dw.Source.force((0, 10), RICKER, (0.5, 1))
    assert errors_against_exact(model, grid, source, receivers, 0.4, half_order=4).max() < 0.005


def test_rows_six_times_as_thick_as_the_columns_are_wide():
    grid, fast = dw.Grid((0, 200), (0, 240), (2, 12)), dw.Material.isotropic(2600, 5200, 3000)
    source, receivers = dw.Source.force((60, 120), RICKER, (1, 0.6)), [(190, 235), (60, 240), (200, 100)]
    assert errors_against_exact(uniform(fast), grid, source, receivers, 0.3, half_order=4).max() < 2e-3


def small_medium(name):
    """Media whose edges cut a dipping seabed, tilted rock, or sloping rows."""
    model = half_spaces(
        *{"seabed": (WATER, SAND), "tilted": (SAND, SHALE), "fitted": (WATER, ROCK)}[name], 15
    )
    extent = (-96, 96), (-96, 96), 6
    return dw.discretize(model, dw.Grid.fitted(model, *extent) if name == "fitted" else dw.Grid(*extent))


@pytest.mark.parametrize(("name", "bound"), [("seabed", 5e-6), ("tilted", 1e-6), ("fitted", 1e-6)])
def test_the_layer_keeps_reciprocity(name, bound):
    """So coarse a grid makes the layer's echo loud. The seabed's fields leave 2e-6 with no drag at all."""
    medium, here, there = small_medium(name), (-9, 11), (10, 13)
    forward, back = (
        dw.simulate(
            medium, dw.Source.force(a, dw.Ricker(45), way), [b], 0.3, 0.002, half_order=2, dtype="float64"
        )
        for a, b, way in ((here, there, (1, 0)), (there, here, (0, 1)))
    )
    assert np.abs(forward.vz - back.vx).max() < bound * np.abs(back.vx).max()


def test_the_compiled_layer_is_the_numpy_one_on_sloping_rows():
    medium, found = small_medium("fitted"), []
    for build in (PlainScheme, CompiledScheme):
        scheme = build(medium, 2, 2e-4, pml.Absorber.suited_to(medium, 20, 50), np.float64, 1)
        velocities = scheme.views()[:, :2]
        velocities[:] = np.random.default_rng(0).normal(size=velocities.shape)
        scheme.coast(4)
        found.append(velocities)
    assert np.abs(found[0] - found[1]).max() < 1e-12 * np.abs(found[0]).max()


def long_run(model, grid, steps, half_order=4):
    """The largest velocity in each tenth of a run, over that of the first. The run may not be repeated."""
    medium = dw.discretize(model, grid)
    duration = steps * dw.stable_time_step(medium, half_order)
    source = dw.Source.force((3, -40), dw.Ricker(12), (1, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.UnitsWarning)
        shot = dw.simulate(
            medium, source, [(40, -30), (-50, 60), (95, 2)], duration, 0.008, half_order=half_order
        )
    assert shot.settings["multiaxial_ratio"] == 0
    peaks = np.array([part.max() for part in np.array_split(np.hypot(shot.vx, shot.vz), 10, axis=1)])
    return peaks / peaks[0]


@pytest.mark.parametrize(
    ("material", "steps"),
    [
        pytest.param(ZINC, 20_000, marks=pytest.mark.slow),
        pytest.param(TILTED, 6000, marks=pytest.mark.slow),
        (dw.Material.isotropic(2000, 2500, 1200, qp=20, qs=10, reference_frequency=12), 6000),
    ],
)
def test_tilted_and_lossy_rock_die_away(material, steps):
    assert long_run(uniform(material), dw.Grid((-100, 100), (-100, 100), 8), steps)[-1] < 1e-5


@pytest.mark.slow
def test_water_over_rock_has_no_late_growth():
    peaks = long_run(half_spaces(WATER, ROCK, 8), dw.Grid((-150, 150), (-150, 150), 5), 200_000)
    assert peaks[-1] < 1e-5


def strong_layering():
    """A shot in thin beds of soft and hard rock, whose guided waves grow in a plain PML."""
    beds = np.repeat(np.random.default_rng(1).choice([500.0, 1800.0], 16), 2)[:, None] + np.zeros(20)
    beds[:6] = 0
    model = dw.Model.from_arrays(rho=2000, vp=np.where(beds, 3200, 1500), vs=beds, spacing=5)
    medium = dw.discretize(model, dw.Grid((0, 95), (0, 155), 5))
    source = dw.Source.force((40, 80), dw.Ricker(8))
    return dw.simulate(medium, source, [(60, 20), (30, 120)], 4, 0.004, half_order=4)


@pytest.mark.slow
def test_strong_layering_is_stable_and_a_layer_that_is_not_is_replaced(monkeypatch):
    usual, shape = strong_layering(), pml.Absorber.shape
    assert usual.settings["multiaxial_ratio"] == 0
    assert np.abs(usual.vz[:, -100:]).max() < 1e-3 * np.abs(usual.vz).max()
    monkeypatch.setattr(
        pml.Absorber, "shape", lambda self, medium: shape(self, medium) if self.ratio else pml.FLUID
    )
    repeated = strong_layering()
    assert repeated.settings["multiaxial_ratio"] == pml.QUIET_RATIO
    assert np.abs(repeated.vz - usual.vz)[:, :101].max() < 0.005 * np.abs(usual.vz).max()


def test_the_last_resort_is_stable_and_warns(monkeypatch):
    shape = pml.Absorber.shape
    monkeypatch.setattr(
        pml.Absorber, "shape", lambda self, medium: shape(self, medium) if self.ratio == 1 else pml.FLUID
    )
    medium = dw.discretize(uniform(SHALE), dw.Grid((-50, 50), (-50, 50), 8))
    with pytest.warns(dw.AccuracyWarning, match="absorbing layer"):
        shot = dw.simulate(medium, dw.Source.force((0, 0), dw.Ricker(10)), [(30, 30)], 5, 0.01, half_order=4)
    assert shot.settings["multiaxial_ratio"] == 1
    assert np.abs(shot.vz[:, -100:]).max() < 1e-3 * np.abs(shot.vz).max()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 6, 7, 23])
def test_long_records_in_random_layers(seed):
    outcome = runpy.run_path(str(ROOT / "benchmarks" / "long_records.py"))["long_record"](seed)
    assert not outcome.repeated
    assert not outcome.grew
