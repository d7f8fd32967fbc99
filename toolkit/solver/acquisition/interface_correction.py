"""Points beside an interface between two rocks, or two fluids. docs/points.md derives what is done here.

In the interface's axes, t along it and n across it, three quantities are continuous: (ε_tt, σ_nn, σ_nt).
Only those are interpolated. Three jump: (σ_tt, ε_nn, γ). Hooke's law gives them from the first three, by
the layer matrix of Schoenberg and Muir (1989). Where they jump, velocity and the continuous three bend.
The grid rounds that bend off, and an integral along the normal puts it back.
"""

import numpy as np

from ...checks import Array
from ...fields import SZZ
from ...gridding.equivalent_media.averaging import Layering
from ...model.stiffness import bond_matrix, to_moduli
from .interpolation import ramp
from .normal_integral import ORDERS, NormalIntegral
from .point_stencils import Group, Stencil

_ALONG, _ACROSS, _SHEAR = range(3)
_GAS = (100.0, 30.0)  # contrasts in a fluid's modulus, between which the bend in its velocity sets in


def layer_matrix(moduli: Array, dips: Array) -> Array:
    """``[point, 3, 3, ...]``: what jumps over what is continuous, for ``[6, point, ...]`` moduli (Pa)."""
    orientation = np.exp(2j * np.radians(dips)).reshape(-1, *[1] * (moduli.ndim - 2))
    s33, s35, s55, t3, t5, plate = Layering().quantities(moduli, orientation)
    return np.stack([plate, t3, t5, -t3, s33, s35, -t5, s35, s55], axis=1).reshape(-1, 3, 3, *plate.shape[1:])


def on_continuous(vectors: Array, layers: Array, dips: Array) -> Array:
    """``[point, 3]`` measurement vectors of stress as ones of the continuous three, by a `layer_matrix`."""
    turned = (vectors[:, None] @ bond_matrix(dips))[:, 0]
    return turned * [0, 1, 1] + turned[:, :1] * layers[:, 0]


class SolidInterface:
    """Weights on the stress round a group of points in the solid, beside an interface.

    Each method takes a stencil at a stress position, and gives ``[point, 3, z, x]`` weights on Voigt stress.
    """

    def __init__(self, group: Group) -> None:
        self._group, self._dips = group, group.rock.dips[group.chosen]
        self._normal = NormalIntegral(
            group, lambda _, stiffness: layer_matrix(to_moduli(stiffness), self._dips)
        )
        self._layers: dict[str, Array] = {}

    def stress(self, stencil: Stencil, vectors: Array) -> Array:
        """To read ``[point, 3]`` measurement vectors of stress."""
        continuous = on_continuous(vectors, self._normal.own, self._dips)
        integrand = self._displacement(continuous[:, :1], 0, order=1)  # ε_tt = ∂t u_t
        integrand[..., _ALONG, 1] = continuous[:, _SHEAR, None]  # ∂n σ_nt = −∂t σ_tt, but for inertia
        return self._on_stress(stencil, integrand, continuous)

    def velocity(self, stencil: Stencil, vectors: Array, along_dip: bool) -> Array:
        """Weights whose reading's rate is what plain ones miss of ``[point, 2]`` vectors of velocity."""
        along, across = np.einsum("nij,nj->in", self._group.rock.axes[self._group.chosen], vectors)[..., None]
        return self._on_stress(stencil, self._displacement(along, across, int(along_dip)), np.zeros((1, 3)))

    def _displacement(self, along: Array, across: Array | float, order: int) -> Array:
        """The integrand for a derivative of displacement: ``∂n u_n = ε_nn`` and ``∂n u_t = γ − ∂t u_n``."""
        integrand = np.zeros((*self._normal.distances.shape, 3, ORDERS))
        integrand[..., _SHEAR, order], integrand[..., _ACROSS, order] = -along, -across
        integrand[..., _ACROSS, order + 1] = -along * self._normal.distances
        return integrand

    def _on_stress(self, stencil: Stencil, integrand: Array, continuous: Array) -> Array:
        """Weights on the stress that read an integral, and a ``[point, 3]`` sum of the continuous three."""
        if stencil.position not in self._layers:
            self._layers[stencil.position] = layer_matrix(self._group.moduli(stencil), self._dips)
        layers = self._layers[stencil.position]
        weights = self._normal.weights(stencil, integrand, layers) + self._plain(stencil, continuous)
        on_plate = weights[:, _ALONG] / layers[:, _ALONG, _ALONG]
        weights[:, _ALONG] = on_plate
        weights[:, _ACROSS:] -= on_plate[:, None] * layers[:, _ALONG, _ACROSS:]
        return (bond_matrix(-self._dips).mT @ weights.reshape(len(weights), 3, -1)).reshape(weights.shape)

    def _plain(self, stencil: Stencil, continuous: Array) -> Array | float:
        return self._group.weights(stencil)[:, None] * continuous[..., None, None] if continuous.any() else 0


def _diagonal(first: Array, second: Array) -> Array:
    return np.stack([first, 0 * first, 0 * first, second], axis=1).reshape(-1, 2, 2, *first.shape[1:])


class FluidInterface:
    """The same for fluids, which slip. Their stress σ and their momentum along the interface are continuous.

    Compressibility and buoyancy give the dilation and v_t from those, and ``∂n v_n = σ̇ / K − ∂t v_t``.
    """

    def __init__(self, group: Group) -> None:
        self._group = group
        self._normal = NormalIntegral(
            group, lambda rho, stiffness: _diagonal(1 / stiffness[..., 0, 0], 1 / rho)
        )

    def velocity(self, stencil: Stencil, plain: Array, vectors: Array, along_dip: bool) -> Array:
        """``[point, z, x]``: what to add on a velocity, or on the stress rate, for vectors of velocity."""
        rock, chosen, field, order = self._group.rock, self._group.chosen, stencil.field, int(along_dip)
        along, across = np.einsum("nij,nj->in", rock.axes[chosen], vectors)[..., None]
        across = across * ramp(rock.contrast[chosen, None], *_GAS)  # a gas's pressure is lost in a liquid's
        integrand = np.zeros((*self._normal.distances.shape, 2, ORDERS))
        integrand[..., 0, order], integrand[..., 1, order + 1] = -across, across
        values = rock.points.values(f"{('bx', 'bz', 'c11')[field]}_{stencil.position}", stencil.index, True)
        gridded = 1 / values if field == SZZ else values
        weights = self._normal.weights(stencil, integrand, _diagonal(gridded, gridded))
        if field == SZZ:
            return weights[:, 0]
        slip = along[..., None] * plain * (1 / rock.density[chosen, None, None] - values)
        return (weights[:, 1] + slip) / values * rock.axes[chosen, 0, field, None, None]
