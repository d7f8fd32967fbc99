"""Pictures of the rocks: a model as it was described, and a medium as it was gridded."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..gridding.medium import Medium
from ..model.grid import Grid
from ..model.interfaces import Horizon, Plane
from .figures import add_title
from .scales import label_axis, prefixed
from .sections import (
    Extent,
    cell_extent,
    draw_outlines,
    draw_section,
    draw_survey,
    section_panels,
    source_positions,
)

if TYPE_CHECKING:
    from ..model.model import Model

_ROCK_UNITS = {"vp": "m/s", "vs": "m/s", "rho": "kg/m³"}
_MODULI = {"c11": (0, 0), "c13": (0, 1), "c15": (0, 2), "c33": (1, 1), "c35": (1, 2), "c55": (2, 2)}
_PIXELS = 400_000


def plot_model(
    model: "Model",
    grid: Grid | None = None,
    sources: Any = None,
    receivers: ArrayLike | None = None,
    *,
    quantity: str | Sequence[str] = "vp",
    cmap: str = "viridis",
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a model with its interfaces and a survey.

    Parameters
    ----------
    grid
        Its extent is drawn. Without one, the picture takes in the raster, picks, bodies and survey.
    sources, receivers
        Sources or ``(n, 2)`` positions in m.
    quantity
        ``"vp"``, ``"vs"``, ``"rho"`` or a stiffness from ``"c11"`` to ``"c55"``; a list gives a panel each.
        In anisotropic rock the speeds are ``√(c33/ρ)`` and ``√(c55/ρ)``.
    """
    names = _quantities(quantity, (*_ROCK_UNITS, *_MODULI))
    survey = source_positions(sources), checks.points("receivers", receivers)
    if grid is not None and not isinstance(grid, Grid):
        raise InputError(f"grid is a {type(grid).__name__}; give a Grid, or leave it out.")
    extent = _natural_extent(model, np.vstack(survey)) if grid is None else (grid.x, grid.z)
    figure, axes = section_panels(ax, len(names), extent)
    for panel, name, values in zip(axes, names, sample_model(model, extent, names), strict=True):
        _draw_property(panel, name, values, extent, cmap)
    draw_outlines(axes, model, extent)
    _finish(axes, survey, title)
    return figure


def plot_medium(
    medium: Medium,
    sources: Any = None,
    receivers: ArrayLike | None = None,
    *,
    quantity: str | Sequence[str] = "vp",
    absorbing: bool = False,
    cmap: str = "viridis",
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a gridded medium cell by cell, each quantity at its own staggered position.

    Parameters
    ----------
    sources, receivers
        Sources or ``(n, 2)`` positions in m.
    quantity
        ``"vp"``, ``"vs"``, ``"rho"`` or a name in ``medium.arrays``; a list gives a panel each.
    absorbing
        Whether to show the absorbing layer too, outside a dashed line.
    """
    from scipy.ndimage import median_filter

    names = _quantities(quantity, (*_ROCK_UNITS, *medium.arrays))
    survey = source_positions(sources), checks.points("receivers", receivers)
    rows, columns = (slice(None), slice(None)) if absorbing else medium.layout.interior
    (left, right), (top, bottom) = medium.grid.x, medium.grid.z
    x, z = medium.layout.coordinates()
    figure, axes = section_panels(ax, len(names), cell_extent(x[columns], z[rows]))
    for panel, name in zip(axes, names, strict=True):
        values, position = _gridded(medium, name)
        x, z = medium.layout.coordinates(position)
        values = values[rows, columns]
        # A filter's overshoot is a cell wide, and would take up much of the colour bar.
        _draw_property(panel, name, values, cell_extent(x[columns], z[rows]), cmap, median_filter(values, 3))
        if absorbing:
            panel.plot([left, right, right, left, left], [top, top, bottom, bottom, top], "w--", linewidth=1)
    _finish(axes, survey, title)
    return figure


def sample_model(model: "Model", extent: Extent, names: Sequence[str]) -> list[Array]:
    """A model's quantities at about a screen's resolution, ``[z, x]``; NaN in a vacuum."""
    (left, right), (top, bottom) = extent
    nx = round(min(max(math.sqrt(_PIXELS * (right - left) / (bottom - top)), 250), 1600))
    x, z = (
        least + (greatest - least) * (np.arange(count) + 0.5) / count
        for (least, greatest), count in zip(extent, (nx, _PIXELS // nx), strict=True)
    )
    rho, stiffness = model.properties_at(x[np.newaxis], z[:, np.newaxis])
    rho = np.where(rho > 0, rho, np.nan)
    values = {name: np.where(rho > 0, stiffness[..., i, j], np.nan) for name, (i, j) in _MODULI.items()}
    values |= {"rho": rho, "vp": np.sqrt(values["c33"] / rho), "vs": np.sqrt(values["c55"] / rho)}
    return [values[name] for name in names]


def _quantities(quantity: str | Sequence[str], choices: tuple[str, ...]) -> list[str]:
    names = quantity if isinstance(quantity, list | tuple) and quantity else [quantity]
    return [checks.one_of("quantity", name, choices) for name in names]


def _natural_extent(model: "Model", survey: Array) -> Extent:
    """A window that holds everything that was placed in a model."""
    placed = [survey, *(np.asarray(polygon.points) for polygon, _ in model.bodies)]
    if (raster := model.raster) is not None:
        far = np.array(raster.origin) + (np.array(raster.vp.shape[::-1]) - 0.5) * raster.spacing
        points = np.vstack([*placed, np.array(raster.origin) - np.array(raster.spacing) / 2, far])
        (left, top), (right, bottom) = points.min(axis=0), points.max(axis=0)
        return (left, right), (top, bottom)
    picks = [np.column_stack([each.x, each.z]) for each in model.interfaces if isinstance(each, Horizon)]
    points = np.vstack([*placed, *picks])
    # A plane's own point may lie far along it, so it counts only where nothing else fixes the place.
    planes = [each.through for each in model.interfaces if isinstance(each, Plane)]
    anchors = points if len(points) else np.array(planes or [(0.0, 0.0)])
    middle = (anchors[:, 0].min() + anchors[:, 0].max()) / 2
    points = np.vstack([anchors, *((middle, float(each.depth(middle))) for each in model.interfaces)])
    least, greatest = points.min(axis=0), points.max(axis=0)
    size = (greatest - least).max() or 1000.0
    half = np.maximum((greatest - least) / 2 + 0.1 * size, (0.6 * size, 0.25 * size))
    (left, top), (right, bottom) = (least + greatest) / 2 - half, (least + greatest) / 2 + half
    return (left, right), (top, bottom)


def _gridded(medium: Medium, name: str) -> tuple[Array, str]:
    """One quantity of a medium, and the staggered position that it is at."""
    arrays = medium.arrays
    if name in arrays:
        return arrays[name].astype(np.float64), name[-2:]
    if name == "rho":
        return 1 / arrays["bx_sr"].astype(np.float64), "sr"
    if name == "vs":
        buoyancy = _one_side(medium, "bx_sr", solid=True)
        buoyancy[:-1] = (buoyancy[:-1] + buoyancy[1:]) / 2
        return np.sqrt(arrays.get("c55_ss", 0.0) * buoyancy), "ss"
    solid, fluid = (_one_side(medium, "bz_rs", solid=side) for side in (True, False))
    for buoyancy in (solid, fluid):
        buoyancy[1:] = (buoyancy[:-1] + buoyancy[1:]) / 2
    buoyancy = solid if medium.seabed is None else np.where(medium.seabed.solid, solid, fluid)
    return np.sqrt(arrays.get("c33_rr", arrays["c11_rr"]) * buoyancy), "rr"


def _one_side(medium: Medium, name: str, solid: bool) -> Array:
    """An array with the solid, or the fluid, continued across the seabed, as that side's waves feel it."""
    values = medium.arrays[name].astype(np.float64)
    if medium.seabed is not None:
        band = medium.seabed.band[name[-2:]]
        across = (band.distance >= 0) != solid
        values.flat[band.index[across]] = band.other[name][across]
    return values


def _draw_property(
    ax: Axes, name: str, values: Array, extent: Extent, cmap: str, typical: Array | None = None
) -> None:
    """Draw a section with a colour bar that spans its values, or else the ``typical`` ones."""
    least, greatest = _colour_range(values if typical is None else typical)
    image = draw_section(ax, values, extent, cmap=cmap, vmin=least, vmax=greatest)
    size = max(abs(least), abs(greatest))
    beyond = int((values < least - 1e-3 * size).any()) + 2 * int((values > greatest + 1e-3 * size).any())
    bar = ax.figure.colorbar(image, ax=ax, pad=0.02, extend=("neither", "min", "max", "both")[beyond])
    if name in _ROCK_UNITS:
        unit = 1.0, _ROCK_UNITS[name]
    else:
        unit = prefixed(size, "Pa") if name.startswith("c") else (1.0, "m³/kg")
    label_axis(bar.ax.yaxis, name, *unit)


def _colour_range(values: Array) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    least, greatest = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    size = max(abs(least), abs(greatest))
    if greatest - least <= 1e-5 * size:  # uniform: do not spread the colours over rounding
        return least - 0.1 * size, greatest + (0.1 * size or 1.0)
    return least, greatest


def _finish(axes: list[Axes], survey: tuple[Array, Array], title: str | None) -> None:
    for ax in axes:
        draw_survey(ax, *survey)
    if any(len(points) for points in survey):
        axes[0].legend(loc="lower left", fontsize="small")
    add_title(axes, title)
