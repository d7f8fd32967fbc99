"""Gradients need traces that change smoothly with the rock round a point."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import dipwave as dw


def test_points_in_a_smooth_random_raster_need_next_to_no_correction():
    """Without the correction, these traces are within 1.5 % of those of a grid four times finer."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(3, 31, 41)), (0, 1.5, 1.5))
    rho, vp, vs = np.reshape([2200, 2500, 1400], (3, 1, 1)) * (1 + 0.04 * noise / noise.std())
    medium = dw.discretize(dw.Model.from_arrays(rho, vp, vs, spacing=10), dw.Grid((0, 400), (0, 300), 10))
    run = (
        dw.Source.explosion((103, 47), dw.Ricker(15)),
        [(301, 42), (222, 153), (390, 260), (60, 108)],
        0.3,
        0.003,
    )
    corrected, plain = (
        dw.simulate(each, *run, half_order=4) for each in (medium, replace(medium, model=None))
    )
    assert dw.misfit(corrected, plain) < 0.03


@pytest.mark.parametrize(("cells", "size"), [(2, 0.04), (0, 0.02)])
def test_a_rough_raster_has_the_slope_of_white_noise_round_its_points(cells, size):
    rng, grid = np.random.default_rng(1), dw.Grid((0, 240), (0, 200), 10)
    fields = gaussian_filter(rng.normal(size=(3, 21, 25)), (0, cells, cells))
    arrays = np.reshape([2100, 2500, 1400], (3, 1, 1)) * (1 + size * fields / fields.std())
    survey = dw.Source.explosion((73, 82), dw.Ricker(12)), [(190, 71), (160, 140)], 0.3, 0.004

    def shoot(values):
        medium = dw.discretize(dw.Model.from_arrays(*values, spacing=10), grid)
        return dw.simulate(medium, *survey, half_order=4, dtype="float64")

    observed, change = shoot(1.03 * arrays), 0.2 * rng.normal(size=arrays.shape)
    model = dw.Model.from_arrays(*arrays, spacing=10)
    found = dw.inversion.gradient(model, grid, observed, half_order=4, dtype="float64")
    terms = [found.raster[name] for name in ("rho", "vp", "vs")] * change
    more, less = (
        0.002 * sum(((shot[name] - observed[name]) ** 2).sum() for name in ("vx", "vz"))
        for shot in (shoot(arrays + change), shoot(arrays - change))
    )
    assert abs(terms.sum() - (more - less) / 2) < 0.01 * np.linalg.norm(terms)  # the slope's usual size
