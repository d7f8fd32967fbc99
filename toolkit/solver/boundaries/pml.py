"""The absorbing layer: a mild convolutional PML inside a super-grid layer. See docs/absorbing.md.

The C-PML (Komatitsch and Martin 2007) divides a derivative across the layer by ``κ (1 + d / (α + iω))``. In
time, a derivative f becomes ``(m − past) / κ``, where ``past = decay · m`` before the memory's update
``m = gain · (f + past)``. A PML amplifies backward waves, so in rock the stretch κ is made very large and the
waves that it shortens are dissipated, as in Petersson and Sjögreen (2014): see `dissipation`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...gridding.medium import Medium
from ...model.layout import PML_CELLS, guides_waves

QUIET_RATIO = 0.5  # up to which the layer reflects little more than it does by default
_LEAST_STRETCH = 10.0
_DISSIPATION_FROM = 1.5  # cells: its stencil then reads nothing inside the grid


class Shape(NamedTuple):
    """How the layer's terms vary with its depth u, from 0 to 1. A ramp is ``1 − exp(−(u / width)^power)``."""

    stretch: float  # the last cell's width, in wavelengths
    stretch_power: float  # ln κ grows as this power of u, and past a knee in proportion to u
    knee: float  # its u, if the slowest wavelength is ten cells
    knee_power: float  # it comes sooner, by this power, for longer waves
    damping: float  # d over the angular frequency
    damping_width: float
    damping_power: float
    damping_fade: float  # d has this power of 1 − u
    shift: float  # α over the angular frequency
    dissipation: float  # the shortest wave's rate of decay, over the rate at which P waves cross a cell
    dissipation_width: float
    dissipation_power: float
    sponge: float  # the last cell's rate of decay, over the angular frequency
    sponge_power: float  # it grows as this power of κ

    def terms(self, depth: Array, cells: int, wavelength: Array | float, slowest: float) -> tuple[Array, ...]:
        """κ, d, α, the dissipation and the sponge, ``depth`` cells into a layer of so many ``cells``.

        The ``wavelength`` is in cells too, and rates are per time that the wave takes to cross one.
        ``slowest`` is the slowest wave's speed over that wave's.
        """
        u, omega = np.minimum(depth / cells, 1), 2 * np.pi / wavelength
        most = np.maximum(self.stretch * wavelength, _LEAST_STRETCH)
        knee, power = self.knee * (10 / (slowest * wavelength)) ** self.knee_power, self.stretch_power
        here, last = (np.expm1(np.log1p((each / knee) ** power) / power) for each in (u, 1))
        kappa = most ** (here / last)
        damping = -np.expm1(-((u / self.damping_width) ** self.damping_power)) * (1 - u) ** self.damping_fade
        later = np.maximum(depth - _DISSIPATION_FROM, 0) / cells
        dissipation = -np.expm1(-((later / self.dissipation_width) ** self.dissipation_power))
        return (
            kappa,
            self.damping * omega * damping,
            self.shift * omega + 0 * u,
            self.dissipation * dissipation,
            self.sponge * omega * ((kappa - 1) / most) ** self.sponge_power,
        )


# Fitted by benchmarks/absorbing_profile.py. Fluids and half-spaces guide no waves, and need only the PML.
ROCK = Shape(7.81, 2.54, 0.363, 0.537, 1.59, 0.508, 1.85, 0.51, 0.386, 0.606, 0.118, 1.87, 0.192, 2.82)
THIN_ROCK = Shape(2.4, 2.75, 0.32, 1.43, 2.7, 0.747, 2.0, 0.0511, 0.527, 0.659, 0.0955, 1.53, 0.16, 3.1)
FLUID = Shape(3.28, 6.59, 0.588, 0.116, 5.76, 0.55, 3.58, 0.0, 0.152, 0.0, 1.0, 1.0, 0.0, 1.0)


@dataclass(frozen=True)
class Absorber:
    """The settings of the layer. It is the same in every rock.

    Attributes
    ----------
    ratio
        The share of the PML's damping that is given up: at 1 the layer cannot amplify, and reflects more.
    slowest, speed
        The slowest and the fastest wave, in m/s.
    frequency
        The middle of the wavelet's band, in Hz.
    """

    ratio: float
    slowest: float
    speed: float
    frequency: float

    @classmethod
    def suited_to(cls, medium: Medium, frequency: float, highest_frequency: float) -> "Absorber":
        """The layer for a wavelet with this peak frequency and this highest one, in Hz."""
        middle = min(max(frequency, highest_frequency / 6), highest_frequency / 2)
        return cls(0.0, *medium.speed_range, middle)

    def safer(self) -> "Absorber":
        """The next layer to try if waves grew in this one."""
        return replace(self, ratio=min(1.0, max(QUIET_RATIO, 2 * self.ratio)))

    def shape(self, medium: Medium) -> Shape:
        """The profile that this medium needs."""
        is_plain = medium.kind == "acoustic" or not guides_waves(medium.model, medium.grid)
        rock = THIN_ROCK if medium.layout.padding < PML_CELLS else ROCK
        shape = FLUID if is_plain and not self.ratio else rock
        return shape._replace(damping=shape.damping * (1 - self.ratio))

    def profile(self, medium: Medium, axis: int, time_step: float) -> Array:
        """``[half, row of the profile, sample]`` along x (``axis`` 0) or z (1).

        The dissipation is that of the third difference whose middle is half a cell after the sample. It and
        the sponge are in s/m: times an impedance and a velocity, they are what a step adds to the momentum.
        """
        layout = medium.layout
        inside, count = layout.interior[1 - axis], layout.shape[1 - axis]
        at = np.arange(count) + np.array([[0.0], [0.5]])
        spacing = layout.thicknesses if axis else np.full(at.shape, medium.grid.dx)

        def terms(place: Array) -> tuple[Array, ...]:
            depth = np.maximum(np.maximum(inside.start - place, place - (inside.stop - 1)), 0)
            wavelength = self.speed / self.frequency / spacing
            return self.shape(medium).terms(depth, layout.padding, wavelength, self.slowest / self.speed)

        kappa, damping, shift, _, sponge = terms(at)
        between, _, _, dissipation, _ = terms(at + 0.5)
        dissipation[:, [0, -2, -1]] = 0  # those differences would reach past the arrays
        step = time_step / spacing
        gain, decay = 1 / (1 + damping * self.speed * step), np.exp(-shift * self.speed * step)
        # A third difference multiplies the shortest wave by 8. The PML divides both drags by κ again.
        drags = between * dissipation * step / 8**2, kappa * sponge * step
        return np.stack([gain, 1 / kappa, *drags, decay], axis=1)
