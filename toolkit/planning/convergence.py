"""From the difference between two rungs to the error of the finer: Richardson's extrapolation, by frequency.

A grid's error depends on frequency times spacing. So the rate at which the two rungs' relative difference
rises with frequency is also the rate at which it falls with the spacing, and each frequency has its own
order. The stencil's dispersion, which falls fast, then cannot hide an interface's error, which does not.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Array, Mask
from ..model.fitted.grid import FittedGrid
from ..model.grid import Grid
from .first_guess import beside_jump
from .job import Firing, Job

# benchmarks/tolerance.py tests these.
_LEAST_ORDER, _LEAST_ERRATIC_ORDER, _MOST_ORDER = 2.5, 1.5, 10.0
_MARGIN = 1.1
_BAND = 0.1  # the standard deviation of ln f over which spectra are smoothed


class Extrapolation(NamedTuple):
    """The ``squares`` of the error at a ``spacing`` (m), and their ``orders``, as ``[trace, frequency]``."""

    spacing: float
    squares: Array
    orders: Array

    @classmethod
    def of(
        cls, coarse: Array, fine: Array, spacings: tuple[float, float], erratic: Mask, aliased: bool = False
    ) -> "Extrapolation":
        """From two rungs' ``[component, trace, time]``. Traces that are ``aliased`` show no order."""
        ratio, size = spacings[0] / spacings[1], 2 * fine.shape[-1]
        difference, whole = ((np.abs(np.fft.rfft(u, size)) ** 2).sum(axis=0) for u in (coarse - fine, fine))
        logs = np.log(np.maximum(np.arange(whole.shape[1]), 1))
        middles = np.arange(0, logs[-1] + _BAND, _BAND / 2)

        def log_misfit(at: Array) -> Array:
            bands = np.exp(-0.5 * ((logs[:, None] - at) / _BAND) ** 2) + 1e-30
            bands /= bands.sum(axis=0)
            heard = whole @ bands
            return np.log(
                (difference @ bands + 1e-300) / (heard + 1e-5 * heard.max(axis=1)[:, None] + 1e-300)
            )

        slopes = (log_misfit(middles) - log_misfit(middles - np.log(ratio))) / (2 * np.log(ratio))
        slopes = slopes[:, np.rint(logs / middles[1]).astype(int)] * (not aliased)
        # Two rungs' errors are seldom quite in step, so their difference is worth one more order.
        orders = np.where(
            erratic[:, None], np.maximum(slopes, _LEAST_ERRATIC_ORDER), np.maximum(slopes + 1, _LEAST_ORDER)
        ).clip(max=_MOST_ORDER)
        shares = difference / np.maximum(whole.sum(axis=1, keepdims=True), 1e-30 * whole.max() + 1e-300)
        return cls(spacings[1], shares * (_MARGIN / (ratio**orders - 1)) ** 2, orders)

    def at(self, spacing: float) -> Array:
        """Each trace's error at this spacing (m)."""
        return np.sqrt((self.squares * (spacing / self.spacing) ** (2 * self.orders)).sum(axis=1))


def erratic_traces(job: Job, firing: Firing, grid: Grid) -> Mask:
    """Whether each trace has an end beside a jump that rows cross, where errors fall erratically."""
    model = job.model
    spans = (
        [block.bottom_layer - block.top_layer for block in grid.blocks]
        if isinstance(grid, FittedGrid)
        else [len(model.interfaces)]
    )
    rows_cross_jumps = any(spans) or model.raster is not None or bool(model.bodies)
    at_source, at_receivers = (
        beside_jump(job, each, 2 * grid.dx) for each in (firing.origins, firing.stations)
    )
    return rows_cross_jumps & (at_source.any() | at_receivers)
