"""A model as one medium sees it: boundaries in that medium's cells, and the values within each region."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...model.boundaries import Boundaries, Indices, Window
from ...model.gradient import Gradient
from ...model.layout import Layout
from ...model.material import Material
from ...model.model import Model
from ...model.properties import Filling, Properties
from ...model.raster import Raster
from ...model.stiffness import to_moduli
from ..equivalent_media.rounding import rounded
from ..medium import Samples
from .cracks import cracks
from .flattening import Flattening
from .seabed_contour import trace_seabed
from .strip import MARGIN, STRESS_POSITIONS

BUOYANCY, STIFFNESS = slice(0, 2), slice(2, 8)

_TYPICAL = Material.isotropic(rho=2000, vp=3000, vs=1500)


def part(position: str) -> slice:
    """The rows of a sample's eight values, (bx, bz) and the moduli of `VOIGT`, that a position holds."""
    return STIFFNESS if position in STRESS_POSITIONS else BUOYANCY


def sample_values(properties: Properties, rows: slice = slice(None)) -> Array:
    """The eight values of rock with these properties, or some ``rows`` of them."""
    buoyancy = 1 / properties.rho
    return np.stack([buoyancy, buoyancy, *properties.moduli][rows])


@dataclass(frozen=True, eq=False)
class Scene:
    """A model's regions over a layout.

    Attributes
    ----------
    fillings
        What fills each region. A raster that is parted at its seabed fills two.
    is_fluid
        Whether each region is all fluid. One of the `cracks` counts as rock with no shear modulus.
    slowest
        The least wave speed on the grid, in m/s.
    raster_shows_dips
        Whether there is a raster finer than the grid. A coarser one shows only its pixels' faces.
    flattening
        What made the model, if it is one block of a fitted grid, straightened out.
    couples_dips
        Whether its dipping interfaces are to stay on the Virieux grid.
    """

    model: Model
    boundaries: Boundaries
    fillings: tuple[Filling, ...]
    is_fluid: NDArray[np.bool_]
    slowest: float
    raster_shows_dips: bool
    flattening: Flattening | None = None
    couples_dips: bool = False

    @classmethod
    def of(cls, model: Model, layout: Layout, slowest: float, part_raster: bool) -> "Scene":
        """Trace a model. With ``part_raster``, a raster's fluid becomes a region of its own, the last."""
        rows, columns = layout.shape
        v = (0 if layout.grid.top == "free" else -MARGIN, rows + MARGIN)
        window = Window(layout.origin, layout.grid.spacing, (-MARGIN, columns + MARGIN), v)
        if model.raster is not None:  # any surface over it is the grid's top, so the vacuum is out of sight
            model = replace(model, materials=(), interfaces=())
        fillings, ground = model.regions, None
        is_fluid = [isinstance(filling, Material | Gradient) and filling.is_fluid for filling in fillings]
        if (raster := model.raster) is not None:
            vs = raster.vs[raster.window(window.metres(0, window.u), window.metres(1, window.v))]
            is_fluid[0] = not vs.any()
            if part_raster and not is_fluid[0] and not vs.all():
                ground = trace_seabed(raster, window, solid=0, fluid=len(fillings))
                fillings, is_fluid = (*fillings, raster), [*is_fluid, True]
        shows_dips = raster is not None and bool(np.divide(raster.spacing, window.cell).min() < 1 - 1e-6)
        boundaries = model.boundaries(window, ground)
        slipping = cracks(boundaries, np.array(is_fluid))
        if ground is not None and slipping[-1]:
            return cls.of(model, layout, slowest, part_raster=False)
        return cls(model, boundaries, fillings, is_fluid & ~slipping, slowest, shows_dips)

    @property
    def is_parted(self) -> bool:
        """Whether a raster's fluid and its solid are two regions."""
        return len(self.fillings) > 1 and isinstance(self.fillings[-1], Raster)

    @cached_property
    def present(self) -> Indices:
        """The regions that reach the medium."""
        return self.boundaries.present()

    @property
    def is_acoustic(self) -> bool:
        """Whether only fluid reaches the medium."""
        return bool(self.is_fluid[self.present].all())

    @property
    def has_seabed(self) -> bool:
        """Whether both fluid and solid regions reach the medium."""
        return bool(self.is_fluid[self.present].any()) and not self.is_acoustic

    @cached_property
    def varying(self) -> list[int]:
        """The regions that reach the medium and are not homogeneous."""
        return [int(region) for region in self.present if not isinstance(self.fillings[region], Material)]

    @cached_property
    def is_isotropic(self) -> bool:
        """Whether no anisotropic rock reaches the medium."""
        return all(self.fillings[region].is_isotropic for region in self.present)

    @cached_property
    def is_untilted(self) -> bool:
        """Whether C15 and C35 are zero in all the rock that reaches the medium."""
        return all(self.fillings[region].is_orthorhombic for region in self.present)

    @cached_property
    def is_horizontal(self) -> bool:
        """Whether every rock, and every boundary between rocks, is lined up with the grid's axes."""
        if self.flattening is not None and not self.flattening.rows.is_level:
            return False
        inner, raster = self.boundaries.inner, self.model.raster
        du, dv = np.abs(inner.stop - inner.start)[
            :, ~self.is_fluid[inner.above] & ~self.is_fluid[inner.below]
        ]
        if raster is not None and self.raster_shows_dips:
            layered = all((a == a[:, :1]).all() for a in raster.parameters + raster.modulus_factors)
        else:
            layered = True
        return layered and self.is_untilted and bool((np.minimum(du, dv) <= 1e-6 * np.maximum(du, dv)).all())

    @cached_property
    def table(self) -> Array:
        """The eight values ``[value, region]``: exact for a homogeneous region, typical for another."""
        rocks = (filling.material if isinstance(filling, Gradient) else filling for filling in self.fillings)
        typical = (rock if isinstance(rock, Material) and not rock.is_vacuum else _TYPICAL for rock in rocks)
        return np.array(
            [(1 / rock.rho, 1 / rock.rho, *to_moduli(rock.stiffness)) for rock in typical]
        ).T.copy()

    @cached_property
    def single_table(self) -> Samples:
        """`table` in single precision."""
        return np.concatenate([rounded(self.table[BUOYANCY]), rounded(self.table[STIFFNESS])])

    def varying_values(self, region: int, u: Array, v: Array, rows: slice) -> Array:
        """Some ``rows`` of the values of a gradient or a raster at broadcastable points, in cells."""
        filling, window = self.fillings[region], self.boundaries.window
        x, z = window.metres(0, u), window.metres(1, v)
        if isinstance(filling, Gradient):  # continued past its region or the grid, it could turn unphysical
            z = z if self.flattening is None else self.flattening.true_z(x, v)
            return sample_values(filling.continued_at(x, z, self.slowest), rows)
        return sample_values(filling.properties_at(x, z), rows)

    def lattice_values(self, regions: Indices, u: Array, v: Array, rows: slice = slice(None)) -> Array:
        """Some ``rows`` of the values, ``[value, v, u]``, on a lattice whose points lie in ``regions``."""
        values = self.table[rows].take(regions, axis=1)
        for region in self.varying:
            here = regions == region
            if len(down := np.flatnonzero(here.any(axis=1))):
                span = slice(down[0], down[-1] + 1)
                np.copyto(
                    values[:, span], self.varying_values(region, u, v[span, None], rows), where=here[span]
                )
        return values
