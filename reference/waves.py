"""The plane-wave amplitudes of the direct, the reflected and the transmitted wave.

The frame is the interface's, turned so that the wave leaves the source downward. A wave has one leg
(direct) or two (to the interface, and on to the receiver), and on each it travels as P or as S.
"""

import itertools
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..model.material import Material
from .slowness import Complex, PlaneWaves

PHASES = ("P", "S", "PP", "PS", "SP", "SS")

# A stiffness with no symmetry that could line up with a survey.
_GENERIC_ANISOTROPY = np.array([[0.8, -0.8, 0.6], [-0.8, 0.8, -0.6], [0.6, -0.6, -0.8]])


def chosen_phases(phases: str | Iterable[str] | None) -> tuple[str, ...]:
    """The phases that a user named; all of them for ``None``."""
    if phases is None:
        return PHASES
    names = list(phases) if isinstance(phases, Iterable) and not isinstance(phases, str) else [phases]
    if not names:
        raise InputError(f"phases is empty; choose from {', '.join(PHASES)}, or leave it out for all.")
    chosen = {checks.one_of("phase", name, PHASES) for name in names}
    return tuple(phase for phase in PHASES if phase in chosen)


@dataclass(frozen=True)
class Wave:
    """A ``"direct"``, ``"reflected"`` or ``"transmitted"`` wave; ``near`` holds the source."""

    kind: str
    near: Material
    far: Material

    @cached_property
    def legs(self) -> tuple[PlaneWaves, ...]:
        """The plane waves of each leg, from the source on."""
        first = PlaneWaves(self.near)
        if self.kind == "direct":
            return (first,)
        return first, first.mirrored() if self.kind == "reflected" else PlaneWaves(self.far)

    @cached_property
    def _beyond(self) -> PlaneWaves | None:
        return None if self.far.is_vacuum else PlaneWaves(self.far)

    @property
    def phases(self) -> list[str]:
        """The names of the wave's phases, one letter a leg."""
        return ["".join(modes) for modes in itertools.product(*(leg.modes for leg in self.legs))]

    def split(self, amount: float) -> "Wave":
        """The wave with a trace of anisotropy, ``amount`` of the shear modulus, added to its solids.

        It keeps the P and S roots of isotropic rock a resolvable distance apart, however large p grows.
        """

        def disturbed(material: Material) -> Material:
            shear = amount * np.linalg.eigvalsh(material.stiffness)[0] * (material.stiffness[2, 2] > 0)
            return Material(material.rho, material.stiffness + shear * _GENERIC_ANISOTROPY)

        return replace(self, near=disturbed(self.near), far=disturbed(self.far)) if amount else self

    def amplitudes(self, p: Complex, eta: Complex, force: Array, tensor: Array) -> Complex:
        """The receiver's (vx, vz, p) per unit of slowness, on a leading axis. ``eta`` is ``[leg, ...]``."""
        motion, strain, weight = self.legs[0].polarisation(p, eta[0])
        size = weight * (force[0] * motion[0] + force[1] * motion[1] + PlaneWaves.work(tensor, strain))
        if self.kind != "direct":
            incident = motion
            motion, strain, weight = self.legs[1].polarisation(p, eta[1])
            if self.kind == "reflected":
                motion[1] *= -1
            size *= weight * self._scattering(p, incident, motion)
        return size * np.array([motion[0], motion[1], self.legs[-1].pressure(strain)])

    def _scattering(self, p: Complex, incident: Complex, outgoing: Complex) -> Complex:
        """The reflection or transmission matrix between two polarisations, from the impedances."""
        near = self.legs[0].impedance(p)
        far = np.zeros_like(near) if self._beyond is None else self._beyond.impedance(p)
        upgoing = near.swapaxes(0, 1)
        if self.kind == "reflected":
            drive, pickup = near - far, near + upgoing
        else:
            drive, pickup = near + upgoing, far + far.swapaxes(0, 1)
        fx, fz = drive[:, 0] * incident[0] + drive[:, 1] * incident[1]
        gx, gz = pickup[:, 0] * outgoing[0] + pickup[:, 1] * outgoing[1]
        (xx, xz), (zx, zz) = upgoing + far
        if not (self.near.stiffness[2, 2] or self.far.stiffness[2, 2]):  # nothing resists slip
            return gz * fz / zz
        return (gx * (zz * fx - xz * fz) + gz * (xx * fz - zx * fx)) / (xx * zz - xz * zx)

    def share(self, p: Complex, eta: Complex, phases: Collection[str]) -> Array:
        """How much of each root belongs to the named ``phases``, from 0 to 1."""
        as_p = [leg.share_of_p(p, each) for leg, each in zip(self.legs, eta, strict=True)]
        total = np.zeros(p.shape)
        for phase in self.phases:
            if phase in phases:
                parts = [part if mode == "P" else 1 - part for mode, part in zip(phase, as_p, strict=True)]
                total += np.prod(parts, axis=0)
        return total
