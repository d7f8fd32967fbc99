"""Check that a model has an exact solution, and see a survey from its interface's frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..errors import InputError, warn
from ..model.interfaces import Plane
from ..model.material import VACUUM, Material
from ..model.model import Model
from ..model.source import Source
from ..model.stiffness import bond_matrix
from .contour import Index, Mask
from .waves import Wave

_ROUNDING = 32 * np.finfo(np.float64).eps  # of the coordinates: a point this near the interface is on it


@dataclass(frozen=True)
class Route:
    """One wave from a source to some of the receivers, in the wave's own frame.

    The frame is the interface's if ``turn`` is 1, and half a turn from it if −1. ``offset`` (m) is along the
    interface and ``thickness`` (m), ``[leg, receiver]``, across it. ``reads`` is ``[receiver, 2]``: whether
    its velocity and its pressure take this wave.
    """

    wave: Wave
    receivers: Index
    offset: Array
    thickness: Array
    turn: int
    reads: Mask

    def require_distance(self, source: Source) -> None:
        """Raise `InputError` if the wave has no way to go."""
        if (stuck := (self.offset == 0) & ~self.thickness.any(axis=0)).any():
            advice = ", or leave out the direct wave with direct=False" if self.wave.kind == "direct" else ""
            raise InputError(
                f"receiver {self.receivers[stuck.argmax()]} is at the source, {source.position}, where the "
                f"exact field is infinite. Move it{advice}."
            )


class HalfSpaces:
    """A model as two materials, ``upper`` and ``lower``, turned so that their interface is level."""

    def __init__(self, model: Model) -> None:
        _require_solvable(model)
        self.is_homogeneous = not model.interfaces
        plane = Plane(0, (0, 0)) if self.is_homogeneous else model.interfaces[0]
        assert isinstance(plane, Plane)
        self._dip, self._through = plane.dip, np.array(plane.through)
        cos, sin = math.cos(math.radians(plane.dip)), math.sin(math.radians(plane.dip))
        self.axes = np.array([[cos, sin], [-sin, cos]])  # rows: along the interface, and down from it
        materials = [each.rotated(-plane.dip) for each in model.materials if isinstance(each, Material)]
        self.upper, self.lower = materials[0], materials[-1]

    def tensor(self, source: Source) -> Array:
        """A source's moment tensor in the interface's frame."""
        mxx, mzz, mxz = source.tensor
        mean = (mxx + mzz) / 2 * np.array([1.0, 1.0, 0.0])  # kept apart, so that an explosion stays exact
        return mean + bond_matrix(-self._dip) @ np.array([(mxx - mzz) / 2, (mzz - mxx) / 2, mxz])

    def _is_below(self, depths: Array, prefer_fluid: bool) -> Mask:
        """Which points are in the lower material. Those on the interface are, unless the upper suits."""

        def rank(material: Material) -> int:
            return 0 if material.is_vacuum else 1 + (material.is_fluid == prefer_fluid)

        return depths >= 0 if rank(self.lower) >= rank(self.upper) else depths > 0

    def _require_matter(self, points: Array, depths: Array) -> None:
        """Raise `InputError` if a point is in the vacuum. The first is the source."""
        outside = (depths < 0) & self.upper.is_vacuum | (depths > 0) & self.lower.is_vacuum
        if outside.any():
            first = int(outside.argmax())
            name = f"receiver {first - 1}" if first else "the source"
            raise InputError(
                f"{name} at {tuple(points[first].tolist())} is in the vacuum, {abs(depths[first]):.3g} m "
                "from the free surface. z is depth, and the Plane's depth(x) gives points on the surface."
            )

    def _acts_below(self, source: Source, depth: Array) -> bool:
        """Whether a source ``depth`` (m) below the interface acts on the lower material."""
        mxx, mzz, mxz = source.tensor
        shears = max(abs(mxx - mzz), abs(mxz)) > 1e-12 * max(abs(mxx), abs(mzz))
        # On a seabed an explosion is in the water and all else on the rock, as reciprocity with a node asks.
        below = bool(self._is_below(depth, prefer_fluid=not shears and not any(source.direction)))
        near, far = (self.lower, self.upper) if below else (self.upper, self.lower)
        if near.is_fluid and shears:
            raise InputError(
                f"the source at {source.position} is in a fluid, which cannot bear the shear in its moment "
                f"tensor {source.tensor}. Use Source.explosion or Source.force there."
            )
        pushes = abs(self.axes[1] @ source.direction) > 1e-12 * math.hypot(*source.direction)
        if near.is_fluid and far.is_vacuum and depth == 0 and not pushes:
            warn(f"the source at {source.position} is on a fluid's free surface, so it radiates nothing.")
        return below

    def routes(self, source: Source, receivers: Array) -> Iterator[Route]:
        """Every wave that runs from the ``source`` to any of the ``receivers``."""
        points = np.vstack([source.position, receivers])
        rounding = _ROUNDING * max(np.abs(points).max(), np.abs(self._through).max())
        depths = (points - self._through) @ self.axes[1]
        depths[np.abs(depths) <= rounding] = 0
        self._require_matter(points, depths)
        height, depths = depths[0], depths[1:]
        source_below = self._acts_below(source, height)
        apart = receivers - source.position
        apart[np.abs(apart).max(axis=1, initial=0) <= rounding] = 0
        along, across = self.axes @ apart.T
        near, far = (self.lower, self.upper) if source_below else (self.upper, self.lower)
        # [receiver, 2]: whether its velocity and its pressure are read on the source's side.
        beside = np.stack([self._is_below(depths, fluid) == source_below for fluid in (False, True)], axis=1)
        beside |= self.is_homogeneous

        def route(wave: Wave, reads: Mask, turn: int, thickness: Array) -> Iterator[Route]:
            chosen = np.flatnonzero(reads.any(axis=1))
            if chosen.size:
                yield Route(wave, chosen, turn * along[chosen], thickness[:, chosen], turn, reads[chosen])

        # Half a turn leaves a stiffness as it is, and sends an upgoing wave down.
        for turn, heading in ((1, across >= 0), (-1, across < 0)):
            yield from route(Wave("direct", near, near), beside & heading[:, None], turn, np.abs([across]))
        if not self.is_homogeneous:
            legs = np.abs([np.full(len(depths), height), depths])
            turn = -1 if source_below else 1
            yield from route(Wave("reflected", near, far), beside, turn, legs)
            yield from route(Wave("transmitted", near, far), ~beside, turn, legs)


def _require_solvable(model: Model) -> None:
    """Raise `InputError` with the reason, unless the model is one material or two split by a plane."""
    if not isinstance(model, Model):
        raise InputError(
            f"model is a {type(model).__name__}; give a Model, such as Model.layered([material], [])."
        )
    if model.raster is not None:
        reason = "is a raster"
    elif model.bodies:
        reason = "has a body in it"
    elif len(model.materials) > 2:
        reason = f"has {len(model.materials)} layers"
    elif not all(isinstance(each, Plane) for each in model.interfaces):
        reason = "has a Horizon, which may be curved, for its interface"
    elif not all(isinstance(each, Material) for each in model.materials):
        reason = "has a layer with a gradient"
    elif all(each == VACUUM for each in model.materials):
        reason = "holds nothing but vacuum"
    else:
        return
    raise InputError(
        f"the model {reason}, and an exact solution needs one uniform material, or two half-spaces split by "
        "a Plane. Simplify the model, or use simulate."
    )
