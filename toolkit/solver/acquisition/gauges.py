"""A fibre's short gauges on a grid, as integrals of the strain rate.

A gauge's lengthening is a difference of velocities. If it is short, that magnifies their errors, which are
not the same on the two sides of an interface. So the strain is read instead, which has no such step, and
summed by Gauss's rule between the places where the rock jumps.
"""

import math
from itertools import product

import numpy as np

from ...checks import Array, Index, Mask
from ...components import GRADIENTS
from ...gridding.medium import Medium
from ...model.model import Model
from ...model.sensors import Fibre
from .points import ON_SEABED

# Lengths are in cells.
_SHORT_GAUGE, _LONGEST_SPAN = 8.0, 1.5
_PROBES, _HALVINGS = 32, 12  # along each straight piece, and then to find a jump between two of them
_JUMP = 0.01  # of density or stiffness
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def on_grid(fibre: Fibre, medium: Medium) -> Fibre:
    """A fibre as it is best read in this medium."""
    medium.grid.require_inside("the fibre's point", fibre.points[len(fibre) :])
    cell = max(medium.grid.spacing)
    is_short = fibre.gauge_length < _SHORT_GAUGE * cell
    return _ByStrain(fibre, medium.model, cell) if is_short and medium.model is not None else fibre


class _ByStrain(Fibre):
    """A fibre whose `points` are its positions, the ends of pieces that slip, and the nodes of the rest."""

    fields = GRADIENTS

    def __init__(self, fibre: Fibre, model: Model, cell: float) -> None:
        vars(self).update(vars(fibre))
        stops = fibre.points[len(fibre) :]
        opened, closed = (np.bincount(ends, minlength=len(stops)) for ends in self._ends)
        gauged, steps = np.flatnonzero(np.cumsum(opened - closed)), np.diff(stops, axis=0)
        probes = stops[gauged, None] + np.linspace(0, 1, _PROBES + 1)[:, None] * steps[gauged, None]
        welded, lengths = _is_welded(model, probes, cell), np.hypot(*steps.T)
        self._slipping, pieces = gauged[~welded], gauged[welded]

        # Spans end at jumps, and often enough for the waves. A place is a piece's number plus a fraction.
        rows, fractions = _jumps(model, probes[welded])
        even = np.linspace(0, 1, math.ceil(lengths[gauged].max() / (_LONGEST_SPAN * cell)) + 1)
        places = np.unique(np.append(np.add.outer(pieces, even), pieces[rows] + fractions))
        kept = np.isin(np.floor(places[:-1]), pieces)
        starts, spans = places[:-1][kept], np.diff(places)[kept]
        self._pieces = starts.astype(np.int64).repeat(len(_GAUSS))
        self._lengths = spans.repeat(len(_GAUSS)) / len(_GAUSS) * lengths[self._pieces]
        along = (starts[:, None] + np.outer(spans, _GAUSS)).ravel() - self._pieces
        nodes = stops[self._pieces] + along[:, None] * steps[self._pieces]
        # A fitted grid takes a node that is all but on a contact to be in the lower rock.
        sliver = np.array([0, 1.2 * ON_SEABED * cell])
        nodes -= np.outer(_change(_rock(model, nodes), _rock(model, nodes + sliver)) > _JUMP, sliver)
        self.points = np.vstack([self.positions, stops[self._slipping], stops[self._slipping + 1], nodes])

    def read(self, vx: Array, vz: Array, *fields: Array) -> Array:
        lengthening = np.zeros((len(self._tangents), vx.shape[1]))
        _, starts, ends, nodes = np.split(range(len(vx)), len(self) + len(self._slipping) * np.arange(3))
        for tangent, velocity in zip(self._tangents[self._slipping].T, (vx, vz), strict=True):
            lengthening[self._slipping] += tangent[:, None] * (velocity[ends] - velocity[starts])
        for (one, other), gradient in zip(
            product(self._tangents[self._pieces].T, repeat=2), fields, strict=True
        ):
            np.add.at(lengthening, self._pieces, (one * other * self._lengths)[:, None] * gradient[nodes])
        return self._over_gauges(lengthening)


def _rock(model: Model, points: Array) -> Array:
    """``[..., 4]``: the density and the stiffness's diagonal at ``[..., 2]`` points (m)."""
    rho, stiffness = model.properties_at(points[..., 0], points[..., 1])
    return np.concatenate([rho[..., None], np.diagonal(stiffness, 0, -2, -1)], axis=-1)


def _change(one: Array, other: Array) -> Array:
    """The greatest relative difference between two `_rock`s; or zero, if either is a vacuum."""
    change = (np.abs(one - other) / np.maximum(np.maximum(one, other), 1e-300)).max(axis=-1)
    return np.asarray(change * (one[..., 0] > 0) * (other[..., 0] > 0))


def _is_welded(model: Model, probes: Array, cell: float) -> Mask:
    """Whether each row of ``probes`` is in the ground, and clear of any contact at which a fluid slips."""
    # The grid's seabed may be a little off the model's, and in a raster it cuts the pixels' corners.
    margin = max(2 * ON_SEABED * cell, 0 if model.raster is None else max(model.raster.spacing))
    around = _rock(model, probes[:, :, None] + margin * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]))
    is_wet = ((around[..., 0] > 0) & (around[..., 3] == 0)).any(axis=(1, 2))
    is_mixed = (_change(around, around[:, :1, :1]) > _JUMP).any(axis=(1, 2))
    return np.asarray((around[:, :, 0, 0] > 0).all(axis=1) & ~(is_wet & is_mixed))


def _jumps(model: Model, probes: Array) -> tuple[Index, Array]:
    """For each jump in the rock, its row of ``probes``, and how far along that it is, from 0 to 1."""
    rocks = _rock(model, probes)
    row, first = np.nonzero(_change(rocks[:, :-1], rocks[:, 1:]) > _JUMP)
    start, step, fraction = probes[row, first], np.diff(probes, axis=1)[row, first], np.full(len(row), 0.5)
    for halving in range(_HALVINGS if len(row) else 0):
        here = _rock(model, start + fraction[:, None] * step)
        is_short = _change(here, rocks[row, first]) < _change(here, rocks[row, first + 1])
        fraction += np.where(is_short, 0.25, -0.25) / 2**halving
    return row, (first + fraction) / _PROBES
