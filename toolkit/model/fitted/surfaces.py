"""Which of a model's surfaces the rows of a fitted grid lie on."""

from typing import NamedTuple

import numpy as np

from ...checks import Array, Index
from ...errors import InputError, warn
from ..grid import Grid
from ..model import Model
from ..raster import Raster
from .grid import FittedGrid
from .relief import MARGIN

_THINNEST_WET, THINNEST_DRY = 0.02, 0.25  # columns' spacings; the time step falls with a zone's thickness
_MOST_PINCH = 25.0  # a zone's greatest thickness over its least
_STEEP, _TOO_STEEP = 1.2, 1.8  # slopes of 50° and 61°
_SKIN, _SKIN_WEIGHT = 1.0, 4.0  # columns' spacings under the ground, where a contrast counts so many times
_INSIDE = slice(2 * MARGIN, -2 * MARGIN)


class Surface(NamedTuple):
    """A candidate: its z (m) on the half columns, and the model's regions just above and below.

    ``contrast`` is the greatest ratio of a modulus across it; infinite where it is ``wet``, parting fluid
    from solid. ``softer_below`` says which side is the fluid, or else has the lower impedance.
    ``fluid_sides`` holds 0 if there is fluid above it, and 1 if below.
    """

    z: Array
    above: int
    below: int
    contrast: float = np.inf
    wet: bool = False
    softer_below: bool = False
    fluid_sides: tuple[int, ...] = ()
    density_ratio: float = 1.0  # below over above
    modulus_ratio: float = 1.0


class Zone(NamedTuple):
    """The regions between two followed surfaces, whether all there is fluid, and whether it has one alone."""

    top_layer: int
    bottom_layer: int
    fluid: bool
    single: bool


def followed_surfaces(model: Model, grid: Grid, contrast: float) -> tuple[list[Surface], list[Zone]]:
    """The surfaces from the top down, a free top included, and the zones above, between and below them.

    Rows follow the ground, every fluid-solid contact that spans the grid, and every other interface that
    does so with at least this ``contrast``, as far as these keep clear of each other.
    """
    x = half_columns(grid)
    ground = [_ground(model, grid, x)] if grid.top == "free" else []
    ceiling = ground[0].z[_INSIDE] if ground else grid.z[0]
    interfaces = _interfaces(model, x)
    hidden_above = [top for top in interfaces if (top.z[_INSIDE] <= ceiling).all()]
    hidden_below = [top for top in interfaces if (top.z[_INSIDE] >= grid.z[1]).all()]
    first = max([top.below for top in hidden_above], default=int(model.surface is not None))
    last = min([top.above for top in hidden_below], default=len(model.regions) - len(model.bodies) - 1)
    shown = [top for top in interfaces if first <= top.above and top.below <= last]

    def is_candidate(top: Surface) -> bool:
        z = top.z[_INSIDE]
        within = top.wet or contrast == 1 or (grid.z[0] < z.min() and z.max() < grid.z[1])
        is_skin = bool(ground) and (z - ceiling).max() < _SKIN * grid.dx
        return (
            within
            and top.contrast * (_SKIN_WEIGHT if is_skin else 1) >= contrast
            and _steepest(top.z, grid) <= _STEEP
        )

    candidates = sorted(filter(is_candidate, (_probed(model, top, x, grid) for top in shown)), key=_priority)
    while True:
        chosen = list(ground)
        for top in candidates:
            if all(_keep_clear(top, other, grid, contrast) for other in chosen):
                chosen.append(top)
        chosen.sort(key=lambda top: top.z[_INSIDE].mean())
        zones = _zones(model, chosen, first, last, x, bool(ground))
        # A fluid side must be fluid throughout. If not, it is left to the overlapping fields.
        broken = [
            top for n, top in enumerate(chosen) for side in top.fluid_sides if not zones[n + side].fluid
        ]
        if not broken:
            return _kept_apart(chosen), zones
        candidates = [top for top in candidates if top is not broken[0]]


def require_same_surfaces(model: Model, grid: FittedGrid) -> None:
    """Refuse a model whose surfaces are not those that the grid's rows lie on."""
    x, free, rows = grid.surface_x, grid.top == "free", grid.relief.surfaces
    ground = np.full(len(x), grid.z[0]) if model.surface is None else model.surface.depth(x)
    wanted = [ground] * free + contact_depths(model, grid, x)
    moved = np.abs(np.reshape(wanted, rows.shape) - rows)[:, _INSIDE].max(initial=0) > 1e-6 * grid.dx
    layers = len(model.regions) - len(model.bodies)
    if moved or (model.surface is not None and not free) or grid.blocks[-1].bottom_layer >= layers:
        raise InputError(
            "the grid was fitted to a model with another ground, seabed or strong interface than this one. "
            "Fit a new grid to it; with contrast=math.inf, interfaces between rocks are free to move."
        )


def contact_depths(model: Model, grid: FittedGrid, x: Array) -> list[Array]:
    """The model's own z (m) at each ``x`` (m) of the contacts between a grid's blocks; or else infinity."""
    tops = {top.below: top.z for top in _interfaces(model, x)} if len(grid.blocks) > 1 and len(x) else {}
    return [tops.get(block.top_layer, np.inf + x) for block in grid.blocks[1:]]


def half_columns(grid: Grid) -> Array:
    """The x (m) at which a grid's surfaces are sampled."""
    return grid.x[0] + grid.dx * (np.arange(2 * (grid.shape[1] + 2 * MARGIN) - 1) / 2 - MARGIN)


def seabed_depth(model: Model, x: Array) -> Array:
    """The z (m) at each ``x`` (m) of the first solid under fluid, as a fitted grid would have it."""
    for top in _interfaces(model, x.ravel()):
        if model.raster is not None or (
            model.materials[top.above].is_fluid and not model.materials[top.below].is_fluid
        ):
            return top.z.reshape(x.shape)
    raise InputError("the model has no seabed there: no layer or samples of fluid lie over solid ones.")


def water_pixels(raster: Raster) -> Index:
    """How many samples of fluid each of a raster's columns starts with."""
    return np.logical_and.accumulate(raster.vs == 0, axis=0).sum(axis=0)


def _priority(top: Surface) -> tuple[bool, float]:
    return not top.wet, -top.contrast


def _ground(model: Model, grid: Grid, x: Array) -> Surface:
    z = np.full(len(x), grid.z[0]) if model.surface is None else model.surface.depth(x)
    if z[_INSIDE].min() >= grid.z[1]:
        raise InputError(
            f"the ground is at z = {z[_INSIDE].min():.10g} or deeper, and the grid ends at "
            f"z = {grid.z[1]:.10g}, so it would hold only VACUUM. z points down: an elevation is −z."
        )
    slope = _steepest(z, grid)
    words = f"the ground slopes by up to {np.degrees(np.arctan(slope)):.0f}°, and rows follow it well to 45°"
    if slope > _TOO_STEEP:
        raise InputError(f"{words}. Smooth its cliffs, and check that x and z are both in m.")
    if slope > _STEEP:
        warn(f"{words}. Check the traces on a finer grid.")
    return Surface(z, 0, 0)


def _steepest(z: Array, grid: Grid) -> float:
    """The greatest slope over two columns."""
    return float(np.abs(z[4:] - z[:-4])[2 * MARGIN - 2 : 2 - 2 * MARGIN].max()) / (2 * grid.dx)


def _interfaces(model: Model, x: Array) -> list[Surface]:
    """The top of each layer and all later ones together, since those cut it; or a raster's seabed."""
    first = int(model.surface is not None)
    if model.raster is not None:
        return [Surface(z, first, first)] if (z := _raster_seabed(model.raster, x)) is not None else []
    depths = np.reshape([top.depth(x) for top in model.interfaces], (-1, len(x)))
    envelopes = np.minimum.accumulate(depths[::-1], axis=0)[::-1]
    return [Surface(envelopes[n], n, n + 1) for n in range(first, len(depths))]


def _raster_seabed(raster: Raster, x: Array) -> Array | None:
    """The base of the water, with the pixels' staircase smoothed but each sample left on its own side."""
    steps = water_pixels(raster).astype(np.float64)
    wanted = steps[raster.nearest(0, x.min()) : raster.nearest(0, x.max()) + 1]
    if wanted.min() == 0 or wanted.max() == raster.shape[0]:
        return None
    line = steps
    for _ in range(200 * bool(np.ptp(steps))):  # toward the least curvature that the samples allow
        bend = np.diff(np.pad(line, 2, mode="reflect", reflect_type="odd"), 4)
        line = np.clip(line - bend / 9, steps - 0.49, steps + 0.49)
    pixel_x = raster.origin[0] + raster.spacing[0] * np.arange(raster.shape[1])
    return raster.origin[1] + raster.spacing[1] * (np.interp(x, pixel_x, line) - 0.5)


def _probed(model: Model, top: Surface, x: Array, grid: Grid) -> Surface:
    """The surface with what lies on its two sides. Its contrast is zero if rows cannot lie on it."""
    if model.raster is not None:
        return top._replace(wet=True, fluid_sides=(0,))
    rho, stiffness = model.properties_at(x[_INSIDE], top.z[_INSIDE] + 1e-4 * grid.dx * np.array([[-1], [1]]))
    normal, shear = stiffness[..., 1, 1], stiffness[..., 2, 2]
    fluid = shear == 0
    if (fluid != fluid[:, :1]).any() or not rho.all():
        return top._replace(contrast=0.0)
    top = top._replace(fluid_sides=tuple(np.flatnonzero(fluid[:, 0]).tolist()))
    if fluid[0, 0] != fluid[1, 0]:
        return top._replace(wet=True, softer_below=bool(fluid[1, 0]))
    jumps = np.diff(np.log([normal, np.where(fluid, rho, shear)]), axis=1)
    above, below = np.log(rho * normal).mean(axis=1) / 2
    top = top._replace(density_ratio=(rho[1] / rho[0]).mean(), modulus_ratio=(normal[1] / normal[0]).min())
    return top._replace(contrast=float(np.exp(np.abs(jumps).max())), softer_below=bool(below < above))


def _keep_clear(top: Surface, other: Surface, grid: Grid, contrast: float) -> bool:
    gap = (top.z - other.z)[_INSIDE]
    gap = gap * (np.sign(gap[0]) if other.above != other.below or other.wet else 1)  # none is above ground
    thinnest = _THINNEST_WET if top.wet or contrast == 1 else THINNEST_DRY
    return bool(gap.min() >= max(thinnest * grid.dx, gap.max() / _MOST_PINCH))


def _zones(model: Model, tops: list[Surface], first: int, last: int, x: Array, free: bool) -> list[Zone]:
    starts = [first] * (1 + free) + [top.below for top in tops[free:]]
    ends = [first] * free + [top.above for top in tops[free:]] + [last]
    bounds = [np.full(len(x), -np.inf), *(top.z for top in tops), np.full(len(x), np.inf)]
    zones = []
    for n, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if model.raster is None:
            fluid = all(layer.is_fluid for layer in model.materials[start : end + 1])
        else:
            fluid = (n < len(tops) and tops[n].wet) or not model.raster.vs.any()
        single = start == end
        for outline, filling in model.bodies:
            along, z = outline.points.T
            reaches = (z > np.interp(along, x, bounds[n])).any() and (
                z < np.interp(along, x, bounds[n + 1])
            ).any()
            fluid, single = fluid and (filling.is_fluid or not reaches), single and not reaches
        zones.append(Zone(start, end, fluid, single))
    return zones


def _kept_apart(tops: list[Surface]) -> list[Surface]:
    """Past the grid's sides, surfaces that would meet are bent smoothly away from each other."""
    kept = tops[:1]
    for top in tops[1:]:
        gap = top.z - kept[-1].z
        least = gap[_INSIDE].min()
        shortfall = np.maximum(least - gap, 0)
        eased = least - 0.3 * least * np.tanh(shortfall / (0.3 * least))
        kept.append(top._replace(z=kept[-1].z + np.where(shortfall > 0, eased, gap)))
    return kept
