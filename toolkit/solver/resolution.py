"""The cheapest spacing and half-order that keep a survey's error within a tolerance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import InputError, warn
from ..gridding import METHODS
from ..model.grid import Grid
from ..model.layout import PML_CELLS
from ..model.model import Model
from ..model.source import Source, as_sources
from .acquisition.contrast_warning import spacing_for
from .forecast.forecast import Forecast
from .forecast.section import probe_model
from .scheme.records import MAX_HALF_ORDER
from .scheme.stencil import homogeneous_time_step
from .stencil_dispersion import StencilDispersion as StencilDispersion
from .stencil_dispersion import two_digits as two_digits
from .thin_features import find_features

DEFAULT_TOLERANCE = 0.01
CAUTION = 1.5
"""Advice aims this many times below a tolerance, since the forecast is rough."""

_HALF_ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20)
_OVERHEAD = 4.0  # the cost of an update beside its stencil, in half-orders
_FEWEST_CELLS = 16  # across the shorter side of a grid
_MOST_REFINEMENT = 3.0  # for the sake of a seabed or a thin layer, on which a fitted grid needs none


@dataclass(frozen=True)
class Resolution:
    """A ``spacing`` (dx, dz) in m, a ``half_order``, and the misfit, ``error``, that they should give."""

    spacing: tuple[float, float]
    half_order: int
    error: float

    def __str__(self) -> str:
        dx, dz = self.spacing
        spacing = f"{dx:g}" if dx == dz else f"{dx:g} × {dz:g}"
        return f"spacing {spacing} m, half-order {self.half_order}: about {100 * self.error:.2g} % error"


def checked_tolerance(tolerance: float) -> float:
    """A tolerance as a fraction."""
    tolerance = checks.positive("tolerance", tolerance)
    if not 1e-6 <= tolerance < 1:
        raise InputError(
            f"tolerance is {tolerance:g}; give a fraction from 1e-6 to below 1, such as 0.01 for 1 %."
        )
    return tolerance


def choose_resolution(
    model: Model,
    x: ArrayLike,
    z: ArrayLike,
    source: Source | Iterable[Source],
    duration: float,
    *,
    receivers: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    method: str = "auto",
    top: str = "absorbing",
    spacing: ArrayLike | None = None,
    half_order: int | None = None,
) -> Resolution:
    """The cheapest spacing and half-order of a plain `Grid` that should keep the misfit under ``tolerance``.

    It is a forecast from the paths of the survey's waves, mostly true to a factor of three. `plan` measures.

    Parameters
    ----------
    model, source, duration
        As for `discretize` and `simulate`. Under topography, the spacing is that of `Grid.fitted`.
    x, z, top
        The grid's extent in m, and its top.
    receivers
        ``(n, 2)`` in m. Without them, the choice suits receivers anywhere in the grid, and may be finer.
    tolerance
        The misfit that the stencil, a free surface and a seabed may cause together; 0.01 is 1 %. There is a
        warning, which names a fitted grid, where a plain one would have to be far finer than that.
    method
        One of `METHODS`. The spacing does not depend on it: only ``"auto"`` keeps the interfaces' error
        near the tolerance on so coarse a grid, and `estimate_error` measures the whole error.
    spacing, half_order
        Either one, if given, is kept.

    Returns
    -------
    Resolution
        Its ``error`` is the forecast.

    Examples
    --------
    >>> import dipwave as dw
    >>> sea = dw.Model.layered([dw.Material.acoustic(1000, 1500)], [])
    >>> shot = dw.Source.explosion((0, 50), dw.Ricker(20))
    >>> dw.choose_resolution(sea, (0, 900), (0, 300), shot, 0.8, receivers=[(800, 50)]).error < 0.01
    True
    """
    if not isinstance(model, Model):
        raise InputError(f"the model must be a Model, not {type(model).__name__}.")
    sources, duration = as_sources(source), checks.positive("duration", duration)
    tolerance, positions = checked_tolerance(tolerance), checks.points("receivers", receivers)
    checks.one_of("method", method, METHODS)
    orders = (
        _HALF_ORDERS if half_order is None else [checks.whole("half_order", half_order, 1, MAX_HALF_ORDER)]
    )
    sides = [
        abs(np.subtract(*checks.pair(f"the grid's {name}", extent))) for name, extent in (("x", x), ("z", z))
    ]
    grid = Grid(x, z, min(sides) / _FEWEST_CELLS or 1.0 if spacing is None else spacing, top)
    fitted = model.surface is not None and bool(np.ptp(model.surface.depth(grid.node_x)) > 1e-6 * grid.dx)
    if not fitted:
        grid.require_inside("receiver", positions)
    speeds = model.speed_range(grid.x, grid.z)
    forecast = Forecast(partial(probe_model, model), grid, sources, positions, duration, speeds)

    def resolution(steps: tuple[float, float], order: int) -> Resolution:
        return Resolution(steps, order, forecast.summary(forecast.errors(steps, order, fitted).total))

    if spacing is not None:
        return resolution(
            grid.spacing, forecast.least_half_order(grid.spacing, fitted, tolerance / CAUTION, orders)
        )

    def cost(step: float, order: int) -> float:
        cells = math.prod(side / step + 2 * PML_CELLS for side in sides)
        # At a seabed, a longer stencil needs a much shorter time step.
        steps = (order**0.3 if forecast.has_seabed else 1) / homogeneous_time_step(1.0, (step, step), order)
        return cells * steps * (order + _OVERHEAD)

    beside_contrasts = min(spacing_for(each, model) for each in sources[:: 1 + len(sources) // 50])

    def widest(order: int, is_fitted: bool) -> float:
        step = min(forecast.widest_spacing(order, is_fitted, tolerance / CAUTION), grid.dx)
        return two_digits(step if is_fitted else max(min(step, beside_contrasts), step / _MOST_REFINEMENT))

    step, order = min(((widest(order, fitted), order) for order in orders), key=lambda pair: cost(*pair))
    on_rows = widest(half_order or 4, True) if forecast.has_seabed else step
    finest = two_digits(on_rows / _MOST_REFINEMENT)
    if step < finest:
        step = finest
        order = forecast.least_half_order((step, step), fitted, tolerance / CAUTION, orders)
    for _ in range(0 if fitted else 3):  # a finer grid can bring another feature to light
        features = find_features(model, Grid(x, z, step, top), sources, positions, speeds, duration)
        step = min([step] + [each.spacing for each in features if each.spacing and each.spacing >= finest])
        if all((each.spacing or 0) < finest for each in features):
            for feature in features:
                warn(f"at the chosen spacing of {step:g} m, {feature.message}")
            break
    chosen = resolution((step, step), order)
    if chosen.error > tolerance:
        warn(
            f"a plain grid converges slowly at this seabed, so the chosen spacing of {step:g} m may leave "
            f"the traces {100 * chosen.error:.2g} % off. Grid.fitted(model, x, z, spacing={on_rows:g}) would "
            "meet the tolerance, and at less cost."
        )
    return chosen
