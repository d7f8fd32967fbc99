"""The blocks of a fitted grid, each closed by summation by parts, and joined where they meet.

The softer side of a contact takes the jump in velocity as a strain. The adjoint of that term hands its
traction to the stiffer side, so energy is conserved (a penalty coupling, as in Gao et al. 2019). A fluid
feels only the jump's normal part and gives only pressure, so the same terms let it slip along the seabed.
"""

from dataclasses import replace

import numpy as np

from ...checks import Array
from ...gridding.medium import Medium
from ...model.fitted.grid import Block
from ...model.fitted.rows import Rows
from ..acquisition.interpolation import lagrange_weights
from ..scheme.stencil import derivative_matrix, taylor_coefficients
from .closure import Closure, add_to_band
from .free_surface import CORNER_ROWS, forceless_ripple, is_rough, top_corner

MOST_HALF_ORDER = CORNER_ROWS
"""Along z. A longer stencil would reach past the closure, and graded rows have no need of one."""

_WIDTH = CORNER_ROWS + 2  # of the band: a contact's own row reads the whole corner across from it


def fitted_closure(medium: Medium, rows: Rows, half_order: int) -> Closure:
    """The closures of all blocks and the terms that join them. The top is free, if it does not absorb."""
    count, free = rows.blocks[-1].last + 1, rows.grid.top == "free"
    weak, quadrature = np.zeros((2, count, 2 * _WIDTH + 1)), np.ones((2, count))
    replaced, ripples, ends, springs = np.zeros(count, bool), np.zeros((2, count)), [], []
    for n, block in enumerate(rows.blocks):
        own, closed = slice(block.first, block.last + 1), (free or n > 0, n + 1 < len(rows.blocks))
        if block.spectral:
            ends.append(dict.fromkeys((0, 1), _spectral_element(weak[:, own], ripples[:, own], rows, block)))
        else:
            starts = {end: (block.first, block.last - CORNER_ROWS)[end] for end in (0, 1) if closed[end]}
            rough = {end: is_rough(medium, slice(row, row + CORNER_ROWS)) for end, row in starts.items()}
            ends.append(
                _finite_differences(weak[:, own], quadrature[:, own], ripples[:, own], half_order, rough)
            )
        inward = np.arange(block.last + 1 - block.first)
        replaced[own] = (closed[0] & (inward < CORNER_ROWS)) | (closed[1] & (inward[::-1] <= CORNER_ROWS))

    for n, block in enumerate(rows.blocks[1:]):
        softer = block if block.softer else rows.blocks[n]  # its traction is the contact's, and has no ripple
        ripples[int(not block.softer), softer.first : softer.last + 1] = 0
        for half in (0, 1):
            # Of traction and velocity, one lies on the contact, and the other is extrapolated to it.
            on_contact, extrapolated = (np.ones(1), np.ones(1)), (ends[n][1], ends[n + 1][0])
            (upper_traction, lower_traction), (upper, lower) = (
                (extrapolated, on_contact) if half else (on_contact, extrapolated)
            )
            # Rows between nodes skip the empty one that parts two blocks.
            jump = np.concatenate([-upper[::-1], np.zeros(1 - half), lower])
            row = block.first if block.softer else block.first - half - len(upper_traction)
            traction = lower_traction if block.softer else upper_traction[::-1]
            add_to_band(weak[half], row, block.first - (1 - half) - len(upper), np.outer(traction, jump))
        # The contact's two rows of nodes hold one value too many, which left free would carry a false wave.
        # So the half row between them ties them together: as a light mass between two fluids' pressures,
        # and as a stiff spring between two solids' velocities. True waves leave it at rest.
        between, fluids = block.first - 1, block.fluid + rows.blocks[n].fluid
        if fluids == 2:
            add_to_band(weak[0], between, between, np.array([[1.0], [-1.0]]))
        elif fluids == 0:
            add_to_band(weak[1], between, between, np.array([[-1.0, 1.0]]))
            springs.append(between)
    closure = Closure.from_weak_form(weak, replaced, quadrature, released=[0] * free)
    return replace(closure, springs=tuple(springs), ripples=ripples)


def _finite_differences(
    weak: Array, quadrature: Array, ripples: Array, half_order: int, rough: dict[int, bool]
) -> dict[int, Array]:
    """Fill in one block, given whether each of its closed ends (top 0, bottom 1) is ``rough``.

    Returns the weights that read each of those ends from the half rows.
    """
    nodes, taps, size = weak.shape[1], taylor_coefficients(half_order), range(CORNER_ROWS)
    counts, columns = (nodes, nodes - (1 in rough)), np.add.outer(range(nodes), range(-_WIDTH, _WIDTH + 1))
    for half in (0, 1):
        weak[half, : counts[half], _WIDTH - half_order + half :][:, : 2 * half_order] = *-taps[::-1], *taps
        weak[half] *= (columns >= 0) & (columns < counts[1 - half])
    ends = {}
    for end, is_jagged in rough.items():
        (corner, shares), ripple = top_corner(half_order, is_jagged), forceless_ripple(half_order, is_jagged)
        # The end's value is what the derivative's integral leaves, −Wᵀ 1, so uniform stress gives no force.
        ends[end], on_nodes = -corner.sum(axis=1)[:, :CORNER_ROWS]
        inward = 1 - 2 * end
        ripples[end, ::inward][: len(ripple)] = ripple
        for half in (0, 1):
            change = corner[half][np.ix_(size, size)] - derivative_matrix(half_order, bool(half), size, size)
            if half:  # so that the velocity at the end is exactly that of the end's own node
                change -= np.outer(ends[end], np.eye(CORNER_ROWS)[0] - on_nodes)
            row, column = (end * (counts[each] - CORNER_ROWS) for each in (half, 1 - half))
            add_to_band(weak[half], row, column, inward * change[::inward, ::inward])
            quadrature[half, : counts[half]][::inward][:CORNER_ROWS] = shares[half, :CORNER_ROWS]
    return ends


def _spectral_element(weak: Array, ripples: Array, rows: Rows, block: Block) -> Array:
    """The same for a thin block, across which each field is one polynomial (Kopriva and Kolias 1996)."""
    depths, thicknesses = (
        values[2 * block.first : 2 * block.last + 1] for values in (rows.depths, rows.thicknesses)
    )
    for half in (0, 1):
        slopes = lagrange_weights(depths[1 - half :: 2], depths[half::2], derivative=True)
        add_to_band(weak[half], 0, 0, thicknesses[half::2, None] * slopes)
    # The ripples are the Radau polynomials, which are 1 at one end and 0 at the other.
    degree, upward = block.last - block.first, np.interp(depths[::2], depths[[0, -1]], (1, -1))
    ripples[0] = np.polynomial.legendre.legval(upward, [0] * (degree - 1) + [0.5, 0.5])
    ripples[1] = ripples[0, ::-1]
    return lagrange_weights(depths[1::2], depths[:1])[0]
