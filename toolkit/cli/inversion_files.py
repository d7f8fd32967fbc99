"""What ``dipwave invert`` and ``dipwave migrate`` read and write."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import Array
from ..errors import InputError, warn
from ..io import load, read_shots
from ..io.output import atomic_output
from ..io.storage.save_load import SHOT_SUFFIXES
from ..model.model import Model
from ..model.raster import Raster
from ..model.source import Source
from ..shot import Shot

if TYPE_CHECKING:
    from ..case.case import Case
    from ..inversion.invert import Inversion

_UNITS = {"rho": "kg/m3", "vp": "m/s", "vs": "m/s", "tilt": "degree"}


def read_observed(data: Path, case: "Case", components: Sequence[str] | None) -> list[Shot]:
    """The shots in a file, or in a folder's files in the order of their names."""
    paths = [data]
    if data.is_dir():
        paths = sorted(p for p in data.iterdir() if p.suffix.lower() in SHOT_SUFFIXES and p.name[0] != ".")
        if not paths:
            raise InputError(f"{data} holds no shots: no file there ends in {', '.join(SHOT_SUFFIXES)}.")
        if len({path.suffix.lower() == ".nc" for path in paths}) > 1:
            raise InputError(
                f"{data} holds both NetCDF and SEG-Y or SU files, which may be the same shots twice. "
                "Keep one kind there, or name one file."
            )
    return [shot for path in paths for shot in _shots_in(path, case, components)]


def _shots_in(path: Path, case: "Case", components: Sequence[str] | None) -> list[Shot]:
    fired = {source.moved_to((0, 0)) for source in case.sources if isinstance(source, Source)}
    if path.suffix.lower() == ".nc" or not path.exists():
        if not isinstance(shot := load(path), Shot):
            raise InputError(f"{path} holds a medium; give shots, as dipwave run writes.")
        if case.sources and fired != {source.moved_to((0, 0)) for source in shot.sources}:
            warn(f"the shots carry their own sources, which are used, and are not like that of {case.path}.")
        return [shot]
    if len(fired) != 1:
        raise InputError(
            f"{path} does not say what was fired, so {case.path} must: give it a point [source] of one kind "
            "and one wavelet. The positions come from the headers."
        )
    source = fired.pop()
    strength: dict[str, Any] = {"force": {"direction": source.direction}, "moment": {"tensor": source.tensor}}
    return read_shots(
        path, wavelet=source.wavelet, component=components, kind=source.kind, **strength.get(source.kind, {})
    )


def write_raster(path: Path, raster: Raster, arrays: Mapping[str, Array], overwrite: bool) -> None:
    """Write ``[z, x]`` arrays on a raster's samples as NetCDF, which a case file's [raster] can name."""
    import xarray

    from ..inversion.model_values import raster_points

    x, z = raster_points(raster)
    axes = {"x": ("x", x, {"units": "m"}), "z": ("z", z.ravel(), {"units": "m", "positive": "down"})}
    variables = {
        name: (("z", "x"), values, {"units": _UNITS.get(name, "1")}) for name, values in arrays.items()
    }
    with atomic_output(path, overwrite) as temporary:
        xarray.Dataset(variables, axes).to_netcdf(temporary, engine="h5netcdf")


def write_results(folder: Path, start: Model, found: "Inversion") -> list[str]:
    """Write an inversion's history and unknowns, in place of any earlier ones, and give the files' names."""
    from ..inversion.model_values import model_values

    before = {str(key): value for key, value in model_values(start).items()}
    rasters = {name: values for name, values in found.values.items() if "." not in name}
    rows = [
        (name, " ".join(map(str, index)), np.asarray(before[name])[index], value)
        for name, values in found.values.items()
        if name not in rasters
        for index, value in np.ndenumerate(values)
    ]
    _write_table(folder / "history.csv", found.history[0]._fields, found.history)
    if rows:
        _write_table(folder / "values.csv", ("unknown", "index", "start", "value"), rows)
    if (raster := found.model.raster) is not None and rasters:
        arrays = {"rho": raster.rho, "vp": raster.vp, "vs": raster.vs} | rasters
        write_raster(folder / "raster.nc", raster, arrays, True)
    written = {"raster.nc": rasters, "values.csv": rows, "history.csv": True}
    for name in (name for name, contents in written.items() if not contents):
        (folder / name).unlink(missing_ok=True)  # of an inversion that this one was forced to replace
    return [name for name, contents in written.items() if contents]


def _write_table(path: Path, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with atomic_output(path, overwrite=True) as temporary, temporary.open("w", newline="") as file:
        csv.writer(file).writerows([titles, *rows])
