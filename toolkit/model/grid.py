"""The region to model, and its spacing."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import InputError

if TYPE_CHECKING:
    from .fitted.grid import FittedGrid
    from .model import Model


@dataclass(frozen=True, init=False)
class Grid:
    """A regular grid. The absorbing layer lies outside its extent.

    Parameters
    ----------
    x, z
        The extent, ``(least, greatest)``, in m; z points down. The first node is at the two least values,
        and the last is at or just past the two greatest.
    spacing
        The distance between nodes in m: one number, or ``(dx, dz)``.
    top
        ``"absorbing"``, or ``"free"`` for a flat free surface at the least z.

    Examples
    --------
    >>> import dipwave as dw
    >>> dw.Grid(x=(0, 300), z=(0, 100), spacing=10, top="free").shape
    (11, 31)
    """

    x: tuple[float, float]
    z: tuple[float, float]
    spacing: tuple[float, float]
    top: str

    def __init__(self, x: ArrayLike, z: ArrayLike, spacing: ArrayLike, top: str = "absorbing") -> None:
        steps = checks.finite_array("the grid's spacing", spacing)
        dx, dz = checks.pair("the grid's spacing", [steps, steps] if steps.ndim == 0 else steps, "(dx, dz)")
        for name, extent, step in (("x", x, dx), ("z", z, dz)):
            checks.positive("the grid's spacing", step)
            least, greatest = checks.pair(f"the grid's {name}", extent, "(least, greatest)")
            if least >= greatest:
                raise InputError(
                    f"the grid's {name} is ({least:g}, {greatest:g}); give the lesser value first."
                )
            if step > greatest - least:
                raise InputError(
                    f"the grid's spacing of {step:g} m is more than its whole {name} extent, "
                    f"({least:g}, {greatest:g}). Both are in metres."
                )
            if (greatest - least) / step > 1e15:
                raise InputError(f"the grid's spacing of {step:g} m gives more cells than any memory holds.")
            object.__setattr__(self, name, (least, greatest))
        object.__setattr__(self, "spacing", (dx, dz))
        object.__setattr__(self, "top", checks.one_of("the grid's top", top, ("absorbing", "free")))

    @staticmethod
    def fitted(
        model: "Model",
        x: ArrayLike,
        z: ArrayLike,
        spacing: float,
        top: str = "absorbing",
        *,
        contrast: float = 6.0,
        speed: float | None = None,
    ) -> "FittedGrid":
        """A grid whose rows follow the free surface and the seabed, and widen where the rock is fast.

        Parameters
        ----------
        model
            The ground to fit. If it has a ``surface``, that is the top, and it is free.
        x, z, top
            As for a plain `Grid`, in m.
        spacing
            The distance between columns, in m.
        contrast
            Rows also lie on any interface that spans the grid, and across which a modulus changes by this
            factor or more. 1 is every such interface, and ``math.inf`` only those between fluid and solid.
            Within a spacing of the free surface, a quarter of it is enough.
        speed
            Rows are ``spacing`` thick where the slowest wave has this speed (m/s), and elsewhere in
            proportion. By default it is the model's slowest.

        Returns
        -------
        Grid
            For `discretize`, with this model or any other that has the same surfaces.

        Examples
        --------
        >>> import dipwave as dw
        >>> rock = dw.Material.isotropic(rho=2000, vp=2000, vs=1150)
        >>> hill = dw.Model.layered([dw.VACUUM, rock], [dw.Horizon([0, 150, 300], [0, -40, 0])])
        >>> dw.Grid.fitted(hill, x=(0, 300), z=(-40, 200), spacing=5).top
        'free'
        """
        from .fitted.grading import fit_grid
        from .model import Model

        if not isinstance(model, Model):
            raise InputError(f"Grid.fitted takes the Model first, not a {type(model).__name__}.")
        box = Grid(x, z, spacing, top)
        if box.dx != box.dz:
            raise InputError(
                "a fitted grid's spacing is one number, that of its columns: it grades its own rows."
            )
        if contrast != math.inf and checks.finite("contrast", contrast) < 1:
            raise InputError(f"contrast is {contrast:g}; give a ratio of moduli, 1 or more.")
        box = box if model.surface is None else Grid(x, z, spacing, "free")
        return fit_grid(model, box, contrast, None if speed is None else checks.positive("speed", speed))

    @property
    def dx(self) -> float:
        """The spacing along x, in m."""
        return self.spacing[0]

    @property
    def dz(self) -> float:
        """The spacing along z, in m."""
        return self.spacing[1]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of nodes, ``(nz, nx)``."""
        return _node_count(self.z, self.dz), _node_count(self.x, self.dx)

    @property
    def edge_slope(self) -> float:
        """The greatest slope of a row in the absorbing layer."""
        return 0.0

    @property
    def row_count(self) -> int:
        """The rows of nodes that the solver has, without its absorbing layer."""
        return self.shape[0]

    @property
    def node_x(self) -> Array:
        """The nodes' x, in m."""
        return self.x[0] + self.dx * np.arange(self.shape[1], dtype=np.float64)

    @property
    def node_z(self) -> Array:
        """The nodes' z, in m."""
        return self.z[0] + self.dz * np.arange(self.shape[0], dtype=np.float64)

    def require_inside(self, what: str, points: Array) -> None:
        """Raise `InputError` for the first of the ``(n, 2)`` points (m) that lies outside the grid.

        Examples
        --------
        >>> import dipwave as dw
        >>> import numpy as np
        >>> dw.Grid(x=(0, 300), z=(0, 100), spacing=10).require_inside("receiver", np.array([[50, -20]]))
        Traceback (most recent call last):
        dipwave.errors.InputError: receiver at (50, -20) is outside the grid, ...
        """
        least, spacing = np.array([self.x[0], self.z[0]]), np.array(self.spacing)
        cells = (points - least) / spacing
        outside = ((cells < -1e-6) | (cells > np.array(self.shape[::-1]) - 1 + 1e-6)).any(axis=1)
        if not outside.any():
            return
        index = int(outside.argmax())
        x, z = points[index]
        flipped = not self.z[0] <= z <= self.z[1] and self.z[0] <= -z <= self.z[1]
        advice = "z points down, so a depth is positive." if flipped else "Move it, or widen the grid."
        raise InputError(
            f"{what}{f' {index}' if len(points) > 1 else ''} at ({x:.10g}, {z:.10g}) is outside the grid, "
            f"which spans x = {self.x[0]:.10g} to {self.x[1]:.10g} and z = {self.z[0]:.10g} to "
            f"{self.z[1]:.10g}. {advice}"
        )


def _node_count(extent: tuple[float, float], step: float) -> int:
    return math.ceil((extent[1] - extent[0]) / step - 1e-6) + 1
