"""Integrate one wave along its Cagniard contours, and check the result."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from .contour import Contours, Equation, Index, Mask
from .synthesis import LARGEST_LIFT, LONGEST_PANEL, Synthesis
from .waves import Wave

TOLERANCE = 2e-6
"""How far, relative to a trace, its values along two different contours may differ."""

_NEGLIGIBLE = 1e-3  # of a typical wave at that distance: weaker traces are judged as if this strong
_PANEL_TOLERANCE = 1e-6  # on the last Legendre terms; a Gauss rule's error is nearer their square
_ROWS_AT_ONCE = 200  # keeps the work arrays in cache
_CELLS_AT_ONCE = 200_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_LAST_TERMS = np.polynomial.legendre.legvander(_NODES, 23)[:, -2:] * 23

# Each attempt: the lift, the stray allowed in tracing, and the anisotropy that splits P from S.
_ATTEMPTS = ((1.0, 0.2, 0.0), (0.8, 0.07, 0.0), (0.9, 0.1, 1e-10), (0.7, 0.07, 1e-8), (0.5, 0.02, 1e-7))
# The lifts of the two contours that are compared. Their phases keep them off lines of symmetry.
_TWINS = np.array([0.7 * np.exp(0.21j), 0.55 * np.exp(-0.17j)])


@dataclass(frozen=True)
class Integrand:
    """A wave, its source in the wave's frame, and the phases to keep (``None`` for all)."""

    wave: Wave
    force: Array
    tensor: Array
    phases: tuple[str, ...] | None

    def typical_sizes(self, distance: Array) -> Array:
        """Rough far-field (vx, vz, p) at each ``distance`` (m), per unit of the wavelet's half derivative."""
        legs = self.wave.legs
        speed = max(leg.fastest for leg in legs)
        modulus = max(leg.material.rho * leg.fastest**2 for leg in legs)
        strength = np.linalg.norm(self.force) + np.linalg.norm(self.tensor) / legs[0].fastest
        velocity = 0.2 * strength / modulus * np.sqrt(speed / distance)
        return velocity[:, None] * [1, 1, legs[-1].material.rho * legs[-1].fastest]


def integrate(
    integrand: Integrand, offset: Array, thickness: Array, synthesis: Synthesis
) -> tuple[Array, Array]:
    """A wave's (vx, vz, p) as ``[component, receiver, time]``, and each receiver's estimated relative error.

    ``offset`` (m) is along the interface, and ``thickness`` (m), ``[leg, receiver]``, across it. Receivers
    whose error is above `TOLERANCE` are tried again with more care.
    """
    traces = np.zeros((3, len(offset), synthesis.samples))
    distance = np.hypot(offset, thickness.sum(axis=0))
    fastest = max(each.speed_range[1] for each in (integrand.wave.near, integrand.wave.far) if each.rho)
    errors = np.where(distance < fastest * synthesis.end, np.inf, 0.0)
    for lift, stray, split in _ATTEMPTS:
        attempt = replace(integrand, wave=integrand.wave.split(split))
        pending = np.flatnonzero(errors > TOLERANCE)
        size = max(1, _CELLS_AT_ONCE // (2 * synthesis.cells))
        for first in range(0, len(pending), size):
            batch = pending[first : first + size]
            twice = np.repeat(batch, 2)
            delay = lift * LARGEST_LIFT * synthesis.radian
            lifts = delay * distance[twice] * np.tile(_TWINS, len(batch))
            equation = Equation(attempt.wave.legs, offset[twice], thickness[:, twice], lifts, delay)
            with np.errstate(all="ignore"):  # what overflows or divides by zero fails the checks
                both, failed = _along_contours(attempt, equation, stray, synthesis)
                error = _disagreement(both[::2, :3], both[1::2, :3], attempt, distance[batch], synthesis)
            traces[:, batch] = both[::2, -3:].swapaxes(0, 1)
            errors[batch] = np.where(failed[::2] | failed[1::2] | np.isnan(error), np.inf, error)
    return traces, errors


def _disagreement(
    one: Array, other: Array, integrand: Integrand, distance: Array, synthesis: Synthesis
) -> Array:
    """The greater of the relative differences in velocity and in pressure, at each receiver."""
    floor = _NEGLIGIBLE * synthesis.far_field_norm * integrand.typical_sizes(distance)
    difference, size = ((one - other) ** 2).sum(axis=-1), (one**2).sum(axis=-1) + floor**2
    velocity = difference[:, :2].sum(axis=1) / size[:, :2].sum(axis=1)
    return np.sqrt(np.maximum(velocity, difference[:, 2] / size[:, 2]))


def _along_contours(
    integrand: Integrand, equation: Equation, stray: float, synthesis: Synthesis
) -> tuple[Array, Mask]:
    """Traces ``[receiver, channel, time]``, and which receivers' contours failed.

    The channels are the wave's (vx, vz, p), followed by those of the chosen phases, if any are.
    """
    contours = Contours(equation, synthesis.end, stray)
    for _ in range(3):  # strong anisotropy makes p, and so the lift, larger than was planned
        excess = contours.reach / (LARGEST_LIFT * synthesis.radian)
        if (excess <= 1).all():
            break
        equation = replace(equation, lift=equation.lift / np.where(excess > 1, 1.3 * excess, 1))
        contours = Contours(equation, synthesis.end, stray)

    failed = contours.lost.copy()
    grid = np.zeros((len(failed), 3 if integrand.phases is None else 6, synthesis.cells))
    receiver, panels = _first_panels(contours.starts, synthesis)
    budget = 500 + 4 * np.bincount(receiver, minlength=len(failed))
    while receiver.size:
        receiver, panels = receiver[~failed[receiver]], panels[:, ~failed[receiver]]
        budget -= np.bincount(receiver, minlength=len(failed))
        rough = np.zeros(len(receiver), dtype=bool)
        size = _ROWS_AT_ONCE // contours.starts.shape[1]
        for first in range(0, len(receiver), size):
            part = slice(first, first + size)
            rough[part] = _add_panels(
                grid, failed, integrand, contours, synthesis, receiver[part], panels[:, part], budget > 0
            )
        origin, low, high = panels[:, rough]
        middle = (low + high) / 2
        receiver, panels = (
            np.tile(receiver[rough], 2),
            np.hstack([[origin, low, middle], [origin, middle, high]]),
        )
    return synthesis.traces(grid), failed


def _first_panels(starts: Array, synthesis: Synthesis) -> tuple[Index, Array]:
    """Panels short enough for the wavelet: each one's receiver, and its (origin, low, high).

    In a panel ``t = origin + u²`` for u from low to high. The origin is the latest start of a contour, where
    p can rise as the square root of the time since.
    """
    edges = np.minimum(np.sort(starts, axis=1), synthesis.end)
    lengths = np.diff(edges, axis=1, append=synthesis.end).ravel()
    counts = np.ceil(lengths / (LONGEST_PANEL * synthesis.radian)).astype(np.intp)
    stretch = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch]
    length = lengths[stretch] / counts[stretch]
    panels = np.array([edges.ravel()[stretch], np.sqrt(number * length), np.sqrt((number + 1) * length)])
    return stretch // starts.shape[1], panels


def _add_panels(
    grid: Array,
    failed: Mask,
    integrand: Integrand,
    contours: Contours,
    synthesis: Synthesis,
    receiver: Index,
    panels: Array,
    may_refine: Mask,
) -> Mask:
    """Add to ``grid`` the panels that a Gauss rule resolves, note failures, and return the other panels."""
    origin, low, high = panels[..., None]
    u = (low + high) / 2 + (high - low) / 2 * _NODES
    panel, phase = np.nonzero(contours.starts[receiver] <= origin)
    t, owner = (origin + u * u)[panel], receiver[panel]
    root, slope, sound = contours.roots(owner, phase, t)
    failed[owner[~sound]] = True

    wave, p = integrand.wave, root[0]
    impulses = wave.amplitudes(p, root[1:], integrand.force, integrand.tensor)
    impulses *= slope * ((high - low) * u * _WEIGHTS)[panel]
    if integrand.phases is not None:
        impulses = np.concatenate([impulses, impulses * wave.share(p, root[1:], integrand.phases)])

    # Judge the sum over the contours: it is smooth where two of them nearly meet.
    firsts = np.flatnonzero(np.diff(panel, prepend=-1))
    total = np.add.reduceat(impulses, firsts, axis=1)
    rounding = 1e-13 * np.add.reduceat(np.abs(impulses).sum(axis=-1), firsts, axis=1)
    equation = contours.equation[receiver]
    typical = integrand.typical_sizes(np.hypot(equation.offset, equation.thickness.sum(axis=0)))
    floor = _NEGLIGIBLE * np.sqrt(synthesis.radian) * np.tile(typical.T, (len(total) // 3, 1))
    allowed = _PANEL_TOLERANCE * (np.abs(total).sum(axis=-1) + floor) + rounding
    rough = (np.abs(total @ _LAST_TERMS).sum(axis=-1) > allowed).any(axis=0) & may_refine[receiver]

    keep = ~rough[panel]
    shift = 1j * p[keep] * contours.equation[owner[keep, None]].delta(t[keep])
    synthesis.spread(grid, owner[keep], t[keep], shift, impulses[:, keep])
    return rough
