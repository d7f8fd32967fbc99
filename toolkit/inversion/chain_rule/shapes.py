"""Gradients for the places of boundaries.

A *force* is the gradient for the place of one point of a boundary. A boundary moves three things: the
regions' fractions (by Green's theorem, its force is the filtered gradient for them along it), the local dip,
and the distance to the seabed. Forces are found in cells, as (u, v).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...checks import Array, Mask
from ...fields import OFFSETS
from ...gridding.equivalent_media.mixing import Mixture, dip_weights
from ...gridding.filters.steps import CELL, Step
from ...gridding.geometry.distance import Nearest
from ...gridding.geometry.local_dip import directions_of, smoothed, summed_directions, unit
from ...gridding.geometry.strip import Strip
from ...gridding.geometry.volume_fractions import in_half_cells
from ...model.boundaries import TOUCHING, Indices, Segments
from .averages import true_phase_rate
from .maps import STEP

_GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2
_PHASES = 2048  # places in a cell at which a kernel is tabulated
_TIE = 1e-3  # of the directions round a sample: if their sum is less, they have cancelled
_GRAZING = 1e-3  # the least sine of an angle at which one line is taken to cross another


class Forces(NamedTuple):
    """``(2, n)`` points on boundaries and forces on them, and the regions on each boundary's two sides."""

    point: Array
    force: Array
    above: Indices
    below: Indices


def fraction_forces(mixture: Mixture, gradient: Array) -> Forces:
    """The forces of a ``[filter, fraction]`` gradient for a mixture's fractions."""
    strip, step = mixture.mixer.strip, mixture.mixer.recipe.step
    pieces = in_half_cells(strip.near(strip.boundaries.inner, step.half_width))
    span = np.tile(pieces.stop - pieces.start, len(_GAUSS))
    point = np.tile(pieces.start, len(_GAUSS)) + span * _GAUSS.repeat(len(pieces))
    above, below = np.tile([pieces.above, pieces.below], len(_GAUSS))
    pressure = np.zeros(len(above))
    for each, for_fractions in zip((step, CELL), gradient, strict=True):
        for region in np.unique(mixture.felt[for_fractions != 0]):
            sign, felt = (above == region).astype(int) - (below == region), mixture.felt == region
            here, samples = np.flatnonzero(sign), mixture.fractions.sample[felt]
            found = _filtered(strip, mixture.position, each, samples, for_fractions[felt], point[:, here])
            pressure[here] += sign[here] * found
    return Forces(point, pressure / len(_GAUSS) * np.array([-span[1], span[0]]), above, below)


def _filtered(
    strip: Strip, position: str, step: Step, samples: Indices, values: Array, points: Array
) -> Array:
    """Values at some of a strip's samples, summed under a step's kernel about each of ``(2, n)`` points."""
    reach, (right, down) = int(step.half_width + 0.5) + 1, OFFSETS[position]
    row, column = np.divmod(samples, strip.shape[1])
    if strip.mirrored:  # the samples' images feel a boundary as the samples feel its image
        top = row <= reach
        row, column = np.append(row, -row[top] - int(2 * down)), np.append(column, column[top])
        values = np.append(values, values[top])
    first = np.array([column.min(), row.min()])[:, None] - 2 * reach
    image = np.zeros((np.ptp(row) + 4 * reach + 1, np.ptp(column) + 4 * reach + 1))
    np.add.at(image, (row - first[1], column - first[0]), values)
    windows = sliding_window_view(image, (2 * reach, 2 * reach))
    place = points - first - [[strip.first + right], [down]]
    first, phase = np.divmod(np.rint(place * _PHASES).astype(np.intp), _PHASES)
    corner = np.clip(first + 1 - reach, 0, np.array(windows.shape[1::-1])[:, None] - 1)
    along, deeper = _kernel(step, reach)[phase] * (corner == first + 1 - reach)[..., None]
    return np.einsum("nz,nz->n", deeper, np.einsum("nzx,nx->nz", windows[corner[1], corner[0]], along))


@lru_cache(maxsize=8)
def _kernel(step: Step, reach: int) -> Array:
    """``[phase, sample]``: a step's slope at the samples round a point. At a kink, the mean of its sides."""
    distance = np.arange(1 - reach, reach + 1) - np.arange(_PHASES)[:, None] / _PHASES
    return (step(distance + 2e-3) - step(distance - 2e-3)) / 4e-3


def dip_forces(mixture: Mixture, samples: Indices, gradient: Array) -> tuple[Forces, Array]:
    """The forces of a gradient for the phase at some samples, and its gradient for the `Scene.table`.

    The phase is that of a smoothed sum of the boundaries' directions, each shared by the samples round it.
    """
    from scipy.ndimage import map_coordinates, maximum_filter

    mixer, position = mixture.mixer, mixture.position
    strip, scene, reach = mixer.strip, mixer.scene, mixer.recipe.step.half_width
    pieces = in_half_cells(strip.near(mixer.segments, reach + 1.5))
    pieces = pieces[(pieces.start != pieces.stop).any(axis=0)]
    weights = dip_weights(scene.table, pieces.above, pieces.below)
    field, halo, places = summed_directions(strip, position, pieces, weights, reach)
    total = field.ravel()[samples].astype(np.complex128)
    rates = np.zeros(field.shape, np.complex128)
    gradient = gradient * true_phase_rate(scene.flattening, unit(total), *strip.points(position, samples))
    # On the bisector of a right angle there is no dip, and the phase has a jump in place of a slope.
    has_dip = np.abs(total) > _TIE * maximum_filter(np.abs(field), 3).ravel()[samples]
    rates.ravel()[samples] = np.divide(gradient, total, out=np.zeros_like(total), where=has_dip)
    rates = smoothed(np.pad(rates, 2 * halo), halo)

    def value(span: Array, shift: Array | float = 0.0) -> Array:
        rate = map_coordinates(rates, places + shift, order=1, mode="grid-constant")
        return (rate * directions_of(strip, Segments(0 * span, span, pieces.above, pieces.below))).imag

    span = pieces.stop - pieces.start
    length = np.hypot(*span)
    tangent = span / length
    per_length = value(tangent)
    axes = np.eye(2)[..., None]  # the places are (v, u)
    pull = np.array([value(tangent + STEP * axis) - per_length for axis in axes]) / STEP
    push = np.array([value(span, 1e-3 * axis) - value(span, -1e-3 * axis) for axis in axes[::-1]]) / 4e-3
    points, tangent = np.hstack([pieces.start, pieces.stop]), np.tile(tangent, 2)
    forces = np.hstack([weights * (push - pull), weights * (push + pull)])
    # An end on a free top stays there, and slides along the boundary.
    slides = (points[1] == scene.boundaries.window.v[0]) & (np.abs(tangent[1]) > _GRAZING)
    forces[1, slides] -= (forces * tangent).sum(axis=0)[slides] / tangent[1, slides]
    sides = np.tile([pieces.above, pieces.below], 2)
    return Forces(points, forces, *sides), _table_gradient(scene.table, pieces, per_length * length)


def _table_gradient(table: Array, pieces: Segments, gradient: Array) -> Array:
    """From a gradient for the `dip_weights` of pieces to one for the table."""
    pairs, pair = np.unique(pieces.above * table.shape[1] + pieces.below, return_inverse=True)
    regions, count = np.concatenate(np.divmod(pairs, table.shape[1])), len(pairs)
    sides, gradient = table[:, regions], np.tile(np.bincount(pair, gradient), 2)
    steps = 1e-6 * sides[[0, 0, 2, 2, 2, 2, 2, 2]]
    found, own = np.zeros(table.shape), np.arange(2 * count)
    for row, moved in enumerate(np.eye(len(table))[..., None] * steps):
        less, more = (
            dip_weights(np.hstack([sides + sign * moved, sides]), own, 2 * count + np.roll(own, count))
            for sign in (-1, 1)
        )
        found[row] = np.bincount(regions, gradient * (more - less) / (2 * steps[row]), table.shape[1])
    return found


def distance_forces(strip: Strip, position: str, near: Nearest, is_fluid: Mask, gradient: Array) -> Forces:
    """The forces of a gradient for some samples' distances into the solid. Each acts on the nearest point."""
    pieces = near.pieces[near.piece]
    sample, span = np.array(strip.points(position, near.sample)), pieces.stop - pieces.start
    length = np.maximum(np.hypot(*span), 1e-150)
    along = ((sample - pieces.start) * span).sum(axis=0) / length**2
    foot = pieces.start + span * np.clip(along, 0, 1)
    inward = np.array([-span[1], span[0]]) / length * np.where(is_fluid[pieces.above], 1, -1)
    # Round a corner, the distance is from the corner itself.
    outside = is_fluid[strip.regions(position)[near.sample]]
    radial = (sample - foot) * np.where(outside, -1, 1) / np.maximum(near.distance, TOUCHING)
    inward = np.where(near.distance > 100 * TOUCHING, radial, inward)
    return Forces(foot, -gradient * inward, pieces.above, pieces.below)


def shared_at_junctions(forces: Forces, segments: Segments, numbers: Indices) -> Forces:
    """Hand the forces at the points where two outlines meet to both: such a point slides along each.

    ``numbers`` are those of the regions in the model. A boundary is the outline of its later region.
    """
    owner = np.tile(np.maximum(numbers[segments.above], numbers[segments.below]), 2)
    ends = np.round([1, 1j] @ np.hstack([segments.start, segments.stop]), 6)
    order = np.lexsort((owner, ends.imag, ends.real))
    meets = (np.diff(ends[order]) == 0) & (np.diff(owner[order]) != 0)
    one, other = order[:-1][meets], order[1:][meets]
    tangent = np.tile([1, 1j] @ (segments.stop - segments.start), 2)
    tangent /= np.maximum(np.abs(tangent), 1e-300)
    crosses = np.abs((tangent[one].conj() * tangent[other]).imag) > _GRAZING
    places, first = np.unique(ends[one[crosses]], return_index=True)
    if not len(places):
        return forces
    one, other = one[crosses][first], other[crosses][first]
    points = np.round([1, 1j] @ forces.point, 6)
    junction = np.minimum(places.searchsorted(points), len(places) - 1)
    met, total = places[junction] == points, np.zeros(len(places), complex)
    np.add.at(total, junction[met], [1, 1j] @ forces.force[:, met])
    # The total is the sum of a force across each outline.
    own, crossing = np.append(one, other), np.append(other, one)
    across = 1j * tangent[own]
    across *= (np.tile(total, 2) * tangent[crossing].conj()).real / (across * tangent[crossing].conj()).real
    return Forces(
        np.hstack([forces.point, [ends[own].real, ends[own].imag]]),
        np.hstack([forces.force * ~met, [across.real, across.imag]]),
        np.append(forces.above, segments.above[own % len(segments)]),
        np.append(forces.below, segments.below[own % len(segments)]),
    )
