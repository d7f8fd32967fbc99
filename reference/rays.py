"""Arrival times: the points of the real slowness axis at which the exact solution is singular."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..model.material import Material
from ..model.model import Model
from ..model.source import Source
from .contour import Index
from .geometry import HalfSpaces, Route
from .phases import PHASES
from .slowness import Complex
from .waves import Wave

KINDS = ("body", "head", "interface")

_SKIM = 1e-5  # of the offset: a leg is at least this thick, so that a ray along the interface is a limit
_NEAREST = 1e-12  # how near, relatively, the search comes to a critical slowness


@dataclass(frozen=True)
class Arrival:
    """One wavefront at one receiver.

    Attributes
    ----------
    time
        Travel time in s. A wavelet's own delay comes on top.
    phase
        ``"P"``, ``"S"``, ``"PP"``, ``"PS"``, ``"SP"`` or ``"SS"``; empty for an interface wave, which all
        phases share.
    kind
        ``"body"`` (direct, reflected or transmitted), ``"head"``, or ``"interface"`` (a Rayleigh, Scholte or
        Stoneley wave).
    slowness
        Along the interface in s/m, positive toward +x.

    Examples
    --------
    >>> import dipwave as dw
    >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
    >>> source = dw.Source.explosion((0, 0), dw.Ricker(20))
    >>> [[direct]] = dw.reference.arrivals(water, source, [(300, 0)])
    >>> direct.phase, direct.kind, round(direct.time, 6)
    ('P', 'body', 0.2)
    """

    time: float
    phase: str
    kind: str
    slowness: float


def arrivals(model: Model, source: Source, receivers: ArrayLike) -> list[list[Arrival]]:
    """Every wavefront that can reach each receiver, in order of time, for any model that `cagniard` takes.

    A folded qS front arrives up to three times. The list goes by geometry alone, so it holds phases that
    the source does not excite, and interface waves however far the receiver is from the interface.

    Returns
    -------
    list of list of Arrival
        One list for each of the ``receivers``, which are ``(n, 2)`` positions in m. Times are in s.

    Examples
    --------
    >>> import dipwave as dw
    >>> rock = dw.Model.layered([dw.Material.isotropic(rho=2000, vp=2000, vs=1000)])
    >>> [found] = dw.reference.arrivals(rock, dw.Source.force((0, 0), dw.Ricker(20)), [(300, 400)])
    >>> [(each.phase, round(each.time, 6)) for each in found]
    [('P', 0.25), ('S', 0.5)]
    """
    if not isinstance(source, Source):
        raise InputError(f"source is a {type(source).__name__}; arrivals are those of one Source.")
    points = checks.points("receivers", receivers)
    half_spaces = HalfSpaces(model)
    found: list[list[Arrival]] = [[] for _ in points]
    for route in half_spaces.routes(source, points):
        route.require_distance(source)
        for rows, p, times, phases, kind in _fronts(route):
            for row, slowness, time, phase in zip(rows, p, times, phases, strict=True):
                if route.reads[row, 0]:
                    arrival = Arrival(float(time), phase, kind, float(route.turn * slowness))
                    found[route.receivers[row]].append(arrival)
    return [sorted(each, key=lambda arrival: arrival.time) for each in found]


def arrival_times(
    model: Model, source: Source, receivers: ArrayLike, phase: str | None = None, kind: str | None = "body"
) -> Array:
    """The time (s) of the first of the `arrivals` of this ``phase`` and ``kind``; NaN where there is none.

    ``None`` stands for any, so ``kind=None`` alone gives the first break.

    Returns
    -------
    numpy.ndarray
        One travel time a receiver, without the wavelet's own delay.

    Examples
    --------
    >>> import dipwave as dw
    >>> water, rock = dw.Material.acoustic(1000, 1500), dw.Material.isotropic(2000, 2500, 1200)
    >>> model = dw.Model.layered([water, rock], [dw.Plane(through=(0, 100))])
    >>> source = dw.Source.explosion((0, 0), dw.Ricker(20))
    >>> dw.reference.arrival_times(model, source, [(45, 0)], phase="PP").round(4).tolist()
    [0.1367]
    """
    phases = (*PHASES, "") if phase is None else (checks.one_of("phase", phase, PHASES),)
    kinds = KINDS if kind is None else (checks.one_of("kind", kind, KINDS),)
    return np.array(
        [
            next((each.time for each in found if each.phase in phases and each.kind in kinds), np.nan)
            for found in arrivals(model, source, receivers)
        ]
    )


def _fronts(route: Route) -> Iterator[tuple[Index, Array, Array, list[str], str]]:
    """Groups of a route's arrivals: their rows in the route, slownesses, times, phases and kind."""
    wave = route.wave
    critical = _critical_slownesses(wave.near, wave.far)
    for branches in itertools.product(*(range(len(leg.modes)) for leg in wave.legs)):
        ray = _Ray(route, branches)
        yield *ray.describe(*ray.body_waves(critical)), "body"
        if wave.kind != "direct":
            yield *ray.describe(*ray.head_waves(critical)), "head"
    if wave.kind != "direct":
        rows = np.flatnonzero(route.offset)
        for slowness in _interface_slownesses(wave, critical[-1]):
            p = np.sign(route.offset[rows]) * slowness
            yield rows, p, p * route.offset[rows], [""] * len(rows), "interface"


@dataclass(frozen=True)
class _Ray:
    """A route with one root chosen on each leg."""

    route: Route
    branches: tuple[int, ...]

    def _roots(self, p: Array) -> tuple[Complex, Complex]:
        """q and dq/dp, ``[leg, ...]``; NaN where the leg's wave is evanescent."""
        roots = [leg.real_roots(p) for leg in self.route.wave.legs]
        q, slope = (
            np.array([each[i][k] for each, k in zip(roots, self.branches, strict=True)]) for i in (0, 1)
        )
        return np.where(q.imag == 0, q, np.nan), np.where(q.imag == 0, slope, np.nan)

    def _shortfall(self, rows: Index, slope: Complex) -> Array:
        """dτ/dp: how far (m) along the interface the ray falls short of the receiver."""
        offset = self.route.offset[rows]
        thickness = np.maximum(self.route.thickness[:, rows], _SKIM * np.abs(offset))
        return offset + (thickness * slope.real).sum(axis=0)

    def body_waves(self, critical: Array) -> tuple[Index, Array]:
        """The rows and slownesses at which the ray meets the receiver."""
        low, high = critical[:-1, None], critical[1:, None]
        inside = (1 - np.cos(np.linspace(0, np.pi, 400))) / 2
        margin = _NEAREST * np.maximum(np.abs(low), np.abs(high))
        p = (low + margin + (high - low - 2 * margin) * inside).ravel()
        rows = np.arange(len(self.route.offset))
        shortfall = self._shortfall(rows[:, None], self._roots(p)[1][:, None])
        ahead, behind = shortfall > 0, shortfall <= 0  # NaN is neither
        crosses = ahead[:, :-1] & behind[:, 1:] | behind[:, :-1] & ahead[:, 1:]
        # Across a critical slowness the shortfall may jump. If it does not, the ray is the critical one.
        gaps = slice(len(inside) - 1, None, len(inside))
        crosses[:, gaps] &= np.abs(np.diff(shortfall))[:, gaps] < _SKIM * np.abs(self.route.offset)[:, None]
        rows, node = np.nonzero(crosses)
        return rows, _bisect(lambda at: self._shortfall(rows, self._roots(at)[1]), p[node], p[node + 1])

    def head_waves(self, critical: Array) -> tuple[Index, Array]:
        """The rows and critical slownesses at which a stretch along the interface completes the ray."""
        slope = self._roots(critical)[1]
        rows = np.arange(len(self.route.offset))
        completes = self._shortfall(rows[:, None], slope[:, None]) * critical > 0
        rows, which = np.nonzero(completes & (np.abs(slope) < 1 / _SKIM).all(axis=0))
        return rows, critical[which]

    def describe(self, rows: Index, p: Array) -> tuple[Index, Array, Array, list[str]]:
        """The rows and slownesses again, with their times (s) and phases."""
        q = self._roots(p)[0].real
        times = p * self.route.offset[rows] + (q * self.route.thickness[:, rows]).sum(axis=0)
        legs = zip(self.route.wave.legs, q, strict=True)
        modes = [np.where(leg.is_p(p + 0j, p - 1j * each), "P", "S") for leg, each in legs]
        return rows, p, times, ["".join(letters) for letters in zip(*modes, strict=True)]


def _bisect(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The points between ``low`` and ``high`` at which a function changes sign."""
    positive_at_low = function(low) > 0
    for _ in range(50 if low.size else 0):
        middle = (low + high) / 2
        beyond = (function(middle) > 0) == positive_at_low
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return (low + high) / 2


def _critical_slownesses(*materials: Material) -> Array:
    """The p (s/m), in order, at which a wave in any of the materials carries energy along the interface."""
    solid_or_fluid = [each for each in materials if not each.is_vacuum]
    grazing = [_grazing(each, mode) for each in solid_or_fluid for mode in range(1 if each.is_fluid else 2)]
    sizes = np.sort(np.abs(np.concatenate(grazing)))
    sizes = sizes[np.diff(sizes, prepend=0) > 10 * _NEAREST * sizes]
    return np.concatenate([-sizes[::-1], sizes])


def _grazing(material: Material, mode: int) -> Array:
    angles = np.linspace(-90, 90, 1800)
    sinks = material.group_vector(angles)[mode, :, 1] > 0
    before = np.flatnonzero(sinks[:-1] != sinks[1:])
    angle = _bisect(lambda at: material.group_vector(at)[mode, :, 1], angles[before], angles[before + 1])
    return np.cos(np.radians(angle)) / material.phase_velocity(angle)[mode]


def _interface_slownesses(wave: Wave, limit: float) -> Array:
    """The p (s/m) above ``limit`` at which the interface moves with no wave to drive it."""
    if not wave.resists_slip:
        return np.zeros(0)

    def determinant(p: Array) -> Array:
        near, far = wave.impedances(p * (1 + 1e-16j))
        (xx, xz), (zx, zz) = near.swapaxes(0, 1) + far
        return (xx * zz - xz * zx).real

    p = limit * (1 + np.geomspace(_NEAREST, 1e3, 500))
    before = np.flatnonzero(np.diff(determinant(p) > 0))
    return _bisect(determinant, p[before], p[before + 1])
