"""Rocks and fluids whose speeds and density change linearly with position."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from .material import Material


@dataclass(frozen=True, init=False)
class Gradient:
    """An isotropic rock or a fluid that varies linearly. It goes wherever a `Material` does in a model.

    Parameters
    ----------
    material
        What it is at the point ``at``, (x, z) in m.
    vp, vs, rho
        The change of each per metre: ``(d/dx, d/dz)``, or one number for d/dz.
    """

    material: Material
    at: tuple[float, float]
    vp: tuple[float, float]
    vs: tuple[float, float]
    rho: tuple[float, float]

    def __init__(
        self,
        material: Material,
        at: ArrayLike = (0.0, 0.0),
        *,
        vp: ArrayLike = 0.0,
        vs: ArrayLike = 0.0,
        rho: ArrayLike = 0.0,
    ) -> None:
        if not isinstance(material, Material) or material.is_vacuum or not material.is_isotropic:
            raise InputError(f"a gradient starts from an isotropic Material or a fluid, not {material!r}.")
        object.__setattr__(self, "material", material)
        object.__setattr__(self, "at", checks.pair("the gradient's point `at`", at))
        for name, given in (("vp", vp), ("vs", vs), ("rho", rho)):
            what = f"the gradient of {name}"
            slope = checks.finite_array(what, given)
            slopes = checks.pair(what, [0, slope] if slope.ndim == 0 else slope, "(d/dx, d/dz)")
            object.__setattr__(self, name, slopes)
        if material.is_fluid and any(self.vs):
            raise InputError("a fluid cannot have a gradient of vs. Start from a solid, with vs above zero.")

    @property
    def is_fluid(self) -> bool:
        """Whether it carries pressure and no shear."""
        return self.material.is_fluid

    def values_at(self, x: ArrayLike, z: ArrayLike) -> Array:
        """rho (kg/m³), vp and vs (m/s) at broadcastable points (m), stacked along a first axis."""
        along, down = np.subtract(x, self.at[0]), np.subtract(z, self.at[1])
        start = self.material.rho, *np.sqrt(self.material.stiffness.diagonal()[1:] / self.material.rho)
        slopes = self.rho, self.vp, self.vs
        return np.stack([v + sx * along + sz * down for v, (sx, sz) in zip(start, slopes, strict=True)])

    def require_physical(self, x: Array, z: Array) -> Array:
        """`values_at` a list of points, or `InputError` for the first at which no such rock can exist."""
        rho, vp, vs = values = self.values_at(x, z)
        bad = (rho <= 0) | (vs >= vp) | ((vs <= 0) & (not self.is_fluid))
        if bad.any():
            i = bad.argmax()
            raise InputError(
                f"the gradient from {self.material!r} reaches rho={rho[i]:g}, vp={vp[i]:g}, vs={vs[i]:g} at "
                f"({x[i]:.10g}, {z[i]:.10g}), which is not physical. Gradients are per metre: make it "
                "gentler, or end it with another layer."
            )
        return values
