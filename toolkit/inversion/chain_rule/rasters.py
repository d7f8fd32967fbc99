"""From a change of a lossless model's raster to that of its medium, and back."""

from collections.abc import Iterator, Mapping

from ...checks import Array
from ...gridding.equivalent_media.mixing import Mixture
from ...gridding.fitted import zone_pixels
from ...gridding.geometry.regions import part as rows_at
from ...gridding.geometry.strip import STRESS_POSITIONS
from ...gridding.methods.band_limited import BandLimited
from ...model.model import Model
from ...model.raster import Raster
from .blocks import Entries, Part
from .maps import IDENTITY, Map, fanned, scaled, taken
from .mixtures import LinearMixture
from .pixels import flattened, picked, properties, sampling
from .tiles import filtering

Stage = tuple[Map, Mapping[str, tuple[Mixture | None, Map]]]
"""From a part's raster to values by position; and each position's mixture, and the way on from there."""


def push_raster(
    model: Model, part: Part, method: BandLimited | None, change: Array, changes: Entries
) -> None:
    """Add to ``changes`` what a ``change`` of the model's raster does to one part of the medium."""
    change = _to_part(model, part).forward(change)
    for first, then in _stages(part, method, part.positions if change[0].any() else STRESS_POSITIONS):
        for position, values in first.forward(change).items():
            mixture, mixing = then[position]
            part.add(changes, mixing.forward(values), position, mixture)


def pull_raster(
    model: Model, part: Part, method: BandLimited | None, gradients: Entries, positions: tuple[str, ...]
) -> Array | float:
    """The adjoint of `push_raster`, for the gradients at some ``positions``."""
    total: Array | None = None
    for first, then in _stages(part, method, positions):
        found = first.adjoint(
            {p: mixing.adjoint(part.read(gradients, p, each)) for p, (each, mixing) in then.items()}
        )
        total = found if total is None else total + found
    return 0.0 if total is None else _to_part(model, part).adjoint(total)


def _to_part(model: Model, part: Part) -> Map:
    rows, raster = part.medium.layout.rows, part.model.raster
    assert raster is not None
    if rows is None:
        return IDENTITY
    kept = picked(zone_pixels(model, rows.blocks, part.number), raster.shape)
    flattening = part.scene and part.scene.flattening
    return flattened(flattening, raster) @ kept if flattening else kept


def _stages(part: Part, method: BandLimited | None, wanted: tuple[str, ...]) -> Iterator[Stage]:
    positions = tuple(position for position in part.positions if position in wanted)
    if (scene := part.scene) is None:
        yield from (_sampled(part, position) for position in positions)
        return
    assert method is not None
    for strip in part.strips:
        by_position = [
            sides for at, *_, sides in method.mixtures(scene, strip, part.positions) if at in wanted
        ]
        for side in zip(*by_position, strict=True):
            mixer = side[0].mixer
            for region in (n for n in scene.varying if mixer.fluid in (None, scene.is_fluid[n])):
                if isinstance(scene.fillings[region], Raster):
                    then = {each.position: (each, _mixing(each, region)) for each in side}
                    yield filtering(mixer, region, positions), then


def _sampled(part: Part, position: str) -> Stage:
    (x, z, regions), raster = part.points(position), part.model.raster
    assert raster is not None
    first = properties(raster, x, z, raster.values_at(x, z), rows_at(position))[1] @ sampling(raster, x, z)
    return fanned({position: first}), {position: (None, scaled(regions == part.regions[0]))}


def _mixing(mixture: Mixture, region: int) -> Map:
    """From a change of one region's values to that of the mixture's."""
    shape, alone = mixture.mixer.strip.shape, mixture.own == region
    alone[mixture.fractions.sample] = False
    total = IDENTITY if alone.all() else scaled(alone.reshape(shape))
    if len(mixture.fractions.sample):
        linear = LinearMixture(mixture)
        parts = scaled(linear.region == region) @ taken(linear.sample, shape)
        total += taken(linear.mixed, shape).transposed @ linear.by_values @ parts
    return total
