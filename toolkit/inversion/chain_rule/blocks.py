"""The parts that a medium is gridded in, and where each lies in the medium's arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ...fields import ARRAY_NAMES, OFFSETS
from ...gridding.assembly import VALUE_ROWS, strips_of
from ...gridding.discretization import Gridding
from ...gridding.equivalent_media.mixing import Mixture
from ...gridding.fitted import flattened_scene, is_sampled, zone_model
from ...gridding.geometry.regions import Scene
from ...gridding.geometry.strip import STRESS_POSITIONS, Strip
from ...gridding.medium import Medium
from ...model.boundaries import TOUCHING, Indices
from ...model.model import Model

Entries = dict[str, Array]
"""A gradient or a change for each of a medium's arrays, under the names that `Linearized` gives."""


@dataclass(frozen=True, eq=False)
class Part:
    """A plain grid, or one block of a fitted grid.

    Attributes
    ----------
    rows
        Its rows in the medium.
    model
        What it holds, not flattened.
    regions
        The number in the whole model of each of its regions, as its scene numbers them.
    scene, strips
        What it is filtered in; or nothing, if its samples are the model's own values.
    """

    medium: Medium
    number: int
    rows: slice
    model: Model
    regions: Indices
    scene: Scene | None
    strips: list[Strip]

    @property
    def positions(self) -> tuple[str, ...]:
        """The staggered positions that the medium has."""
        return tuple(position for position in OFFSETS if self._held(position))

    def points(self, position: str) -> tuple[Array, Array, Indices]:
        """With no scene: the x and z (m) of a position's samples, which broadcast, and their regions."""
        layout = self.medium.layout
        x, z = layout.coordinates(position)
        if layout.rows is not None:
            z = layout.rows.z(position)[self.rows]
            return x, z, np.full(z.shape, self.regions[0])
        (dx, dz), z = layout.grid.spacing, z[:, None]
        return x, z, self.model.region_at(x + dx * TOUCHING / 8, z + dz * TOUCHING)

    def read(self, entries: Entries, position: str, mixture: Mixture | None = None) -> Array:
        """The ``[value, z, x]`` entries of a mixture's strip and side, or else of all the part's samples."""
        columns, height, own, (sample, slot) = self._place(position, mixture)
        found = np.zeros((6 if position in STRESS_POSITIONS else 2, height, columns.stop - columns.start))
        for name, row in self._held(position).items():
            if name in entries:
                np.multiply(entries[name][self.rows, columns], own, out=found[row, : self._count])
            if len(slot) and f"other_{name}" in entries:
                found[row].ravel()[sample] = entries[f"other_{name}"][slot]
        return found

    def add(self, entries: Entries, values: Array, position: str, mixture: Mixture | None = None) -> None:
        """The adjoint of `read`."""
        columns, _, own, (sample, slot) = self._place(position, mixture)
        for name, row in self._held(position).items():
            entries[name][self.rows, columns] += own * values[row, : self._count]
            if len(slot):
                entries[f"other_{name}"][slot] += values[row].ravel()[sample]

    def band(self, position: str, strip: Strip) -> tuple[Indices, Indices]:
        """A strip's samples near the seabed: their flat indices in the strip, and in the medium's band."""
        assert self.medium.seabed is not None
        row, column = np.divmod(self.medium.seabed.band[position].index, self.medium.layout.shape[1])
        in_rows = (row >= self.rows.start) & (row < self.rows.stop)
        slot = np.flatnonzero(in_rows & (column >= strip.first) & (column < strip.last))
        return (row[slot] - self.rows.start) * strip.shape[1] + column[slot] - strip.first, slot

    @property
    def _count(self) -> int:
        return self.rows.stop - self.rows.start

    def _held(self, position: str) -> dict[str, int]:
        return {
            name: VALUE_ROWS[name[:-3]] for name in ARRAY_NAMES[self.medium.kind] if name.endswith(position)
        }

    def _place(
        self, position: str, mixture: Mixture | None
    ) -> tuple[slice, int, Array | float, tuple[Indices, Indices]]:
        """The columns and the height; where the medium's own arrays hold this side; and its `band` beyond."""
        none = np.zeros(0, np.intp), np.zeros(0, np.intp)
        if mixture is None:
            return slice(0, self.medium.layout.shape[1]), self._count, 1.0, none
        strip, fluid = mixture.mixer.strip, mixture.mixer.fluid
        columns = slice(strip.first, strip.last)
        if fluid is None or self.medium.seabed is None:
            return columns, strip.rows, 1.0, none
        own = mixture.mixer.scene.is_fluid[mixture.own] == fluid
        sample, slot = self.band(position, strip)
        beyond = (self.medium.seabed.band[position].distance[slot] >= 0) == fluid
        own[sample[beyond]] = False
        return columns, strip.rows, own.reshape(strip.shape)[: self._count], (sample[beyond], slot[beyond])


def parts_of(gridding: Gridding, medium: Medium, model: Model) -> Iterator[Part]:
    """The parts of a medium, as ``gridding`` makes them of a lossless ``model``."""
    layout, slowest = gridding.layout, gridding.speed_range[0]
    if layout.rows is None:
        scene = None if gridding.name == "sample" else Scene.of(model, layout, slowest, True)
        strips = [] if scene is None else strips_of(scene, layout)
        yield Part(medium, 0, slice(0, layout.shape[0]), model, _numbers(model, model, 0), scene, strips)
        return
    for number, block in enumerate(layout.rows.blocks):
        own, scene, strips = zone_model(model, layout, number), None, []
        if not is_sampled(own, block):
            scene, plain = flattened_scene(own, layout, number, gridding.method, slowest)
            strips = strips_of(scene, plain)
        regions = _numbers(model, own, block.top_layer)
        yield Part(medium, number, slice(block.first, block.last + 1), own, regions, scene, strips)


def _numbers(model: Model, own: Model, top_layer: int) -> Indices:
    """The numbers in a ``model`` of the regions of a scene of its ``own`` part."""
    ground = len(model.regions) - len(model.bodies)
    numbers = {id(outline): number for number, (outline, _) in enumerate(model.bodies, ground)}
    bodies = [numbers[id(outline)] for outline, _ in own.bodies]
    if model.raster is not None:  # its fluid may be one more region
        return np.array([ground - 1, *bodies, ground - 1])
    return np.array([*range(top_layer, top_layer + len(own.materials)), *bodies])
