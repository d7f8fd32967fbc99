"""One pass over a medium that gathers the gradients for all rocks, and the forces on all outlines."""

from dataclasses import dataclass, field

import numpy as np

from ...checks import Array
from ...gridding.equivalent_media.mixing import Mixture
from ...gridding.geometry.regions import Scene
from ...gridding.geometry.regions import part as rows_at
from ...gridding.methods.band_limited import BandLimited
from ...model.boundaries import Indices
from .blocks import Entries, Part
from .mixtures import LinearMixture
from .rocks import RockGradients
from .shapes import Forces, dip_forces, distance_forces, fraction_forces, shared_at_junctions


@dataclass(eq=False)
class Geology:
    """What a lossless medium's ``gradients`` mean for its model's ``rocks`` and outlines.

    ``forces`` lists regions, and ``(2, n)`` points (m) of those regions' outlines with the forces on them.
    """

    gradients: Entries
    rocks: RockGradients
    forces: list[tuple[Indices, Array, Array]] = field(default_factory=list)

    def gather(self, part: Part, method: BandLimited | None) -> None:
        """Count one part of the medium."""
        for position in part.positions if part.scene is None else ():
            x, z, regions = (each.ravel() for each in np.broadcast_arrays(*part.points(position)))
            gradient = part.read(self.gradients, position)
            self.rocks.add(regions, rows_at(position), gradient.reshape(len(gradient), -1), x, z)
        for strip in part.strips:
            assert method is not None and part.scene is not None
            forces = []
            mixtures = method.mixtures(part.scene, strip, part.positions, with_fringe=True)
            for position, _, near, sides in mixtures:
                for mixture in sides:
                    forces += self._mixture(part, mixture)
                for_distance = self.gradients.get(f"distance_{position}")
                if near is not None and for_distance is not None:
                    sample, slot = part.band(position, strip)
                    gradient = np.zeros(len(near.sample))
                    gradient[near.sample.searchsorted(sample)] = for_distance[slot]
                    forces.append(distance_forces(strip, position, near, part.scene.is_fluid, gradient))
            if forces:
                joined = Forces(*(np.concatenate(each, axis=-1) for each in zip(*forces, strict=True)))
                point, force, above, below = shared_at_junctions(joined, strip.boundaries.inner, part.regions)
                owner = np.maximum(part.regions[above], part.regions[below])
                self.forces.append((owner, *_in_metres(part.scene, point, force)))

    def _mixture(self, part: Part, mixture: Mixture) -> list[Forces]:
        mixer, position, forces = mixture.mixer, mixture.position, []
        gradient = part.read(self.gradients, position, mixture)
        gradient = gradient.reshape(len(gradient), -1)
        if len(mixture.fractions.sample):
            linear = LinearMixture(mixture)
            found = linear.pull_back(gradient[:, linear.mixed])
            gradient[:, linear.mixed] = 0
            self._add_rocks(part, mixture, linear.region, linear.sample, found.values)
            forces.append(fraction_forces(mixture, found.fractions))
            if mixer.recipe.rule(position).uses_dip:
                turning, for_table = dip_forces(mixture, linear.mixed, found.phase)
                np.add.at(self.rocks.table.T, part.regions[: for_table.shape[1]], for_table.T)
                forces.append(turning)
        self._add_rocks(part, mixture, mixture.own, np.arange(len(mixture.own)), gradient)
        return forces

    def _add_rocks(
        self, part: Part, mixture: Mixture, regions: Indices, samples: Indices, gradient: Array
    ) -> None:
        x = z = None
        if self.rocks.varying:
            x, z = _true_points(mixture.mixer.scene, *mixture.mixer.strip.points(mixture.position, samples))
        self.rocks.add(part.regions[regions], rows_at(mixture.position), gradient, x, z)


def _true_points(scene: Scene, u: Array, v: Array) -> Array:
    window = scene.boundaries.window
    x = window.metres(0, u)
    return np.array([x, window.metres(1, v) if scene.flattening is None else scene.flattening.true_z(x, v)])


def _in_metres(scene: Scene, points: Array, forces: Array) -> tuple[Array, Array]:
    """Points in cells and forces per cell, as true points and forces per metre."""
    true, forces = _true_points(scene, *points), forces / np.reshape(scene.boundaries.window.cell, (2, 1))
    if scene.flattening is None or not true.size:
        return true, forces
    flat_z, step = scene.flattening.flat_z, 1e-3 * scene.boundaries.window.cell[0]
    along, down = (
        (flat_z(*true + by) - flat_z(*true - by)) / (2 * step) for by in step * np.eye(2)[..., None]
    )
    return true, np.array([forces[0] + along * forces[1], down * forces[1]])
