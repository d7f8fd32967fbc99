"""Gather a method's strips into the arrays of a medium."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..fields import ARRAY_NAMES, DIP_COUPLING, OFFSETS
from ..memory import cell_bytes, require_memory
from ..model.layout import Layout
from ..model.stiffness import TILT_MODULI, VOIGT
from .filters.pixels import blocks
from .geometry.regions import Scene
from .geometry.strip import STRESS_POSITIONS, Strip
from .medium import Samples, Seabed, SeabedSamples
from .methods.base import Gridded, Method

VALUE_ROWS = {"bx": 0, "bz": 1} | {name: row for row, name in enumerate(VOIGT)}
_STRIP_CELLS = (64_000, 128_000)  # the least and the most
_FAINT_COUPLING = 0.003  # of the geometric mean of a normal modulus and C55
_TWINS = (("bx_sr", "bz_sr"), ("bz_rs", "bx_rs"), ("c11_rr", "c33_rr"), ("c11_ss", "c33_ss"))


@dataclass(frozen=True)
class Assembled:
    """A medium's kind, arrays and seabed, and how many samples had their overshoot limited."""

    kind: str
    arrays: dict[str, Samples]
    seabed: Seabed | None
    limited: int


def require_room(layout: Layout, kind: str) -> None:
    """Refuse a medium that, with the solver's fields, cannot fit in memory."""
    (rows, columns), (dx, dz) = layout.shape, layout.grid.spacing
    require_memory(
        float(rows) * columns * cell_bytes(kind),
        f"a {kind} grid of {rows:,} × {columns:,} cells at a spacing of {dx:g} × {dz:g} m",
        "Use a larger spacing or a smaller extent; both are in metres.",
    )


def strips_of(scene: Scene, layout: Layout) -> list[Strip]:
    """The strips that a medium is gridded in."""
    rows, columns = layout.shape
    # A strip takes a few hundred bytes a cell while it is worked on, so it is a small part of a large medium.
    width = max(int(np.clip(rows * columns / 32, *_STRIP_CELLS)) // rows, 16)
    mirrored = layout.grid.top == "free"
    return [Strip(scene.boundaries, *ends, rows, mirrored) for ends in blocks(0, columns, width)]


def assemble(
    scene: Scene, layout: Layout, method: Method, least_kind: str = "acoustic", dips: str = "lebedev"
) -> Assembled:
    """Grid a scene onto the cheapest kind of grid, from ``least_kind`` up, that holds the result.

    ``dips`` is the kind that is to hold dipping interfaces between untilted rocks.
    """
    strips = strips_of(scene, layout)
    if scene.is_acoustic:
        kinds = [least_kind]
    else:
        kinds = ["virieux", "lebedev"] if scene.is_untilted and least_kind != "lebedev" else ["lebedev"]
    if kinds[0] == dips == "virieux" and not scene.is_acoustic:
        scene = replace(scene, couples_dips=True)
    positions = ("rr", "sr", "rs") if kinds == ["acoustic"] else tuple(OFFSETS)

    # Whether the Virieux grid will do shows only in the values, and mostly in the first strip's.
    @lru_cache(maxsize=1)
    def gridded(index: int) -> Gridded:
        return method.grid(scene, replace(strips[index]), positions)  # a copy, so that its caches go

    has_seabed = method.keeps_seabed and scene.has_seabed
    attempts = (_gathered(layout, kind, has_seabed, scene.couples_dips, strips, gridded) for kind in kinds)
    return next(filter(None, attempts))


def _gathered(
    layout: Layout,
    kind: str,
    has_seabed: bool,
    couples_dips: bool,
    strips: list[Strip],
    grid: Callable[[int], Gridded],
) -> Assembled | None:
    """The medium on this kind of grid; or nothing, if a sample turns out to need the Lebedev grid."""
    require_room(layout, kind)
    columns = layout.shape[1]
    arrays = {
        name: np.empty(layout.shape, np.float32) for name in ARRAY_NAMES[kind] + DIP_COUPLING * couples_dips
    }
    twins = [pair for pair in _TWINS if pair[1] in arrays]
    arrays |= {twin: arrays[name] for name, twin in twins}  # until a strip tells them apart
    held = {p: {name: VALUE_ROWS[name[:-3]] for name in arrays if name.endswith(p)} for p in OFFSETS}
    positions = tuple(position for position, names in held.items() if names)
    solid = np.empty(layout.shape, bool) if has_seabed else None
    band: dict[str, list[SeabedSamples]] = {position: [] for position in positions}
    limited = 0
    for index, strip in enumerate(strips):
        first, last, gridded = strip.first, strip.last, grid(index)
        everything = [*gridded.values.items(), *((p, entry[2]) for p, entry in gridded.band.items())]
        if couples_dips:
            _narrow_bands(gridded.values["rr"])
        elif kind == "virieux" and any(v[TILT_MODULI].any() for p, v in everything if p in STRESS_POSITIONS):
            return None
        for name, twin in twins:
            own, other = (gridded.values[name[-2:]][VALUE_ROWS[each[:-3]]] for each in (name, twin))
            if arrays[twin] is arrays[name] and not np.array_equal(own, other):
                arrays[twin] = arrays[name].copy()
        for position, values in gridded.values.items():
            for name, row in held[position].items():
                arrays[name][:, first:last] = values[row].reshape(strip.shape)
        for position, (sample, distance, other) in gridded.band.items():
            down, along = np.divmod(sample, last - first)
            far_side = {name: other[row] for name, row in held[position].items()}
            band[position].append(SeabedSamples(down * columns + first + along, distance, far_side))
        if solid is not None:
            solid[:, first:last] = gridded.solid
        limited += gridded.limited

    seabed = None if solid is None else Seabed(solid, {p: SeabedSamples.joined(band[p]) for p in positions})
    return Assembled(kind, arrays, seabed, limited)


def _narrow_bands(moduli: Samples) -> None:
    """Drop the C15 and C35 of the filter's faint ripples, which would double the bands that pay for them."""
    c11, _, c15, c33, c35, c55 = moduli
    moduli[TILT_MODULI] *= c15 * (c15 / c11) + c35 * (c35 / c33) > _FAINT_COUPLING**2 * c55


def joined_twins(arrays: dict[str, Samples]) -> dict[str, Samples]:
    """The arrays, with one in place of two that are often equal."""
    equal = [(a, b) for a, b in _TWINS if b in arrays and np.array_equal(arrays[a], arrays[b])]
    return arrays | {twin: arrays[name] for name, twin in equal}
