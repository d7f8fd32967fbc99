"""The names of single phases, and which parts of the contours belong to each."""

from collections.abc import Collection, Iterable

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from .contour import Contours, Index
from .slowness import vertical_slowness

PHASES = ("P", "S", "PP", "PS", "SP", "SS")

_NEARLY_REAL = 0.05


def chosen_phases(phases: str | Iterable[str] | None) -> tuple[str, ...]:
    """The phases that a user named; all of them for ``None``."""
    if phases is None:
        return PHASES
    names = list(phases) if isinstance(phases, Iterable) and not isinstance(phases, str) else [phases]
    if not names:
        raise InputError(f"phases is empty; choose from {', '.join(PHASES)}, or leave it out for all.")
    chosen = {checks.one_of("phase", name, PHASES) for name in names}
    return tuple(phase for phase in PHASES if phase in chosen)


class PhaseFilter:
    """Weights along the contours that keep the named phases. Those of all phases add up to one.

    In isotropic rock a contour is one phase throughout. Anisotropy joins the P and S sheets at complex
    slowness, so a contour can bring a P arrival and come back to the real axis with the cusp of an S front.
    Each leg is therefore named where a wave arrives, that is where its slowness is nearly real or dp/dt
    peaks, and changes name gradually in between.
    """

    def __init__(self, contours: Contours, phases: Collection[str]) -> None:
        self._contours, legs = contours, contours.equation.legs
        self._phases = [phase for phase in phases if len(phase) == len(legs)]
        self._named = []
        p, pace = contours.steps[0], np.abs(contours.slopes[0])
        peak = np.zeros(len(p), dtype=bool)
        peak[1:-1] = (pace[1:-1] > np.maximum(pace[:-2], pace[2:])) & (p[2:] != 0)
        for leg, eta in zip(legs, contours.steps[1:], strict=True):
            slowness = np.array([p, vertical_slowness(p, eta)])
            named = peak | (np.hypot(*slowness.imag) < _NEARLY_REAL * np.hypot(*slowness.real))
            self._named.append((contours.keys[named], leg.is_p(p[named], eta[named]).astype(np.float64)))

    def weights(self, receiver: Index, branch: Index, t: Array) -> Array:
        """From 0 to 1 at times ``t``, ``[row, node]``, on the contour of each row's receiver and branch."""
        wanted = self._contours.key(receiver, branch, t)
        shares = []
        for keys, is_p in self._named:
            before = np.searchsorted(keys, wanted, side="right") - 1
            after = np.minimum(before + 1, len(keys) - 1)
            after = np.where(keys.real[after] == wanted.real, after, before)
            span = (keys[after] - keys[before]).imag
            u = (t - keys.imag[before]) / np.where(span > 0, span, np.inf)
            as_p = is_p[before] + (is_p[after] - is_p[before]) * u * u * (3 - 2 * u)
            shares.append({"P": as_p, "S": 1 - as_p})
        parts = [[share[mode] for share, mode in zip(shares, phase, strict=True)] for phase in self._phases]
        return np.prod(parts, axis=1).sum(axis=0)
