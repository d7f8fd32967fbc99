"""The shots that the benchmarks time, and the settings that a program runs one with."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dipwave as dw

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

MARMOUSI_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "marmousi2"
MARMOUSI_SPACING = 12.5
PHYSICS = ("acoustic", "isotropic")
PAPER_DIP = 22.5
_MARGIN = 40.0
# The stretch of interface in the box, in m along it from under the source. It diffracts where it meets the
# absorbing layer, and these ends keep that near 0.3 % of the reflection even with a peer's thin layer.
_INTERFACE = {"acoustic": (-400, 600), "isotropic": (-700, 925)}
_MARMOUSI_FILES = {
    "vp": "vp_00221_00601_12.5m.bin",
    "vs": "Marmousi_vs_221_601_12.5m.bin",
    "rho": "rho_00221_00601_12.5m.bin",
}


@dataclass(frozen=True, eq=False)
class Case:
    """An explosion in a model of fluids and isotropic rocks. Extents are in m, and times in s.

    ``on_nodes`` says that the source and receivers lie on nodes, so that a peer need not interpolate them.
    """

    model: "dw.Model"
    x: tuple[float, float]
    z: tuple[float, float]
    source: dw.Source
    receivers: NDArray
    duration: float
    sample_interval: float
    on_nodes: bool = False
    top: str = "absorbing"

    def grid(self, spacing: float | tuple[float, float]) -> dw.Grid:
        """The least grid that covers the extent, with a node at the source or on a free top above it."""
        node = self.source.position[0], self.z[0] if self.top == "free" else self.source.position[1]
        x, z = (
            (at + step * math.floor((low - at) / step), at + step * math.ceil((high - at) / step))
            for at, step, (low, high) in zip(node, np.broadcast_to(spacing, 2), (self.x, self.z), strict=True)
        )
        return dw.Grid(x, z, spacing, self.top)


@dataclass(frozen=True)
class Settings:
    """How a program runs a case.

    ``method`` is one of dipwave's, whose arrays a peer is given; or ``"nodes"``, for a peer's own way, which
    is to sample the model at the nodes and average between them. ``dips`` is for dipwave's own runs. Devito
    also takes ``spacing`` and ``half_order`` as pairs, along x and z.
    """

    spacing: float | tuple[float, float]
    half_order: int | tuple[int, int]
    method: str = "auto"
    absorbing_cells: int = 20
    dips: str = "lebedev"


def paper(physics: str) -> Case:
    """The paper's experiment at 22.5°, in one box for every program."""
    setup = dw.study.paper_experiments()[physics].at(PAPER_DIP, spacing=1)
    ends = _INTERFACE[physics]
    along = np.cos(np.radians(PAPER_DIP)), np.sin(np.radians(PAPER_DIP))
    points = np.vstack([setup.source.position, setup.receivers, np.outer(ends, along)])
    x, z = zip(points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN, strict=True)
    return Case(setup.model, x, z, setup.source, setup.receivers, setup.duration, setup.sample_interval)


def field(name: str) -> tuple[Case, dw.Shot]:
    """A case of tests/data/field in the extent that it names, and its exact shot."""
    from support import field_case

    found = field_case(name)
    return Case(found.model, found.x, found.z, *found.survey, top=found.top), found.shot


def has_marmousi(folder: Path = MARMOUSI_FOLDER) -> bool:
    """Whether the folder holds the three files; if not, says so."""
    missing = [name for name in _MARMOUSI_FILES.values() if not (folder / name).is_file()]
    if missing:
        print(f"Skipping Marmousi2: {folder} lacks {missing[0]}. See examples/marmousi.toml for its source.")
    return not missing


def marmousi(folder: Path = MARMOUSI_FOLDER) -> Case:
    """3 s at 3 Hz, into 300 receivers on nodes in the water."""
    arrays = {
        name: np.fromfile(folder / file, "<f4").reshape(601, 221).T for name, file in _MARMOUSI_FILES.items()
    }
    model = dw.Model.from_arrays(**arrays, spacing=MARMOUSI_SPACING)
    receivers = np.linspace((0, 50), (7475, 50), 300)
    source = dw.Source.explosion((3750, 25), dw.Ricker(3))
    return Case(model, (0, 7500), (0, 2750), source, receivers, 3.0, 0.004, on_nodes=True)
