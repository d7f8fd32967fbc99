"""The fields and coefficients of the wave equation, and where each lives on the staggered grid.

This is their one table: gridding, the solver and the compiled loops all take names and order from it.
A position has a letter for x and one for z: r is on the node, and s half a cell on. The table gives the
positions of Virieux's (1986) grid, which is sub-grid 0. Sub-grid 1 is the same half a cell on along both
axes, and the two together make Lebedev's grid (Lisitsa and Vishnevskiy 2010).
"""

from typing import NamedTuple

OFFSETS = {"rr": (0.0, 0.0), "sr": (0.5, 0.0), "rs": (0.0, 0.5), "ss": (0.5, 0.5)}
"""Each position's (x, z) offset from a node, in cells."""

VELOCITY, STRESS = range(2)
"""The two half-steps of leapfrog."""


class Quantity(NamedTuple):
    """A field, with the half-step that updates it; or a coefficient, with the half-step that uses it."""

    name: str
    position: str
    half_step: int
    unit: str

    def at(self, subgrid: int) -> str:
        """Its position on a sub-grid."""
        return self.position.translate(str.maketrans("rs", "sr")) if subgrid else self.position


FIELDS = (
    Quantity("vx", "sr", VELOCITY, "m/s"),
    Quantity("vz", "rs", VELOCITY, "m/s"),
    Quantity("szz", "rr", STRESS, "Pa"),  # a fluid has only the first three, with minus the pressure here
    Quantity("sxx", "rr", STRESS, "Pa"),
    Quantity("sxz", "ss", STRESS, "Pa"),
    Quantity("szx", "ss", STRESS, "Pa"),  # the shear traction on a row; only a sloping row needs its own
)
VX, VZ, SZZ, SXX, SXZ, SZX = range(len(FIELDS))
VOIGT_FIELDS = [SXX, SZZ, SXZ]

COEFFICIENTS = (
    Quantity("bx", "sr", VELOCITY, "m3/kg"),  # the buoyancy, 1/ρ, that vx feels
    Quantity("bz", "rs", VELOCITY, "m3/kg"),
    Quantity("c11", "rr", STRESS, "Pa"),  # in a fluid, the bulk modulus
    Quantity("c13", "rr", STRESS, "Pa"),
    Quantity("c33", "rr", STRESS, "Pa"),
    Quantity("c55", "ss", STRESS, "Pa"),
    Quantity("c15", "rr", STRESS, "Pa"),
    Quantity("c35", "rr", STRESS, "Pa"),
)

LOSS_COEFFICIENTS = tuple(
    each._replace(name=f"loss{order}_{each.name}") for order in (1, 2) for each in COEFFICIENTS[2:]
)
"""How each modulus changes with frequency, to first and second order: see gridding/attenuation.py."""

METRIC_COEFFICIENTS = (
    Quantity("slope", "rr", STRESS, "1"),  # of a row, dz/dx
    Quantity("stretch", "rr", STRESS, "1"),  # a row's thickness here, over its thickness where it is level
)
"""What a grid that follows the ground adds: see solver/boundaries/topography.py."""

OVERLAP_COEFFICIENTS = (
    Quantity("fluid_bx", "sr", VELOCITY, "m3/kg"),
    Quantity("fluid_bz", "rs", VELOCITY, "m3/kg"),
    Quantity("bulk", "rr", STRESS, "Pa"),
    Quantity("loss1_bulk", "rr", STRESS, "Pa"),
    Quantity("loss2_bulk", "rr", STRESS, "Pa"),
    Quantity("solid_x", "sr", VELOCITY, "1"),  # the solid's weight χ
    Quantity("solid_z", "rs", VELOCITY, "1"),
    Quantity("solid_p", "rr", STRESS, "1"),
    Quantity("keep_x", "sr", VELOCITY, "1"),  # the share of a field that a step keeps
    Quantity("keep_z", "rs", VELOCITY, "1"),
    Quantity("keep_p", "rr", STRESS, "1"),
)
"""What overlapping fluid and solid fields add: see solver/boundaries/fluid_solid.py."""

ALL_COEFFICIENTS = COEFFICIENTS + LOSS_COEFFICIENTS + METRIC_COEFFICIENTS + OVERLAP_COEFFICIENTS


class GridKind(NamedTuple):
    """A grid's number of sub-grids, and how many of the first fields and coefficients each one has."""

    subgrids: int
    fields: int
    coefficients: int


KINDS = {"acoustic": GridKind(1, 3, 3), "virieux": GridKind(1, 5, 6), "lebedev": GridKind(2, 5, 8)}

POSITIONS = tuple(tuple(field.at(subgrid) for field in FIELDS) for subgrid in range(2))
"""The position of each field, as ``[sub-grid][field]``."""


def coefficient_names(kind: str, subgrid: int, lossy: bool = False) -> dict[str, str]:
    """For each coefficient of a sub-grid, the name of the medium's array: coefficient_position."""
    held = COEFFICIENTS[: KINDS[kind].coefficients]
    moduli = tuple(each.name for each in held if lossy)
    held += tuple(each for each in LOSS_COEFFICIENTS if each.name.endswith(moduli))
    return {each.name: f"{each.name}_{each.at(subgrid)}" for each in held}


ARRAY_NAMES = {
    kind: tuple(name for n in range(KINDS[kind].subgrids) for name in coefficient_names(kind, n).values())
    for kind in KINDS
}
"""The arrays of a lossless medium on each kind of grid."""

DIP_COUPLING = ("c15_rr", "c35_rr")
"""What the Virieux grid adds to hold dipping interfaces: see solver/scheme/dip_coupling.py."""
