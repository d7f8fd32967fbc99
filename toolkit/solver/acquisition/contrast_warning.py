"""The warning for points that the interface correction cannot bring within 5 %."""

import numpy as np

from ...checks import Array, Mask
from ...errors import warn
from .coupled_interface import warn_of_ripple
from .local_rock import LocalRock

_MOST_ERROR = 0.05
# Misfits over contrast × phase², unevenness and log contrast: benchmarks/point_errors.py checks them.
_STIFF_STRAIN, _OTHER, _CORNER, _UNCORRECTED = 1.8e-3, 0.9e-3, 0.5, 0.15


def expected_errors(rock: LocalRock, reads_strain: Mask | bool) -> Array:
    """About the misfit that an interface nearby gives each point, as a fraction.

    Gridding errs in the soft rock's short waves, and on the stiff side's small strain that weighs heavily.
    """
    points = rock.points
    if points.scheme.medium.model is None:
        return _UNCORRECTED * np.log(rock.contrast) * np.where(reads_strain & ~points.fluid, 1, 0.4)
    is_exposed = reads_strain & rock.is_stiffer & ~points.fluid
    gridding = (
        np.where(is_exposed, _STIFF_STRAIN, _OTHER) * (rock.contrast - 1) * rock.phase**2 * ~points.fluid
    )
    bend = rock.bend_error * np.sqrt(1 - rock.layeredness) * np.where(is_exposed, 1, _OTHER / _STIFF_STRAIN)
    corner = _CORNER * rock.unevenness * rock.softening * (reads_strain & ~points.fluid)
    return np.sqrt(gridding**2 + bend**2 + corner**2)


def warn_beside_contrasts(what: str, rock: LocalRock, reads_strain: Mask | bool) -> None:
    """Warn of the worst of these points, each a ``what``, if it may be more than 5 % off."""
    warn_of_ripple(what, rock, reads_strain)
    errors, medium = expected_errors(rock, reads_strain), rock.points.scheme.medium
    if errors.max(initial=0) <= _MOST_ERROR:
        return
    worst, others = int(errors.argmax()), np.count_nonzero(errors > _MOST_ERROR) - 1
    (x, z), spacing = rock.points.positions[worst], max(medium.grid.spacing)
    finer = 0.9 * spacing * (_MOST_ERROR / min(errors[worst], 1)) ** 0.75
    remedy = f"Use a spacing of {finer:.2g} m, or move the point {5 * spacing:.3g} m from the interface."
    if medium.model is None:
        remedy = "A medium from a file has no raster to say which side it is on: use discretize's own."
    elif medium.layout.rows is None and medium.model.raster is None:
        remedy += " If that spans the grid, Grid.fitted lays a row on it, which is far cheaper."
    also = f", like {others} more," if others else ""
    warn(
        f"the {what} at ({x:.10g}, {z:.10g}){also} is beside a {rock.contrast[worst]:.3g}-fold change in a "
        f"modulus, and may be more than 5 % off. {remedy}"
    )
