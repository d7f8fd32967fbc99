"""Pieces of the diagrams: staggered samples, cells and group-velocity curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

import dipwave as dw

OFFSETS = {"rr": (0, 0), "sr": (0.5, 0), "rs": (0, 0.5), "ss": (0.5, 0.5)}
SYMBOLS = {
    "normal": {"marker": "s", "color": "black", "markersize": 7},
    "shear": {"marker": "o", "color": "black", "markersize": 14, "fillstyle": "none"},
    "vx": {"marker": ">", "color": "#7b3294", "markersize": 12, "fillstyle": "none", "markeredgewidth": 1.4},
    "vz": {"marker": "v", "color": "#b8860b", "markersize": 7},
}
NAMES = {
    "normal": r"$\sigma_{xx}$, $\sigma_{zz}$ or $p$",
    "shear": r"$\sigma_{xz}$",
    "vx": "$v_x$",
    "vz": "$v_z$",
}
VIRIEUX = {"normal": ["rr"], "vx": ["sr"], "vz": ["rs"], "shear": ["ss"]}


def draw_samples(ax: Axes, fields: dict[str, list[str]], cells: int) -> list[Line2D]:
    """Mark where each field is sampled, over ``cells`` cells each way."""
    marks = []
    for field, positions in fields.items():
        points = np.concatenate(
            [np.mgrid[: cells + 1, : cells + 1].T.reshape(-1, 2) + OFFSETS[each] for each in positions]
        )
        points = points[(points <= cells).all(axis=1)]
        marks += ax.plot(*points.T, linestyle="none", label=NAMES[field], **SYMBOLS[field])
    ax.grid(color="0.8")
    ax.set_axisbelow(True)
    label_cells(ax, -0.3, cells + 0.3)
    return marks


def label_cells(ax: Axes, least: float, greatest: float) -> None:
    """Square axes in cells, with z down and a tick at each node."""
    nodes = np.arange(np.ceil(least), greatest)
    ax.set(xticks=nodes, yticks=nodes, xlim=(least, greatest), ylim=(greatest, least), aspect="equal")
    ax.set(xlabel="x (cells)", ylabel="z (cells)")


def rock_in_cell(model: dw.Model, method: str, centre: tuple[float, float], spacing: float) -> dw.Material:
    """All that a method makes of one cell.

    A staggered grid keeps each quantity at its own position, so each is read from a grid that is shifted to
    put that position at the ``centre`` (m).
    """
    media = {}
    for position in ("rr", "sr", "ss"):
        x, z = np.subtract(centre, np.multiply(OFFSETS[position], spacing))
        grid = dw.Grid((x, x + 8 * spacing), (z, z + 8 * spacing), spacing)
        media[position] = dw.discretize(model, grid, method)

    def value(quantity: str) -> float:
        for position, medium in media.items():
            if (array := medium.arrays.get(f"{quantity}_{position}")) is not None:
                return float(array[medium.layout.interior][0, 0])
        return 0.0

    c11, c13, c15, c33, c35, c55 = map(value, ("c11", "c13", "c15", "c33", "c35", "c55"))
    return dw.Material.anisotropic(1 / value("bx"), [[c11, c13, c15], [c13, c33, c35], [c15, c35, c55]])


def fronts(material: dw.Material) -> np.ndarray:
    """The group velocities (m/s) of qP and qS all round, ``[wave, (x, z), angle]``."""
    return material.group_vector(np.linspace(0, 360, 361)).transpose(0, 2, 1)
