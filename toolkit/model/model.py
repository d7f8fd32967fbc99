"""The ground to be modelled: layers or a raster, and bodies set into it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from .boundaries import TOUCHING, Boundaries, Indices, Window, overlay, trace_layers
from .gradient import Gradient
from .interfaces import Horizon, Plane, Polygon
from .material import Material
from .raster import Raster

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Filling = Material | Gradient | Raster

# Shares of an extent, off the round numbers where boundaries lie.
_PROBES = (np.arange(16) + np.sqrt(0.3)) / 16


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The ground, without any grid. Make one with `layered` or `from_arrays`, and add to it `with_body`.

    Attributes
    ----------
    materials, interfaces
        The layers from the top down, and the top of each but the first. A raster model has neither.
    bodies
        ``(polygon, material)`` pairs, in the order that they were added.
    raster
        The arrays of `from_arrays`, or ``None``.
    """

    materials: tuple[Material | Gradient, ...] = ()
    interfaces: tuple[Plane | Horizon, ...] = ()
    bodies: tuple[tuple[Polygon, Material | Gradient], ...] = ()
    raster: Raster | None = None

    @classmethod
    def layered(
        cls, materials: Iterable[Material | Gradient], interfaces: Iterable[Plane | Horizon] = ()
    ) -> "Model":
        """Layers from the top down, with one interface fewer than materials.

        A layer fills all that lies below its top, so where interfaces cross, the later layer wins.
        """
        layers = _listed("materials", materials, (Material, Gradient))
        tops = _listed("interfaces", interfaces, (Plane, Horizon))
        if len(tops) != len(layers) - 1:
            raise InputError(
                f"the model has {len(layers)} materials and {len(tops)} interfaces; give at least one "
                "material, and one interface fewer than materials."
            )
        return cls(layers, tops)

    @classmethod
    def from_arrays(
        cls,
        rho: ArrayLike,
        vp: ArrayLike,
        vs: ArrayLike | None = None,
        *,
        spacing: ArrayLike,
        origin: ArrayLike = (0.0, 0.0),
    ) -> "Model":
        """A model from values at the points ``origin + index * spacing``. Past its edges they continue.

        Parameters
        ----------
        rho, vp, vs
            ``[z, x]`` arrays or single numbers, in kg/m³ and m/s. Where ``vs`` is zero, or everywhere if
            it is left out, the model is a fluid. They are copied.
        spacing
            The distance between samples in m: one number, or ``(dx, dz)``.
        origin
            The (x, z) of sample ``[0, 0]``, in m.
        """
        return cls(raster=Raster.checked(rho, vp, 0.0 if vs is None else vs, spacing, origin))

    def with_body(self, polygon: Polygon, material: Material | Gradient) -> "Model":
        """A new model in which ``material`` fills ``polygon``, in place of whatever was there."""
        if not isinstance(polygon, Polygon):
            raise InputError(f"a body's outline must be a Polygon(points), not {type(polygon).__name__}.")
        if not isinstance(material, Material | Gradient):
            raise InputError(f"a body must be of a Material or a Gradient, not {type(material).__name__}.")
        return replace(self, bodies=(*self.bodies, (polygon, material)))

    @property
    def regions(self) -> tuple[Filling, ...]:
        """What fills each region: the layers, or the raster, and then the bodies."""
        ground = self.materials if self.raster is None else (self.raster,)
        return (*ground, *(material for _, material in self.bodies))

    def region_at(self, x: ArrayLike, z: ArrayLike) -> Indices:
        """The index into `regions` at broadcastable points (m). A point on a boundary is in the later one."""
        x, z = np.asarray(x, dtype=np.float64), np.asarray(z, dtype=np.float64)
        region = np.zeros(np.broadcast_shapes(x.shape, z.shape), np.intp)
        for layer, top in enumerate(self.interfaces, start=1):
            region[z >= top.depth(x)] = layer
        for body, (outline, _) in enumerate(self.bodies, start=len(self.interfaces) + 1):
            region[outline.contains(x, z)] = body
        return region

    def properties_at(self, x: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
        """The density (kg/m³) and the ``(..., 3, 3)`` stiffness (Pa) at broadcastable points (m)."""
        x, z = checks.finite_array("x", x), checks.finite_array("z", z)
        region, fillings = self.region_at(x, z), self.regions
        rho, stiffness = np.zeros(region.shape), np.zeros((*region.shape, 3, 3))
        x, z = np.broadcast_arrays(x, z)
        for index in np.unique(region):
            filling, here = fillings[index], region == index
            if isinstance(filling, Material):
                rho[here], stiffness[here] = filling.rho, filling.stiffness
                continue
            density, vp, vs = filling.values_at(x[here], z[here])
            rho[here] = density
            stiffness[here] = np.multiply.outer(density * vp**2, [[1, 1, 0], [1, 1, 0], [0, 0, 0]])
            stiffness[here] += np.multiply.outer(density * vs**2, [[0, -2, 0], [-2, 0, 0], [0, 0, 1]])
        return rho, stiffness

    def boundaries(self, window: Window, ground: Boundaries | None = None) -> Boundaries:
        """The boundaries between `regions` that show in a window. ``ground`` stands in for the layers'."""
        ground = ground or trace_layers(self.interfaces, window)
        outlines = {body: outline for body, (outline, _) in enumerate(self.bodies, len(self.interfaces) + 1)}
        return overlay(ground, outlines) if outlines else ground

    def corners(self, x: ArrayLike, z: ArrayLike) -> dict[int, Array]:
        """For each region that shows between two x and two z, the ``(2, n)`` corners of what shows (m)."""
        left, right, top, bottom = _extents(x, z)
        size = 256.0
        window = Window((left, top), ((right - left) / size, (bottom - top) / size), (0, size), (0, size))
        boundaries = self.boundaries(window)
        inner, rim = boundaries.inner, np.array([2 * TOUCHING, size - 2 * TOUCHING])
        points = np.hstack([inner.start, inner.stop] * 2 + [np.reshape(np.meshgrid(rim, rim), (2, 4))])
        points = np.stack([window.metres(axis, points[axis]) for axis in (0, 1)])
        owner = np.hstack([inner.above] * 2 + [inner.below] * 2 + [boundaries.regions(rim, rim).ravel()])
        order = np.argsort(owner, kind="stable")
        regions, first = np.unique(owner[order], return_index=True)
        return dict(zip(regions.tolist(), np.split(points[:, order], first[1:], axis=1), strict=True))

    def speed_range(self, x_extent: ArrayLike, z_extent: ArrayLike) -> tuple[float, float]:
        """The least and the greatest wave speed (m/s) between two x and two z (m)."""
        fillings, speeds = self.regions, list[float]()
        shows_all = self._plainly_shows_all(x_extent, z_extent)
        corners = {} if shows_all else self.corners(x_extent, z_extent)
        for region in range(len(fillings)) if shows_all else corners:
            filling = fillings[region]
            if isinstance(filling, Material):
                speeds += [] if filling.is_vacuum else filling.speed_range
                continue
            x, z = corners[region]
            if isinstance(filling, Gradient):
                _, vp, vs = filling.require_physical(x, z)
            else:
                pixels = filling.window((x.min(), x.max()), (z.min(), z.max()))
                vp, vs = filling.vp[pixels], filling.vs[pixels]
            speeds += [float(vs.min(where=vs > 0, initial=vp.min())), float(vp.max())]
        if not speeds:
            raise InputError(f"the model has only VACUUM within x = {x_extent!r}, z = {z_extent!r}.")
        return min(speeds), max(speeds)

    def _plainly_shows_all(self, x: ArrayLike, z: ArrayLike) -> bool:
        """Whether every region is homogeneous and holds one of a few probes, which saves tracing them."""
        if not all(isinstance(filling, Material) for filling in self.regions):
            return False
        left, right, top, bottom = _extents(x, z)
        found = self.region_at(left + (right - left) * _PROBES, top + (bottom - top) * _PROBES[:, None])
        return np.count_nonzero(np.bincount(found.ravel())) == len(self.regions)

    def plot(self, **options: Any) -> "Figure":
        """Draw the model; see `dipwave.plotting.plot_model` for the options."""
        from ..plotting import plot_model

        return plot_model(self, **options)

    def __repr__(self) -> str:
        ground = f"{len(self.materials)} layer(s)" if self.raster is None else repr(self.raster)[1:-1]
        return f"<Model: {ground}, {len(self.bodies)} bodies>" if self.bodies else f"<Model: {ground}>"


def _extents(x: ArrayLike, z: ArrayLike) -> tuple[float, float, float, float]:
    (left, right), (top, bottom) = (checks.pair("an extent", e, "(least, greatest)") for e in (x, z))
    if left >= right or top >= bottom:
        raise InputError(f"the extents are x = {x!r} and z = {z!r}; give the lesser value of each first.")
    return left, right, top, bottom


def _listed(name: str, items: Any, kinds: tuple[type, type]) -> tuple[Any, ...]:
    wanted = f"a {kinds[0].__name__} or a {kinds[1].__name__}"
    if not isinstance(items, Iterable):
        raise InputError(f"the model's {name} must be a list, each item {wanted}, not {items!r}.")
    items = tuple(items)
    for index, item in enumerate(items):
        if not isinstance(item, kinds):
            raise InputError(f"the model's {name}[{index}] must be {wanted}, not {type(item).__name__}.")
    return items
