"""The first-order staggered equations in Devito, with arrays named and laid out as dipwave's."""

from collections.abc import Mapping, Sequence
from typing import Any

import devito
import numpy as np
from numpy.typing import NDArray

devito.configuration["log-level"] = "ERROR"

# For each sub-grid: where vx, vz, the normal stresses and the shear stress lie (r on a node, s between; x, z).
_SUBGRIDS = {
    "acoustic": [("sr", "rs", "rr", None)],
    "virieux": [("sr", "rs", "rr", "ss")],
    "lebedev": [("sr", "rs", "rr", "ss"), ("rs", "sr", "ss", "rr")],
}


class Equations:
    """Fields, coefficients and their updates. The grid's axes are (z, x).

    Fields are updated in place and the time step is folded into the coefficients, which are given at their
    own staggered positions, so Devito neither averages nor moves more memory than it must.
    """

    def __init__(
        self, grid: devito.Grid, kind: str, arrays: Mapping[str, NDArray], half_order: int, time_step: float
    ) -> None:
        self.grid, self.kind, self._order = grid, kind, 2 * half_order
        self.fields: dict[str, devito.TimeFunction] = {}
        self._coefficients: dict[str, devito.Function] = {}
        shared: dict[tuple[int, str], devito.Function] = {}
        for name, values in arrays.items():
            key = id(values), name[-2:]
            if key not in shared:
                shared[key] = self.function(name, values * np.float32(time_step))
            self._coefficients[name] = shared[key]

    def function(self, name: str, values: NDArray) -> devito.Function:
        """A constant array at the position that ends its name."""
        function = devito.Function(name=name, grid=self.grid, space_order=0, staggered=self._stagger(name))
        function.data[:] = values
        return function

    def field(self, name: str) -> devito.TimeFunction:
        """The field of this name, such as ``"vx_sr"``. A fluid's ``"sxx_rr"`` is minus its pressure."""
        if name not in self.fields:
            self.fields[name] = devito.TimeFunction(
                name=name,
                grid=self.grid,
                space_order=self._order,
                time_order=1,
                save=devito.Buffer(1),
                staggered=self._stagger(name),
            )
        return self.fields[name]

    def _stagger(self, name: str) -> Any:
        z, x = self.grid.dimensions
        return {"rr": devito.NODE, "sr": x, "rs": z, "ss": (z, x)}[name[-2:]]

    def _derivative(self, field: Any, position: str, axis: str) -> Any:
        dimension = self.grid.dimensions["zx".index(axis)]
        shift = dimension.spacing / 2 if position["xz".index(axis)] == "s" else 0
        return devito.Derivative(field, dimension, fd_order=self._order, x0={dimension: dimension + shift})

    def increments(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What a step adds to each velocity, and then to each stress."""
        velocities, stresses, strains = {}, {}, {}
        field, d, c = self.field, self._derivative, self._coefficients
        for at_x, at_z, normal, shear in _SUBGRIDS[self.kind]:
            sxx = field(f"sxx_{normal}")
            force_x, force_z = d(sxx, at_x, "x"), d(field(f"szz_{normal}") if shear else sxx, at_z, "z")
            vx, vz = field(f"vx_{at_x}").forward, field(f"vz_{at_z}").forward
            strains["xx", normal], strains["zz", normal] = d(vx, normal, "x"), d(vz, normal, "z")
            if shear:
                force_x += d(field(f"sxz_{shear}"), at_x, "z")
                force_z += d(field(f"sxz_{shear}"), at_z, "x")
                strains["xz", shear] = d(vx, shear, "z") + d(vz, shear, "x")
            velocities[f"vx_{at_x}"] = c[f"bx_{at_x}"] * force_x
            velocities[f"vz_{at_z}"] = c[f"bz_{at_z}"] * force_z
        if self.kind == "acoustic":
            return velocities, {"sxx_rr": c["c11_rr"] * (strains["xx", "rr"] + strains["zz", "rr"])}
        voigt = {"xx": 1, "zz": 3, "xz": 5}
        for stress, at in strains:
            stresses[f"s{stress}_{at}"] = sum(
                c["c{}{}_{}".format(*sorted((voigt[stress], voigt[strain])), at)] * value
                for (strain, position), value in strains.items()
                if position == at
            )
        return velocities, stresses

    def updates(
        self, damping: Mapping[str, Any] | None = None, subdomain: Any = None
    ) -> list[list[devito.Eq]]:
        """The velocities' equations and the stresses'. ``damping`` is a factor for each position."""
        return [
            [
                devito.Eq(
                    self.field(name).forward,
                    (damping[name[-2:]] if damping else 1) * (self.field(name) + increment),
                    subdomain=subdomain,
                )
                for name, increment in half.items()
            ]
            for half in self.increments()
        ]


def operator(grid: devito.Grid, equations: Sequence, threads: int, **options: Any) -> devito.Operator:
    """Devito's fully optimised operator: native vector code, fast maths and denormals flushed."""
    return devito.Operator(
        list(equations),
        subs=grid.spacing_map,
        language="openmp" if threads > 1 else "C",
        opt=("advanced", options),
    )


def unit_grid(shape: tuple[int, int]) -> devito.Grid:
    """A float32 grid of 1 m cells."""
    return devito.Grid(shape, extent=tuple(side - 1.0 for side in shape), dtype=np.float32)
