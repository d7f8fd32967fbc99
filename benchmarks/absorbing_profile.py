"""Fit the absorbing layer's profiles, `ROCK`, `THIN_ROCK` and `FLUID` in toolkit/solver/boundaries/pml.py.

    python benchmarks/absorbing_profile.py       # ROCK and FLUID
    python benchmarks/absorbing_profile.py 15    # THIN_ROCK, for so many cells

A scalar plane wave meets the discrete layer, with L = 4, in the frequency domain. Least squares lowers its
reflection over a Ricker wavelet's band, for fast and slow waves on coarse and fine grids. In rock the waves
also cross sloping rows, and a backward wave, which the PML amplifies, must come back weaker than it went in.
Lengths are in cells, and speeds are over the fastest.
"""

import sys

import numpy as np
from scipy.optimize import least_squares

from dipwave.checks import Array
from dipwave.model.layout import PML_CELLS
from dipwave.solver.boundaries.pml import ROCK, Shape
from dipwave.solver.scheme.stencil import taylor_coefficients

CELLS = int(sys.argv[1]) if sys.argv[1:] else PML_CELLS
PLACES = np.arange(-24, 2 * CELLS + 1) / 2  # nodes and half nodes, as on the Lebedev grid
KNOWN = 16  # of those, at which the field is the incident wave plus the reflected ones
TAPS, EYE = taylor_coefficients(4), np.eye(len(PLACES))
ACROSS = [np.eye(len(PLACES), k=arm) - np.eye(len(PLACES), k=-arm) for arm in (1, 3, 5, 7)]
DERIVATIVE, THIRD = np.tensordot(TAPS, ACROSS, 1), np.linalg.matrix_power(ACROSS[0] / 2, 3)
WAVENUMBERS = np.linspace(-np.pi, np.pi, 200_001)
SYMBOL = 2 * np.sin(np.outer(WAVENUMBERS, np.arange(4) + 0.5)) @ TAPS

BAND = np.array([0.13, 0.3, 0.6, 1.0, 1.5, 2.1, 2.7])  # over the peak frequency
SPECTRUM = BAND**2.5 * np.exp(-(BAND**2)) * np.sqrt(np.gradient(BAND))
GRIDS = [(16, 0.6), (23, 0.6), (70, 0.15), (90, 0.55)]  # the fastest wavelength, and the slowest speed
LEVEL = [
    (0, 0, 1),
    (0, 55, 1),
    (0, 75, 0.4),
    (0, 83, 0.15),
    (0, 86.5, 0.03),
]  # the rows' slope, the angle, and a weight
GRAZING = [(0, 87, 0.5), (0, 88.5, 0.2)]  # which only a PML alone can be asked to absorb
SLOPING = [(0.6, -50, 0.02), (0.6, -68, 0.003)]
BACKWARD_BAND, BACKWARD_ANGLES = np.array([0.3, 1, 2.5, 6]), (0, 55, 75, 84, 88)


def reflections(shape: Shape, grid: tuple, band: Array, waves: list[tuple], backward: bool = False) -> Array:
    """|R| as ``[wave, frequency]``. A wave is its speed, the rock's vp over that, a slope and an angle."""
    omega = 2 * np.pi / grid[0] * band
    kappa, damping, shift, dissipation, sponge = shape.terms(PLACES.clip(0), CELLS, *grid)
    stretch = (kappa * (1 + damping / (shift + 1j * omega[:, None])))[..., None]
    stretch = stretch.conj() if backward else stretch
    first = DERIVATIVE / stretch
    second, drag = first @ first, (THIRD.T * kappa * dissipation @ THIRD + EYE * kappa * sponge) / stretch
    found = []
    for speed, ratio, slope, angle in waves:
        k, step = (omega / speed)[:, None, None], 1 if slope else 2  # level rows leave the half nodes apart
        along, across = k * np.sin(np.radians(angle)), k * np.cos(np.radians(angle))
        part, known = np.s_[..., KNOWN - 2 :: step, ::step], KNOWN // step
        system = second[part] + 2j * slope * along * first[part] - 1j * k * ratio * drag[part]
        system += (across**2 - (slope * along) ** 2) * EYE[part]
        # The incident wave, the reflected one, and on sloping rows the Lebedev grid's spurious twin of that.
        lean = slope * along
        symbols = np.concatenate([lean + across, lean - across, -lean - across][: 4 - step], axis=-1)
        plane = np.exp(-1j * np.interp(symbols, SYMBOL, WAVENUMBERS) * PLACES[:KNOWN:step, None])
        plane[:, 1::2, 2:] *= -1
        driven = system[..., :known] @ plane
        solved = np.linalg.solve(np.concatenate([driven[..., 1:], system[..., known:]], -1), -driven[..., :1])
        size = np.linalg.norm(solved[:, : 3 - step, 0] * [1, 0.3][: 3 - step], axis=1)
        found.append(size * (np.abs(lean) + across < 2).ravel())  # the grid carries no shorter wave
    return np.array(found)


def residuals(shape: Shape) -> Array:
    """Weighted reflections in thousandths, and how far backward waves are from a safe margin."""
    in_rock, parts = shape.dissipation > 0, []
    for grid in GRIDS:
        cases = [(speed, *case) for speed in (1, grid[1]) for case in LEVEL + GRAZING * (not in_rock)]
        cases += [(grid[1], *case) for case in SLOPING * in_rock]
        waves = [(speed, 1 if speed == 1 else 3, slope, angle) for speed, slope, angle, _ in cases]
        weights = np.outer([case[-1] for case in cases], SPECTRUM / np.linalg.norm(SPECTRUM))
        parts.append(1e3 * weights * reflections(shape, grid, BAND, waves))
        if in_rock:
            waves = [(grid[1], 4, 0, angle) for angle in BACKWARD_ANGLES]
            gain = np.log(reflections(shape, grid, BACKWARD_BAND, waves, backward=True) + 1e-9)
            parts.append(20 * np.maximum(gain + 1.5 * np.cos(np.radians(BACKWARD_ANGLES))[:, None], 0))
    return np.concatenate([part.ravel() for part in parts])


def fit(start: Shape, **limits: tuple[float, float]) -> Shape:
    """The best shape near ``start``, whose zeros stay. Some of its numbers have (least, most) ``limits``."""
    names = [name for name, value in start._asdict().items() if value]

    def shape_of(logs: Array) -> Shape:
        return start._replace(**dict(zip(names, np.exp(logs).tolist(), strict=True)))

    bounds = np.log([limits.get(name, (0.05, 20)) for name in names]).T
    logs = np.log([getattr(start, name) for name in names])
    found = least_squares(lambda logs: residuals(shape_of(logs)), logs, bounds=bounds, max_nfev=18)
    return Shape(*(float(f"{value:.3g}") for value in shape_of(found.x)))


if __name__ == "__main__":
    # A stronger dissipation would shorten the time step.
    start = (
        ROCK if CELLS < PML_CELLS else Shape(8, 2.5, 0.4, 0.6, 1.4, 0.4, 1.7, 1, 0.35, 0.6, 0.15, 2, 0.3, 2)
    )
    print(fit(start, dissipation=(0.1, 0.66)))
    if CELLS >= PML_CELLS:
        print(
            fit(Shape(3, 3, 0.6, 0.5, 5, 0.5, 2.5, 0, 0.2, 0, 1, 1, 0, 1), stretch=(3, 20), shift=(0.15, 1))
        )
