"""Seeded random surveys over plane layers, with the true error of each on a few grids."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import dipwave as dw

KINDS = ("rock", "land", "marine", "shallow")
_WAVELET, _INTERVAL = dw.Ricker(15), 0.004
_MOST_UPDATES = 2.5e8


class Survey(NamedTuple):
    """A model, an extent and a shot."""

    kind: str
    model: dw.Model
    x: tuple[float, float]
    z: tuple[float, float]
    top: str
    source: dw.Source
    receivers: np.ndarray
    duration: float

    def grid(self, spacing: float, fitted: bool) -> dw.Grid:
        """A grid of the survey's extent."""
        box = self.x, self.z, spacing, self.top
        return dw.Grid.fitted(self.model, *box) if fitted else dw.Grid(*box)


def random_survey(seed: int) -> Survey:
    """The kinds take turns: buried rock, land, deep water and shallow water."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def between(least: float, most: float) -> float:
        return float(np.exp(rng.uniform(np.log(least), np.log(most))))

    vs, materials = between(350, 1400), []
    for _ in range(rng.integers(1, 4)):
        vp = max(vs * rng.uniform(1.7, 2.3), 1600 * (kind in ("marine", "shallow")))
        materials.append(dw.Material.isotropic(310 * vp**0.25, vp, vs))
        vs = min(vs * between(1.1, 2.3), 2400)
    wavelength = materials[0].speed_range[0] / _WAVELET.peak_frequency
    depths = np.cumsum([wavelength * between(0.3, 2) for _ in materials[1:]])
    if is_weathered := kind == "land" and seed // len(KINDS) % 2:
        thin, vs = np.random.default_rng([seed, 2]), materials[0].speed_range[0]
        vs *= thin.uniform(0.4, 0.8)
        materials = [dw.Material.isotropic(1700, vs * thin.uniform(1.7, 2.3), vs), *materials]
        depths = np.r_[wavelength * np.exp(thin.uniform(np.log(0.01), np.log(0.15))), depths]
    floor = {"marine": between(60, 200), "shallow": between(6, 35)}.get(kind, 0.0)
    if floor:
        materials, depths = [dw.Material.acoustic(1000, 1500), *materials], np.r_[floor, floor + depths]
    top = "absorbing" if kind == "rock" or (kind == "marine" and rng.random() < 0.3) else "free"
    dip = rng.uniform(0, 20) * (top == "absorbing" and rng.random() < 0.5)
    offsets = min(wavelength * between(4, 14), 600) * np.array([0.3, 0.55, 0.8, 1])
    bottom = max([wavelength, *depths]) + 1.2 * wavelength + offsets[-1] * np.tan(np.radians(dip))
    if floor:
        near_floor = rng.random() < 0.2
        source = dw.Source.explosion(
            (0, floor - 3 if near_floor else min(between(4, 15), floor / 2)), _WAVELET
        )
        levels = [np.full(4, min(between(5, 20), floor / 2)), floor + offsets * np.tan(np.radians(dip))]
    else:
        depth = wavelength * (between(0.03, 2) if rng.random() < 0.7 else 0)
        is_force = rng.random() < 0.5 or not depth
        if is_weathered and thin.random() < 0.6:  # a charge in the weathering
            depth, is_force = thin.uniform(0, depths[0]), False
        at = (0, depth), _WAVELET
        source = dw.Source.force(*at, rng.normal(size=2)) if is_force else dw.Source.explosion(*at)
        levels = [np.zeros(4), np.full(4, depth)]
    levels.append(rng.uniform(0.1, 0.8, 4) * bottom)
    receivers = np.column_stack([offsets, levels[rng.choice(3, p=(0.5, 0.3, 0.2))]])
    duration = 0.2 + offsets[-1] / wavelength / _WAVELET.peak_frequency * rng.uniform(0.6, 1.3)
    model = dw.Model.layered(materials, [dw.Plane(dip, (0, depth)) for depth in depths])
    margin = max(1.2 * wavelength, 60) * (1 + bool(dip))
    extent = (
        (-margin, offsets[-1] + margin),
        (-margin * (top != "free"), max(bottom, source.position[1]) + 40),
    )
    return Survey(kind, model, *extent, top, source, receivers, round(duration, 2))


def true_errors(seed: int) -> Iterator[tuple[float, bool, int, list[float]]]:
    """The spacing (m), whether it is fitted, the half-order and each trace's misfit, for a few grids."""
    survey, rng = random_survey(seed), np.random.default_rng([seed, 1])
    run = survey.source, survey.receivers, survey.duration, _INTERVAL
    slowest, fastest = survey.model.speed_range(survey.x, survey.z)
    exact = dw.reference.layered(survey.model, *run, top=survey.top)
    for fitted, points in ((False, 2.2), (False, 4), (False, 7.5), (True, 2.2), (True, 4)):
        spacing = slowest / _WAVELET.max_frequency() / (points * rng.uniform(0.8, 1.5))
        half_order = int(rng.choice([2, 3, 4, 4, 8]))
        cells = (np.ptp(survey.x) / spacing + 40) * (np.ptp(survey.z) / spacing + 30)
        if cells * 2 * survey.duration * fastest / spacing < _MOST_UPDATES:
            with warnings.catch_warnings(action="ignore"):
                medium = dw.discretize(survey.model, survey.grid(spacing, fitted))
                shot = dw.simulate(medium, *run, half_order=half_order, threads=1)
            yield spacing, fitted, half_order, dw.trace_misfits(shot, exact).tolist()
