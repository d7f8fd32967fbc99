import numpy as np
import pytest

import dipwave as dw

VP = np.full((4, 6), 2000.0)


def speeds(model, x, z):
    rho, stiffness = model.properties_at(x, z)
    return np.sqrt(stiffness[..., 0, 0] / rho)


def test_samples_lie_at_origin_plus_index_times_spacing_and_edges_continue():
    vp = np.random.default_rng(0).uniform(1500, 3000, (4, 6))
    model = dw.Model.from_arrays(rho=1000, vp=vp, spacing=(10, 5), origin=(100, -20))
    assert speeds(model, 100 + 10 * np.arange(6), -20 + 5 * np.arange(4)[:, None]) == pytest.approx(vp)
    assert speeds(model, [-1e5, 1e5], [-1e5, 1e5]) == pytest.approx([vp[0, 0], vp[-1, -1]])


def test_between_samples_a_gradient_is_smooth_and_a_jump_is_sharp():
    vp = np.array([[2000.0, 2010, 2020, 2030, 3000, 3000]]).T
    model = dw.Model.from_arrays(rho=1000, vp=vp, spacing=10)
    assert speeds(model, 0, [12, 17, 34.9, 35.1]) == pytest.approx([2012, 2017, 2034.9, 3000])


def test_arrays_are_copied_and_single_precision_stays_single():
    vp = VP.astype(">f4")
    raster = dw.Model.from_arrays(rho=1000, vp=vp, spacing=1).raster
    vp[:] = 1
    assert raster.vp.dtype == np.float32
    assert (raster.vp == 2000).all()
    assert raster.rho.shape == raster.vs.shape == (4, 6)


def spoiled(value):
    array = VP.copy()
    array[2, 3:] = value
    return array


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rho": VP.T}, r"\(6, 4\).*\(4, 6\).*Transpose.*\[z, x\]"),
        ({"vp": spoiled(np.nan)}, r"\[2, 3\], at x = 30, z = 20.*finite"),
        ({"vp": np.ma.masked_equal(spoiled(9), 9)}, r"\[2, 3\].*finite"),
        ({"rho": spoiled(0)}, r"\[2, 3\].*density"),
        ({"vp": spoiled(-1)}, r"\[2, 3\].*vp must"),
        ({"vs": spoiled(2500) - 100}, r"\[2, 3\].*below vp"),
        ({"vp": spoiled(1e30)}, r"\[2, 3\].*byte order"),
        ({"vp": VP[0]}, "2-D"),
        ({"vp": "vp.bin"}, "real numbers"),
        ({"spacing": -10}, "spacing is -10"),
    ],
)
def test_bad_rasters_are_refused(changes, message):
    with pytest.raises(dw.InputError, match=message):
        dw.Model.from_arrays(**{"rho": 1000, "vp": VP, "spacing": 10, **changes})


@pytest.mark.parametrize(
    ("changes", "unit"), [({"rho": 2.2}, "g/cm³"), ({"vp": VP / 1000}, "km/s"), ({"vs": 1.2}, "km/s")]
)
def test_other_units_are_noticed(changes, unit):
    with pytest.warns(dw.UnitsWarning, match=unit):
        dw.Model.from_arrays(**{"rho": 1000, "vp": VP, "spacing": 10, **changes})
