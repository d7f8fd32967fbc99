"""Arrival times against Fermat's principle, wavefronts and known wave speeds."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import dipwave as dw
from dipwave.reference import arrival_times, arrivals
from support import RICKER, SAND, WATER, ZINC

LEVEL = dw.Plane(0, (0, 0))
GRANITE = dw.Material.isotropic(2600, 5000, 2900)
ROCKS = dw.Model.layered([SAND, GRANITE], [LEVEL])


def at(*position):
    return dw.Source.explosion(position, RICKER)


@pytest.mark.parametrize(
    ("phase", "depth", "speeds"),
    [
        ("PP", -300, (2000, 2000)),
        ("PS", -300, (2000, 1200)),
        ("SP", 150, (1200, 5000)),
        ("SS", 150, (1200, 2900)),
    ],
)
def test_body_waves_take_the_least_time(phase, depth, speeds):
    def least(offset):
        return minimize_scalar(
            lambda x: np.hypot(x, 200) / speeds[0] + np.hypot(offset - x, depth) / speeds[1]
        ).fun

    offsets = [-700, 0, 40, 2500]
    times = arrival_times(ROCKS, at(0, -200), [(x, depth) for x in offsets], phase)
    np.testing.assert_allclose(times, [least(x) for x in offsets], rtol=1e-9)


def test_the_head_wave_starts_at_the_critical_distance_and_overtakes():
    delay, critical = 200 * np.sqrt(2000.0**-2 - 5000.0**-2), 200 * np.tan(np.arcsin(0.4))
    receivers = [(x, -100) for x in (critical - 0.01, critical + 0.01, -2000)]
    expected = [np.nan, (critical + 0.01) / 5000 + delay, 0.4 + delay]
    np.testing.assert_allclose(arrival_times(ROCKS, at(0, -100), receivers, "PP", "head"), expected)
    first_breaks = arrival_times(ROCKS, at(0, -100), receivers[1:], kind=None)
    np.testing.assert_allclose(first_breaks, [(critical + 0.01) / 2000, 0.4 + delay])


@pytest.mark.slow
def test_direct_arrivals_lie_on_the_wavefronts():
    model = dw.Model.layered([ZINC, SAND], [dw.Plane(31, (0, 1e5))])
    fronts = ZINC.group_vector(np.arange(0, 360, 15))
    for phase, found in zip(
        "P" * 24 + "S" * 24, arrivals(model, at(0, 0), fronts.reshape(-1, 2)), strict=True
    ):
        assert min(abs(each.time - 1) for each in found if each.phase == phase) < 1e-8


def test_a_folded_front_arrives_three_times():
    on_axis, between = arrivals(dw.Model.layered([ZINC], []), at(0, 0), [(-700, 700), (1000, 0)])
    assert [each.phase for each in on_axis] == ["P", "S", "S", "S"]
    assert [each.phase for each in between] == ["P", "S"]


def test_the_rayleigh_wave_of_a_poisson_solid():
    model = dw.Model.layered([dw.Material.isotropic(2000, 3**0.5 * 1000, 1000), dw.VACUUM], [LEVEL])
    last = arrivals(model, at(0, 0), (-500, 0))[0][-1]
    speed = 1000 * np.sqrt(2 - 2 / np.sqrt(3))
    assert (last.kind, last.time, last.slowness) == (
        "interface",
        pytest.approx(500 / speed),
        pytest.approx(-1 / speed),
    )


def test_the_scholte_wave_solves_its_equation():
    p = arrival_times(dw.Model.layered([WATER, SAND], [LEVEL]), at(0, -5), (1, 0), kind="interface")[0]
    water, qp, qs = np.sqrt(p**2 - np.array([1500.0, 2000, 1200]) ** -2)
    assert (2 * p**2 - 1200.0**-2) ** 2 + qp / water / 1200.0**4 == pytest.approx(
        4 * p**2 * qp * qs, rel=1e-9, abs=0
    )


def test_unlike_rocks_carry_no_stoneley_wave():
    assert np.isnan(arrival_times(ROCKS, at(0, -5), (100, 0), kind="interface")).all()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([at(0, 0)], {}, "one Source"),
        (at(0, 0), {"phase": "PSP"}, "phase"),
        (at(0, 0), {"kind": "heads"}, "'head'"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(dw.InputError, match=message):
        arrival_times(ROCKS, source, (5, 5), **options)


def test_the_reflection_at_the_critical_offset():
    """Speeds of 3 to 5 put the critical ray on a 3-4-5 triangle."""
    model = dw.Model.layered(
        [dw.Material.acoustic(1000, speed) for speed in (1500, 2500)], [dw.Plane(0, (0, 100))]
    )
    times = dw.reference.arrival_times(
        model, dw.Source.explosion((0, 0), dw.Ricker(20)), [(150, 0), (-150, 0)], "PP"
    )
    assert times == pytest.approx(250 / 1500)
