"""An array as a file holds it, with whatever the file says about its two axes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..errors import InputError
from .units import Units, recognise, z_sign

X_NAMES = ("x", "distance", "lateral", "offset", "position", "midpoint", "easting", "nx")
_DIRECTIONS = {"depth": "down", "elevation": "up", "height": "up", "altitude": "up"}
Z_NAMES = ("z", "nz", *_DIRECTIONS)


@dataclass(frozen=True)
class Axis:
    """One axis. Whatever the file leaves unsaid is empty."""

    name: str = ""
    coordinates: NDArray | None = None
    unit: str = ""
    positive: str = ""

    @property
    def is_x(self) -> bool:
        """Whether its name says that it is horizontal."""
        return self.name.lower().partition("_")[0] in X_NAMES

    @property
    def is_z(self) -> bool:
        """Whether the file says that it is vertical."""
        return self.name.lower().partition("_")[0] in Z_NAMES

    def metres(self, vertical: bool, defaults: Units, path: Path) -> Array | None:
        """Evenly spaced coordinates in m, as depths if the axis is ``vertical``."""
        if recognise("time", self.unit) or self.name.lower() in ("time", "twt"):
            raise InputError(f"an axis of {path} is time, and dipwave needs lengths. Convert it to depth.")
        if self.coordinates is None or len(self.coordinates) < 2:
            return None
        values = self.coordinates.astype(np.float64)
        steps = np.diff(values)
        rounding = 4 * np.spacing(np.abs(self.coordinates).max()) if self.coordinates.dtype.kind == "f" else 0
        if not (steps.all() and np.ptp(steps) <= 2e-3 * abs(steps.mean()) + rounding):
            raise InputError(
                f"the {'z' if vertical else 'x'} axis of {path} is not evenly spaced: its steps run from "
                f"{steps.min():g} to {steps.max():g}. Resample the raster."
            )
        size = recognise("length", self.unit) if self.unit else defaults.size("length")
        if size is None:
            raise InputError(f"an axis of {path} is in {self.unit!r}, which is not a unit of length.")
        direction = self.positive or _DIRECTIONS.get(self.name.lower().partition("_")[0], defaults.z)
        return values * size * (z_sign(direction) if vertical else 1) + 0.0


@dataclass(frozen=True)
class FileArray:
    """A 2-D array with its two axes in the same order, and the unit of its values if the file states one."""

    values: NDArray
    axes: tuple[Axis, Axis] = (Axis(), Axis())
    unit: str = ""

    @property
    def fastest(self) -> str | None:
        """Whether the last axis is ``"x"`` or ``"z"``, if the file tells."""
        slow, fast = self.axes
        if slow.is_z or fast.is_x:
            return "x"
        return "z" if slow.is_x or fast.is_z else None
