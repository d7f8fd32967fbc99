"""A fibre's short gauges on a grid, as integrals of the strain rate.

A gauge's lengthening is a difference of velocities. If it is short, that magnifies their errors, which are
not the same on the two sides of an interface. So the strain is read instead, and summed by Gauss's rule
between the places where the rock jumps. Where a fluid slips there, the slip along the fibre is added.
"""

import math

import numpy as np

from ...checks import Array, Index, Mask
from ...components import GRADIENTS
from ...errors import warn
from ...gridding.medium import Medium
from ...model.model import Model
from ...model.sensors import Fibre
from .points import ON_SEABED

# Lengths are in cells.
_SHORT_GAUGE, _DOUBTFUL_GAUGE = 8.0, 2.0
_ONE_NODE, _LONGEST_SPAN = 0.35, 1.5  # the longest spans that one node serves, and two
_SLIP_FROM, _CLEAR = 0.15, 3.0  # how far from a contact its slip is read, and no other interface may be
_GRAZING = 0.15  # the sine of the angle under which a fibre lies on a contact, rather than crosses it
_PROBES, _HALVINGS = 32, 12  # along each straight piece, and then to find a jump between two of them
_JUMP = 0.01  # of density or stiffness
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def on_grid(fibre: Fibre, medium: Medium) -> Fibre:
    """A fibre as it is best read in this medium."""
    medium.grid.require_inside("the fibre's point", fibre.points[len(fibre) :])
    is_short = fibre.gauge_length < _SHORT_GAUGE * max(medium.grid.spacing)
    return _ByStrain(fibre, medium) if is_short and medium.model is not None else fibre


class _ByStrain(Fibre):
    """A fibre whose pieces lengthen by weighted sums of the velocity and its gradient at some points."""

    fields = GRADIENTS

    def __init__(self, fibre: Fibre, medium: Medium) -> None:
        assert medium.model is not None
        vars(self).update(vars(fibre))
        self._model, self._cell, self._stops = (
            medium.model,
            max(medium.grid.spacing),
            fibre.points[len(fibre) :],
        )
        self.points, self._pieces, self._weights = self.positions, np.zeros(0, np.int64), np.zeros((0, 6))
        opened, closed = (np.bincount(ends, minlength=len(self._stops)) for ends in self._ends)
        pieces = np.flatnonzero(np.cumsum(opened - closed))  # those in some gauge
        probes = self._at(pieces[:, None], np.linspace(0, 1, _PROBES + 1))
        rows, fractions = _jumps(self._model, probes)
        buried, wet, normals = _contacts(self._model, probes, self._cell)

        # Slip is sharp only where fluid and solid have their own fields, and a raster's has no true normal.
        sines = (normals * self._tangents[pieces]).sum(axis=1)
        grazes = np.abs(sines) < _GRAZING
        crosses = (np.abs(sines) >= _GRAZING) & (
            self._model.raster is None and medium.method == "band-limited"
        )
        by_strain = buried & (crosses | ~wet)
        self._add_strain(pieces[by_strain], (pieces[rows] + fractions)[by_strain[rows]])
        at = (by_strain & wet)[rows]
        self._add_slip(pieces[rows[at]], fractions[at], (normals * np.sign(sines)[:, None])[rows[at]])
        rest = pieces[~by_strain]
        for end, sign in enumerate((-1, 1)):
            self._add(rest, self._stops[rest + end], sign * self._tangents[rest], np.zeros((len(rest), 2)))
        ends = _rock(self._model, probes[:, [0, -1]])
        doubtful = wet & ~by_strain & ~grazes & (_change(ends[:, 0], ends[:, 1]) > 10 * _JUMP)
        if doubtful.any() and self.gauge_length < _DOUBTFUL_GAUGE * self._cell:
            x, z = probes[doubtful.argmax(), _PROBES // 2]
            warn(
                f"the fibre crosses a fluid's contact near ({x:.6g}, {z:.6g}), where a gauge this short may "
                f"be more than 5 % off. Use a spacing of {self.gauge_length / _DOUBTFUL_GAUGE:.2g} m or less."
            )

    def _at(self, pieces: Index, fractions: Array) -> Array:
        return self._stops[pieces] + fractions[..., None] * np.diff(self._stops, axis=0)[pieces]

    def _add(self, pieces: Index, points: Array, vectors: Array, steps: Array, own: float = 1) -> None:
        """Lengthen ``pieces`` by ``vectors · (own + steps · ∇) v`` at ``points``, all in SI."""
        weights = np.hstack([own * vectors, (vectors[:, :, None] * steps[:, None]).reshape(-1, 4)])
        self.points, self._weights = np.vstack([self.points, points]), np.vstack([self._weights, weights])
        self._pieces = np.append(self._pieces, pieces)

    def _add_strain(self, pieces: Index, jumps: Array) -> None:
        """Spans end at ``jumps``, and often enough for the waves. A place is a piece plus a fraction."""
        steps = np.diff(self._stops, axis=0)
        count = math.ceil(np.hypot(*steps[pieces].T).max(initial=0) / (_LONGEST_SPAN * self._cell))
        places = np.unique(np.append(np.add.outer(pieces, np.linspace(0, 1, count + 1)), jumps))
        kept = np.isin(np.floor(places[:-1]), pieces)
        starts, spans = places[:-1][kept], np.diff(places)[kept]
        is_long = spans * np.hypot(*steps[starts.astype(np.int64)].T) > _ONE_NODE * self._cell
        places = np.append((starts + spans / 2)[~is_long], (starts + _GAUSS[:, None] * spans)[:, is_long])
        shares, pieces = np.append(spans[~is_long], np.tile(spans[is_long] / 2, 2)), places.astype(np.int64)
        points, sliver = self._at(pieces, places - pieces), np.array([0, 1.2 * ON_SEABED * self._cell])
        # A grid takes a point that is all but on a contact to be in the lower rock.
        points -= np.outer(_change(*_rock(self._model, np.array([points, points + sliver]))) > _JUMP, sliver)
        self._add(pieces, points, self._tangents[pieces], shares[:, None] * steps[pieces], own=0)

    def _add_slip(self, pieces: Index, fractions: Array, normals: Array) -> None:
        """Each side's velocity is read a little way off the contact, and carried back by its gradient."""
        tangents, offsets = self._tangents[pieces], _SLIP_FROM * self._cell * normals
        along = tangents - normals * (normals * tangents).sum(axis=1, keepdims=True)
        for side in (-1, 1):
            self._add(pieces, self._at(pieces, fractions) + side * offsets, side * along, -side * offsets)

    def read(self, vx: Array, vz: Array, *fields: Array) -> Array:
        lengthening = np.zeros((len(self._tangents), vx.shape[1]))
        parts = (
            each[:, None] * field[len(self) :]
            for each, field in zip(self._weights.T, (vx, vz, *fields), strict=True)
        )
        np.add.at(lengthening, self._pieces, sum(parts))
        return self._over_gauges(lengthening)


def _rock(model: Model, points: Array) -> Array:
    """``[..., 4]``: the density and the stiffness's diagonal at ``[..., 2]`` points (m)."""
    rho, stiffness = model.properties_at(points[..., 0], points[..., 1])
    return np.concatenate([rho[..., None], np.diagonal(stiffness, 0, -2, -1)], axis=-1)


def _change(one: Array, other: Array) -> Array:
    """The greatest relative difference between two `_rock`s; or zero, if either is a vacuum."""
    change = (np.abs(one - other) / np.maximum(np.maximum(one, other), 1e-300)).max(axis=-1)
    return np.asarray(change * (one[..., 0] > 0) * (other[..., 0] > 0))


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


def _contacts(model: Model, probes: Array, cell: float) -> tuple[Mask, Mask, Array]:
    """Whether each row of ``probes`` is in the ground; whether it meets a fluid's contact; and that's normal.

    The normal is NaN unless the contact is alone there.
    """
    # The grid's seabed may be a little off the model's, and in a raster it cuts the pixels' corners.
    margin = max(2 * ON_SEABED * cell, 0 if model.raster is None else max(model.raster.spacing))
    around = _rock(model, probes[:, :, None] + margin * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]))
    differs = _change(around, around[:, :1, :1]).max(axis=2) > _JUMP
    wet = ((around[..., 0] > 0) & (around[..., 3] == 0)).any(axis=(1, 2)) & differs.any(axis=1)
    # A lone contact cuts a ring twice, and runs from the one cut to the other.
    met, angles = np.flatnonzero(wet), np.linspace(0, math.tau, _PROBES + 1)
    ring = _CLEAR * cell * np.column_stack([np.cos(angles), np.sin(angles)])
    rows, fractions = _jumps(model, probes[met, differs[met].argmax(axis=1), None] + ring)
    twice = np.bincount(rows)[rows] == 2
    x, z = (np.diff(np.interp(math.tau * fractions[twice], angles, axis))[::2] for axis in ring.T)
    normals = np.full((len(probes), 2), np.nan)
    normals[met[rows[twice][::2]]] = (np.array([-z, x]) / np.hypot(x, z)).T
    return around[:, :, 0, 0].min(axis=1) > 0, wet, normals
