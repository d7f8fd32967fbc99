"""The adjoint run: the derivatives of a misfit, sent out from the receivers with time reversed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..checks import Array, Index
from ..fields import SZZ
from ..solver.acquisition.interpolation import lagrange_weights
from ..solver.active_region import ActiveRegion
from ..solver.boundaries.fluid_solid import unweighted
from ..solver.scheme.base import Scheme
from ..solver.scheme.records import Box, Patch
from ..solver.scheme.sparse_weights import Patches, Term
from .background import Background, Traces
from .strains import common, layer_dampings, layer_filter, loss_responses
from .zones import Zone

_MOST_STEPS = 16  # between looks at where the waves have got to
# For receivers that reach into the absorbing layer, in a usual and in a fine run:
_NODES = {False: 2, True: 4}  # the dampings between which the layer's stretch is interpolated
_NEGLIGIBLE = {False: 1e-3, True: 1e-6}  # the share of a receiver's weights that it must change


class AdjointRun:
    """The adjoint field of a ``shot``, over its ``scale``, which is zero if the ``derivatives`` all are.

    The adjoint of a receiver R is the source ``B Rᵀ / volume``. Both B and the volume may be filters in time,
    in lossy rock and in the absorbing layer, so a receiver may need several filtered copies of its residual.
    """

    def __init__(self, scheme: Scheme, zones: list[Zone], shot: Background, derivatives: Traces) -> None:
        self.scheme, self._shot = scheme, shot
        cadence, relaxation = shot.cadence, shot.run.settings.relaxation
        channels, half_steps, slopes, rows = shot.channels(list(derivatives))
        spectra = cadence.spectra(np.concatenate(list(derivatives.values()))[rows], half_steps, slopes)
        self._layer = layer_filter(scheme, cadence)
        self._losses = [1, *(() if relaxation is None else loss_responses(relaxation, cadence))]
        terms = []
        copies: dict[tuple, tuple[int, NDArray]] = {}
        for key, response, term in self._terms(zones, channels):
            copies.setdefault(key, (len(copies) * len(channels), response))
            terms.append(replace(term, channel=copies[key][0] + np.searchsorted(channels, term.channel)))
        responses = np.array([response for _, response in copies.values()]).reshape(-1, spectra.shape[1])
        live = np.unique(np.concatenate([np.zeros(0, int), *(term.channel for term in terms)]))
        spectra = spectra[live % len(channels)] * responses[live // len(channels)] if terms else spectra
        # Each channel is brought to about one, and the loudest source to about one m/s a step.
        loudest = np.abs(spectra).sum(axis=1) / cadence.steps
        spectra *= unweighted(np.ones(len(loudest)), loudest)[:, None]
        self._amplitudes = cadence.amplitudes(spectra.astype(np.result_type(scheme.dtype, np.complex64)))
        impedance, self.scale = scheme.medium.speed_range[0] / float(scheme.medium.arrays["bx_sr"].min()), 0.0
        for term in terms:
            term.channel[:] = np.searchsorted(live, term.channel)
            term.weights[:] *= loudest[term.channel, None, None]
            self.scale = max(self.scale, np.abs(term.weights).max() / (impedance if term.field >= SZZ else 1))
        self._sources = Patches.pack(terms, scheme.blocks, scheme.dtype, 1 / (self.scale or 1))
        self._none = Patches.pack([], scheme.blocks, scheme.dtype)
        self._active, self._step = ActiveRegion(scheme, self._sources, _MOST_STEPS), 0

    def _terms(self, zones: list[Zone], channels: Index) -> Iterator[tuple[tuple, NDArray, Term]]:
        """The sources, each with a name for the filter of its amplitudes, and that filter's response."""
        fine, size = self._shot.cadence.fine, np.abs(self._layer[self._shot.cadence.peak])
        for zone in zones:
            damping = np.add(*layer_dampings(zone, self.scheme))
            for plane, each, weights, at in _patches_in(zone, self._shot.run.readings, channels, self.scheme):
                writer, volume, here = zone.writer[at].astype(np.float64), zone.volume[at], damping[at]
                density = unweighted(writer[plane] * weights * np.sign(volume), np.abs(volume))
                stretches = [(0.0, np.ones_like(self._layer), np.ones(1))]
                felt = np.abs(weights) * np.minimum(here * size, 1)
                felt = felt > _NEGLIGIBLE[fine] * np.abs(weights).max(axis=(1, 2), keepdims=True)
                if felt.any():  # 1 / (1 + d F) is 1 − d F / (1 + d F), and the last varies slowly with d
                    here, count = here * felt, _NODES[fine]
                    most = 2.0 ** np.ceil(np.log2(here.max()))
                    nodes = most * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) ** 2 / 4
                    shares = lagrange_weights(1 / (1 + nodes * size), 1 / (1 + here.ravel() * size)).T
                    for node, share in zip(nodes, shares, strict=True):
                        response = self._layer / (1 + node * self._layer)
                        stretches.append((node, response, -here * share.reshape(here.shape)))
                for order, moduli in enumerate(zone.moduli[at]):
                    added = np.einsum("si...,ij...,j...->s...", writer * zone.keep[at], moduli, density)
                    for node, response, factor in stretches:
                        for stored, part in zip(zone.stored, added * factor, strict=True):
                            if (live := part.any(axis=(1, 2))).any():
                                where = each.channel[live], each.top[live], each.left[live]
                                term = Term(*stored, *where, part[live])
                                yield (order, node), self._losses[order] * response, term

    def step_to(self, step: int, useful: Box) -> Box | None:
        """Step on, only within the ``useful`` box, and give the part of it that waves have reached."""
        while self._step < step:
            start, self._step = self._step, min(self._step + _MOST_STEPS, step)
            if box := common(self._active.update(), useful):
                excerpt = self._amplitudes[start : self._step].repeat(2, axis=0)[None]
                self.scheme.advance(box, self._sources, excerpt, self._none, excerpt[0, :0])
        return common(self._active.box, useful)


def _patches_in(
    zone: Zone, readings: Patches, channels: Index, scheme: Scheme
) -> Iterator[tuple[int, Patch, Array, tuple]]:
    """Sets of alike patches on one of a zone's planes: with their weights in it, and their index there."""
    blocks, every = scheme.blocks, Patch(*readings.table.T)
    inside = np.isin(every.channel, channels) & (every.top < zone.rows.stop)
    inside &= every.top + every.rows > zone.rows.start
    origins = every.offset - every.top * blocks.stride - every.left
    for plane, (subgrid, field, fluid) in enumerate(zone.stored):
        origin = blocks.offset(subgrid, field) + fluid * blocks.fluid_shift
        table = readings.table[inside & (origins == origin)]
        shapes = np.stack([Patch(*table.T).rows, Patch(*table.T).columns], axis=1)
        for height, width in set(map(tuple, shapes.tolist())):
            each = Patch(*table[(shapes == (height, width)).all(axis=1)].T)
            rows = each.top[:, None, None] + np.arange(height)[:, None] - zone.rows.start
            columns = each.left[:, None, None] + np.arange(width)
            steps = np.arange(height * width).reshape(-1, width)
            weights = readings.weights[each.weights[:, None, None] + steps]
            at = ..., rows.clip(0, zone.shape[0] - 1), columns.clip(0, zone.shape[1] - 1)
            yield plane, each, weights * (rows == at[1]), at
