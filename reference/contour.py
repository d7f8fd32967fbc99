"""Cagniard contours: the slownesses p(t) at which a wave's delay ``τ = p x + Σ q h`` is the real time t.

The classical contour runs along the real axis, through branch points and poles, and leaves it at each
arrival. Here the offset x has a small imaginary part, ``τ = t + i δ p``. That lifts the contour into the
upper half-plane, and by Cauchy's theorem changes nothing. As ``Im(q / p) < 0`` there for every downgoing
root, a lifted contour meets the real axis only at p = 0: each phase starts there at its vertical travel
time and runs to infinity in one piece, whatever cusps the wavefronts have.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array, Index, Mask
from .slowness import Complex, PlaneWaves, vertical_slowness

_MOST_STEPS = 5000
_MOST_ITERATIONS = 8
_ROUNDING = 1e-15  # of a time


@dataclass(frozen=True)
class Equation:
    """``p (x − i δ) + Σ q h = t`` for a batch of receivers, with ``δ = lift / (t + delay)``.

    δ falls as p grows, so that ``Im τ`` stays bounded. ``thickness`` is h, ``[leg, receiver]``.
    """

    legs: tuple[PlaneWaves, ...]
    offset: Array
    thickness: Array
    lift: Complex
    delay: float

    def __getitem__(self, receivers: Index) -> "Equation":
        return replace(
            self,
            offset=self.offset[receivers],
            thickness=self.thickness[:, receivers],
            lift=self.lift[receivers],
        )

    def delta(self, t: Array) -> Complex:
        """δ, in m."""
        return self.lift / (t + self.delay)

    def newton(self, t: Array, root: Complex) -> tuple[Complex, Complex]:
        """Newton's correction to ``root`` = (p, the η of each leg), and the root's derivative by t."""
        p, delta = root[0], self.delta(t)
        gradient = self.offset - 1j * delta
        residual = p * gradient - t
        correction, slope = np.zeros_like(root), np.ones_like(root)
        for row, (leg, thickness) in enumerate(zip(self.legs, self.thickness, strict=True), start=1):
            value, by_p, by_eta = leg.dispersion(p, root[row])
            inverse = -1 / by_eta
            correction[row], slope[row] = value * inverse, by_p * inverse
            residual = residual + 1j * thickness * (root[row] + correction[row] - p)
            gradient = gradient + 1j * thickness * (slope[row] - 1)
        slope /= gradient
        return correction - slope * residual, slope * (1 - 1j * p * delta / (t + self.delay))

    def gaps(self, root: Complex) -> Complex:
        """Their size is the change (s/m) in each part of ``root`` that would make it another root."""
        gaps = [leg.root_gap(root[0], eta) for leg, eta in zip(self.legs, root[1:], strict=True)]
        return np.array([np.abs(root[0]) + 1e-4 / self.legs[0].fastest, *gaps])

    def is_physical(self, root: Complex) -> Mask:
        """Whether p is in the upper half-plane and every leg's wave goes down."""
        p = root[0]
        valid = p.imag * self.legs[0].slowest > -1e-9
        for leg, eta in zip(self.legs, root[1:], strict=True):
            valid &= leg.goes_down(p, vertical_slowness(p, eta)) > 0
        return valid


class Contours:
    """A wave's contours at a batch of receivers, traced in steps from their starts to ``end`` (s).

    A receiver has a branch for each choice of P or S on the legs. A step may stray from the tangent by the
    fraction ``stray``.

    Attributes
    ----------
    starts
        ``[receiver, branch]``, in s.
    keys, steps, slopes
        The `key` of every step, in order; the root there; and its derivative by t.
    reach
        Each receiver's largest ``|δ p|``, in s.
    lost
        The receivers at which a contour could not be traced.
    """

    def __init__(self, equation: Equation, end: float, stray: float) -> None:
        self.equation = equation
        vertical = np.array(list(itertools.product(*(leg.vertical_roots for leg in equation.legs))))
        self.starts = equation.thickness.T @ vertical.T
        receivers, branches = self.starts.shape
        root = np.zeros((1 + len(equation.legs), self.starts.size), dtype=np.complex128)
        root[1:] = np.tile(-1j * vertical.T, receivers)
        self.lost = np.zeros(receivers, dtype=bool)
        path, t, root, slope = self._trace(root, end, stray)

        order = np.lexsort((t, path))
        self.keys = (path + 1j * t)[order]
        self.steps, self.slopes = root[:, order], slope[:, order]
        self.reach = np.zeros(receivers)
        np.maximum.at(self.reach, path // branches, np.abs(equation[path // branches].delta(t) * root[0]))

    def _trace(self, root: Complex, end: float, stray: float) -> tuple[Index, Array, Complex, Complex]:
        """Step along all contours at once, each at its own pace: (path, t, root, slope) at every step."""
        branches = self.starts.shape[1]
        path, t = np.arange(self.starts.size), self.starts.ravel()
        equation = self.equation[path // branches]
        slope, gaps = equation.newton(t, root)[1], equation.gaps(root)
        step = 0.1 * np.abs(equation.delta(t)) / equation.legs[0].fastest
        visited = [(path, t, root, slope)]
        for _ in range(_MOST_STEPS):
            stuck = (t < end) & ~(step > _ROUNDING * t)
            self.lost[path[stuck] // branches] = True
            if not (going := (t < end) & ~stuck).all():
                path, t, step = path[going], t[going], step[going]
                root, slope, gaps = root[:, going], slope[:, going], gaps[:, going]
                equation = self.equation[path // branches]
            if not path.size:
                break
            ahead = np.minimum(t + step, end)
            guess = root + (ahead - t) * slope
            found = guess.copy()
            for _ in range(3):
                correction, new_slope = equation.newton(ahead, found)
                found += correction
            new_gaps = equation.gaps(found)
            scales = np.minimum(np.abs(gaps), np.abs(new_gaps))
            scales[0] = np.abs(found[0] - root[0]) + 1e-7 * scales[0]
            bend = np.maximum(np.abs(found - guess), np.abs(new_slope - slope) * (ahead - t) / 2)
            turn = np.angle(new_gaps / gaps)  # large if the step jumps a place where two roots nearly cross
            unsettled = np.maximum(np.abs(correction) - _ROUNDING * ahead * np.abs(new_slope), 0)
            error = np.maximum((bend + 100 * unsettled) / scales, turn**2 / 4).max(axis=0) / stray
            error = np.where(np.isfinite(error) & equation.is_physical(found), error, 10.0)
            good = error < 1
            step = (ahead - t) * np.clip(0.7 / np.maximum(error, 0.01) ** 0.7, 0.2, 3.0)
            t, root = np.where(good, ahead, t), np.where(good, found, root)
            slope, gaps = np.where(good, new_slope, slope), np.where(good, new_gaps, gaps)
            visited.append((path[good], t[good], root[:, good], slope[:, good]))
        self.lost[path[t < end] // branches] = True
        paths, times, roots, slopes = (np.concatenate(each, axis=-1) for each in zip(*visited, strict=True))
        return paths, times, roots, slopes

    def key(self, receiver: Index, branch: Index, t: Array) -> Complex:
        """A contour's number plus i times ``t``: complex numbers sort by real part, then by imaginary."""
        return (receiver * self.starts.shape[1] + branch)[:, None] + 1j * t

    def roots(self, receiver: Index, branch: Index, t: Array) -> tuple[Complex, Complex, Mask]:
        """The roots at times ``t``, ``[row, node]``, on the contour of each row's receiver and branch.

        Also returns dp/dt, and which rows hold true roots throughout.
        """
        after = np.searchsorted(self.keys, self.key(receiver, branch, t), side="right")
        after = after.clip(1, len(self.keys) - 1)
        before = after - 1
        span = self.keys.imag[after] - self.keys.imag[before]
        u = (t - self.keys.imag[before]) / span
        root = self.steps[:, before]
        rise = self.steps[:, after] - root
        first, last = self.slopes[:, before] * span - rise, self.slopes[:, after] * span - rise
        root += u * rise + u * (1 - u) ** 2 * first - u * u * (1 - u) * last  # cubic Hermite

        equation = self.equation[receiver[:, None]]
        scales = np.abs(equation.gaps(root))
        for _ in range(_MOST_ITERATIONS):
            correction = equation.newton(t, root)[0]
            root += correction
            error = (np.abs(correction) / scales).max(axis=0)
            if not (error > 1e-7).any():
                break
        slope = equation.newton(t, root)[1]
        sound = ((error < 1e-3) & equation.is_physical(root)).all(axis=1)
        return root, slope[0], sound & ~_repeats(receiver, t, root, scales)


def _repeats(receiver: Index, t: Array, root: Complex, scales: Array) -> Mask:
    """Which rows share a root with one of the three before them, where those are for the same times.

    There are as many roots as contours that have started, so if none is repeated, none is missed.
    """
    repeats = np.zeros(len(t), dtype=bool)
    for back in (1, 2, 3):
        rows = back + np.flatnonzero((receiver[back:] == receiver[:-back]) & (t[back:, 0] == t[:-back, 0]))
        apart = np.abs(root[:, rows] - root[:, rows - back]) > 1e-8 * scales[:, rows]
        repeats[rows] |= np.all(~apart, axis=0).any(axis=1)
    return repeats
