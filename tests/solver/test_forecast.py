"""The grid's warnings and `choose_resolution` are true to a factor of three, and their advice works."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

import dipwave as dw
from support import WATER, field_case, half_spaces, hill_and_valley, uniform

SOIL, MUD = dw.Material.isotropic(1800, 900, 380), dw.Material.isotropic(1700, 1650, 200)
LAND = uniform(SOIL), (-30, 130), (0, 50), dw.Source.force((0, 0), dw.Ricker(15)), [(50, 0), (100, 0)], 0.45
SHALLOW = (
    half_spaces(WATER, dw.Material.isotropic(2000, 2200, 1100), through=(0, 30)),
    *((-60, 220), (0, 110)),
    *(dw.Source.explosion((0, 8), dw.Ricker(15)), [(160, 30), (160, 10)], 0.35),
)


def shoot(case, spacing, fitted=False, **options):
    """The true misfit, and the warnings."""
    model, x, z, *survey = case
    grid = dw.Grid.fitted(model, x, z, spacing, "free") if fitted else dw.Grid(x, z, spacing, "free")
    with warnings.catch_warnings(record=True, action="always") as caught:
        shot = dw.simulate(dw.discretize(model, grid), *survey, 0.004, **options)
    exact = dw.reference.layered(model, *survey, 0.004, top="free")
    return dw.misfit(shot, exact), " ".join(str(each.message) for each in caught)


def number(pattern, text):
    return float(re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), text)[1])


@pytest.mark.slow
@pytest.mark.parametrize(("case", "spacing", "cause"), [(LAND, 3, "Ground roll"), (SHALLOW, 7, "The seabed")])
def test_a_warning_is_true_and_both_of_its_remedies_work(case, spacing, cause):
    error, message = shoot(case, spacing)
    assert error > 0.05
    assert error / 3 < number(cause + " may put the traces # %", message) / 100 < 3 * error
    for pattern, fitted in (("A spacing of # m would do", False), ("spacing=#", True)):
        error, said = shoot(case, number(pattern, message), fitted)
        assert error < 0.015
        assert not said


def test_a_missed_tolerance_warns():
    error, message = shoot(LAND, 1.8, tolerance=0.005)
    assert error > 0.005
    assert "would do" in message


@pytest.mark.parametrize("known", [True, False])
def test_the_choice_for_ground_roll_meets_its_tolerance(known):
    model, x, z, source, receivers, duration = LAND
    receivers = receivers if known else None
    choice = dw.choose_resolution(
        model, x, z, source, duration, receivers=receivers, top="free", tolerance=0.02
    )
    error, message = shoot(LAND, choice.spacing, half_order=choice.half_order, tolerance=0.02)
    assert 0.02 / (5 if known else 15) < error < 0.02
    assert not message


def test_a_seabed_that_no_plain_grid_can_afford_is_referred_to_a_fitted_one():
    case = field_case("shallow_water")
    source, receivers, duration, _ = case.survey
    with pytest.warns(dw.AccuracyWarning, match="Grid.fitted"):
        choice = dw.choose_resolution(
            case.model, case.x, case.z, source, duration, receivers=receivers, top="free"
        )
    assert choice.error > 0.01
    assert choice.half_order > 1


@pytest.mark.filterwarnings("error")
def test_slow_rock_counts_only_as_far_as_the_waves_cross_it():
    rock = dw.Material.isotropic(2200, 2500, 1400)
    far_mud = uniform(rock).with_body(dw.Polygon([(700, 300), (800, 300), (800, 400), (700, 400)]), MUD)
    survey = (0, 800), (0, 400), dw.Source.force((50, 50), dw.Ricker(12)), 0.5
    plain, muddy = (
        dw.choose_resolution(each, *survey, receivers=[(400, 50)]) for each in (uniform(rock), far_mud)
    )
    assert muddy == plain
    medium = dw.discretize(far_mud, dw.Grid(*survey[:2], 10))
    assert dw.simulate(medium, survey[2], [(400, 50)], 0.5, 0.004).settings["half_order"] == 8


@pytest.mark.filterwarnings("ignore::dipwave.AccuracyWarning")
def test_a_streamer_over_soft_mud_gets_a_short_stencil_with_or_without_its_raster():
    wet = np.arange(40)[:, None] + np.zeros(60) < 22
    arrays = (np.where(wet, *values) for values in ((1000, 1700), (1500, 1650), (0, 320)))
    medium = dw.discretize(
        dw.Model.from_arrays(*arrays, spacing=12.5), dw.Grid((0, 700), (0, 480), 12.5, "free")
    )
    survey = dw.Source.explosion((50, 25), dw.Ricker(4)), [(300, 25), (650, 25)], 1.4, 0.008
    default, bare = (dw.simulate(each, *survey) for each in (medium, replace(medium, model=None)))
    assert default.settings["half_order"] == bare.settings["half_order"] == 4
    assert dw.misfit(default, dw.simulate(medium, *survey, half_order=20)) < 0.003


def test_a_thin_sheet_refines_the_choice_or_warns():
    def choice(thickness):
        planes = [dw.Plane(0, (0, 50)), dw.Plane(0, (0, 50 + thickness))]
        model = dw.Model.layered([WATER, dw.Material.isotropic(7850, 5900, 3230), WATER], planes)
        source = dw.Source.explosion((100, 0), dw.Ricker(15))
        return dw.choose_resolution(
            model, (0, 200), (-20, 150), source, 0.3, receivers=[(100, 130)], tolerance=0.05
        )

    assert choice(16).spacing[0] <= 4
    with pytest.warns(dw.AccuracyWarning, match="solid sheet.*Grid.fitted"):
        choice(0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"method": "atuo"}, "Did you mean 'auto'"), ({"receivers": [(0, 900)]}, "outside the grid")],
)
def test_bad_choices_are_refused(options, message):
    model, x, z, source, _, duration = LAND
    with pytest.raises(dw.InputError, match=message):
        dw.choose_resolution(model, x, z, source, duration, **options)


def test_ground_roll_over_hills_is_foretold():
    case = hill_and_valley()
    medium = dw.discretize(case.model, dw.Grid.fitted(case.model, (-200, 550), (-70, 200), 8))
    with pytest.warns(dw.AccuracyWarning, match="may put the traces") as caught:
        error = dw.misfit(dw.simulate(medium, *case.survey, half_order=3), case.shot)
    assert error / 3 < number("the traces # %", str(caught[0].message)) / 100 < 3 * error


def test_a_charge_in_weathering_between_the_top_rows_warns_and_its_remedy_works():
    rocks = dw.Material.isotropic(1800, 1700, 850), dw.Material.isotropic(2300, 4000, 2200)
    model = half_spaces(*rocks, through=(0, 2))
    case = model, (-40, 150), (0, 60), dw.Source.explosion((0, 0.5), dw.Ricker(10)), [(70, 0), (110, 0)], 0.4
    error, message = shoot(case, 5)
    assert error > 0.05
    assert shoot(case, number("spacing=#", message), fitted=True)[0] < 0.015
