"""The numbers of a model by name, and the model that has other such numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..errors import InputError
from ..model.interfaces import Horizon, Plane, Polygon
from ..model.model import Model
from ..model.raster import Raster
from .rock_parameters import Rock, rock_parameters, with_parameters

RASTER_NAMES = ("rho", "vp", "vs", "epsilon", "delta", "tilt")


class Key(NamedTuple):
    """The ``part`` of a model and of its gradient, and in it a ``number``, a ``parameter``, or both."""

    part: str
    number: int | None
    parameter: str | None

    def __str__(self) -> str:
        return ".".join(str(word) for word in self if word not in (None, "raster"))

    @property
    def aliases(self) -> list[str]:
        """The names that stand for it, from the most exact."""
        names = str(self), f"{self.part}.{self.number}", self.parameter, self.part
        is_outline = self.part in ("interfaces", "bodies")
        return [name for name in (names if is_outline else names[::2]) if name]


def rocks_of(model: Model) -> list[Rock]:
    """Each layer's and then each body's."""
    return [*model.materials, *(rock for _, rock in model.bodies)]


def model_values(model: Model) -> dict[Key, Any]:
    """All the numbers and arrays of a model that can be sought."""
    found: dict[Key, Any] = {}
    if (raster := model.raster) is not None:
        names = RASTER_NAMES[: 2 if not raster.vs.any() else 3 if raster.departures else 6]
        found |= {Key("raster", None, name): getattr(raster, name) for name in names}
    for number, rock in enumerate(rocks_of(model)):
        found |= {Key("materials", number, name): value for name, value in rock_parameters(rock).items()}
    for number, top in enumerate(model.interfaces):
        if top is model.surface:
            continue
        parameters = {None: top.z} if isinstance(top, Horizon) else {"depth": top.through[1], "dip": top.dip}
        found |= {Key("interfaces", number, name): value for name, value in parameters.items()}
    return found | {Key("bodies", number, None): body[0].points for number, body in enumerate(model.bodies)}


def with_values(model: Model, values: Mapping[Key, Any]) -> Model:
    """The model with some of its `model_values` changed. `InputError` if that is not physical."""

    def changed(part: str, number: int | None) -> dict[Any, Any]:
        return {key.parameter: value for key, value in values.items() if key[:2] == (part, number)}

    rocks, tops, outlines = rocks_of(model), list(model.interfaces), [body[0] for body in model.bodies]
    for number, rock in enumerate(rocks):
        if new := changed("materials", number):
            rocks[number] = with_parameters(rock, {name: float(value) for name, value in new.items()})
    for number, top in enumerate(tops):
        if (new := changed("interfaces", number)) and isinstance(top, Horizon):
            tops[number] = Horizon(top.x, new[None], top.smooth)
        elif new and isinstance(top, Plane):
            depth, dip = float(new.get("depth", top.through[1])), float(new.get("dip", top.dip))
            tops[number] = Plane(dip, (top.through[0], depth))
    for number, outline in enumerate(outlines):
        if new := changed("bodies", number):
            outlines[number] = Polygon(new[None])
            if outlines[number].points.shape != outline.points.shape:
                raise InputError(f"two corners of body {number} have met.")
    raster, layers = model.raster, len(model.materials)
    if raster is not None and (new := changed("raster", None)):
        raster = replace(raster, **new)
        given = {name: getattr(raster, name) for name in ("rho", "qp", "qs")}
        if raster.departures:
            lossless = replace(raster, qp=None, qs=None)
            given["stiffness"] = lossless.properties_at(*raster_points(raster)).stiffness
        else:
            given |= {name: getattr(raster, name) for name in RASTER_NAMES}
        given |= {"spacing": raster.spacing, "origin": raster.origin}
        raster = Model.from_arrays(**given, reference_frequency=raster.reference_frequencies).raster
    bodies = tuple(zip(outlines, rocks[layers:], strict=True))
    return replace(
        model, materials=tuple(rocks[:layers]), interfaces=tuple(tops), bodies=bodies, raster=raster
    )


def raster_points(raster: Raster) -> tuple[Array, Array]:
    """The x and z (m) of a raster's samples, which broadcast."""
    x, z = (raster.origin[axis] + raster.spacing[axis] * np.arange(raster.shape[1 - axis]) for axis in (0, 1))
    return x, z[:, None]
