"""A model on a fitted grid: each block of rows is gridded alone, and the blocks are stacked."""

from dataclasses import replace

import numpy as np

from ..checks import Index
from ..errors import InputError
from ..fields import ARRAY_NAMES, KINDS, OFFSETS
from ..model.fitted.grid import Block
from ..model.fitted.surfaces import require_same_surfaces, water_pixels
from ..model.gradient import Gradient
from ..model.grid import Grid
from ..model.layout import Layout
from ..model.model import Model
from ..model.stiffness import TILT_MODULI
from .assembly import VALUE_ROWS, Assembled, assemble, joined_twins, require_room
from .equivalent_media.rounding import rounded
from .geometry.flattening import Flattening
from .geometry.regions import Scene, part, sample_values
from .medium import Seabed, SeabedSamples
from .methods.base import Method

_BY_COST = list(KINDS)


def assemble_fitted(
    model: Model, layout: Layout, method: Method, slowest: float, least_kind: str, dips: str
) -> Assembled:
    """Grid a model onto the cheapest kind of grid that holds every block."""
    rows = layout.rows
    assert rows is not None
    require_same_surfaces(model, rows.grid)
    kind = "lebedev" if not rows.is_level else "acoustic" if rows.fluid.all() else "virieux"
    kind = max(kind, least_kind, key=_BY_COST.index)
    parts = [_block(model, layout, number, method, slowest, kind, dips) for number in range(len(rows.blocks))]
    kind = max((each.kind for each in parts), key=_BY_COST.index)
    parts = [
        each if each.kind == kind else _block(model, layout, n, method, slowest, kind, dips)
        for n, each in enumerate(parts)
    ]

    # A block may lack the C15 and C35 that another has.
    arrays = {name: np.zeros(layout.shape, np.float32) for each in parts for name in each.arrays}
    for each, block in zip(parts, rows.blocks, strict=True):
        for name, values in each.arrays.items():
            arrays[name][block.first : block.last + 1] = values[: block.last + 1 - block.first]
    if kind != "acoustic" and arrays["c55_ss"][rows.fluid].any():
        raise InputError("the model has rock where the grid was fitted to fluid. Fit a new grid to it.")
    seabed = _stacked_seabed(parts, rows.blocks, layout) if any(each.seabed for each in parts) else None
    return Assembled(kind, joined_twins(arrays), seabed, sum(each.limited for each in parts))


def _block(
    model: Model, layout: Layout, number: int, method: Method, slowest: float, kind: str, dips: str
) -> Assembled:
    """One block's rows, and perhaps more below them, on this ``kind`` of grid or a dearer one."""
    rows = layout.rows
    assert rows is not None
    require_room(layout, kind)
    block, own = rows.blocks[number], zone_model(model, layout, number)
    if is_sampled(own, block):
        return _sampled(own, layout, block, slowest, kind)
    return assemble(*flattened_scene(own, layout, number, method, slowest), method, kind, dips)


def is_sampled(own: Model, block: Block) -> bool:
    """Whether a block, with its `zone_model`, holds no jump that needs a filter."""
    return block.spectral or (own.raster is None and len(own.regions) == 1)


def flattened_scene(
    own: Model, layout: Layout, number: int, method: Method, slowest: float
) -> tuple[Scene, Layout]:
    """A block's `zone_model` straightened out, and the plain layout that it is gridded on."""
    rows = layout.rows
    assert rows is not None
    block, dx = rows.blocks[number], rows.grid.dx
    closed = number > 0 or rows.grid.top == "free"
    last = block.last - block.first - layout.padding * (number + 1 == len(rows.blocks))
    box = Grid(
        rows.grid.x, (0 if closed else layout.padding * dx, last * dx), dx, "free" if closed else "absorbing"
    )
    flattening, plain = Flattening(rows, number, layout.origin[0]), Layout(box, layout.padding)
    scene = Scene.of(flattening.model(own), plain, slowest, method.keeps_seabed)
    shows_dips = own.raster is not None and (not rows.is_level or min(own.raster.spacing) < dx * (1 - 1e-6))
    return replace(scene, flattening=flattening, raster_shows_dips=shows_dips), plain


def zone_model(model: Model, layout: Layout, number: int) -> Model:
    """What a block holds, continued upward and downward."""
    rows = layout.rows
    assert rows is not None
    block, x = rows.blocks[number], rows.grid.surface_x
    top, bottom = (rows.z_of(np.asarray(2 * row), x) for row in (block.first, block.last))
    bodies = tuple(
        (outline, filling)
        for outline, filling in model.bodies
        if outline.points[:, 1].max() > top.min() and outline.points[:, 1].min() < bottom.max()
        if filling.is_fluid or not block.fluid
    )
    if (raster := model.raster) is None:
        layers, tops = (
            slice(block.top_layer, block.bottom_layer + 1),
            slice(block.top_layer, block.bottom_layer),
        )
        return Model(model.materials[layers], model.interfaces[tops], bodies)
    kept = zone_pixels(model, rows.blocks, number)
    return Model(bodies=bodies, raster=raster.rearranged(lambda array: array[kept], raster.origin))


def zone_pixels(model: Model, blocks: list[Block], number: int) -> tuple[Index, Index]:
    """The ``[z, x]`` index that continues a block's part of the model's raster upward and downward."""
    raster, block = model.raster, blocks[number]
    assert raster is not None
    columns, (count, width) = np.arange(raster.shape[1]), raster.shape
    first, last = np.zeros(width, np.int64), np.full(width, count - 1)
    if model.surface is not None:  # what the arrays hold above the ground is no part of it
        ground = model.surface.depth(raster.origin[0] + raster.spacing[0] * columns)
        first = np.clip(np.ceil(raster.index(1, ground) - 1e-6), 0, count - 1).astype(np.int64)
    if len(blocks) > 1:  # water, and the rock under it
        water = np.clip(water_pixels(raster), 1, count - 1)
        first, last = (first, water - 1) if block.fluid else (water, last)
    return np.clip(np.arange(count)[:, None], first, last), columns


def _sampled(model: Model, layout: Layout, block: Block, slowest: float, kind: str) -> Assembled:
    """A block that holds no jump needs no filter: its samples are the model's own values."""
    assert layout.rows is not None
    filling, values = model.regions[0], {}
    for position in OFFSETS:
        x, z = layout.coordinates(position)[0], layout.rows.z(position)[block.first : block.last + 1]
        if isinstance(filling, Gradient):
            found = filling.continued_at(x, z, slowest)
        elif model.raster is not None:
            found = filling.properties_at(x, z)
        else:
            found = filling.properties_at(np.zeros((1, 1)), np.zeros((1, 1)))
        exact = sample_values(found, part(position))
        single = rounded(exact.reshape(len(exact), -1)).reshape(exact.shape)
        values[position] = np.broadcast_to(single, (len(single), *z.shape))
    if values["rr"][TILT_MODULI].any() or values["ss"][TILT_MODULI].any():
        kind = "lebedev"
    return Assembled(
        kind, {name: values[name[-2:]][VALUE_ROWS[name[:-3]]] for name in ARRAY_NAMES[kind]}, None, 0
    )


def _stacked_seabed(parts: list[Assembled], blocks: list[Block], layout: Layout) -> Seabed:
    """The blocks' overlapping fields as one. A whole block of fluid steps as a solid with no shear."""
    solid, columns = np.ones(layout.shape, bool), layout.shape[1]
    bands: dict[str, list[SeabedSamples]] = {position: [] for position in OFFSETS}
    for each, block in zip(parts, blocks, strict=True):
        if each.seabed is not None:
            count = block.last + 1 - block.first
            solid[block.first : block.last + 1] = each.seabed.solid[:count]
            for position, band in each.seabed.band.items():
                kept = band.index < count * columns
                other = {name: values[kept] for name, values in band.other.items()}
                bands[position].append(
                    SeabedSamples(band.index[kept] + block.first * columns, band.distance[kept], other)
                )
    return Seabed(
        solid, {position: SeabedSamples.joined(found) for position, found in bands.items() if found}
    )
