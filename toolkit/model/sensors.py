"""Instruments that take the place of plain receivers: tilted geophones, and a fibre."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..memory import require_memory


class Sensor(ABC):
    """Channels that each sum the particle velocity at a few points. As an array, it is their positions.

    Attributes
    ----------
    positions
        The channels' ``(n, 2)`` positions, in m.
    points
        All the places (m) at which the velocity is needed: the ``positions``, then any others.
    components
        What it always records. The first is what `read` gives.
    fields
        What else `read` needs at the points, after vx and vz.
    """

    positions: Array
    points: Array
    components: tuple[str, ...]
    fields: tuple[str, ...] = ()

    @abstractmethod
    def read(self, vx: Array, vz: Array, *fields: Array) -> Array:
        """``[channel, time]``, given the velocity (m/s) as ``[point, time]``.

        Returns
        -------
        numpy.ndarray
            ``[channel, time]``: m/s for geophones, and the strain rate in 1/s for a fibre.

        Examples
        --------
        >>> import dipwave as dw
        >>> import numpy as np
        >>> dw.Geophones([(0, 10)], directions=(3, 4)).read(np.array([[1.0]]), np.array([[0.0]]))
        array([[0.6]])
        """

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What a shot keeps of it, in plain numbers and lists."""

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.positions, dtype)

    def __len__(self) -> int:
        return len(self.positions)


class Geophones(Sensor):
    """Receivers that also record ``"v_along"``, the particle velocity (m/s) along their own axes.

    Parameters
    ----------
    points
        ``(n, 2)`` positions in m.
    directions
        The axis (x, z) of them all, or ``(n, 2)`` for one each. z points down, and length does not matter.

    Examples
    --------
    >>> import dipwave as dw
    >>> dw.Geophones([(0, 10), (0, 20)], directions=(3, -4)).directions.tolist()
    [[0.6, -0.8], [0.6, -0.8]]
    """

    components = ("v_along",)

    def __init__(self, points: ArrayLike, directions: ArrayLike) -> None:
        self.points = self.positions = checks.points("the geophones' points", points)
        axes = checks.points("the geophones' directions", directions)
        if len(axes) not in (1, len(self)):
            raise InputError(
                f"there are {len(self)} geophones and {len(axes)} directions; give one (x, z) for them all, "
                "or one each."
            )
        lengths = np.hypot(*axes.T)
        if not lengths.all():
            raise InputError(f"geophone {lengths.argmin()} has the direction (0, 0), which points nowhere.")
        self.directions: Array = np.broadcast_to(axes / lengths[:, None], self.points.shape)

    def read(self, vx: Array, vz: Array, *fields: Array) -> Array:
        return self.directions[:, :1] * vx + self.directions[:, 1:] * vz

    @property
    def settings(self) -> dict[str, Any]:
        return {"sensor": "geophones", "directions": self.directions.tolist()}

    def __repr__(self) -> str:
        return f"<Geophones: {len(self)}>"


class Fibre(Sensor):
    """A fibre for distributed acoustic sensing. It records ``"axial_strain"`` and ``"axial_strain_rate"``.

    Each channel is the mean over its gauge of the strain along the fibre, positive in extension. On a
    straight piece with tangent t, ``∫ t · ∇v · t ds`` is the difference of ``t · v`` between its ends.

    Parameters
    ----------
    path
        ``(n, 2)`` points in m, in order along the fibre, which runs straight from each to the next.
    gauge_length, channel_spacing
        In m along the fibre. The first gauge starts where the path does, and none runs past its end.

    Attributes
    ----------
    distances, positions
        The middle of each channel's gauge: how far along the fibre, and as (x, z), in m.

    Examples
    --------
    >>> import dipwave as dw
    >>> well = dw.Fibre([(0, 0), (0, 30), (40, 60)], gauge_length=10, channel_spacing=25)
    >>> well.distances.tolist(), well.positions.tolist()
    ([5.0, 30.0, 55.0], [[0.0, 5.0], [0.0, 30.0], [20.0, 45.0]])
    """

    components = ("axial_strain_rate", "axial_strain")

    def __init__(self, path: ArrayLike, gauge_length: float, channel_spacing: float) -> None:
        self.gauge_length = gauge = checks.positive("the fibre's gauge_length", gauge_length)
        self.channel_spacing = checks.positive("the fibre's channel_spacing", channel_spacing)
        self.path = _corners(checks.points("the fibre's path", path))
        pieces = np.diff(self.path, axis=0)
        lengths = np.hypot(*pieces.T)
        corners = np.concatenate([[0], np.cumsum(lengths)])
        if gauge > corners[-1] * (1 + 1e-9):
            raise InputError(
                f"the fibre's gauge_length of {gauge:g} m is more than its whole length, {corners[-1]:g} m."
            )
        count = max(corners[-1] - gauge, 0) / self.channel_spacing + 1 + 1e-9
        require_memory(400 * count, f"A fibre of {count:,.0f} channels", "Its channel_spacing is in metres.")
        self.distances: Array = gauge / 2 + self.channel_spacing * np.arange(int(count), dtype=np.float64)

        # Gauges end at points that their neighbours often share, and each of those is read only once.
        ends = np.concatenate([self.distances - gauge / 2, self.distances + gauge / 2])
        stops = np.concatenate([ends, corners[corners < ends[-1]]])
        _, first, index = np.unique(np.round(stops / gauge, 9), return_index=True, return_inverse=True)
        stops, self._ends = stops[first], index[: len(ends)].reshape(2, -1)
        piece = np.searchsorted(corners[1:-1], (stops[:-1] + stops[1:]) / 2)
        self._tangents = (pieces / lengths[:, None])[piece]
        along = np.concatenate([self.distances, stops])
        self.points = np.column_stack([np.interp(along, corners, axis) for axis in self.path.T])
        self.positions = self.points[: len(self.distances)]

    def read(self, vx: Array, vz: Array, *fields: Array) -> Array:
        along_x, along_z = (np.diff(each[len(self) :], axis=0) for each in (vx, vz))
        return self._over_gauges(self._tangents[:, :1] * along_x + self._tangents[:, 1:] * along_z)

    def _over_gauges(self, lengthening: Array) -> Array:
        """The channels, given the ``[piece, time]`` lengthening (m/s) from each stop to the next."""
        so_far = np.pad(np.cumsum(lengthening, axis=0), ((1, 0), (0, 0)))
        return (so_far[self._ends[1]] - so_far[self._ends[0]]) / self.gauge_length

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "sensor": "fibre",
            "gauge_length": self.gauge_length,
            "channel_spacing": self.channel_spacing,
            "fibre_path": self.path.tolist(),
        }

    def __repr__(self) -> str:
        return (
            f"<Fibre: {len(self)} channels {self.channel_spacing:g} m apart, gauge {self.gauge_length:g} m>"
        )


def _corners(path: Array) -> Array:
    """A path without its repeated points, and without those at which it does not turn."""
    path = path[np.diff(path, axis=0, prepend=np.nan).any(axis=1)]
    if len(path) < 2:
        raise InputError("the fibre's path needs two different points or more, each (x, z) in m.")
    pieces = np.diff(path, axis=0)
    turns = np.hypot(*np.diff(pieces / np.hypot(*pieces.T)[:, None], axis=0).T) > 1e-10
    return path[np.concatenate([[True], turns, [True]])]
