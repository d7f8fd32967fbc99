"""The derivative of `filtered_raster`, which is worked out a tile at a time and not kept."""

from collections.abc import Iterator
from functools import reduce
from operator import add, itemgetter

import numpy as np

from ...checks import Array
from ...fields import OFFSETS
from ...gridding.equivalent_media.averaging import Layering, Orientations, Rule
from ...gridding.equivalent_media.mixing import Mixer
from ...gridding.equivalent_media.overshoot import is_harmless
from ...gridding.filters.pixels import BLUR, HALO, Tile, nearby
from ...gridding.filters.rasters import (
    TRIAL_DIPS,
    nearest_native,
    needs_no_dip,
    pixels_round,
    raster_tiles,
    trial_weights,
)
from ...gridding.filters.steps import CELL, Step
from ...gridding.geometry.local_dip import smoothed, unit
from ...gridding.geometry.regions import part
from ...model.stiffness import TILT_MODULI
from .averages import limit, quantities_of, restored, true_phase_rate
from .maps import IDENTITY, STEP, Map, fanned, reshaped, scaled, sliced, spread
from .pixels import picked, properties, sampling

Window = tuple[slice, slice, slice]

_FEATURELESS = 1e-10 * 8.0 ** (2 * HALO)  # the smoothed structure tensor where logs rise by 1e-5 a cell


def filtering(mixer: Mixer, region: int, positions: tuple[str, ...]) -> Map:
    """From a change of the scene's raster to that of one of its regions' ``[value, z, x]``, by position."""
    raster, strip = mixer.scene.model.raster, mixer.strip
    assert raster is not None

    def forward(change: Array) -> dict[str, Array]:
        found: dict[str, Array] = {
            p: np.zeros((len(mixer.scene.table[part(p)]), *strip.shape)) for p in positions
        }
        for samples, pixels, by_pixels in _tiles(mixer, region, positions):
            for position, values in by_pixels.forward(change[pixels]).items():
                found[position][samples] = values.reshape(found[position][samples].shape)
        return found

    def adjoint(gradients: dict[str, Array]) -> Array:
        total = np.zeros((len(raster.parameters), *raster.shape))
        for samples, pixels, by_pixels in _tiles(mixer, region, positions):
            total[pixels] += by_pixels.adjoint(
                {p: g[samples].reshape(len(g), -1) for p, g in gradients.items()}
            )
        return total

    return Map(forward, adjoint)


def _tiles(mixer: Mixer, region: int, positions: tuple[str, ...]) -> Iterator[tuple[Window, Window, Map]]:
    """Each tile's samples in the strip and pixels in the raster, and the derivative of one by the other."""
    scene, strip, recipe, raster = mixer.scene, mixer.strip, mixer.recipe, mixer.scene.model.raster
    assert raster is not None
    for columns, rows, tile, x, z in raster_tiles(scene, strip, recipe.step):
        window, origin = pixels_round(raster, x, z)
        near, to_near = raster.rearranged(itemgetter(window), origin), IDENTITY
        if scene.is_parted and (foreign := (near.vs == 0) != scene.is_fluid[region]).any():
            if foreign.all():
                continue
            source = nearest_native(foreign, raster.spacing)
            near, to_near = near.rearranged(itemgetter(source), origin), picked(source, near.shape)
        values, by_rule = near.values_at(x, z[:, None]), []
        for rule in (recipe.density, recipe.stiffness):
            held = [position for position in positions if recipe.rule(position) is rule]
            if not held:
                continue
            pixels, by_values = properties(near, x, z[:, None], values, part(held[0]))
            is_layering = isinstance(rule, Layering)
            averages = _anisotropic_averages if is_layering and not near.is_isotropic else _averages
            by_pixels = averages(tile, rule, recipe.step, pixels, held, scene.boundaries.window.cell)
            if is_layering and raster.is_orthorhombic and not scene.raster_shows_dips:
                by_pixels = Map(_untilted, _untilted) @ by_pixels
            by_rule.append(by_pixels @ by_values)
        samples = np.s_[:, rows[0] : rows[1], columns[0] - strip.first : columns[1] - strip.first]
        by_window = reduce(_united, by_rule) @ sampling(near, x, z[:, None]) @ to_near
        yield samples, (slice(None), *window), by_window


def _untilted(by_position: dict[str, Array]) -> dict[str, Array]:
    kept = np.ones((6, 1))
    kept[TILT_MODULI] = 0
    return {position: kept * rows for position, rows in by_position.items() if len(rows) == len(kept)}


def _united(first: Map, second: Map) -> Map:
    return Map(lambda x: first.forward(x) | second.forward(x), (first + second).adjoint)


def _averages(
    tile: Tile, rule: Rule, step: Step, pixels: Array, positions: list[str], cell: tuple[float, float]
) -> Map:
    quantities, by_pixels = quantities_of(rule, pixels, None)
    maps, logs = {}, _logs(quantities, rule.positive[:2]) if rule.uses_dip else None
    for position in positions:
        mean, by_quantities = _mean(tile, rule, quantities, step, position)
        if logs is None:
            maps[position] = restored(rule, mean, None)[1] @ by_quantities
            continue
        orientations, turning = _orientations(tile, logs[0], position, cell)
        _, by_mean, by_phase = restored(rule, mean, orientations)
        maps[position] = by_mean @ by_quantities + spread(by_phase) @ turning @ logs[1]
    return fanned(maps) @ by_pixels


def _anisotropic_averages(
    tile: Tile, rule: Rule, step: Step, moduli: Array, positions: list[str], cell: tuple[float, float]
) -> Map:
    trials: dict[str, list[Array]] = {position: [] for position in positions}
    stages: list[tuple[dict[str, Map], Map]] = []
    for index, orientation in enumerate(np.exp(2j * TRIAL_DIPS)):
        quantities, by_moduli = quantities_of(rule, moduli, orientation if index else None)
        if index == 0:
            images, by_logs = _logs(quantities, rule.positive)
        stages.append(({}, by_moduli))
        for position, found in trials.items():
            mean, by_quantities = _mean(tile, rule, quantities, step, position)
            values, by_mean, _ = restored(rule, mean, orientation if index else None)
            found.append(values)
            stages[-1][0][position] = by_mean @ by_quantities
        if index == 1 and all(needs_no_dip(*found) for found in trials.values()):
            return fanned(stages[0][0]) @ stages[0][1]
    for position, found in trials.items():
        orientations, turning = _orientations(tile, images, position, cell)
        weights = trial_weights(orientations)
        rates = (trial_weights(orientations * np.exp(1j * STEP)) - weights) / STEP
        for (maps, _), weight in zip(stages, weights, strict=True):
            maps[position] = scaled(weight) @ maps[position]
        by_phase = np.einsum("ts,tms->ms", rates, np.array(found) - found[0])
        stages[0][0][position] += spread(by_phase) @ turning @ by_logs
    each = [fanned(maps) @ by_moduli for maps, by_moduli in stages]

    def forward(change: Array) -> dict[str, Array]:
        parts = [trial.forward(change) for trial in each]
        return {position: reduce(add, (part[position] for part in parts)) for position in positions}

    return Map(forward, reduce(add, each).adjoint)


def _logs(quantities: Array, rows: list[int]) -> tuple[Array, Map]:
    return np.log(quantities[rows]), scaled(1 / quantities[rows]) @ sliced(rows, quantities.shape)


def _filter(tile: Tile, down: Step | None, across: Step | None, position: str, halo: bool) -> Map:
    rows, rows_back = tile.down.weights(down, OFFSETS[position][1], halo).with_transpose
    columns, columns_back = tile.across.weights(across, OFFSETS[position][0], halo).with_transpose
    return Map(lambda x: columns.across(rows.down(x)), lambda y: rows_back.down(columns_back.across(y)))


def _mean(tile: Tile, rule: Rule, pixels: Array, step: Step, position: str) -> tuple[Array, Map]:
    """`Tile.average`, and its derivative."""
    flat = reshaped([span.last - span.first for span in (tile.down, tile.across)])
    to_filtered = flat @ _filter(tile, step, step, position, False)
    filtered = to_filtered.forward(pixels)
    if is_harmless(rule, filtered, pixels.reshape(len(pixels), -1), step.overshoot):
        return filtered, to_filtered
    to_plain = _filter(tile, CELL, CELL, position, True)
    plain = to_plain.forward(pixels)
    inner = flat @ sliced(np.s_[:, HALO:-HALO, HALO:-HALO], plain.shape)
    logs, by_logs = _logs(plain, rule.positive)
    ranges = flat.forward(nearby(np.maximum, logs) - nearby(np.minimum, logs))
    mean, blend, by_contrast = limit(
        rule, filtered, inner.forward(plain), np.exp(ranges.max(axis=0)), step.overshoot
    )
    if blend.min() == 1:
        return mean, to_filtered
    by_most, by_least = _nearby_most(logs), _nearby_most(-logs)
    widest = spread(ranges.argmax(axis=0) == np.arange(len(ranges))[:, None]).transposed
    contrast = spread(by_contrast) @ widest @ flat @ (by_most + scaled(-1) @ by_least) @ by_logs
    return mean, scaled(blend) @ to_filtered + (scaled(1 - blend) @ inner + contrast) @ to_plain


def _nearby_most(images: Array) -> Map:
    """The derivative of the greatest value within `HALO` samples, which equal values share."""
    total = IDENTITY
    for shift in (1, 2, 3):
        for after in ((slice(None),), ()):
            one, other = (sliced((..., span, *after), images.shape) for span in np.s_[shift:, :-shift])
            lead = one.forward(images) - other.forward(images)
            share = 0.5 + 0.5 * np.sign(lead) * (np.abs(lead) > 1e-9)
            images = np.maximum(one.forward(images), other.forward(images))
            total = (scaled(share) @ one + scaled(1 - share) @ other) @ total
    return total


def _difference(axis: int) -> Map:
    return Map(lambda x: np.diff(x, axis=axis), lambda y: -np.diff(y, axis=axis, prepend=0, append=0))


def _orientations(
    tile: Tile, images: Array, position: str, cell: tuple[float, float]
) -> tuple[Orientations, Map]:
    """`Tile.orientations`, and the derivative of their phase.

    The structure tensor is ``T = Σ (∂z − i ∂x)²``, smoothed, and its phase changes by ``Im(dT / T)``.
    """
    along = scaled(cell[1] / cell[0]) @ _filter(tile, BLUR, None, position, True) @ _difference(2)
    deeper = _filter(tile, None, BLUR, position, True) @ _difference(1)
    slopes = deeper.forward(images) - 1j * along.forward(images)
    tensor = smoothed((slopes * slopes).sum(axis=0), HALO)
    found = unit(tensor)
    rate = 2 * found.conj() / (np.abs(tensor) + _FEATURELESS)
    if tile.flattening is not None:
        u, v = (np.arange(span.first, span.last) for span in (tile.across, tile.down))
        points = u + OFFSETS[position][0], v[:, None] + OFFSETS[position][1]
        rate *= true_phase_rate(tile.flattening, found, *points)
        found = tile.flattening.true_orientations(found, *points)

    def forward(change: Array) -> Array:
        moved = slopes * (deeper.forward(change) - 1j * along.forward(change))
        return (rate * smoothed(moved.sum(axis=0), HALO)).imag.ravel()

    def adjoint(gradient: Array) -> Array:
        felt = slopes * smoothed(np.pad(rate * gradient.reshape(rate.shape), 2 * HALO), HALO)
        return deeper.adjoint(felt.imag.copy()) - along.adjoint(felt.real)

    return found.ravel(), Map(forward, adjoint)
