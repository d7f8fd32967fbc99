"""``band-limited``: Schoenberg and Muir's quantities under a band-limited step, fluid and solid apart."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np

from ... import checks
from ...model.boundaries import TOUCHING, Indices
from ..equivalent_media.averaging import Layering, MeanCompressibility, MeanDensity, SlidingFluids
from ..equivalent_media.mixing import Mixer, Mixture
from ..filters.rasters import Recipe
from ..filters.steps import BETA, CELL, CUTOFF, HALF_WIDTH, Step, band_limited_step, level_step
from ..geometry.distance import Nearest, nearest
from ..geometry.regions import Scene
from ..geometry.strip import Strip
from ..geometry.volume_fractions import Fractions, filtered_fractions
from ..medium import SEABED_REACH
from .base import Gridded, Method


@lru_cache(maxsize=8)
def _windowed(cutoff: float = CUTOFF, half_width: float = HALF_WIDTH, beta: float = BETA) -> Step:
    return Step(partial(band_limited_step, cutoff=cutoff, half_width=half_width, beta=beta), half_width)


@lru_cache(maxsize=8)
def _box(half_width: float) -> Step:
    return Step(lambda distance: 0.5 + distance / (2 * half_width), half_width)


_HORIZONTAL = Step(level_step, 4.0)


@dataclass(frozen=True)
class BandLimited(Method):
    """The Schoenberg-Muir average (Koene et al., eqs. 24 to 27), with a low-pass filter for the cell's mean.

    With no options, the step suits the kind of grid. With any, it is that `band_limited_step`.
    """

    keeps_seabed: ClassVar[bool] = True
    has_level_step: ClassVar[bool] = True

    cutoff: float | None = None
    half_width: float | None = None
    beta: float | None = None

    def _recipe(self, scene: Scene, fluid: bool) -> Recipe:
        given = {
            name: checks.finite(name, value) for name, value in asdict(self).items() if value is not None
        }
        if given or scene.is_acoustic:
            step = _windowed(**given)
        else:
            # The Lebedev grid samples everything twice, so a gentler band edge suits it.
            # benchmarks/fit_steps.py fits both steps.
            step = (
                _HORIZONTAL
                if self.has_level_step and (scene.couples_dips or scene.is_horizontal)
                else _windowed(cutoff=1.16, half_width=3.25, beta=7)
            )
        if fluid:
            return Recipe(step, SlidingFluids(), MeanCompressibility())
        return Recipe(step, MeanDensity(), Layering())

    def grid(self, scene: Scene, strip: Strip, positions: tuple[str, ...]) -> Gridded:
        gridded, mixers = Gridded({}), set()
        for position, regions, near, sides in self.mixtures(scene, strip, positions):
            mixers |= {side.mixer for side in sides}
            if near is None:
                gridded.values[position] = sides[0].values()
                continue
            rock, fluid = (side.values() for side in sides)
            solid = ~scene.is_fluid[regions]
            on_contact = near.distance < 2 * TOUCHING
            solid[near.sample[on_contact]] = True
            inside = solid[near.sample]
            distance = np.where(on_contact, 0, np.where(inside, near.distance, -near.distance))
            other = np.where(inside, fluid[:, near.sample], rock[:, near.sample])
            gridded.values[position] = np.where(solid, rock, fluid)
            gridded.band[position] = near.sample, distance.astype(np.float32), other
            if position == "rr":
                gridded.solid = solid.reshape(strip.shape)
        gridded.limited = sum(mixer.limited for mixer in mixers)
        return gridded

    def mixtures(
        self, scene: Scene, strip: Strip, positions: tuple[str, ...], with_fringe: bool = False
    ) -> Iterator[tuple[str, Indices, Nearest | None, list[Mixture]]]:
        """Each position, its samples' regions, the samples near a seabed, and what is to be mixed.

        By a seabed the solid is mixed alone and then the fluid, each with the other replaced by what lies on
        its own side of the nearest contact. ``with_fringe`` adds the regions that a sample would feel if they
        were a little nearer, and a third row of fractions for them.
        """
        recipe = self._recipe(scene, scene.is_acoustic)
        own = {position: strip.regions(position) for position in positions}
        is_fluid, inner = scene.is_fluid, strip.boundaries.inner
        if np.bincount(is_fluid[scene.present]).max() > 1:
            fringe = [_box(recipe.step.reach / 2 + 0.5)] if with_fringe else []
            fractions = filtered_fractions(strip, (recipe.step, CELL, *fringe), own)
        else:  # one fluid and one solid at most, and they do not mix
            fractions = dict.fromkeys(positions, Fractions.joined([], 2))
        if not scene.has_seabed:
            mixer = Mixer(scene, strip, positions, recipe, inner)
            for position, regions in own.items():
                felt = fractions[position]
                yield position, regions, None, [Mixture(mixer, position, regions, felt, felt.region)]
            return
        wet_sides = is_fluid[inner.above].astype(int) + is_fluid[inner.below]
        mixers = {
            fluid: Mixer(
                scene, strip, positions, self._recipe(scene, fluid), inner[wet_sides == 2 * fluid], fluid
            )
            for fluid in (False, True)
        }
        for position, near in nearest(strip, own, inner[wet_sides == 1], SEABED_REACH).items():
            regions, felt, sides = own[position], fractions[position], []
            for fluid, mixer in mixers.items():
                stand_in = regions.copy()
                stand_in[near.sample] = np.where(is_fluid[near.above] == fluid, near.above, near.below)
                home = np.where(is_fluid[regions] == fluid, regions, stand_in)
                away = np.where(is_fluid[felt.region] == fluid, felt.region, stand_in[felt.sample])
                keep = (away != home[felt.sample]) & (is_fluid[home[felt.sample]] == fluid)
                kept = Fractions(felt.sample[keep], away[keep], felt.weight[:, keep])
                sides.append(Mixture(mixer, position, home, kept, felt.region[keep]))
            yield position, regions, near, sides


class Dipping(BandLimited):
    """The same with the Lebedev grid's step in any solid, so that nothing jumps when level rock tilts."""

    has_level_step: ClassVar[bool] = False
