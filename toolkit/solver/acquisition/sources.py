"""Sources as weights on the fields: the adjoints of the receivers, so that the two can be swapped."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...checks import Array, Mask
from ...errors import InputError, warn
from ...fields import SXX, SXZ, SZZ, VOIGT_FIELDS, VX, VZ
from ...model.source import Source
from ..boundaries.fluid_solid import unweighted
from ..scheme.base import Scheme
from ..scheme.records import LANES, ROWS, SOLID
from ..scheme.sparse_weights import Term
from .contrast_warning import warn_beside_contrasts
from .local_rock import LocalRock
from .measurement import VECTOR_SIZE, Reading, readings
from .points import Points


def source_terms(
    scheme: Scheme,
    sources: Sequence[Source],
    channels: Sequence[int],
    frequency: float,
    corrected: bool = True,
) -> list[Term]:
    """What a wavelet of unit amplitude adds to the fields in one step, for each source.

    A source whose wavelet is number n of ``channels`` uses channel 2n, and 2n + 1 for its change in a step.
    Unless ``corrected``, what an interface or a surface adds is left out.
    """
    strengths, positions = (
        np.zeros((len(sources), VECTOR_SIZE)),
        np.array([each.position for each in sources]),
    )
    strengths[:, [VX, VZ, *VOIGT_FIELDS]] = [source.direction + source.tensor for source in sources]
    shears = (strengths[:, SXX] != strengths[:, SZZ]) | (strengths[:, SXZ] != 0)
    rock = LocalRock(Points(scheme, positions, frequency))
    _check_fluid_sources(rock, sources, shears)
    warn_beside_contrasts("source", rock, reads_strain=np.abs(strengths[:, SZZ:]).sum(axis=1) > 0)
    parts = [(rock, strengths)]
    if (wet := rock.points.on_seabed & ~shears).any():  # an explosion on the seabed is in the fluid
        explosions = strengths * np.outer(wet, np.arange(VECTOR_SIZE) >= SZZ)
        parts = [
            (rock, strengths - explosions),
            (LocalRock(Points(scheme, positions, frequency, wet)), explosions),
        ]
    terms = []
    for each, vectors in parts:
        for reading in readings(each, vectors[np.newaxis], as_source=True, corrected=corrected):
            stencil, channel = reading.stencil, 2 * np.asarray(channels)[reading.group.chosen] + reading.rate
            terms += [
                Term(stencil.subgrid, field, fluid, channel, stencil.top, stencil.left, weights)
                for field, fluid, weights in _increments(reading)
            ]
    return terms if scheme.topography is None else list(scheme.topography.injected(terms))


def _increments(reading: Reading) -> Iterator[tuple[int, bool, Array]]:
    """The fields, sides and increments for a step's share of force, moment or volume."""
    group, stencil, _, rate, weights = reading
    points, field, solid = group.rock.points, stencil.field, group.solid_weight(stencil)
    scheme, areas = points.scheme, stencil.quadrature * stencil.thickness * points.scheme.medium.grid.dx
    density = weights / areas * (1 if rate else scheme.time_step)
    if field < SZZ:
        push = density * points.values(f"b{'xz'[field]}_{stencil.position}", stencil.index, group.fluid)
        if group.coupled and not group.fluid:  # added after the step, it must be damped as the step is
            push = push * scheme.coefficients_at(stencil.subgrid, stencil.index, True)[f"keep_{'xz'[field]}"]
        yield field, group.fluid, push if group.fluid else unweighted(push, solid)
        if not group.fluid and scheme.overlap is not None:  # U holds χ v, wherever it is kept
            z, x = np.divmod(stencil.index, points.columns)
            yield field, True, push * (scheme.blocks.kinds[z // ROWS, x // LANES] != SOLID)
    elif group.fluid:  # the volume injected is w / K, whichever fluid takes it
        moduli = points.values(f"c11_{stencil.position}", stencil.index, fluid=True)
        rise = unweighted(density, 1 - solid) * moduli / group.rock.stiffness[group.chosen, :1, :1]
        yield SZZ, True, -rise
        if scheme.medium.layout.rows is not None and scheme.medium.kind != "acoustic":
            yield SXX, True, -rise  # a fitted grid's fluid may slope, or step as a solid with no shear
        yield SXX, False, solid * rise
        yield SZZ, False, solid * rise
    else:
        yield field, False, -density


def _check_fluid_sources(rock: LocalRock, sources: Sequence[Source], shears: Mask) -> None:
    points, fluid = rock.points, rock.stiffness[:, 2, 2] == 0
    for source, in_fluid, sheared, depth in zip(sources, fluid, shears, points.z, strict=True):
        if in_fluid and sheared:
            raise InputError(
                f"the source at {source.position} has the moment tensor {source.tensor}, but lies in a "
                "fluid, which carries no shear. Use an explosion or a force, or move it into the rock."
            )
        if in_fluid and points.scheme.medium.grid.top == "free" and depth < 1e-6 and not source.direction[1]:
            warn(
                f"the source at {source.position} is on a fluid's free surface, where it radiates nothing. "
                "Move it a little below."
            )
