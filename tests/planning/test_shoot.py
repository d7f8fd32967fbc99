"""`shoot` and `plan` as a user meets them, on jobs that are small."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.planning import budget, ladder
from support import SAND, WATER, half_spaces, uniform

pytestmark = pytest.mark.filterwarnings("error::dipwave.AccuracyWarning")

MODEL = half_spaces(WATER, dw.Material.acoustic(1800, 2200), 10, (0, 90))
SOURCE = dw.Source.explosion((0, 0), dw.Ricker(15))
SURVEY = SOURCE, [(90, 10), (170, -20)], 0.36, 0.004


@pytest.fixture(scope="module")
def plan():
    return dw.plan(MODEL, *SURVEY)


def test_a_plan_is_all_that_simulate_needs(plan):
    shot = dw.simulate(plan.medium, *SURVEY, half_order=plan.half_order)
    assert dw.misfit(shot, dw.reference.cagniard(MODEL, *SURVEY)) < 0.01
    assert plan.estimated_error < 0.01
    assert f"{plan.grid.dx:g} m apart" in str(plan)


def test_the_shot_is_the_planned_run_with_its_errors(plan, tmp_path):
    fractions = []
    shot = dw.shoot(MODEL, *SURVEY, progress=fractions.append)
    planned = dw.simulate(plan.medium, *SURVEY, half_order=plan.half_order)
    np.testing.assert_array_equal(shot.vz, planned.vz)
    assert shot.estimated_error.mean() == pytest.approx(plan.estimated_error)
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < fractions[-1] == 1
    shot.save(tmp_path / "shot.nc")
    assert dw.load(tmp_path / "shot.nc").settings["ladder"] == list(plan.spacings)


def test_a_plan_is_saved_and_read_back(plan, tmp_path):
    plan.save(path := tmp_path / "plan.nc")
    assert str(dw.Plan.load(path)) == str(plan)
    medium = dw.load(path)
    assert medium.tolerance == 0.01
    np.testing.assert_array_equal(dw.simulate(medium, *SURVEY).vx, dw.simulate(plan.medium, *SURVEY).vx)
    with pytest.raises(dw.InputError, match="exists"):
        plan.save(path)
    plan.medium.save(path, overwrite=True)
    with pytest.raises(dw.InputError, match="holds a medium, not a plan"):
        dw.Plan.load(path)


def test_a_reflector_outside_the_given_extent_is_still_heard():
    model = half_spaces(WATER, dw.Material.acoustic(2500, 3000), 0, (0, 150))
    shot = dw.shoot(model, *SURVEY, x=(-10, 180), z=(-30, 30), snapshots=[0.2], components=["p"])
    assert dw.misfit(shot, dw.reference.cagniard(model, *SURVEY), ["p"]) < 0.01
    assert shot.snapshots.p.any()


def test_a_body_off_to_one_side_is_heard():
    block = dw.Polygon([(-220, -60), (-160, -60), (-160, 60), (-220, 60)])
    model = uniform(WATER).with_body(block, dw.Material.acoustic(2500, 3000))
    survey = SOURCE, [(60, 0)], 0.45, 0.004
    truth = dw.simulate(dw.discretize(model, dw.Grid((-320, 160), (-160, 160), 4)), *survey)
    assert (
        dw.misfit(
            dw.simulate(dw.discretize(uniform(WATER), dw.Grid((-99, 99), (-99, 99), 9)), *survey), truth
        )
        > 0.05
    )
    assert dw.misfit(dw.shoot(model, *survey), truth) < 0.01


def test_traces_that_no_wave_reaches_are_left_out():
    shot = dw.shoot(uniform(WATER), SOURCE, [(100, 0), (440, 0), (900, 0)], 0.3, 0.004)
    assert 0 < shot.estimated_error[0] < 0.01
    assert not shot.estimated_error[1:].any()
    with pytest.raises(dw.InputError, match="no wave reaches any receiver"):
        dw.shoot(uniform(WATER), SOURCE, [(900, 0)], 0.3, 0.004)


def test_a_receiver_on_the_source_warns_and_spares_the_rest():
    with pytest.warns(dw.AccuracyWarning, match="number 0, are within a few cells of a source"):
        shot = dw.shoot(uniform(WATER), SOURCE, [(0, 0), (100, 0)], 0.3, 0.004, components="p")
    assert shot.estimated_error[1] < 0.01 < shot.estimated_error[0]


@pytest.mark.slow
def test_short_of_memory_it_says_what_it_reached():
    with pytest.warns(dw.AccuracyWarning, match=r"estimated error is .* 0.02 %.* memory.*max_gigabytes"):
        shot = dw.shoot(MODEL, *SURVEY, tolerance=2e-4, max_gigabytes=6e-4)
    error = dw.misfit(shot, dw.reference.cagniard(MODEL, *SURVEY))
    assert 2e-4 < error < 3 * shot.estimated_error.mean()


@pytest.mark.slow
def test_short_of_time_it_returns_the_last_rung_that_it_finished(monkeypatch):
    climb = ladder.Ladder._next_spacing

    def stall(self):
        """The machine slows to a halt once the third rung has begun."""
        times = iter([0.0, 0.0, 0.0])
        monkeypatch.setattr(budget.Budget, "spent", property(lambda _: next(times, 1e6)))
        return climb(self)

    monkeypatch.setattr(ladder.Ladder, "_next_spacing", stall)
    with pytest.warns(dw.AccuracyWarning, match="ran past max_seconds=1000"):
        shot = dw.shoot(MODEL, *SURVEY, tolerance=2e-4, max_seconds=1000)
    assert len(shot.settings["ladder"]) == 2


def test_a_long_run_says_so_first(monkeypatch, capsys):
    monkeypatch.setattr(budget, "LONG_RUN", 0.0)
    dw.shoot(uniform(WATER), *SURVEY, tolerance=0.1, progress=False)
    assert not capsys.readouterr().err
    dw.shoot(uniform(WATER), *SURVEY, tolerance=0.1)
    assert " s to go" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": SAND}, "give a Model"),
        ({"tolerance": 1}, "0.01 for 1 %"),
        ({"tolerance": 1e-5}, "absorbing edges"),
        ({"top": "fre"}, "Did you mean 'free'"),
        ({"top": "free"}, "above the free top"),
        ({"x": (0, 100)}, r"receiver at \(170, -20\) is outside"),
        ({"z": (50, -50)}, "lesser value first"),
        ({"receivers": []}, "no receivers"),
        ({"duration": -1}, "above zero"),
        ({"half_order": 4}, "use simulate"),
        ({"snapshot": [0.1]}, "Did you mean 'snapshots'"),
        ({"components": ["vx", "p"]}, "one unit"),
        ({"shots": 5}, "argument of plan"),
        ({"max_seconds": 0}, "above zero"),
        ({"max_gigabytes": 1e-6}, "even a coarse grid needs about .* of memory"),
        (
            {
                "source": dw.Source.explosion((0, 0), dw.Ricker(1e7)),
                "sample_interval": 1e-8,
                "duration": 0.01,
            },
            "memory",
        ),
        ({"model": half_spaces(dw.VACUUM, SAND)}, "above the ground"),
    ],
)
@pytest.mark.filterwarnings("ignore::dipwave.UnitsWarning")
def test_bad_input(change, message):
    arguments = dict(zip(("source", "receivers", "duration", "sample_interval"), SURVEY, strict=True))
    with pytest.raises(dw.InputError, match=message):
        dw.shoot(**{"model": MODEL, **arguments} | change)
