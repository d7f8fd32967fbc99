"""The shapes that part one rock from another: planes, horizons and polygons."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..checks import Array
from ..errors import InputError, warn


@dataclass(frozen=True, init=False)
class Plane:
    """A straight interface without end.

    Parameters
    ----------
    dip
        Degrees from the horizontal, -90 to 90. A positive dip deepens toward +x.
    through
        A point (x, z) on it, in m.

    Examples
    --------
    >>> import dipwave as dw
    >>> round(dw.Plane(dip=45, through=(0, 100)).slope, 6)
    1.0
    """

    dip: float
    through: tuple[float, float]

    def __init__(self, dip: float = 0.0, through: ArrayLike = (0.0, 0.0)) -> None:
        dip = checks.finite("the plane's dip", dip)
        if abs(dip) > 90:
            raise InputError(
                f"the plane's dip is {dip:g}; give degrees from -90 to 90. A positive dip deepens toward +x."
            )
        object.__setattr__(self, "dip", dip)
        object.__setattr__(self, "through", checks.pair("the point that the plane goes through", through))

    @property
    def slope(self) -> float:
        """dz/dx."""
        return math.tan(math.radians(self.dip))

    def depth(self, x: ArrayLike) -> Array:
        """The plane's z (m) at each ``x`` (m).

        Returns
        -------
        numpy.ndarray
            In the shape of ``x``.

        Examples
        --------
        >>> import dipwave as dw
        >>> dw.Plane(dip=45, through=(0, 100)).depth([0, 50]).round().tolist()
        [100.0, 150.0]
        """
        return self.through[1] + self.slope * (np.asarray(x, dtype=np.float64) - self.through[0])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Horizon:
    """An interface through picks, with one depth at each x. Past its end picks it is horizontal.

    Parameters
    ----------
    x, z
        The picks in m, in any order. A repeated pick counts once.
    smooth
        Join them by a cubic spline; or, if false, by straight lines, which keeps kinks and faults sharp.

    Examples
    --------
    >>> import dipwave as dw
    >>> dw.Horizon(x=[0, 100, 200], z=[50, 30, 50])
    <Horizon: smooth, 3 picks from x = 0 to 200 m>
    """

    x: Array
    z: Array
    smooth: bool

    def __init__(self, x: ArrayLike, z: ArrayLike, smooth: bool = True) -> None:
        x, z = checks.finite_array("the horizon's x", x), checks.finite_array("the horizon's z", z)
        if x.ndim != 1 or x.shape != z.shape:
            raise InputError(
                f"the horizon's x has shape {x.shape} and its z {z.shape}; give two lists of equal length."
            )
        picks = np.unique(x + 1j * z)  # sorted by x, and then by z
        x, z = picks.real.copy(), picks.imag.copy()
        if (clash := np.flatnonzero(np.diff(x) == 0)).size:
            i = clash[0]
            raise InputError(
                f"the horizon has two depths at x = {x[i]:.10g}: {z[i]:.10g} and {z[i + 1]:.10g}. Keep one; "
                "for a fault, move one a little and use smooth=False; for an overhang, use a Polygon."
            )
        if len(x) < 2:
            raise InputError(f"a horizon needs at least two different picks, not {len(x)}; or use a Plane.")
        x.flags.writeable = z.flags.writeable = False
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "z", z)
        object.__setattr__(self, "smooth", bool(smooth))

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.x, self.z)
        x = (self.x[1:] + self.x[:-1]) / 2
        swing = np.abs(spline(x) - np.interp(x, self.x, self.z))
        if swing.max() > max(np.ptp(self.z), 1e-6 * np.ptp(self.x)):
            warn(
                f"the smooth horizon swings {swing.max():.4g} m away from its picks near x = "
                f"{x[swing.argmax()]:.10g}, where close picks differ. For a fault, use smooth=False."
            )
        return spline

    def depth(self, x: ArrayLike) -> Array:
        """The horizon's z (m) at each ``x`` (m).

        Returns
        -------
        numpy.ndarray
            In the shape of ``x``.

        Examples
        --------
        >>> import dipwave as dw
        >>> dw.Horizon([0, 100], [50, 70], smooth=False).depth([50, 500]).tolist()
        [60.0, 70.0]
        """
        x = np.clip(np.asarray(x, dtype=np.float64), self.x[0], self.x[-1])
        return self._spline(x) if self.smooth else np.interp(x, self.x, self.z)

    def vertices(self, left: float, right: float, tolerance: float) -> Array:
        """The x of a polyline from ``left`` to ``right`` whose depth is right to ``tolerance`` (all in m).

        Returns
        -------
        numpy.ndarray
            Increasing, with every pick between the two ends.

        Examples
        --------
        >>> import dipwave as dw
        >>> dw.Horizon([0, 100, 200], [50, 30, 50], smooth=False).vertices(50, 150, 0.01).tolist()
        [50.0, 100.0, 150.0]
        """
        x = np.concatenate([[left], self.x[(self.x > left) & (self.x < right)], [right]])
        if not self.smooth:
            return x
        bend = np.abs(self._spline(np.clip(x, self.x[0], self.x[-1]), 2))
        chords = np.diff(x) * np.sqrt(np.maximum(bend[:-1], bend[1:]) / (8 * tolerance))
        # However slight a bend, its shape is kept, or the traces would have a wrong slope against a pick.
        chords = np.maximum(chords, np.minimum(np.diff(x) / (250 * tolerance), 32) * (chords > 1e-4))
        chords[(x[1:] <= self.x[0]) | (x[:-1] >= self.x[-1])] = 1
        ends = np.concatenate([[0], np.cumsum(np.clip(np.ceil(chords), 1, 10_000))])
        return np.interp(np.arange(ends[-1] + 1), ends, x)

    def __repr__(self) -> str:
        shape = "smooth" if self.smooth else "kinked"
        return f"<Horizon: {shape}, {len(self.x)} picks from x = {self.x[0]:.10g} to {self.x[-1]:.10g} m>"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Polygon:
    """The outline of a body.

    Parameters
    ----------
    points
        Its corners, ``(n, 2)`` as (x, z) in m, in order, either way round. It closes itself, and must not
        cross itself.

    Examples
    --------
    >>> import dipwave as dw
    >>> dw.Polygon([(0, 50), (40, 50), (20, 80)])
    <Polygon: 3 corners>
    """

    points: Array

    def __init__(self, points: ArrayLike) -> None:
        import shapely

        corners = checks.points("the polygon's points", points)
        corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
        if len(corners) < 3:
            raise InputError(f"a polygon needs at least three different corners, not {len(corners)}.")
        outline = shapely.Polygon(corners)
        if not outline.is_valid:
            raise InputError(
                f"the polygon crosses or touches itself ({shapely.is_valid_reason(outline)}). "
                "List its corners in order round the outline, or split it in two."
            )
        corners.flags.writeable = False
        object.__setattr__(self, "points", corners)

    def contains(self, x: ArrayLike, z: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point (m) lies inside the polygon or on it. ``x`` and ``z`` broadcast.

        Returns
        -------
        numpy.ndarray
            Booleans, in the points' shape.

        Examples
        --------
        >>> import dipwave as dw
        >>> dw.Polygon([(0, 50), (40, 50), (20, 80)]).contains(20, [40, 60]).tolist()
        [False, True]
        """
        import shapely

        x, z = np.asarray(x, dtype=np.float64), np.asarray(z, dtype=np.float64)
        (left, top), (right, bottom) = self.points.min(axis=0), self.points.max(axis=0)
        inside = np.array(((x >= left) & (x <= right)) & ((z >= top) & (z <= bottom)))
        if inside.any():
            x, z = np.broadcast_arrays(x, z)
            outline = shapely.Polygon(self.points)
            shapely.prepare(outline)
            inside[inside.copy()] = shapely.intersects_xy(outline, x[inside], z[inside])
        return inside

    def __repr__(self) -> str:
        return f"<Polygon: {len(self.points)} corners>"
