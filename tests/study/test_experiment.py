"""The study's geometry."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.study import Experiment, exact_reflection, paper_experiments
from dipwave.study.earshot import earshot
from support import RICKER, SAND, SHALE, WATER, below, oracle, oracle_shot

PAPER = paper_experiments()


@pytest.mark.parametrize("physics", PAPER)
def test_the_papers_experiments_are_the_oracles(physics):
    truth, setup = oracle(f"paper_{physics}"), PAPER[physics].at(22.5, 8)
    np.testing.assert_allclose(setup.source.position, truth.source.position, atol=1e-3)
    assert (setup.source.direction, setup.source.tensor) == (truth.source.direction, truth.source.tensor)
    np.testing.assert_allclose(setup.receivers, truth.receivers[:7], atol=1e-3)
    for ours, theirs in zip(setup.model.materials, truth.model.materials, strict=True):
        assert ours.rho == theirs.rho
        np.testing.assert_allclose(ours.stiffness, theirs.stiffness, rtol=1e-8, atol=1)


def test_the_truth_is_the_scattered_field():
    exact, truth = exact_reflection(PAPER["acoustic"].at(22.5, 8)), oracle_shot("paper_acoustic", True)
    np.testing.assert_allclose(exact.vz, truth.vz[:7, : len(exact.t)], atol=1e-3 * abs(truth.vz[:7]).max())


@pytest.mark.parametrize("dip", [0, 11.25, -30, 90])
def test_both_grids_have_a_node_at_the_source_and_snapped_receivers_lie_on_vx(dip):
    free, snapped = (PAPER["isotropic"].at(dip, 6, snap=snap) for snap in (False, True))
    assert abs(snapped.receivers - free.receivers).max() <= 3 + 1e-9
    for grid in (snapped.grid, snapped.wide_grid):
        corner = np.array([grid.x[0], grid.z[0]])
        cells = np.vstack([snapped.source.position, snapped.receivers - (3, 0)]) - corner
        np.testing.assert_allclose(cells / 6, np.round(cells / 6), atol=1e-9)
        grid.require_inside("receiver", snapped.receivers)


def test_a_model_comes_back_at_its_own_dip():
    model = dw.Model.layered([SHALE, below(SHALE)], [dw.Plane(-17, (512_000, 300))])
    source = dw.Source.force((512_040, 100), RICKER, (1, 2))
    receivers = np.array([[512_100, 50], [511_900, 500]])
    setup = Experiment.from_model(model, source, receivers).at(-17, 8)
    np.testing.assert_allclose(setup.receivers, receivers - (512_000, 300), atol=1e-8)
    np.testing.assert_allclose(setup.source.position, (40, -200), atol=1e-8)
    np.testing.assert_allclose(setup.model.materials[0].stiffness, SHALE.stiffness, atol=1e-3)
    assert setup.source.direction == (1, 2)


def test_own_rocks_get_the_papers_survey_in_wavelengths():
    experiment = Experiment(SAND, below(SAND), dw.Ricker(175))
    np.testing.assert_allclose(experiment.receivers, PAPER["isotropic"].receivers / 10)
    assert experiment.spacings == (1, 0.8, 0.6, 0.4, 0.2)
    exact = exact_reflection(experiment.at(0, 1))
    assert abs(exact.vz[:, -5:]).max() < 1e-2 * abs(exact.vz).max()


def test_earshot_reaches_as_far_as_the_direct_the_transmitted_and_the_head_wave():
    slow, fast, height, duration = 2000, 3500, 200, 0.9
    point = np.array([0, -height])
    x, z = earshot(point, point[None], (slow, fast), duration).T
    along = fast * (duration / 2 - height * np.sqrt(slow**-2 - fast**-2))
    wanted = -along, along, -height - slow * duration / 2, fast * (duration / 2 - height / slow)
    np.testing.assert_allclose((x.min(), x.max(), z.min(), z.max()), wanted, atol=fast * duration / 100)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Experiment(SAND, SAND), "reflects nothing"),
        (lambda: Experiment(dw.VACUUM, SAND), "upper material is VACUUM"),
        (lambda: Experiment(WATER, SAND, 17.5), "Ricker"),
        (lambda: Experiment(WATER, SAND, dw.Source.explosion((0, 0), RICKER)), "on the interface"),
        (lambda: Experiment(WATER, SAND, receivers=[]), "no receivers"),
        (lambda: Experiment(WATER, SAND, name="two\nlines"), "one line"),
        (lambda: Experiment(WATER, SAND, spacings=[4, -2]), "spacing is -2"),
        (lambda: Experiment.from_model(oracle("wedge").model, None, [(0, 0)]), "two uniform layers"),
        (lambda: exact_reflection(Experiment(WATER, SAND, duration=0.5).at(0, 8)), "receiver 6"),
    ],
)
def test_bad_experiments_are_refused(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()
