"""Smoothed unit steps: how much of the far side of an interface a sample feels, by its distance in cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError

MOST_HALF_WIDTH = 8
CUTOFF, HALF_WIDTH, BETA = 1.2, 3.0, 3.0

_PHASES = 512  # table entries per half cell


def anti_aliased_step(distance: ArrayLike, half_width: float | None = 3.0, beta: float = 3.0) -> Array:
    """The step ``1/2 + Si(π d)/π``, which has no wavenumber past the grid's Nyquist, under a window.

    The window blends it into the sharp step (Koene, Wittsten and Robertsson, arXiv:2104.08206, section 3.2).

    Parameters
    ----------
    distance
        Signed distances ``d`` from the interface, in cells.
    half_width, beta
        Those of the Kaiser window, in cells; ``half_width=None`` leaves the window out.
    """
    from scipy.special import i0, sici

    distance = checks.finite_array("distance", distance)
    ringing = 0.5 + sici(np.pi * distance)[0] / np.pi
    if half_width is None:
        return ringing
    half_width, beta = checks.positive("half_width", half_width), _checked_beta(beta)
    inside = np.maximum(1 - (distance / half_width) ** 2, 0)
    window = np.where(inside > 0, i0(beta * np.sqrt(inside)) / i0(beta), 0)
    return (1 - window) * np.heaviside(distance, 0.5) + window * ringing


def band_limited_step(
    distance: ArrayLike, cutoff: float = CUTOFF, half_width: float = HALF_WIDTH, beta: float = BETA
) -> Array:
    """The integral, from 0 to 1, of ``sinc(cutoff · u)`` under a Kaiser window.

    Parameters
    ----------
    distance
        Signed distances from the interface, in cells.
    cutoff
        The wavenumber at which the kernel passes half, over the grid's Nyquist wavenumber.
    half_width, beta
        Those of the Kaiser window, in cells.
    """
    distance = checks.finite_array("distance", distance)
    cutoff, half_width = checks.positive("cutoff", cutoff), checks.positive("half_width", half_width)
    u = np.linspace(-half_width, half_width, 8193)
    kernel = np.sinc(cutoff * u) * np.kaiser(len(u), _checked_beta(beta))
    area = np.concatenate([[0], np.cumsum(kernel[1:] + kernel[:-1])])
    return np.interp(distance, u, area / area[-1])


def _checked_beta(beta: float) -> float:
    if not 0 <= checks.finite("beta", beta) <= 50:
        raise InputError(f"beta is {beta:g}; give a Kaiser shape factor from 0 to 50.")
    return float(beta)


@dataclass(frozen=True)
class Step:
    """A step that rises from 0 to 1 within ``half_width`` cells of its centre, tabulated for speed."""

    shape: Callable[[Array], Array]
    half_width: float

    def __post_init__(self) -> None:
        if not 0.5 <= checks.finite("half_width", self.half_width) <= MOST_HALF_WIDTH:
            raise InputError(f"half_width is {self.half_width:g}; give 0.5 to {MOST_HALF_WIDTH} cells.")

    @property
    def reach(self) -> int:
        """The half-width in half cells, rounded up."""
        return int(np.ceil(2 * self.half_width))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        distance = np.arange(-self.reach * _PHASES, self.reach * _PHASES + 1) / (2 * _PHASES)
        return distance, np.concatenate([[0], self.shape(distance[1:-1]), [1]])

    @cached_property
    def _rows(self) -> tuple[Array, Array]:
        rows = self._table[1][np.arange(1, 2 * self.reach + 1) * _PHASES - np.arange(_PHASES + 1)[:, None]]
        return rows, np.diff(rows, axis=0, append=rows[-1:])

    @cached_property
    def overshoot(self) -> float:
        """How far the step dips below zero."""
        return float(-self._table[1].min())

    def __call__(self, distance: Array) -> Array:
        """The step at these distances, in cells."""
        return np.interp(distance, *self._table)

    def around(self, offset: Array) -> Array:
        """The steps centred at each ``offset``, 0 to 1, at ``1 - reach`` to ``reach``; all in half cells."""
        rows, slopes = self._rows
        phase = offset * _PHASES
        row = phase.astype(np.intp)
        values = slopes.take(row, axis=0)
        values *= (phase - row)[..., None]
        values += rows.take(row, axis=0)
        return values


CELL = Step(lambda distance: distance + 0.5, 0.5)
"""The share of a cell that lies past an interface: the step of plain volume averaging."""
