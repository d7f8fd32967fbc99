"""A model given as arrays of density and speeds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..checks import Array
from ..errors import InputError, UnitsWarning, warn
from .material import warn_about_units

Pixels = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """Isotropic properties at the points ``origin + index * spacing``. `Model.from_arrays` makes one.

    Each sample stands for the pixel round it. Within a pixel a property follows the gentler of the slopes to
    its two neighbours, or none where they disagree (the minmod rule). So a jump stays sharp, midway between
    samples, and a gradient stays smooth. Past the edges, the edge values continue.

    Attributes
    ----------
    rho, vp, vs
        Read-only ``[z, x]`` arrays, in kg/m³ and m/s. ``vs`` is zero in a fluid.
    spacing, origin
        ``(dx, dz)``, and the (x, z) of sample ``[0, 0]``, in m.
    """

    rho: Pixels
    vp: Pixels
    vs: Pixels
    spacing: tuple[float, float]
    origin: tuple[float, float]

    @classmethod
    def checked(
        cls, rho: ArrayLike, vp: ArrayLike, vs: ArrayLike, spacing: ArrayLike, origin: ArrayLike
    ) -> "Raster":
        """A raster of copies of these arrays or numbers, or `InputError` for the first thing wrong."""
        steps = checks.finite_array("the raster's spacing", spacing)
        dx, dz = checks.pair("the raster's spacing", [steps] * 2 if steps.ndim == 0 else steps, "(dx, dz)")
        checks.positive("the raster's spacing", min(dx, dz))
        arrays = {name: _pixels(name, given) for name, given in (("rho", rho), ("vp", vp), ("vs", vs))}
        shape = _common_shape(arrays)
        rho, vp, vs = (np.broadcast_to(array, shape) for array in arrays.values())
        raster = cls(rho, vp, vs, (dx, dz), checks.pair("the raster's origin", origin))
        raster._require_physical()
        return raster

    @property
    def shape(self) -> tuple[int, int]:
        """``(nz, nx)``."""
        return self.vp.shape[0], self.vp.shape[1]

    def index(self, axis: int, coordinate: ArrayLike) -> Array:
        """The fractional index of each x (``axis`` 0) or z (``axis`` 1), in m."""
        return (np.asarray(coordinate, dtype=np.float64) - self.origin[axis]) / self.spacing[axis]

    def nearest(self, axis: int, coordinate: ArrayLike) -> NDArray[np.intp]:
        """The pixel that holds each x (``axis`` 0) or z (``axis`` 1), in m; of two, the later."""
        last = self.shape[1 - axis] - 1
        return np.floor(np.clip(self.index(axis, coordinate), 0, last) + 0.5 + 1e-7).astype(np.intp)

    def window(self, x: ArrayLike, z: ArrayLike) -> tuple[slice, slice]:
        """The ``[z, x]`` index of the pixels that give their values to all between two x and two z (m)."""
        (left, right), (top, bottom) = self.nearest(0, x), self.nearest(1, z)
        return slice(int(top), int(bottom) + 1), slice(int(left), int(right) + 1)

    def values_at(self, x: ArrayLike, z: ArrayLike) -> Array:
        """rho (kg/m³), vp and vs (m/s) at broadcastable points (m), stacked along a first axis."""
        column, row = self.nearest(0, x), self.nearest(1, z)
        offsets = self.index(0, x) - column, self.index(1, z) - row
        moved = [axis for axis in (0, 1) if np.abs(offsets[axis]).max(initial=0) >= 1e-6]
        if not moved:
            return self._samples(row, column).astype(np.float64, copy=False)
        planes = self._lattice_planes(row, column) if _is_lattice(row, column) else self._planes(row, column)
        values = planes[0].astype(np.float64)
        for axis in moved:
            values += planes[1 + axis] * offsets[axis]
        return values

    def _planes(self, row: NDArray[np.intp], column: NDArray[np.intp]) -> list[Pixels]:
        """These pixels' values, and their change per pixel along x and along z."""
        centre = self._samples(row, column)
        sides = (
            (self._samples(row - down, column - right), self._samples(row + down, column + right))
            for down, right in ((0, 1), (1, 0))
        )
        return [centre, *_slopes(centre, sides)]

    def _lattice_planes(self, row: NDArray[np.intp], column: NDArray[np.intp]) -> list[Pixels]:
        """`_planes` of a lattice, whose points share their pixels, and whose pixels share neighbours."""
        rows, columns = (np.unique(np.add.outer(index.ravel(), (-1, 0, 1))) for index in (row, column))
        block, inner = self._samples(rows[:, None], columns), slice(1, -1)
        centre = block[:, inner, inner]
        sides = (block[:, inner, :-2], block[:, inner, 2:]), (block[:, :-2, inner], block[:, 2:, inner])
        down, across = rows.searchsorted(row.ravel()) - 1, columns.searchsorted(column) - 1
        return [plane.take(down, axis=1).take(across, axis=2) for plane in (centre, *_slopes(centre, sides))]

    def _samples(self, row: NDArray[np.intp], column: NDArray[np.intp]) -> Pixels:
        at = np.clip(row, 0, self.shape[0] - 1), np.clip(column, 0, self.shape[1] - 1)
        arrays = self.rho, self.vp, self.vs
        if _is_lattice(row, column):  # which is gathered faster one axis at a time
            return np.stack([array[at[0][:, 0]].take(at[1], axis=1) for array in arrays])
        return np.stack([array[at] for array in arrays])

    def _require_physical(self) -> None:
        rules = (
            (
                lambda: np.isfinite(self.rho) & np.isfinite(self.vp) & np.isfinite(self.vs),
                "all must be finite",
            ),
            (lambda: self.rho > 0, "the density rho must be above zero"),
            (lambda: self.vp > 0, "vp must be above zero"),
            (lambda: (self.vs >= 0) & (self.vs < self.vp), "vs must be at least 0 and below vp"),
            (lambda: (self.vp < 1e6) & (self.rho < 1e6), "no material is so fast or dense; check byte order"),
        )
        for holds, rule in rules:
            if not (good := holds()).all():
                row, column = at = np.unravel_index(good.argmin(), self.shape)
                x, z = self.origin[0] + column * self.spacing[0], self.origin[1] + row * self.spacing[1]
                raise InputError(
                    f"the raster's sample [{row}, {column}], at x = {x:.10g}, z = {z:.10g}, has "
                    f"rho={self.rho[at]:g}, vp={self.vp[at]:g}, vs={self.vs[at]:g}: {rule}."
                )
        fastest = float(self.vp.max())
        warn_about_units(float(self.rho.max()), fastest, "the raster")
        if 0 < self.vs.max() < 10 and fastest > 100:
            warn("the raster has a very slow S wave. If vs is in km/s, multiply it by 1000.", UnitsWarning)

    def __repr__(self) -> str:
        return f"<Raster: {self.shape[0]} × {self.shape[1]} samples, spacing {self.spacing} m>"


def _is_lattice(row: NDArray[np.intp], column: NDArray[np.intp]) -> bool:
    return column.ndim == 1 and row.shape[1:] == (1,)


def _slopes(centre: Pixels, sides: Iterable[tuple[Pixels, Pixels]]) -> list[Pixels]:
    """The change of (rho, vp, vs) per pixel along each axis, given the pixels before and after on it."""
    fluid, slopes = centre[2] == 0, []
    for before, after in sides:
        rise, next_rise = centre - before, after - centre
        slope = np.minimum(np.maximum(rise, np.minimum(next_rise, 0)), np.maximum(next_rise, 0))
        slope *= ((before[2] == 0) == fluid) & ((after[2] == 0) == fluid)
        slopes.append(slope)
    # Slopes that are each safe can together take vs up to vp in a corner.
    safe = sum(np.abs(slope[1] - slope[2]) for slope in slopes) < centre[1] - centre[2]
    return slopes if np.all(safe) else [safe * slope for slope in slopes]


def _pixels(name: str, given: Any) -> Pixels:
    """A copy in native byte order. Single precision stays single, and a masked sample becomes NaN."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"the raster's {name} must be a 2-D array, with rows of equal length.") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"the raster's {name} must be real numbers, not {array.dtype}.")
    if array.ndim not in (0, 2) or array.size == 0:
        raise InputError(
            f"the raster's {name} has shape {array.shape}; give a 2-D array, [z, x], or a number."
        )
    array = np.array(array, dtype=np.float32 if array.dtype.itemsize <= 4 else np.float64, order="C")
    if np.ma.is_masked(given):
        array[np.ma.getmaskarray(given)] = np.nan
    return array


def _common_shape(arrays: dict[str, Pixels]) -> tuple[int, ...]:
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    first, shape = next(iter(shapes.items()), ("", (1, 1)))
    for name, other in shapes.items():
        if other != shape:
            advice = "Transpose one of them" if other == shape[::-1] else "Give them one shape"
            raise InputError(
                f"the raster's {first} has shape {shape} and its {name} {other}. {advice}: "
                "the axis order is [z, x], that is (nz, nx)."
            )
    return shape
