"""Plane waves: the textbook's formulas, and finite differences against the exact solution."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.reference import layered
from support import SHALE, WATER

RICKER = dw.Ricker(10)
ROCK, SOIL = dw.Material.isotropic(2400, 2600, 1500), dw.Material.isotropic(1900, 1400, 600)
LOSS = {"qp": 20, "qs": 10, "reference_frequency": 8}
LOSSY = dw.Material.isotropic(2400, 2600, 1500, **LOSS)
SITE = dw.Model.layered([SOIL, ROCK], [dw.Plane(0, (0, 30))])


@pytest.mark.parametrize(
    ("rock", "speed", "mode", "angle", "heading"),
    [
        (ROCK, 2600, "P", 30, "up"),
        (ROCK, 1500, "S", -55, "up"),
        (ROCK, 1500, "S", 20, "down"),
        (WATER, 1500, "P", -40, "down"),
    ],
)
def test_the_wave_is_the_stated_one_and_goes_one_way(rock, speed, mode, angle, heading):
    sign, sin, cos = 1 if heading == "down" else -1, np.sin(np.radians(angle)), np.cos(np.radians(angle))
    points = np.array([(-250, 20 * sign), (250, 20 * sign), (0, -20 * sign)])  # one is moving at time zero
    wave = dw.PlaneWave((0, 0), RICKER, mode, angle=angle, heading=heading, amplitude=0.3)
    shot = layered(dw.Model.layered([rock]), wave, points, 0.5, 0.004, record="ux")
    late = shot.t - (points @ (sin, sign * cos) / speed)[:, None]
    ahead, motion = np.array([[0.3], [0.3], [0]]), (sin, sign * cos) if mode == "P" else (cos, -sign * sin)
    np.testing.assert_allclose([shot.vx, shot.vz], np.multiply.outer(motion, ahead * RICKER(late)), atol=3e-5)
    integral = (late - 0.15) * np.exp(-((np.pi * 10 * (late - 0.15)) ** 2))
    np.testing.assert_allclose(shot["ux"], motion[0] * ahead * integral, atol=1e-6)


@pytest.mark.parametrize(("mode", "angle", "modulus", "speed"), [("S", 0, 2, 1500), ("P", 30, 0, 2600)])
def test_in_lossy_rock_it_starts_as_stated_and_fades_as_q_says(mode, angle, modulus, speed):
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    wave = dw.PlaneWave((0, 0), RICKER, mode, angle=angle, heading="down", amplitude=0.3)
    shot = layered(dw.Model.layered([LOSSY]), wave, [(0, 1e-4), (80, 150), (0, -20)], 0.5, 0.004)
    along = sin * shot.vx + cos * shot.vz if mode == "P" else shot.vx
    np.testing.assert_allclose(along[0], 0.3 * RICKER(shot.t), atol=3e-5)
    hertz = np.arange(1, 1025) / (2048 * 0.004)
    s, slowness = 2j * np.pi * hertz, sin / speed
    vertical = np.sqrt(2400 / LOSSY.stiffness_at(s)[:, modulus, modulus] - slowness**2)
    spectrum = 0.3 * RICKER.spectrum(hertz) / 0.004 * np.exp(-s * (80 * slowness + 150 * vertical))
    np.testing.assert_allclose(along[1], np.fft.irfft(np.append(0, spectrum))[: len(shot.t)], atol=3e-5)
    assert np.abs([shot.vx[2], shot.vz[2]]).max() < 1e-6


@pytest.mark.parametrize(
    ("rock", "mode", "angle"),
    [
        (LOSSY, "S", 0),
        (dw.Material.acoustic(1000, 1500, qp=10, reference_frequency=10), "P", -35),
        pytest.param(
            dw.Material.thomsen(2400, 2600, 1500, 0.2, 0.1, 25, **LOSS), "S", 12, marks=pytest.mark.slow
        ),
    ],
    ids=["rock", "fluid", "tilted"],
)
def test_finite_differences_launch_it_in_lossy_rock(rock, mode, angle):
    model, wave = dw.Model.layered([rock]), dw.PlaneWave((50, 0), RICKER, mode, angle=angle)
    survey = [(0, -70), (100, -80), (50, 70)], 0.42, 0.004
    shot = dw.simulate(dw.discretize(model, dw.Grid((0, 100), (-80, 80), 10)), wave, *survey, half_order=4)
    assert dw.trace_misfits(shot, layered(model, wave, *survey))[:2].max() < 0.002
    assert np.abs([shot.vx[2], shot.vz[2]]).max() < 5e-4


def test_an_upright_wave_costs_in_proportion_to_the_duration():
    model = dw.Model.layered([WATER, dw.Material.acoustic(2000, 3000)], [dw.Plane(0, (0, 30))])
    medium, wave = (
        dw.discretize(model, dw.Grid((0, 100), (0, 130), 5, "free")),
        dw.PlaneWave((50, 120), RICKER),
    )
    short, long = (dw.simulate(medium, wave, [(0, 10), (60, 60)], end, 0.004, half_order=4) for end in (1, 3))
    assert long.settings["cell_updates"] < 3.3 * short.settings["cell_updates"]
    assert np.abs(long.vx).max() < 2e-4 * np.abs(long.vz).max()  # a wave from an end would show there


@pytest.mark.slow
def test_a_soft_layer_resonates_as_in_the_textbook():
    wave, survey = dw.PlaneWave((50, 120), RICKER, "S"), ([(0, 0), (100, 0)], 1.4, 0.004)
    medium = dw.discretize(SITE, dw.Grid.fitted(SITE, (0, 100), (0, 130), 8, top="free"))
    hertz = np.linspace(2, 20, 37)  # it holds the resonances at 5 and 15 Hz
    phase = 2 * np.pi * hertz * 30 / 600
    textbook = 2 / np.hypot(np.cos(phase), 1900 * 600 / (2400 * 1500) * np.sin(phase))
    for shot in (layered(SITE, wave, *survey, top="free"), dw.simulate(medium, wave, *survey, half_order=4)):
        spectra = 0.004 * shot.vx @ np.exp(-2j * np.pi * np.outer(shot.t, hertz))
        assert np.abs(np.abs(spectra / RICKER.spectrum(hertz)) / textbook - 1).max() < 0.01
        assert np.abs(shot.vz).max() < 1e-3  # which is where a wave from an end would show


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rock", "mode", "angle", "heading"),
    [(WATER, "P", 35, "down"), (SHALE, "P", 15, "up")],
    ids=["fluid", "tilted"],
)
def test_finite_differences_give_the_exact_wave(rock, mode, angle, heading):
    model, top = dw.Model.layered([rock]), "free" if heading == "up" else "absorbing"
    wave = dw.PlaneWave((100, 150 * (heading == "up")), dw.Ricker(7), mode, angle=angle, heading=heading)
    points = [(0, 80), (200, 80), (100, 150 * (heading == "down"))]
    medium = dw.discretize(model, dw.Grid((0, 200), (0, 150), 10, top))
    shot = dw.simulate(
        medium, wave, points, 0.44, 0.004, half_order=4, record="displacement", snapshots=[0.26]
    )
    exact = layered(model, wave, points, 0.44, 0.004, top, record="displacement")
    assert dw.trace_misfits(shot, exact).max() < 0.01
    assert dw.trace_misfits(shot, exact, ("ux", "uz")).max() < 0.01
    np.testing.assert_array_equal(shot.snapshots.x, medium.grid.node_x)
    np.testing.assert_allclose(shot.snapshots.vx[0, 8, [0, -1]], exact.vx[:2, 65], atol=0.01)


@pytest.mark.slow
def test_past_the_critical_angle_the_line_fades_unheard():
    model, wave = dw.Model.layered([ROCK]), dw.PlaneWave((50, 60), dw.Ricker(15), "S", angle=-52)
    survey = [(0, 0), (100, 10)], 0.2, 0.004
    shot = dw.simulate(dw.discretize(model, dw.Grid((0, 100), (0, 60), 10)), wave, *survey, half_order=6)
    assert dw.trace_misfits(shot, layered(model, wave, *survey)).max() < 0.005


def test_the_shot_keeps_a_description_of_its_wave(tmp_path):
    shot = layered(SITE, dw.PlaneWave((5, 90), RICKER, "S", angle=12), [(0, 0)], 0.4, 0.004)
    for name in ("wave.sgy", "wave.nc"):
        shot.save(tmp_path / name)
        assert (settings := dw.load(tmp_path / name).settings)["source_position"] == [5, 90]
    assert (settings["plane_wave_mode"], settings["plane_wave_angle"]) == ("S", 12)


def run(model, *wave, **options):
    medium = dw.discretize(model, dw.Grid((0, 100), (0, 150), 10))
    return dw.simulate(medium, dw.PlaneWave(*wave, **options), [(50, 0)], 0.1, 0.004)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dw.PlaneWave((0, 0), RICKER, "SH"), "mode"),
        (lambda: dw.PlaneWave((0, 0), RICKER, angle=90), "between −90 and 90"),
        (lambda: dw.PlaneWave((0, 0), RICKER, amplitude=0), "zero"),
        (lambda: run(dw.Model.layered([WATER]), (50, 100), RICKER, "S"), "in a fluid"),
        (lambda: run(SITE, (50, 40), RICKER), "must be uniform"),
        (lambda: run(dw.Model.layered([SOIL, ROCK], [dw.Plane(30, (0, 30))]), (0, 100), RICKER), "uniform"),
        (lambda: run(dw.Model.layered([LOSSY, ROCK], [dw.Plane(60, (0, 0))]), (0, 100), RICKER), "uniform"),
        (lambda: run(SITE, (50, 400), RICKER), "outside the grid"),
        (lambda: layered(SITE, dw.PlaneWave((0, 10), RICKER), [(0, 0)], 0.4, 0.004), "half-space"),
        (lambda: layered(SITE, [dw.PlaneWave((0, 90), RICKER)], [(0, 0)], 0.4, 0.004), "by itself"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()


@pytest.mark.filterwarnings("error::dipwave.AccuracyWarning")
@pytest.mark.parametrize(
    ("rock", "depth", "angle", "message"),
    [
        (ROCK, 20, 0, "not yet whole"),
        (ROCK, 120, 36, "critical"),
    ],
)
def test_doubtful_waves_warn(rock, depth, angle, message):
    with pytest.raises(dw.AccuracyWarning, match=message):
        run(dw.Model.layered([rock]), (50, depth), RICKER, "S", angle=angle)
