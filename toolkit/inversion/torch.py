"""A shot as a PyTorch function, so that any loss or network can sit round it. PyTorch is an extra."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..model.grid import Grid
from ..model.model import Model
from ..model.source import Source, as_sources
from ..shot import Shot, sample_times
from .gradients import MisfitGradient
from .misfits import checked_components
from .scattering import StoredShot
from .shots import Modelling

try:
    import torch  # type: ignore[import-not-found,unused-ignore]
except ImportError as error:
    raise ImportError("dipwave.inversion.torch needs PyTorch: pip install 'dipwave[torch]'") from error


def simulate(
    raster: Mapping[str, Any],
    grid: Grid,
    source: Source | Sequence[Source],
    receivers: ArrayLike,
    duration: float,
    sample_interval: float,
    components: Sequence[str] | str = ("vx", "vz"),
    *,
    hold_points: bool = False,
    **options: Any,
) -> torch.Tensor:
    """Model one shot through a raster of tensors, which ``backward`` then reaches.

    Parameters
    ----------
    raster
        The arguments of `Model.from_arrays`. Any of rho, vp, vs, epsilon, delta and tilt may be tensors that
        require a gradient. The run is on the CPU, in float64 if one of the tensors is, and else in float32.
    grid, source, receivers, duration, sample_interval
        As for `discretize` and `dipwave.simulate`, in m and s.
    components, hold_points, **options
        As for `gradient`, but that the shot runs in this process.

    Returns
    -------
    Tensor
        ``[component, receiver, time]``, in m/s and Pa.

    Examples
    --------
    >>> import dipwave as dw
    >>> import torch
    >>> from dipwave.inversion.torch import simulate
    >>> vp = torch.full((11, 21), 1500.0, requires_grad=True)
    >>> grid, source = dw.Grid((0, 200), (0, 100), 10), dw.Source.explosion((20, 50), dw.Ricker(15))
    >>> p = simulate({"rho": 1000, "vp": vp, "spacing": 10}, grid, source, [(180, 50)], 0.3, 0.004, "p")
    >>> p.abs().max().backward()
    >>> tuple(vp.grad.shape)
    (11, 21)
    """
    tensors = {name: value for name, value in raster.items() if isinstance(value, torch.Tensor)}
    plain = {name: value.detach().cpu().double().numpy() for name, value in tensors.items()}
    model, names = Model.from_arrays(**{**raster, **plain}), checked_components(components)
    sought = [name for name, value in tensors.items() if value.requires_grad and torch.is_grad_enabled()]
    sources, positions = as_sources(source), checks.points("receivers", receivers)
    times = sample_times(duration, sample_interval, sources, len(positions))
    silence = np.zeros((len(positions), len(times)))
    shot = Shot(times, silence, silence, silence, positions, sources)
    double = any(value.dtype == torch.float64 for value in tensors.values())
    usual = {"dtype": "float64"} if double and options.get("settings") is None else {}
    modelling = Modelling(model, grid, [shot], usual | options, density="rho" in sought)
    modelling.linearized.require_raster(sought)
    run = partial(StoredShot, modelling.scattering, modelling.geometries[0], () if hold_points else names)
    stored, like = [run()], next(iter(tensors.values()), torch.zeros(()))
    traces = torch.from_numpy(np.array([stored[0].traces[name] for name in names]))
    traces = traces.to(like.device, torch.float64 if double else torch.float32)

    def pull_back(derivatives: Array) -> list[torch.Tensor]:
        shot = stored.pop() if stored else run()  # a second backward runs it again
        slopes = shot.pull_back(dict(zip(names, derivatives, strict=True)))
        found = MisfitGradient(modelling, [(0.0, *slopes)]).raster
        return [
            torch.from_numpy(found[name].copy()).sum_to_size(tensors[name].shape).to(tensors[name])
            for name in sought
        ]

    return _Traces.apply(traces, pull_back, *(tensors[name] for name in sought)) if sought else traces


class _Traces(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, traces: torch.Tensor, pull_back: Callable, *_: torch.Tensor) -> torch.Tensor:
        context.pull_back = pull_back
        return traces.clone()

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, derivatives: torch.Tensor) -> tuple:
        return None, None, *context.pull_back(derivatives.cpu().double().numpy())
