"""Points just beside a seabed that lies between the rows.

Two things are zero on a seabed, and grow as the distance s from it: in the rock the traction of σ + p, and
in the water its speed away from the rock. The grid holds each times its side's weight χ, and that product
grows as ``X = ∫ χ ds``, which rounds the corner off. So a sample counts over its X, and times the point's s.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from ...checks import Array
from ...fields import VOIGT_FIELDS
from ...model.stiffness import bond_matrix, to_moduli
from ..boundaries.fluid_solid import solid_weight_at, unweighted
from ..scheme.sparse_weights import Term
from .interface_correction import layer_matrix, on_continuous
from .interpolation import ramp
from .local_rock import LocalRock
from .point_stencils import Group, Stencil, groups

_FADE = (2.0, 1.0)  # cells from the seabed, between which the correction sets in


@cache
def _rounding() -> tuple[Array, Array]:
    """Distances (cells) into one side, and χ / X there."""
    distances, step = np.linspace(-4, 9, 1301, retstep=True)
    weights = solid_weight_at(distances)
    integral = step * (np.cumsum(weights) - weights / 2)
    # The shortest stencil would sum χ cell by cell, and a long one does something in between.
    summed = sum(solid_weight_at(distances - cells) for cells in np.arange(0.5, 20))
    return distances, 2 * weights / (integral + summed)


def _dips(group: Group) -> Array:
    """The seabed's true dip at each point, in radians."""
    points = group.rock.points
    angles = points.seabed_dips[group.chosen]
    along_x, along_z = np.einsum("nij,jn->in", points.cells[group.chosen], [np.cos(angles), np.sin(angles)])
    return np.asarray(np.arctan2(along_z, along_x))


def _sharpening(group: Group, stencil: Stencil) -> Array:
    """``[point, z, x]``: the share by which to change the weights on something that is zero on the seabed."""
    points, inward = group.rock.points, -1 if group.fluid else 1
    assert points.scheme.overlap is not None
    own = inward * points.seabed_distance[group.chosen, None, None]
    samples = inward * points.scheme.overlap.distance(stencil.position, stencil.index)
    return ramp(own, *_FADE) * (own * np.interp(samples, *_rounding()) - 1)


def closing_weights(group: Group, stencil: Stencil, plain: Array, vectors: Array) -> Array:
    """What to add on the water's velocity and take from the rock's, for ``[point, 2]`` vectors."""
    dips = _dips(group)
    normals = np.column_stack([-np.sin(dips), np.cos(dips)])
    across = (normals * vectors).sum(axis=1) * normals[:, stencil.field]
    return across[:, None, None] * plain * _sharpening(group, stencil)


def traction_terms(rock: LocalRock, first_channel: int) -> Iterator[Term]:
    """What to add to the stored fields' weights for σxx, σzz and σxz, whose channels start as given."""
    points = rock.points
    for group in groups(
        rock, np.flatnonzero((points.seabed_distance < _FADE[0]) & ~points.fluid & ~rock.slips)
    ):
        chosen, dips = group.chosen, np.degrees(_dips(group))
        own = layer_matrix(to_moduli(rock.stiffness[chosen]), dips)
        for subgrid, part in product(range(points.scheme.blocks.subgrids), range(3)):
            stencil = group.stencil(subgrid, VOIGT_FIELDS[part])
            on_true = group.weights(stencil) * group.free_samples(stencil) * _sharpening(group, stencil)
            change = unweighted(on_true, group.solid_weight(stencil))
            for n, vector in enumerate(np.eye(3)):
                traction = on_continuous(np.tile(vector, (len(chosen), 1)), own, dips)[:, 1:]
                weights = (traction * bond_matrix(-dips)[:, 1:, part]).sum(axis=1)[:, None, None] * change
                channel = (first_channel + n) * len(points.x) + chosen
                yield Term(subgrid, stencil.field, False, channel, stencil.top, stencil.left, weights)
