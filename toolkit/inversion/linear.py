"""Born modelling as a linear operator."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..model.grid import Grid
from ..model.model import Model
from ..shot import Shot
from .background import Geometry, Traces
from .misfits import chosen_components, with_traces
from .scattering import Scattering, StoredShot
from .shots import Modelling, add_to, as_shots
from .zones import Arrays


class Born(LinearOperator):
    """The change of some shots' traces, to first order in a change of a model's raster: a SciPy operator.

    It takes the ``parameters``' arrays end to end, in SI units, and gives each shot's ``components`` end to
    end. ``.H`` or ``.T`` is its adjoint. `pack_raster` and `pack_shots` make such vectors, and
    `unpack_raster` and `unpack_shots` take them apart.

    Parameters
    ----------
    model, grid
        The background, from `Model.from_arrays`.
    shots
        Only their sources, receivers and times are used.
    components, **options
        As for `gradient`: its components, and its other parameters.
    parameters
        Of ``"rho"``, ``"vp"``, ``"vs"``, ``"epsilon"``, ``"delta"`` and ``"tilt"``.

    Examples
    --------
    >>> import dipwave as dw
    >>> import numpy as np
    >>> model = dw.Model.from_arrays(1000, np.full((11, 21), 1500.0), spacing=10)
    >>> grid, source = dw.Grid((0, 200), (0, 100), 10), dw.Source.explosion((20, 10), dw.Ricker(15))
    >>> shot = dw.simulate(dw.discretize(model, grid), source, [(180, 10)], 0.3, 0.004)
    >>> born = dw.inversion.Born(model, grid, [shot], "p")
    >>> born.shape, born.unpack_shots(born @ np.ones(231))
    ((76, 231), [<Shot: 1 receivers, 76 samples to 0.3 s>])
    """

    def __init__(
        self,
        model: Model,
        grid: Grid,
        shots: Shot | Iterable[Shot],
        components: Sequence[str] | str | None = None,
        parameters: Sequence[str] | str = ("vp",),
        **options: Any,
    ) -> None:
        self._shots = as_shots(shots, "shots")
        self.parameters = tuple(parameters) if isinstance(parameters, list | tuple) else (parameters,)
        if not self.parameters or len(set(map(str, self.parameters))) < len(self.parameters):
            raise InputError(
                f"parameters is {parameters!r}; give one or more names, such as 'vp', each once."
            )
        self._modelling = Modelling(model, grid, self._shots, options, density="rho" in self.parameters)
        self._linearized, self.settings = self._modelling.linearized, self._modelling.settings
        self._linearized.require_raster(self.parameters)
        self._components = [chosen_components(shot, components, n) for n, shot in enumerate(self._shots)]
        assert model.raster is not None
        self._raster_shape = len(self.parameters), *model.raster.shape
        self._shot_shapes = [
            (len(names), len(shot.receivers), len(shot.t))
            for names, shot in zip(self._components, self._shots, strict=True)
        ]
        super().__init__(np.float64, (sum(map(math.prod, self._shot_shapes)), math.prod(self._raster_shape)))

    def pack_raster(self, arrays: Mapping[str, ArrayLike]) -> Array:
        """The vector of ``[z, x]`` arrays by name. A parameter that is left out is zero.

        Returns
        -------
        numpy.ndarray
            What the operator takes, in the parameters' SI units.

        Examples
        --------
        >>> import dipwave as dw
        >>> model = dw.Model.from_arrays(1000, [[1500, 1500], [1500, 1500]], spacing=100)
        >>> grid, source = dw.Grid((0, 100), (0, 100), 10), dw.Source.explosion((20, 10), dw.Ricker(15))
        >>> shot = dw.simulate(dw.discretize(model, grid), source, [(80, 10)], 0.2, 0.004)
        >>> born = dw.inversion.Born(model, grid, [shot], "p")
        >>> born.pack_raster({"vp": [[0, 0], [10, 20]]}).tolist()
        [0.0, 0.0, 10.0, 20.0]
        """
        vector = np.zeros(self._raster_shape)
        for name, given in arrays.items():
            row = self.parameters.index(checks.one_of("a parameter of this operator", name, self.parameters))
            if (values := checks.finite_array(name, given)).shape not in ((), vector.shape[1:]):
                raise InputError(f"{name} has shape {values.shape}; give the raster's, {vector.shape[1:]}.")
            vector[row] = values
        return vector.ravel()

    def unpack_raster(self, vector: ArrayLike) -> dict[str, Array]:
        """The ``[z, x]`` arrays, by name, of a vector.

        Returns
        -------
        dict of str to numpy.ndarray
            One for each of the ``parameters``, in the vector's units.

        Examples
        --------
        >>> import dipwave as dw
        >>> model = dw.Model.from_arrays(1000, [[1500, 1500], [1500, 1500]], spacing=100)
        >>> grid, source = dw.Grid((0, 100), (0, 100), 10), dw.Source.explosion((20, 10), dw.Ricker(15))
        >>> shot = dw.simulate(dw.discretize(model, grid), source, [(80, 10)], 0.2, 0.004)
        >>> born = dw.inversion.Born(model, grid, [shot], "p")
        >>> born.unpack_raster([0, 0, 10, 20])["vp"].tolist()
        [[0.0, 0.0], [10.0, 20.0]]
        """
        return dict(
            zip(self.parameters, _vector(vector, self.shape[1]).reshape(self._raster_shape), strict=True)
        )

    def pack_shots(self, shots: Shot | Iterable[Shot]) -> Array:
        """The vector of shots like the operator's own.

        Returns
        -------
        numpy.ndarray
            What the adjoint takes: each shot's components end to end, in m/s or Pa.

        Examples
        --------
        >>> import dipwave as dw
        >>> model = dw.Model.from_arrays(1000, [[1500, 1500], [1500, 1500]], spacing=100)
        >>> grid, source = dw.Grid((0, 100), (0, 100), 10), dw.Source.explosion((20, 10), dw.Ricker(15))
        >>> shot = dw.simulate(dw.discretize(model, grid), source, [(80, 10)], 0.2, 0.004)
        >>> born = dw.inversion.Born(model, grid, [shot], "p")
        >>> born.pack_shots([shot]).shape
        (51,)
        """
        listed = as_shots(shots, "shots")
        if [shot.p.shape for shot in listed] != [shape[1:] for shape in self._shot_shapes]:
            raise InputError(
                "the shots must be as many as the operator's, with as many receivers and samples."
            )
        return np.concatenate(
            [
                np.ravel(shot[name])
                for n, (shot, names) in enumerate(zip(listed, self._components, strict=True))
                for name in chosen_components(shot, names, n)
            ],
            dtype=np.float64,
        )

    def unpack_shots(self, vector: ArrayLike) -> list[Shot]:
        """The shots of a vector. Their other components are zero, and not ``settings["recorded"]``.

        Returns
        -------
        list of Shot
            With the sources, receivers and times of the operator's own, in the vector's units.

        Examples
        --------
        >>> import dipwave as dw
        >>> model = dw.Model.from_arrays(1000, [[1500, 1500], [1500, 1500]], spacing=100)
        >>> grid, source = dw.Grid((0, 100), (0, 100), 10), dw.Source.explosion((20, 10), dw.Ricker(15))
        >>> shot = dw.simulate(dw.discretize(model, grid), source, [(80, 10)], 0.2, 0.004)
        >>> born = dw.inversion.Born(model, grid, [shot], "p")
        >>> born.unpack_shots(shot.p.ravel())
        [<Shot: 1 receivers, 51 samples to 0.2 s>]
        """
        return list(map(with_traces, self._shots, self._traces(vector)))

    def _traces(self, vector: ArrayLike) -> list[Traces]:
        parts = np.split(_vector(vector, self.shape[0]), np.cumsum([*map(math.prod, self._shot_shapes)])[:-1])
        return [
            dict(zip(names, part.reshape(shape), strict=True))
            for names, part, shape in zip(self._components, parts, self._shot_shapes, strict=True)
        ]

    def _matvec(self, vector: Array) -> Array:
        changes = self._linearized.push_forward(self.unpack_raster(vector))
        found = zip(
            self._modelling.run(_scattered, [changes] * len(self._shots)), self._components, strict=True
        )
        return np.concatenate([traces[name].ravel() for traces, names in found for name in names])

    def _rmatvec(self, vector: Array) -> Array:
        total: Arrays = {}
        for gradients in self._modelling.run(_migrated, self._traces(vector)):
            add_to(total, gradients)
        raster = self._linearized.pull_back(total).raster
        return np.concatenate([raster[name].ravel() for name in self.parameters])


def _scattered(scattering: Scattering, task: tuple[Geometry, Arrays]) -> Traces:
    return scattering.born(*task)


def _migrated(scattering: Scattering, task: tuple[Geometry, Traces]) -> Arrays:
    return StoredShot(scattering, task[0]).pull_back(task[1])[0]


def _vector(values: ArrayLike, size: int) -> Array:
    vector = checks.finite_array("the vector", values)
    if vector.size != size:
        raise InputError(f"the vector has {vector.size} values; this operator needs {size}.")
    return vector.ravel()
