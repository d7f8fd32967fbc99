"""A coarse picture of the ground between a survey's points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...checks import Array, Index
from ...gridding.medium import Medium
from ...model.grid import Grid
from ...model.model import Model
from ...model.stiffness import least_shear, to_moduli

_COLUMNS, _ROWS = 13, 320

Probe = Callable[[Array, Array], Array]
"""Density (kg/m³), the P and the S modulus (Pa) and 1/Q, stacked, at a row of x and a column of z (m)."""


@dataclass(frozen=True)
class Section:
    """Isotropic rock at the middles of equal cells. Above the ground, the first rock continues.

    Attributes
    ----------
    x, z
        In m.
    rho, speeds, inverse_q
        ``[z, x]`` in kg/m³; ``[wave, z, x]`` in m/s, for P and S, with P's for both in a fluid; and 1/Qs.
    solid
        ``[z, x]``.
    ground
        The z (m) of the free surface in each column; minus infinity under an absorbing top.
    """

    x: Array
    z: Array
    rho: Array
    speeds: Array
    inverse_q: Array
    solid: np.ndarray
    ground: Array

    @classmethod
    def under(cls, probe: Probe, grid: Grid, points: Array, reach: float) -> "Section":
        """Between ``(n, 2)`` points (m), and as far as ``reach`` (m) above and below them."""
        (left, top), (right, bottom) = points.min(axis=0), points.max(axis=0)
        top, bottom = max(top - reach, min(grid.z[0], top)), min(bottom + reach, grid.z[1])
        step = max(bottom - top, 1e-3 * grid.dz) / _ROWS
        x, z = (
            np.linspace(left, max(right, left + 1e-3 * grid.dx), _COLUMNS),
            top + step * np.arange(0.5, _ROWS),
        )
        values = probe(x, z[:, None])
        first = (values[0] > 0).argmax(axis=0)
        rho, normal, shear, inverse_q = values[
            :, np.maximum(np.arange(_ROWS)[:, None], first), range(_COLUMNS)
        ]
        speeds = np.sqrt(
            np.maximum([normal, np.where(shear > 0, shear, normal)], 1e-30) / np.maximum(rho, 1e-60)
        )
        ground = np.where(first > 0, top + step * first, grid.z[0] if grid.top == "free" else -np.inf)
        return cls(x, z, np.maximum(rho, 1e-3), speeds, inverse_q, shear > 0, ground)

    @property
    def step(self) -> float:
        """The distance (m) between rows."""
        return float(self.z[1] - self.z[0])

    def column(self, x: Array) -> Index:
        """The nearest to each x (m)."""
        return np.clip(np.rint((x - self.x[0]) / (self.x[1] - self.x[0])), 0, _COLUMNS - 1).astype(np.int64)

    def row(self, z: Array) -> Index:
        """The nearest to each z (m)."""
        return np.clip(np.rint((z - self.z[0]) / self.step), 0, _ROWS - 1).astype(np.int64)


def probe_model(model: Model, x: Array, z: Array) -> Array:
    """A `Probe` of a model. Anisotropic rock counts by its softest direction."""
    rho, stiffness = model.properties_at(x, z)
    c11, _, _, c33, _, c55 = moduli = to_moduli(stiffness)
    shear = np.where(c55 > 0, least_shear(moduli), 0)
    inverse_q = np.zeros_like(rho)
    if model.is_lossy:
        region, raster = model.region_at(x, z), model.raster
        inverse_q = np.take([1 / each.least_q for each in model.regions], region)
        if raster is not None and raster.qs is not None:
            own = 1 / raster.qs[raster.nearest(1, z), raster.nearest(0, x)]
            inverse_q = np.where(region == len(model.materials), own, inverse_q)
    return np.array([rho, np.minimum(c11, c33), shear, inverse_q])


def probe_of(medium: Medium) -> Probe:
    """A medium's layers and bodies, or else its arrays: it must run the same with its raster as without."""
    if medium.model is not None and medium.model.raster is None:
        return partial(probe_model, medium.model)
    return partial(_probe_arrays, medium)


def _probe_arrays(medium: Medium, x: Array, z: Array) -> Array:
    layout, arrays, (slowest, fastest) = medium.layout, medium.arrays, medium.speed_range
    nodes_x, nodes_z = layout.coordinates()
    column, rows = np.abs(nodes_x[:, None] - x).argmin(axis=0), np.arange(len(nodes_z))
    depths = np.broadcast_to(nodes_z[:, None], (len(rows), len(x)))
    if layout.rows is not None:
        depths = layout.rows.z_of(2 * rows[:, None], x)
    row = np.rint([np.interp(z[:, 0], each, rows) for each in depths.T]).astype(np.int64).T
    rho, normal = 1 / arrays["bx_sr"][row, column].astype(np.float64), arrays["c11_rr"][row, column]
    shear = arrays["c55_ss"][row, column] if "c55_ss" in arrays else np.zeros_like(rho)
    name = "c55_ss" if "c55_ss" in arrays else "c11_rr"
    exponent = np.zeros_like(rho)  # of frequency in the modulus: 2 / (π Q)
    if medium.loss is not None:
        exponent += arrays[f"loss1_{name}"][row, column] / np.maximum(arrays[name][row, column], 1)
    # Filters overshoot beside a jump.
    normal, bounded = np.clip([normal, shear], rho * slowest**2, rho * fastest**2)
    rho = np.where(z < depths[0], 0, rho) if medium.grid.top == "free" else rho
    return np.array([rho, normal, np.where(shear > 0, bounded, 0), np.pi / 2 * np.maximum(exponent, 0)])
