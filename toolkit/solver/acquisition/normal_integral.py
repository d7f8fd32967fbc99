"""Integrals along an interface's normal, of what the true rock does less what the gridded rock does."""

import math
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from ...checks import Array
from .interpolation import lagrange_weights, ramp, shifted_weights
from .point_stencils import Group, Stencil

ORDERS = 3
"""Derivatives along the interface, from the zeroth on. Higher ones would magnify the grid's own errors."""

_LENGTH, _NODES = 5.0, 12  # cells along the normal, and the nodes that carry a band-limited field there
_PROBES = (np.arange(50) + 0.5) * _LENGTH / 50  # where the model is probed


@cache
def _quadrature() -> tuple[Array, Array]:
    """Distances (cells) along the normal; and ``[node, probe]`` weights of a tapered integral along it."""
    nodes = _LENGTH / 2 * (1 + np.polynomial.legendre.leggauss(_NODES)[0])
    taper = ramp(_PROBES, _LENGTH, _LENGTH / 2) * (_PROBES[1] - _PROBES[0])
    return nodes, lagrange_weights(nodes, _PROBES).T * taper


class NormalIntegral:
    """From each of a group's points, along its `LocalRock.normal_step`.

    ``matrices`` makes ``[point, m, m, probe]`` matrices of density and stiffness. They give the quantities
    that jump at an interface from those that are continuous.

    Attributes
    ----------
    own
        That matrix for each point's own rock.
    distances
        ``[point, node]``: where along the normal the integrand is wanted, in m.
    """

    def __init__(self, group: Group, matrices: Callable[[Array, Array], Array]) -> None:
        self._group, rock, chosen, count = group, group.rock, group.chosen, len(group.chosen)
        axes, step, (nodes, weights) = rock.axes[chosen], rock.normal_step[chosen], _quadrature()
        # Columns and rows to a metre, along the interface and along its normal.
        tangent, normal = np.linalg.solve(rock.points.cells[chosen], axes.mT).transpose(2, 1, 0)
        self._powers = np.zeros((count, ORDERS, ORDERS, ORDERS))  # of ∂t, in those of ∂x and of ∂z
        for i, j in product(range(ORDERS), repeat=2):
            if i + j < ORDERS:
                self._powers[:, i + j, i, j] = math.comb(i + j, i) * tangent[0] ** i * tangent[1] ** j

        self.own = matrices(rock.density[chosen, None], rock.stiffness[chosen, None])[..., 0]
        true = matrices(*rock.probe(chosen, np.outer(step, _PROBES)[..., None] * axes[:, None, 1]))
        weights = np.multiply.outer(step * rock.layeredness[chosen], weights)
        self.distances, self._lengths = np.outer(step, nodes), weights.sum(axis=-1)
        self._true = np.moveaxis(true @ weights.mT[:, None], -1, 1)
        self._shifts = normal[..., None] * self.distances
        self._kernels: dict[str, list[Array]] = {}

    def weights(self, stencil: Stencil, integrand: Array, gridded: Array) -> Array:
        """``[point, m, z, x]`` weights on the continuous quantities, given ``[point, m, m, z, x]`` matrices.

        ``integrand`` is ``[point, node, m, order]``. It multiplies each derivative along the interface of the
        error in each jumping quantity.
        """
        on_continuous, on_jumping = self.smooth_weights(stencil, integrand)
        return on_continuous + np.einsum("nizx,nijzx->njzx", on_jumping, gridded)

    def smooth_weights(self, stencil: Stencil, integrand: Array) -> tuple[Array, Array]:
        """The same in two parts, on the continuous quantities and on those that jump."""
        group, (count, size, _), kinds = self._group, stencil.index.shape, integrand.shape[2]
        if not group.half_width:  # the integral would reach past the seabed
            return (np.zeros((count, kinds, size, size)),) * 2
        if stencil.position not in self._kernels:
            scheme, softening = group.rock.points.scheme, group.rock.softening[group.chosen]
            self._kernels[stencil.position] = [
                shifted_weights(stencil.x, self._shifts[0], size, scheme.half_order, softening, ORDERS),
                shifted_weights(stencil.z, self._shifts[1], size, scheme.half_order_z, softening, ORDERS),
            ]
        along_x, along_z = self._kernels[stencil.position]
        both = np.concatenate([self._true.mT @ integrand, self._lengths[..., None, None] * integrand], axis=2)
        both = both.reshape(count, -1, ORDERS) @ self._powers.reshape(count, ORDERS, -1)
        both = (
            both.reshape(count, _NODES, -1, ORDERS, ORDERS).swapaxes(2, 3).reshape(count, _NODES, -1, ORDERS)
        )
        by_row = (both @ along_z).reshape(count, _NODES * ORDERS, -1)
        images = (by_row.mT @ along_x.reshape(count, -1, size)).reshape(count, 2, kinds, size, size)
        return images[:, 0], -images[:, 1]
