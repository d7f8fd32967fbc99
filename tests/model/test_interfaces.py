import numpy as np
import pytest

import dipwave as dw


def test_a_positive_dip_deepens_toward_plus_x():
    assert dw.Plane(45, (10, 5)).depth([10, 30]) == pytest.approx([5, 25])


def test_a_smooth_horizon_reproduces_a_cubic_and_runs_on_level():
    x = np.array([0.0, 1, 3, 4, 7])
    horizon = dw.Horizon(x, x**3 - x)
    assert horizon.depth([-9, 2, 5.5, 99]) == pytest.approx([0, 6, 5.5**3 - 5.5, 336])


def test_unsorted_and_repeated_picks_give_the_same_horizon():
    horizon = dw.Horizon([20, 0, 10, 0], [0, 0, 5, 0], smooth=False)
    assert horizon.depth([5, 10, 15]) == pytest.approx([2.5, 5, 2.5])


def test_a_horizon_s_polyline_is_within_its_tolerance():
    horizon = dw.Horizon([0, 40, 50, 130, 200], [0, 30, 10, 60, 0])
    x, dense = horizon.vertices(-50, 180, 0.01), np.linspace(-50, 180, 20_001)
    assert np.abs(np.interp(dense, x, horizon.depth(x)) - horizon.depth(dense)).max() <= 0.01


def test_a_spline_that_swings_far_from_its_picks_is_noticed():
    with pytest.warns(dw.AccuracyWarning, match="smooth=False"):
        dw.Horizon([0, 500, 501, 1000], [100, 100, 150, 150]).depth(250)


def test_a_polygon_may_be_closed_or_run_either_way():
    corners = [(0, 0), (4, 0), (4, 4), (2, 1), (0, 4)]
    for points in (corners, corners[::-1], [*corners, corners[0]]):
        assert dw.Polygon(points).contains([1, 2, 5], [1, 3, 1]).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dw.Plane(120), "dip is 120"),
        (lambda: dw.Plane(np.nan), "dip is nan"),
        (lambda: dw.Plane(10, (1, 2, 3)), "two numbers"),
        (lambda: dw.Horizon([0, 1], [0, 1, 2]), "equal length"),
        (lambda: dw.Horizon([0, 0], [1, 1]), "at least two"),
        (lambda: dw.Horizon([0, 5, 5], [0, 1, 2]), "two depths at x = 5"),
        (lambda: dw.Horizon([0, 5], [0, np.nan]), r"z\[1\] is nan"),
        (lambda: dw.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), r"crosses.*1 1"),
        (lambda: dw.Polygon([(0, 0), (1, 1), (0, 0)]), "three different corners"),
    ],
)
def test_bad_shapes_are_refused(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()
