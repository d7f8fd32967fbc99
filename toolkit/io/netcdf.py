"""What stored shots and media share: the NetCDF container and its format version."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..errors import InputError
from .inputs import reading
from .output import PathLike, atomic_output

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1
"""Raise this when an older release would misread a new file, and keep reading every earlier version."""

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")


def header(content: str) -> dict[str, Any]:
    """The attributes that mark a dataset as a stored ``"shot"`` or ``"medium"``."""
    return {"content": content, "format_version": FORMAT_VERSION, "dipwave_version": __version__}


def stored_content(dataset: "xarray.Dataset", path: Path) -> str:
    """Whether a dataset holds a ``"shot"`` or a ``"medium"``, in a version that this release reads."""
    version, content = dataset.attrs.get("format_version"), dataset.attrs.get("content")
    if version is not None and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and dipwave {__version__} reads versions up to "
            f"{FORMAT_VERSION}. A newer dipwave wrote it: upgrade to open it."
        )
    if version is None or content not in ("shot", "medium"):
        raise InputError(
            f"{path} is NetCDF, but not a shot or a medium that dipwave stored. "
            "A model's raster goes in a case file, under [raster]."
        )
    return str(content)


def to_json(values: Mapping[str, Any]) -> str:
    """Settings as JSON, which keeps the booleans, nulls and nesting that attributes cannot."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        raise InputError(f"the setting {value!r} cannot be stored; use numbers, text and lists of them.")

    return json.dumps(values, default=plain)


def write_dataset(dataset: "xarray.Dataset", path: PathLike, overwrite: bool) -> None:
    """Write NetCDF-4, whole or not at all."""
    no_fill = {name: {"_FillValue": None} for name in dataset.variables}
    with atomic_output(path, overwrite) as temporary:
        dataset.to_netcdf(temporary, engine="h5netcdf", encoding=no_fill)


@contextmanager
def open_dataset(path: Path, what: str = "NetCDF") -> Iterator["xarray.Dataset"]:
    """Open NetCDF-3 or NetCDF-4 lazily. A failure within the block is blamed on the file."""
    import xarray

    with path.open("rb") as file:
        engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
    with (
        reading(path, what),
        xarray.open_dataset(path, engine=engine, decode_times=False, decode_timedelta=False) as dataset,
    ):
        yield dataset
