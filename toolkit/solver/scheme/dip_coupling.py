"""C15 and C35 on the Virieux grid, for the bands along interfaces that dip between untilted rocks.

They tie the shear strain γ to the normal stresses, and those lie half a cell apart. With I the mean of the
four shear points round a node,

    ∂σxx/∂t += C15 Iγ        ∂σzz/∂t += C35 Iγ        ∂σxz/∂t += Iᵀ (C15 exx + C35 ezz)

The third term is the adjoint of the other two, so energy is conserved.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...checks import Array, Index
from ..boundaries.closure import Closure
from .records import ROWS

if TYPE_CHECKING:
    from ...model.layout import Layout
    from .base import Scheme

_MOST_SHARE = 0.9  # of a node's shear energy, that its coupling may cancel
_RELAXED = 1e4  # lossy rock is no softer than at this factor below its reference frequency


class DipCoupling:
    """A scheme's coupling, limited so that no strain has negative energy.

    Attributes
    ----------
    moduli
        C15 and C35 (Pa), as ``[modulus, z, x]``.
    weights
        ``[row, I or Iᵀ, above or below]``: the weight of each of the two samples in the row above, and in
        the row below.
    """

    def __init__(self, scheme: "Scheme") -> None:
        blocks, (nz, nx) = scheme.blocks, scheme.blocks.shape
        self.weights = np.zeros((ROWS * len(blocks.kinds), 2, 2), scheme.dtype)
        self.weights[:nz] = _row_weights(scheme.medium.layout, scheme.closure) / 2
        coupled = (scheme.arrays["c15_rr"] != 0) | (scheme.arrays["c35_rr"] != 0)
        coupled[-1] = coupled[:, 0] = coupled[:, -1] = False  # the loops overhang the medium's edges
        nodes = np.flatnonzero(coupled)
        self.moduli = np.zeros((2, nz, nx), np.float32)
        self.moduli.reshape(2, -1)[:, nodes] = _limited(scheme, nodes, self.weights[nodes // nx, 0])


def _row_weights(layout: "Layout", closure: Closure) -> Array:
    """The share of each row's thickness that it has in common with the rows of the other kind beside it.

    That is a half between plain rows. Under a free surface, and between graded rows, it keeps I and Iᵀ
    adjoint, and both of them means. Nothing is shared across the contact of two blocks of a fitted grid.
    """
    nz, thickness = layout.shape[0], layout.thicknesses.copy()
    thickness[:, : closure.quadrature.shape[1]] *= closure.quadrature[:, :nz]
    above, below = np.zeros((2, nz))  # what each row of nodes shares
    for first, last in (
        [(0, nz - 1)] if layout.rows is None else [(b.first, b.last) for b in layout.rows.blocks]
    ):
        nodes, between = thickness[:, first:last]
        overhang = nodes[0] / 2 if first == 0 and layout.grid.top != "free" else 0
        below[first:last] = np.clip(nodes.cumsum() - overhang - (between.cumsum() - between), 0, between)
        above[first + 1 : last + 1] = between - below[first:last]
    shared = np.array([[above, below], [below, np.roll(above, -1)]])
    return (shared / thickness[:, None]).transpose(2, 0, 1)


def _limited(scheme: "Scheme", nodes: Index, weights: Array) -> tuple[Array, Array]:
    """C15 and C35 at some nodes, with these ``weights`` in I, scaled down where they are too strong.

    With c = (C15, C35) and A the other moduli of the normal strains, a node can cancel at most
    ``cᵀ A⁻¹ c (Iγ)²`` of the energy. By the Cauchy-Schwarz inequality, ``(Iγ)² ≤ I(1/C55) I(C55 γ²)``.
    So the energy stays positive if ``cᵀ A⁻¹ c I(1/C55) < 1`` at each node.
    """
    nx, loss = scheme.blocks.shape[1], scheme.medium.loss

    def modulus(name: str, index: Index) -> Array:
        values = scheme.arrays[name].take(index).astype(np.float64)
        return values if scheme.overlap is None else values * scheme.overlap.solid_weight(name[-2:], index)

    c11, c13, c33, c15, c35 = (modulus(f"c{name}_rr", nodes) for name in (11, 13, 33, 15, 35))
    weights = weights.T.repeat(2, axis=0)
    c55 = modulus("c55_ss", np.maximum(nodes + np.array([[-nx - 1], [-nx], [-1], [0]]), 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (c33 * c15**2 - 2 * c13 * c15 * c35 + c11 * c35**2) / (c11 * c33 - c13**2)
        share *= np.where(weights > 0, weights / c55, 0).sum(axis=0)
        most = _MOST_SHARE * (1 if loss is None else _RELAXED ** (-2 * loss.exponent))
        scale = np.where(share > 0, np.sqrt(np.minimum(most / share, 1)), 0)
    return c15 * scale, c35 * scale
