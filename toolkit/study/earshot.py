"""The region from which a wave can get back to a receiver before the record ends."""

import numpy as np

from ..checks import Array

_SAMPLES = 101  # each way


def earshot(source: Array, receivers: Array, speeds: tuple[float, float], duration: float) -> Array:
    """``(n, 2)`` points (m) that fill the region, to about 1 % of its size, for an interface at z = 0.

    ``speeds`` are the fastest (m/s) above and below the interface.
    """
    survey, reach = np.vstack([source, receivers]), max(speeds) * duration / 2
    x, z = np.linspace(survey.min(axis=0) - reach, survey.max(axis=0) + reach, _SAMPLES).T
    points = np.stack(np.meshgrid(x, z), axis=-1).reshape(-1, 2)

    def first_arrival(origins: Array) -> Array:
        """Fermat's least time (s) to each point: straight, or by way of the interface and along it."""
        entering = _straight_times(origins, x, speeds).min(axis=0)
        leaving = (entering + abs(x[:, None] - x) / max(speeds)).min(axis=1)
        times = (leaving + _straight_times(points, x, speeds)).min(axis=1)
        for origin in origins:
            below = bool(origin[1] >= 0)
            straight = np.hypot(*(points - origin).T) / speeds[below]
            np.minimum(times, straight, out=times, where=(points[:, 1] >= 0) == below)
        return times

    return points[first_arrival(survey[:1]) + first_arrival(survey[1:]) < duration]


def _straight_times(points: Array, x: Array, speeds: tuple[float, float]) -> Array:
    """``[point, x]``: the time (s) from each point to each place on the interface."""
    return np.hypot(points[:, :1] - x, points[:, 1:]) / np.where(points[:, 1:] < 0, *speeds)
