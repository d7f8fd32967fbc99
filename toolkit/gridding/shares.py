"""How much of each region a sample feels, for any geometry.

A region's share is its indicator, filtered along x and along z. By Green's theorem that is an integral along
the region's outline, so the work goes by the length of the boundaries. Thin beds, pinch-outs and junctions
need no cases of their own, and with the `CELL` step the shares are the exact areas in each cell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..checks import Array
from ..model.boundaries import Indices, Segments
from .steps import Step
from .strip import Strip, half_cells

NEGLIGIBLE = 1e-7

_BATCH = 1024  # pieces at a time, to stay in the cache
# Simpson's rule for ∫ F dU: the weights of F at a piece's start, middle and end, from U at the same three.
_STIELTJES = np.array([[-3, 4, -1], [-4, 0, 4], [1, -4, 3]]) / 6


@dataclass(frozen=True)
class Shares:
    """For samples near boundaries, the shares of regions other than their own, which has the rest.

    ``sample`` is a flat index in the strip. ``weight`` has a row for each filter.
    """

    sample: Indices
    region: Indices
    weight: Array

    @classmethod
    def joined(cls, parts: Sequence["Shares"], filters: int) -> "Shares":
        """All of several sets."""
        return cls(
            np.concatenate([np.zeros(0, np.intp), *(part.sample for part in parts)]),
            np.concatenate([np.zeros(0, np.intp), *(part.region for part in parts)]),
            np.hstack([np.zeros((filters, 0)), *(part.weight for part in parts)]),
        )

    def merged(self, own: Indices) -> "Shares":
        """These shares with one entry for each sample and region: none that is nil, or of its ``own``."""
        key, slot = np.unique(self.region * len(own) + self.sample, return_inverse=True)
        weight = np.stack([np.bincount(slot, row, len(key)) for row in self.weight])
        region, sample = np.divmod(key, len(own))
        keep = (np.abs(weight) > NEGLIGIBLE).any(axis=0) & (region != own[sample])
        return Shares(sample[keep], region[keep], weight[:, keep])


def in_half_cells(segments: Segments) -> Segments:
    """The segments, cut so that no piece passes a line of the half-cell lattice."""
    for axis in (0, 1) if len(segments) else ():
        ends = 2 * np.concatenate([segments.start[axis], segments.stop[axis]])
        segments = segments.cut(axis, np.arange(np.floor(ends.min()), ends.max()) / 2)
    return segments


def filtered_shares(strip: Strip, steps: Sequence[Step], own: dict[str, Indices]) -> dict[str, Shares]:
    """The shares under each of ``steps``, at each position for which ``own`` gives the samples' regions."""
    parts: dict[str, list[Shares]] = {position: [] for position in own}
    width = strip.shape[1]
    for region, row, shares in _filtered_regions(strip, steps):
        felt = (np.abs(shares) > NEGLIGIBLE).any(axis=0)
        for position, regions in own.items():
            lattice = half_cells(position)
            foreign = felt[lattice].ravel()
            foreign = np.flatnonzero(foreign & (regions[row * width :][: len(foreign)] != region))
            down, along = np.divmod(foreign, width)
            weight = shares[:, *lattice][:, down, along]
            weight[np.abs(weight) <= NEGLIGIBLE] = 0
            parts[position].append(Shares(foreign + row * width, np.full(len(foreign), region), weight))
    return {position: Shares.joined(found, len(steps)) for position, found in parts.items()}


def _filtered_regions(strip: Strip, steps: Sequence[Step]) -> Iterator[tuple[int, int, Array]]:
    """Each region near the strip: its number, its first row, and its ``[step, z, x]`` shares by half cells."""
    reach = max(step.reach for step in steps)
    segments = strip.near(strip.boundaries.segments, reach / 2)
    segments = segments[segments.stop[0] > segments.start[0]]
    if not len(segments):
        return
    # A lid on the window leads into the outermost region.
    window, outer = strip.whole.window, strip.whole.outer
    left, right = strip.first - reach / 2, strip.last - 0.5 + reach / 2
    ends = np.array([[[u], [window.v[0]]] for u in (left, right)])
    pieces = in_half_cells(Segments.joined([segments, Segments(*ends, np.array([-1]), np.array([outer]))]))

    pair = (pieces.above + 1) * (pieces.below.max() + 1) + pieces.below
    order = np.argsort(pair, kind="stable")
    sides: dict[int, list[tuple[int, Indices]]] = {}
    for group in np.split(order, np.flatnonzero(np.diff(pair[order])) + 1):
        sides.setdefault(int(pieces.below[group[0]]), []).append((1, group))
        sides.setdefault(int(pieces.above[group[0]]), []).append((-1, group))
    del sides[-1]

    waiting: dict[int, tuple[int, Array]] = {}  # each boundary serves two regions
    for region, outline in sorted(sides.items()):
        rises = []
        for sign, group in outline:
            if (found := waiting.pop(group[0], None)) is None:
                found = waiting[group[0]] = _rise(pieces[group], steps, strip)
            rises.append((sign, *found))
        yield (region, *_summed(rises, strip))


def _rise(pieces: Segments, steps: Sequence[Step], strip: Strip) -> tuple[int, Array]:
    """What a boundary adds, from one half-cell row to the next, to the shares of the region below it.

    Returns the first such row, and the additions ``[step, z, x]``.
    """
    reach = max(step.reach for step in steps)
    corner = np.floor(pieces.start + pieces.stop).astype(np.intp)
    nodes = np.stack([2 * pieces.start, pieces.start + pieces.stop, 2 * pieces.stop], axis=-1)
    nodes = np.clip(nodes - corner[..., None], 0, 1)
    top, left = corner[1].min() + 1 - reach, 2 * (strip.first - reach)
    height, width = corner[1].max() + reach + 2 - top, 2 * strip.shape[1] + 4 * reach
    rise = np.zeros((len(steps), height, width))
    for step, total in zip(steps, rise.reshape(len(steps), -1), strict=True):
        span = np.arange(1 - step.reach, step.reach + 2)
        stencil = (span[:, None] * width + span[:-1]).ravel()
        centre = (corner[1] - top) * width + corner[0] - left
        for batch in (slice(i, i + _BATCH) for i in range(0, len(pieces), _BATCH)):
            along = -_STIELTJES @ step.around(nodes[0, batch])
            down = np.diff(step.around(nodes[1, batch]), axis=-1, prepend=0, append=1)
            np.add.at(total, (centre[batch, None] + stencil).ravel(), (down.swapaxes(1, 2) @ along).ravel())
    return int(top), rise[..., 2 * reach : -2 * reach]


def _summed(rises: list[tuple[int, int, Array]], strip: Strip) -> tuple[int, Array]:
    """A region's first row and its shares, from the signed rises of the boundaries round it."""
    top = min(row for _, row, _ in rises) // 2 * 2
    bottom = max(row + rise.shape[1] for _, row, rise in rises)
    if strip.mirrored:
        bottom = max(bottom, 1 - top)
    filters, _, width = rises[0][2].shape
    shares = np.zeros((filters, bottom - top, width))
    for sign, row, rise in rises:
        rows = shares[:, row - top :][:, : rise.shape[1]]
        (np.add if sign > 0 else np.subtract)(rows, rise, out=rows)
    np.cumsum(shares, axis=1, out=shares)
    if bottom < 2 * strip.rows and np.abs(shares[:, -1]).max() > NEGLIGIBLE:  # it goes on to the floor
        shares = np.pad(shares, ((0, 0), (0, 2 * strip.rows - bottom), (0, 0)), mode="edge")
    if strip.mirrored and top <= 0:
        shares[:, -top : 1 - 2 * top] += shares[:, -top::-1]
    first = max(top, 0)
    return first // 2, shares[:, first - top : max(2 * strip.rows - top, 0)]


def oversampled_shares(strip: Strip, oversampling: int, own: dict[str, Indices]) -> dict[str, Shares]:
    """The regions' shares of each cell, counted at ``oversampling``² points in it."""
    offsets = (np.arange(oversampling) + 0.5) / oversampling - 0.5
    shares = {}
    for position, regions in own.items():
        u, v = strip.coordinates(position)
        parts = []
        for right, down in product(offsets, offsets):
            found = strip.boundaries.regions(
                u + right, np.abs(v + down) if strip.mirrored else v + down
            ).ravel()
            foreign = np.flatnonzero(found != regions)
            parts.append(Shares(foreign, found[foreign], np.full((1, len(foreign)), oversampling**-2.0)))
        shares[position] = Shares.joined(parts, 1).merged(regions)
    return shares
