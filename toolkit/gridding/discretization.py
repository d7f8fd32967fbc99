"""`discretize`: check a model against a grid, choose the method and the kind of grid, and make the medium."""

import dataclasses
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..cores import one_blas_thread
from ..errors import InputError, warn
from ..fields import DIP_COUPLING
from ..model.boundaries import TOUCHING
from ..model.fitted.grid import FittedGrid
from ..model.gradient import Gradient
from ..model.grid import Grid
from ..model.interfaces import Horizon
from ..model.layout import PML_CELLS, Layout, absorbing_cells, guides_waves
from ..model.material import VACUUM, Material
from ..model.model import Model
from .assembly import assemble, require_room
from .attenuation import with_loss
from .fitted import assemble_fitted
from .geometry.regions import Scene
from .medium import Medium
from .methods.band_limited import BandLimited
from .methods.base import Method
from .methods.lowpass import Lowpass
from .methods.orthorhombic import Orthorhombic
from .methods.sample import Sample
from .methods.schoenberg_muir import SchoenbergMuir
from .methods.step import AntiAliasedStep

_METHODS: dict[str, Any] = {
    "sample": Sample,
    "step": AntiAliasedStep,
    "lowpass": Lowpass,
    "schoenberg-muir": SchoenbergMuir,
    "orthorhombic": Orthorhombic,
    "band-limited": BandLimited,
}
_COMMON_OPTIONS = ("absorbing_cells", "dips")

METHODS = (*_METHODS, "auto")
"""The names that `discretize` takes as its ``method``."""


def discretize(model: Model, grid: Grid, method: str = "auto", **options: Any) -> Medium:
    """Put a model on a grid, and on the absorbing layer round it.

    The kind of grid (acoustic, Virieux or Lebedev) is the cheapest that holds the result.

    Parameters
    ----------
    model, grid
        The ground, and the extent and spacing to model it at.
    method
        One of `METHODS`. ``"auto"`` is ``"band-limited"``, which is nearly always the most accurate.
    **options
        The method's own parameters. ``"step"``: ``half_width=3`` (cells), ``beta=3``.
        ``"lowpass"``: ``oversampling=10``, ``taps=51``, ``cutoff=1.1`` (× Nyquist).
        ``"schoenberg-muir"``: ``oversampling=None`` (exact areas). ``"orthorhombic"``: ``oversampling=8``.
        ``"band-limited"``: ``cutoff``, ``half_width`` and ``beta``, as in `band_limited_step`.
        Any method takes ``absorbing_cells``, from 10 to 60. The default, 20 or more, sends back under 0.1 %;
        15 is cheaper, and sends back 0.1 to 0.4 % in isotropic rock.
        Any method also takes ``dips``, the grid for interfaces that dip between untilted rocks. ``"virieux"``
        takes half the time of the default, ``"lebedev"``, for about three times the error. Tilted rock and
        sloping rows stay on the Lebedev grid.

    Returns
    -------
    Medium
        Densities (kg/m³) and stiffnesses (Pa) at the grid's staggered positions, for `simulate`.

    Examples
    --------
    >>> import dipwave as dw
    >>> soft, hard = dw.Material.acoustic(1000, 1500), dw.Material.acoustic(1500, 2000)
    >>> model = dw.Model.layered([soft, hard], [dw.Plane(dip=20, through=(0, 40))])
    >>> dw.discretize(model, dw.Grid(x=(0, 150), z=(0, 100), spacing=10)).method
    'band-limited'
    """
    return Gridding.of(model, grid, method, options).medium()


@dataclasses.dataclass(frozen=True, eq=False)
class Gridding:
    """How a model is to be gridded: on which layout, by which method, and between which speeds (m/s)."""

    model: Model
    layout: Layout
    name: str
    method: Method
    options: dict[str, Any]
    speed_range: tuple[float, float]

    @classmethod
    def of(cls, model: Model, grid: Grid, method: str, options: dict[str, Any]) -> "Gridding":
        """Check the arguments of `discretize`, and choose the absorbing layer."""
        for what, given, wanted in (("model", model, Model), ("grid", grid, Grid)):
            if not isinstance(given, wanted):
                raise InputError(f"the {what} must be a {wanted.__name__}, not {type(given).__name__}.")
        name = "band-limited" if checks.one_of("method", method, METHODS) == "auto" else method
        accepted = tuple(option.name for option in dataclasses.fields(_METHODS[name]))
        own = {option: value for option, value in options.items() if option not in _COMMON_OPTIONS}
        for option in own:
            if not accepted:
                raise InputError(f"the method {name!r} takes no options, and was given {option!r}.")
            checks.one_of(f"an option of the method {name!r}", option, accepted)
        gridder = _METHODS[name](**own)
        checks.one_of("dips", options.get("dips", "lebedev"), ("lebedev", "virieux"))

        _require_ground_on_top(model, grid)
        _require_overlap(model, grid)
        layout = Layout(grid, PML_CELLS)
        all_solid = all(isinstance(m, Material) and not m.is_fluid for m in model.regions)
        require_room(layout, "virieux" if all_solid else "acoustic")
        speed_range = model.speed_range(grid.x, grid.z)
        rocks = (*model.materials, *(filling for _, filling in model.bodies))
        has_rock = not all(m.is_fluid or m == VACUUM for m in rocks) or (
            model.raster and model.raster.vs.any()
        )
        longest_edge = max(grid.row_count, grid.shape[1]) if has_rock else 1
        guided = bool(has_rock) and guides_waves(model, grid)
        stiffnesses = _anisotropic_stiffnesses(model, grid, speed_range[0])
        cells = options.get(
            "absorbing_cells", absorbing_cells(stiffnesses, grid.edge_slope, longest_edge, guided)
        )
        layout = Layout(grid, checks.whole("absorbing_cells", cells, 10, 60))
        return cls(model, layout, name, gridder, dict(options), speed_range)

    def medium(self, least_kind: str = "acoustic") -> Medium:
        """The model on the cheapest kind of grid, from ``least_kind`` up, that holds it."""
        with one_blas_thread():
            if self.model.is_lossy:
                medium = with_loss(self.model, self.elastic, least_kind, in_place=True)
            else:
                medium = self.elastic(self.model, least_kind)
        if medium.notes and self.name != "band-limited":  # for which this is part of the method
            warn(f"method={self.name!r}: {medium.notes[0]} method='auto' is more accurate there.")
        return medium

    def elastic(self, elastic: Model, least_kind: str) -> Medium:
        """The medium of a lossless model that stands in for this one."""
        layout, method, speeds = self.layout, self.method, self.speed_range
        dips = self.options.get("dips", "lebedev")
        if layout.rows is not None:
            result = assemble_fitted(elastic, layout, method, speeds[0], least_kind, dips)
        else:
            scene = Scene.of(elastic, layout, speeds[0], method.keeps_seabed)
            result = assemble(scene, layout, method, least_kind, dips)
        arrays = result.arrays
        if result.kind == "virieux" and not any(
            arrays[name].any() for name in DIP_COUPLING if name in arrays
        ):
            arrays = {name: array for name, array in arrays.items() if name not in DIP_COUPLING}
        notes = (
            f"At {result.limited:,} samples by strong contrasts, the filter's overshoot was limited to keep "
            "the medium physical: they are blended toward the plain average over each cell.",
        ) * bool(result.limited)
        return Medium(
            layout,
            result.kind,
            self.name,
            arrays,
            speeds,
            result.seabed,
            self.model,
            notes,
            self.options,
        )


def _anisotropic_stiffnesses(model: Model, grid: Grid, slowest: float) -> Array:
    """What the absorbing layer must hold, ``(n, 3, 3)`` in Pa. Rock that varies is probed round the grid."""
    found: list[Array] = [np.zeros((0, 3, 3))]
    for index, filling in enumerate(model.regions):
        if filling.is_isotropic:
            continue
        if isinstance(filling, Material):
            found.append(filling.stiffness[np.newaxis])
            continue
        x, z = np.hstack([_rim(grid, cells) for cells in (0, PML_CELLS)])
        here = model.region_at(x, z) == index
        if isinstance(filling, Gradient):
            stiffness = filling.continued_at(x[here], z[here], slowest).stiffness
        else:
            stiffness = filling.properties_at(x[here], z[here]).stiffness
        found.append(np.unique(stiffness, axis=0))
    return np.concatenate(found)


def _rim(grid: Grid, cells: int) -> Array:
    """``(2, n)`` points (m) along the absorbing sides, this many cells outside the grid."""
    top = grid.z[0] if grid.top == "free" else grid.z[0] - cells * grid.dz
    x = np.linspace(grid.x[0] - cells * grid.dx, grid.x[1] + cells * grid.dx, 128)
    z = np.linspace(top, grid.z[1] + cells * grid.dz, 128)
    sides = [(x[0], z), (x[-1], z), (x, z[-1])] + [(x, z[0])] * (grid.top != "free")
    return np.hstack([np.broadcast_arrays(*side) for side in sides])


def _require_ground_on_top(model: Model, grid: Grid) -> None:
    """Refuse VACUUM anywhere but over a free top."""
    empty = [
        i for i, filling in enumerate(model.regions) if isinstance(filling, Material) and filling.is_vacuum
    ]
    if not empty:
        return
    if empty != [0] or not model.interfaces:
        raise InputError(
            "VACUUM can only be the top layer, over the ground. For a cavity, use air: "
            "Material.acoustic(rho=1.2, vp=340)."
        )
    if isinstance(grid, FittedGrid):
        return
    surface = model.interfaces[0]
    depths = surface.z if isinstance(surface, Horizon) else surface.depth(grid.x)
    if np.ptp(depths) > TOUCHING * grid.dz:
        raise InputError(
            "the surface under VACUUM is not level, and a plain Grid has no topography. "
            "Use Grid.fitted(model, x, z, spacing), whose rows follow the ground."
        )
    if grid.top != "free" or abs(depths[0] - grid.z[0]) > TOUCHING * grid.dz / 2:
        raise InputError(
            f"the model has a free surface under VACUUM at z = {depths[0]:.10g}, so the grid must start "
            f"there, with top='free'. It starts at z = {grid.z[0]:.10g}, with top={grid.top!r}."
        )


def _require_overlap(model: Model, grid: Grid) -> None:
    """Refuse a raster or a horizon that lies wholly off the grid: its edge would be all that was modelled."""
    spans = [
        (f"the picks of interface {i}", "x", top.x[0], top.x[-1])
        for i, top in enumerate(model.interfaces)
        if isinstance(top, Horizon)
    ]
    if (raster := model.raster) is not None:
        for axis, count, start, step in zip(
            "xz", raster.shape[::-1], raster.origin, raster.spacing, strict=True
        ):
            if count > 1:
                spans.append(("the raster's samples", axis, start, start + (count - 1) * step))
    for what, axis, first, last in spans:
        least, greatest = getattr(grid, axis)
        if last <= least or first >= greatest:
            raise InputError(
                f"{what} span {axis} = {first:.10g} to {last:.10g}, and the grid {axis} = {least:.10g} to "
                f"{greatest:.10g}: they do not overlap. Check the origin and the units (m), "
                "and that z points down."
            )
