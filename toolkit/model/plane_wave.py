"""A plane wave, and the line of sources that sends it out."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Array
from ..errors import InputError
from .attenuation import lossy_stiffness
from .source import Source
from .wavelet import TimeFunction

if TYPE_CHECKING:
    from .model import Model

_DESCRIBED = ("mode", "angle", "heading", "amplitude")
_NEWTON_STEPS = 30
# A force and a moment tensor, from the force and the tensor's mean, half difference and shear.
_FROM_PARTS = np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 1, -1, 0], [0, 0, 0, 0, 1]])


class LineSource(NamedTuple):
    """The ``source`` in each metre of a level line. It fires ``slowness`` (s/m) later for each metre of x.

    The wave has this ``speed`` (m/s), and ``settings`` describe it for a shot. In lossy rock the source
    changes with frequency: ``strengths`` gives its force and tensor as ``[s, 5]``, at Laplace variables s.
    """

    source: Source
    slowness: float
    speed: float
    settings: dict[str, Any]
    strengths: Callable[[NDArray], NDArray] | None = None

    def parts(self, s: NDArray, least: float) -> tuple[list[Source], NDArray]:
        """A few sources, and the ``[source, s]`` filters by which they add up to this one at each s (1/s).

        They are its principal components, without those under ``least`` times the first.
        """
        if self.strengths is None:
            return [self.source], np.ones((1, len(s)))
        basis = _FROM_PARTS / np.array([self.speed, self.speed, 1, 1, 1])
        shares = np.linalg.solve(basis, self.strengths(s).T)
        _, sizes, components = np.linalg.svd(np.hstack([shares.real, shares.imag]).T, full_matrices=False)
        components = components[sizes > least * sizes[0]]
        components[:, np.abs(shares).max(axis=1) < 1e-12 * np.abs(shares).max()] = 0  # no shear in a fluid
        place, wavelet = self.source.position, self.source.wavelet
        sources = [Source(place, wavelet, tuple(each[:2]), tuple(each[2:])) for each in components @ basis.T]
        return sources, components @ shares


@dataclass(frozen=True)
class PlaneWave:
    """A plane P or S wave, to give in place of a source.

    It starts on the level line through ``position`` and goes one way only. Ahead of that line is the whole
    field, and behind it only what comes back. The rock on the line must be the same at every x. If it
    is lossy, the wave is as stated all along the line, and fades away from it.

    Parameters
    ----------
    position
        (x, z) in m. Here the wave's particle velocity is ``amplitude`` times the ``wavelet``.
    wavelet
        `Ricker` or `Wavelet`.
    mode
        ``"P"``, which moves the rock the way that it goes; or ``"S"``, which moves it across that, toward +x.
    angle
        From the vertical to the wavefront's normal, in degrees, positive if the wave moves toward +x.
    heading
        ``"up"`` for a wave from below, or ``"down"``.
    amplitude
        In m/s. In a fluid the pressure is density times speed times this.

    Examples
    --------
    >>> import dipwave as dw
    >>> rock = dw.Model.layered([dw.Material.isotropic(rho=2400, vp=3500, vs=2000)])
    >>> quake = dw.PlaneWave((0, 200), dw.Ricker(10), "S", amplitude=0.1)
    >>> shot = dw.reference.layered(rock, quake, [(0, 0)], 0.5, 0.002, top="free")
    >>> print(shot.vx.max().round(3))  # a free surface doubles it
    0.2
    """

    position: tuple[float, float]
    wavelet: TimeFunction
    mode: str = "P"
    _: KW_ONLY
    angle: float = 0.0
    heading: str = "up"
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", Source.explosion(self.position, self.wavelet).position)
        checks.one_of("the plane wave's mode", self.mode, ("P", "S"))
        checks.one_of("the plane wave's heading", self.heading, ("up", "down"))
        for name in ("angle", "amplitude"):
            object.__setattr__(self, name, checks.finite(f"the plane wave's {name}", getattr(self, name)))
        if abs(self.angle) >= 90:
            raise InputError(
                f"the plane wave's angle is {self.angle:g}°; give one between −90 and 90, from the vertical, "
                'and heading="up" or "down".'
            )
        if not self.amplitude:
            raise InputError("the plane wave's amplitude is zero, so it would carry nothing.")

    def line_source(self, model: "Model", x: Array, clearance: float) -> LineSource:
        """What sends the wave out, by the representation theorem (Aki and Richards 2002, section 3.1).

        A wave that is cut off behind a line of normal n needs the force ``−σ n`` and the moment rate
        ``C : n v`` there. The rock is checked at each ``x``, and for ``clearance`` above and below (m).

        Returns
        -------
        LineSource
            The source on each metre of the line, the slowness along it (s/m) and the wave's speed (m/s).

        Examples
        --------
        >>> import dipwave as dw
        >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
        >>> round(dw.PlaneWave((0, 200), dw.Ricker(10)).line_source(water, [0, 100], clearance=20).speed)
        1500
        """
        rho, stiffness = self._rock(model, x, clearance)
        sign, angle = 1 if self.heading == "down" else -1, math.radians(self.angle)
        normal = np.array([math.sin(angle), sign * math.cos(angle)])
        travel = _strain_of(normal)
        moduli, motions = np.linalg.eigh(travel.T @ stiffness @ travel)  # Christoffel's equation
        index = int(self.mode == "P")
        speed, motion = math.sqrt(moduli[index] / rho), motions[:, index]
        positive = normal if self.mode == "P" else sign * np.array([normal[1], -normal[0]])
        velocity = self.amplitude * math.copysign(1, motion @ positive) * motion
        force, tensor = np.split(_strengths(stiffness, normal / speed, velocity, sign), [2])
        if force @ velocity <= 0:
            raise InputError(
                f"in this anisotropic rock, the energy of a plane {self.mode} wave at {self.angle:g}° does "
                f"not go {self.heading}. Use a smaller angle."
            )
        source = Source(self.position, self.wavelet, tuple(force), tuple(tensor))
        settings = {f"plane_wave_{name}": getattr(self, name) for name in _DESCRIBED}
        settings |= {"plane_wave_wavelet": repr(self.wavelet), "source_position": list(self.position)}
        line = LineSource(source, normal[0] / speed, speed, settings)
        if not model.is_lossy:
            return line
        law = self._law(model, x, clearance)  # which checks that Q too is the same all along the line
        if math.isinf(model.regions[int(model.region_at(*self.position))].least_q):
            return line
        return line._replace(strengths=partial(self._lossy_strengths, law, rho, normal / speed, velocity))

    def _law(self, model: "Model", x: Array, clearance: float) -> Callable[[NDArray], NDArray]:
        """The stiffness on the line as a function of s. Its P and S parts each go as a power of s."""
        first, apart = math.tau * self.wavelet.peak_frequency, 3
        one, other = (self._rock(model.elastic_at(first * math.e**n), x, clearance)[1] for n in (0, apart))
        mean = np.array([[3, 1, 0], [1, 3, 0], [0, 0, 4]])  # as in `lossy_stiffness`
        ratios = np.vdot(mean, other) / np.vdot(mean, one), other[2, 2] / one[2, 2] if one[2, 2] else 1
        return lambda s: lossy_stiffness(one, *((s / first) ** (math.log(each) / apart) for each in ratios))

    def _lossy_strengths(
        self, law: Callable[[NDArray], NDArray], rho: float, slowness: Array, velocity: Array, s: NDArray
    ) -> NDArray:
        """Those of the wave that has a lossless one's ``slowness`` in x, and as much of its ``velocity``."""
        stiffness, slownesses = law(s), np.tile(slowness.astype(complex), (len(s), 1))
        for _ in range(_NEWTON_STEPS):  # for the vertical slowness at which Christoffel's eigenvalue is ρ
            travel = _strain_of(slownesses)
            moduli, motions = np.linalg.eig(travel.mT @ stiffness @ travel)
            at = np.arange(len(s)), np.argsort(moduli.real)[:, int(self.mode == "P")]
            motion = motions.mT[at]
            force = _strengths(stiffness, slownesses, motion, 1)[:, :2]
            step = (moduli[at] - rho) * (motion * motion).sum(axis=1) / (2 * (force * motion).sum(axis=1))
            slownesses[:, 1] -= step
            if np.abs(step).max() < 1e-12 * np.abs(slowness).max():
                break
        motion *= (velocity @ velocity / (motion @ velocity))[:, None]
        return _strengths(stiffness, slownesses, motion, math.copysign(1, slowness[1]))

    def _rock(self, model: "Model", x: Array, clearance: float) -> tuple[float, Array]:
        """The density and the stiffness on the line, once they are known to be fit for it."""
        depth = self.position[1]
        rho, stiffness = model.properties_at(*self.position)
        rhos, stiffnesses = model.properties_at(x, depth + clearance * np.linspace(-1, 1, 9)[:, None])
        if not rho:
            raise InputError(f"the plane wave starts at {self.position}, in the vacuum; z points down.")
        change = np.maximum(
            np.abs(rhos / rho - 1), np.abs(stiffnesses - stiffness).max(axis=(2, 3)) / stiffness.max()
        )
        if (uneven := (change[4] > 2e-3) | (change > 0.05).any(axis=0)).any():
            raise InputError(
                f"the plane wave starts on the line z = {depth:g}, where the rock must be uniform; but at "
                f"x = {x[uneven.argmax()]:g} it changes within {clearance:.3g} m of that line. Start the "
                "wave farther inside a uniform layer."
            )
        if self.mode == "S" and not stiffness[2, 2]:
            raise InputError(f"the plane S wave starts at {self.position}, in a fluid, which has no S waves.")
        return float(rho), stiffness


def _strain_of(direction: NDArray) -> NDArray:
    """``[..., 3, 2]``: the matrix from a motion that varies along ``direction`` to its Voigt strain."""
    x, z = np.moveaxis(direction, -1, 0)
    return np.moveaxis(np.array([[x, 0 * x], [0 * x, z], [z, x]]), (0, 1), (-2, -1))


def _strengths(stiffness: NDArray, slowness: NDArray, velocity: NDArray, sign: float) -> NDArray:
    """``[..., 5]``: the force and the moment rate that send a wave down (``sign`` 1) or up from a line."""
    across_line, velocity = _strain_of(np.array([0.0, sign])), velocity[..., None]
    force = across_line.T @ stiffness @ _strain_of(slowness) @ velocity
    return np.concatenate([force, stiffness @ across_line @ velocity], axis=-2)[..., 0]
