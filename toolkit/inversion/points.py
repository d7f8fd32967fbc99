"""Sources and receivers, as the linearised equations need them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array, Index, Mask
from ..fields import FIELDS, STRESS, SZZ, VELOCITY
from ..model.source import Source
from ..solver.acquisition.points import Points
from ..solver.acquisition.sources import source_terms
from ..solver.scheme.base import Scheme
from ..solver.scheme.records import Patch
from ..solver.scheme.sparse_weights import Patches, Term
from ..solver.time_dispersion.transforms import Timing
from .zones import ORDERS, Arrays

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def samples_of(patches: Patches) -> tuple[Index, Index, Index]:
    """For each of the weights, its patch's number, and its row and column in that."""
    each = Patch(*patches.table.T)
    number = np.repeat(np.arange(len(patches.table)), each.rows * each.columns)
    row, column = np.divmod(np.arange(len(number)) - each.weights[number], each.columns[number])
    return number, row, column


def as_matrix(patches: Patches, scheme: Scheme, channels: int) -> "csr_array":
    """The sparse ``[channel, sample of the flat fields]`` matrix of some patches."""
    from scipy.sparse import csr_array

    each, (number, row, column) = Patch(*patches.table.T), samples_of(patches)
    places = each.channel[number], each.offset[number] + row * scheme.blocks.stride + column
    matrix = csr_array((patches.weights, places), (channels, scheme.fields.size))
    matrix.eliminate_zeros()
    return matrix


class Injection(NamedTuple):
    """What one source has added to some ``places`` of the fields by each snapshot: ``weights × totals``."""

    source: int
    half_step: int
    places: Index
    weights: Array
    totals: Array


def source_totals(sources: Sequence[Source], timing: Timing, steps: Index) -> Array:
    """``[source, channel, half-step, snapshot]``: the sum of its amplitudes after so many ``steps``."""
    totals = np.cumsum(timing.amplitudes.reshape(-1, 2, len(timing.wavelets), 2), axis=0)
    wavelets = [timing.wavelets.index(source.wavelet) for source in sources]
    return totals[np.minimum(steps, len(totals)) - 1].transpose(2, 3, 1, 0)[wavelets]


def source_parts(
    scheme: Scheme, sources: Sequence[Source], frequency: float, near: Mask
) -> tuple[list[Term], list[Term]]:
    """The sources' terms in two parts: what follows the rock, as a strain does, and what stands apart.

    A force adds b × its strength, and a volume K × its own, so the kicks hold their changes too. What a
    moment adds to a solid's stress came from no strain. Nor do the corrections of sources that are ``near``
    an interface; and where outlines can move, all of such a source is left to `point_weights`.
    """

    def following(terms: list[Term], chosen: Mask) -> Iterator[Term]:
        wet = [n for term in terms if term.fluid and term.field >= SZZ for n in term.channel if n % 2 == 0]
        for term in terms:
            kept = chosen[term.channel // 2] & ((term.field < SZZ) | np.isin(term.channel, wet))
            yield replace(term, weights=term.weights * kept[:, None, None])

    terms, model = source_terms(scheme, sources, range(len(sources)), frequency), scheme.medium.model
    follows = list(following(terms, ~near))
    if near.any() and model is not None and model.raster is not None and not model.bodies:
        plain = copy.copy(scheme)
        plain.medium = replace(scheme.medium, model=None)  # which leaves the corrections out
        follows += following(source_terms(plain, sources, range(len(sources)), frequency), near)
    return follows, terms + [replace(term, weights=-term.weights) for term in follows]


def injections(scheme: Scheme, terms: list[Term], totals: Array) -> Iterator[Injection]:
    """Those of some sources' ``terms``, given their `source_totals`."""
    for half_step in (VELOCITY, STRESS):
        own = [term for term in terms if FIELDS[term.field].half_step == half_step]
        matrix = as_matrix(Patches.pack(own, scheme.blocks, np.float64), scheme, 2 * len(totals))
        for channel in np.flatnonzero(np.diff(matrix.indptr)).tolist():
            (source, slope), part = divmod(channel, 2), slice(*matrix.indptr[channel : channel + 2])
            added = matrix.indices[part], matrix.data[part], totals[source, slope, half_step]
            yield Injection(source, half_step, *added)


class VolumeSource:
    """An explosion in a fluid, which injects the volume ``w / K``: the fluid's modulus sets its strength.

    ``totals`` is ``[order, snapshot]``: the injection's own, and in lossy fluid f₁ and f₂ of them.
    """

    def __init__(self, injection: Injection, totals: Array, source: Source, scheme: Scheme) -> None:
        self.injection, self.totals = injection, totals
        self._links = list(_strength_links(scheme, source, len(totals)))

    def push_forward(self, changes: Arrays) -> Array:
        """``[order]``: the relative change of the strength, beyond what the kicks give."""
        factors = np.zeros(len(self.totals))
        for order, name, place, slope in self._links:
            factors[order] += slope * changes[name].flat[place]
        return factors

    def pull_back(self, heard: Array, gradients: Arrays) -> None:
        """The adjoint of `push_forward`, given what the source's weights meet of each adjoint snapshot."""
        slopes = self.totals @ heard
        for order, name, place, slope in self._links:
            gradients[name].flat[place] += slope * slopes[order]


def _strength_links(scheme: Scheme, source: Source, orders: int) -> Iterator[tuple[int, str, int, float]]:
    """The slope of each order's factor against entries of the medium. 1/K is bilinear between four nodes."""
    sites = Points(scheme, np.array([source.position]), source.wavelet.peak_frequency, wet=True)
    nodes: list[Index] = []

    def one_hot(corners: Index) -> NDArray:
        nodes.append(corners.ravel())
        return np.eye(4).reshape(1, 2, 2, 4)

    shares, index = sites.bilinear(one_hot)[0], nodes[0]
    bulk = sites.values("c11_rr", index[None, None], fluid=True).ravel()
    shares = shares / bulk / (shares / bulk).sum()
    for n, node in enumerate(index.tolist()):
        prefix, place = "", node
        if scheme.overlap is not None and scheme.overlap.distance("rr", index)[n] >= 0:
            listed = scheme.overlap.seabed.band["rr"].index
            prefix, place = ("other_", int(listed.searchsorted(node))) if node in listed else ("", node)
        slope = shares[n] / bulk[n]
        yield 0, f"{prefix}c11_rr", place, -slope
        for order in range(1, orders):  # to first order in 1/Q
            name = f"{ORDERS[order]}c11_rr"
            yield order, prefix + name, place, -slope
            yield (
                order,
                f"{prefix}c11_rr",
                place,
                slope * sites.values(name, index[None, None], fluid=True).flat[n] / bulk[n],
            )
