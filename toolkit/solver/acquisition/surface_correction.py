"""Points in rock just under a free surface, where the traction is zero, or a seabed, where its shear is.

The grid makes it zero only weakly, so the top rows' own tractions are poor. Here the zero takes their place.
"""

import numpy as np
from numpy.typing import NDArray

from ...checks import Array, Mask
from ...model.stiffness import bond_matrix, to_moduli
from .interface_correction import layer_matrix, on_continuous
from .interpolation import ramp, traction_weights
from .point_stencils import SURFACE_FADE, Group, Stencil


def reaches_surface(group: Group, stencil: Stencil) -> Mask:
    """Which of a group's points in the solid are so near a free surface, or a fitted grid's seabed."""
    points, chosen, scheme = group.rock.points, group.chosen, group.rock.points.scheme
    first, is_free = (
        points.row_range[0, chosen],
        scheme.medium.grid.top == "free" and not scheme.closure.mirrored,
    )
    is_open = np.where(first > 0, scheme.blocks.fluid_rows[first - 1], is_free) & ~group.rock.slips[chosen]
    is_shallow = points.z[chosen] - first < SURFACE_FADE[0]
    return is_open & (stencil.top == first) & is_shallow & (group.half_width > 0)


def surface_correction(group: Group, stencil: Stencil, vectors: Array) -> Array:
    """``[point, 3, z, x]``: what to add to the weights on stress, for ``[point, 3]`` measurement vectors."""
    points, chosen, near = group.rock.points, group.chosen, reaches_surface(group, stencil)
    scheme, depths, half = points.scheme, points.z[chosen] - stencil.top, int(stencil.position[1] == "s")
    along_z = group.along_z(stencil).copy()
    for top in np.unique(stencil.top[near]):
        alike = near & (stencil.top == top)
        quadrature = stencil.quadrature[alike.argmax(), :, 0]
        if not points.spectral[chosen[alike.argmax()]]:
            along_z[alike] = traction_weights(depths[alike], quadrature, scheme.half_order_z, half)
        if not half and (ripples := scheme.closure.ripples) is not None:
            # The surface's own row holds nothing but the closure's ripple, and so tells its size.
            along_z[alike, 0] -= along_z[alike] @ ripples[0].take(
                top + np.arange(len(quadrature)), mode="clip"
            )
    along_z = (along_z - group.along_z(stencil)) * (near * ramp(depths, *SURFACE_FADE))[:, None]

    dips = np.degrees(np.arctan2(points.cells[chosen, 1, 0], points.cells[chosen, 0, 0]))
    on_traction = on_continuous(
        vectors, layer_matrix(to_moduli(group.rock.regular_stiffness[chosen]), dips), dips
    )[:, 1:]
    on_traction[stencil.top > 0, 0] = 0  # the water presses on a seabed
    slopes: NDArray = np.zeros((1, 1, 1))
    if scheme.topography is not None:  # each sample gives the traction on its own row
        slopes = scheme.topography.slope[stencil.position].take(stencil.index)
    on_stress = np.einsum(
        "...i,...ij->...j",
        on_traction[:, None, None],
        bond_matrix(-np.degrees(np.arctan(slopes)))[..., 1:, :],
    )
    return (along_z[:, :, None] * group.along_x(stencil)[:, None])[:, None] * np.moveaxis(on_stress, -1, 1)
