import numpy as np
import pytest

import dipwave as dw
from dipwave.gridding import discretize
from support import SAND, WATER

GRID = dw.Grid((0, 100), (0, 100), 5)
FREE = dw.Grid((0, 100), (0, 100), 5, top="free")
ROCK = dw.Model.layered([SAND])
FLAT = dw.Plane(0, (0, 0))


@pytest.mark.parametrize(
    ("model", "grid", "message"),
    [
        (dw.Model.layered([dw.VACUUM, SAND], [dw.Plane(5)]), FREE, "topography"),
        (dw.Model.layered([dw.VACUUM, SAND], [dw.Horizon([0, 50, 100], [0, 9, 0])]), FREE, "topography"),
        (dw.Model.layered([dw.VACUUM, SAND], [FLAT]), GRID, "top='free'"),
        (dw.Model.layered([dw.VACUUM, SAND], [dw.Plane(0, (0, 20))]), FREE, "z = 20"),
        (dw.Model.layered([SAND, dw.VACUUM], [FLAT]), FREE, "only be the top layer"),
        (dw.Model.layered([dw.VACUUM]), FREE, "only be the top layer"),
        (ROCK.with_body(dw.Polygon([(9, 9), (50, 9), (9, 50)]), dw.VACUUM), FREE, "use air"),
        (dw.Model.layered([WATER, SAND], [dw.Horizon([5e5, 6e5], [50, 60])]), GRID, "500000.*not overlap"),
        (dw.Model.from_arrays(1000, np.full((9, 9), 1500), spacing=9, origin=(0, -99)), GRID, "not overlap"),
        (ROCK, dw.Grid((0, 1e4), (0, 1e4), 0.001), "needs [\\d,.]+ TB of memory"),
        (GRID, ROCK, "must be a Model"),
    ],
)
def test_a_model_that_does_not_suit_its_grid_is_refused(model, grid, message):
    with pytest.raises(dw.InputError, match=message):
        discretize(model, grid)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("schoenberg_muir", {}, "Did you mean 'schoenberg-muir'"),
        ("sample", {"taps": 5}, "no options"),
        ("lowpass", {"oversample": 5}, "Did you mean 'oversampling'"),
        ("lowpass", {"taps": 50}, "odd"),
        ("step", {"half_width": 100}, "half_width is 100"),
        ("step", {"beta": -1}, "beta is -1"),
        ("auto", {"cutoff": 0}, "cutoff is 0"),
        ("orthorhombic", {"oversampling": 2.5}, "whole number"),
    ],
)
def test_bad_methods_and_options_are_refused(method, options, message):
    with pytest.raises(dw.InputError, match=message):
        discretize(ROCK, GRID, method, **options)


def test_the_memory_check_goes_by_the_grid_that_is_needed(monkeypatch):
    monkeypatch.setenv("DIPWAVE_MEMORY_GB", str(61 * 61 * 70e-9))
    model = dw.Model.layered([SAND, dw.Material.isotropic(2000, 3000, 1700)], [dw.Plane(20, (50, 50))])
    assert discretize(model, GRID, "sample").kind == "virieux"
    with pytest.raises(dw.InputError, match="lebedev"):
        discretize(model, GRID)
