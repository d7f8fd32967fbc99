"""A whole shot, from model to traces, in each program.

A peer is timed for its set-up and its time loop. It is given its arrays, and is not charged for compiling,
for finding its time step, or for dipwave's time-dispersion transforms, which it is lent.
"""

import importlib
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from cases import Case, Settings
from harness import clock
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

import dipwave as dw

Result = tuple[float, dw.Shot]
Run = Callable[..., Result]
SINC_HALF_WIDTH = 7  # the peers' default of 4 is only good to about 0.5 %
_EXTRA_STEPS = 40  # the inverse transform spoils a record's last few samples


def prepare(program: str, case: Case, settings: Settings, threads: int) -> Run:
    """A function that gives the seconds and the shot; with ``direct=True``, those of the direct wave."""
    warnings.simplefilter("ignore", dw.AccuracyWarning)
    if program == "dipwave":
        return Dipwave(case, settings, threads)
    return importlib.import_module(f"{program}_shot").Shooter(case, settings, threads)


def upper_half_space(model: "dw.Model") -> "dw.Model":
    """The model without its interface."""
    return dw.Model.layered(model.materials[:1], [])


class Dipwave:
    """`discretize` and `simulate`, with nothing left out."""

    def __init__(self, case: Case, settings: Settings, threads: int) -> None:
        self.case, self.settings, self.threads = case, settings, threads

    def __call__(self, direct: bool = False) -> Result:
        case, settings = self.case, self.settings
        model = upper_half_space(case.model) if direct else case.model
        start = clock()
        options = {"absorbing_cells": settings.absorbing_cells, "dips": settings.dips}
        medium = dw.discretize(model, case.grid(settings.spacing), settings.method, **options)
        timing = case.duration, case.sample_interval
        shot = dw.simulate(
            medium, case.source, case.receivers, *timing, half_order=settings.half_order, threads=self.threads
        )
        return clock() - start, shot


class Peer(ABC):
    """What the peers share. Step n takes the wavelet at n dt; it gives v at n dt, and p half a step later."""

    time_step: float
    arrays: dict[str, NDArray]

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings, self.grid = case, settings, case.grid(settings.spacing)
        self.fastest = case.model.speed_range(case.x, case.z)[1]
        # Points in cells from the first node, as (z, x).
        self.source, self.receivers = (
            ((np.atleast_2d(points) - (self.grid.x[0], self.grid.z[0])) / settings.spacing)[:, ::-1].copy()
            for points in (case.source.position, case.receivers)
        )

    def at_nodes(self) -> dict[str, NDArray]:
        """The density, the P-wave modulus and the shear modulus at the nodes."""
        rho, stiffness = self.case.model.properties_at(self.grid.node_x, self.grid.node_z[:, None])
        values = {"rho": rho, "modulus": stiffness[..., 0, 0], "shear": stiffness[..., 2, 2]}
        return {name: each.astype(np.float32) for name, each in values.items()}

    def gridded(self, cells: int) -> dict[str, NDArray]:
        """The arrays of dipwave's gridding, out to ``cells`` past the grid."""
        medium = dw.discretize(self.case.model, self.grid, self.settings.method)
        spare = medium.layout.padding - cells
        if spare < 0:
            raise ValueError(f"the medium reaches only {medium.layout.padding} cells past the grid.")
        inner = np.s_[spare * (self.grid.top != "free") : -spare or None, spare : -spare or None]
        cut = {id(array): array[inner] for array in medium.arrays.values()}  # equal ones stay one
        return {name: cut[id(array)] for name, array in medium.arrays.items()}

    @property
    def steps(self) -> int:
        return math.ceil(self.case.duration / self.time_step) + _EXTRA_STEPS

    @abstractmethod
    def propagate(self, arrays: dict[str, NDArray], wavelet: NDArray) -> list[NDArray]:
        """vx, vz and p as ``[receiver, step]``, for a pressure rate (Pa/s) added to one cell."""

    def __call__(self, direct: bool = False) -> Result:
        case, step = self.case, self.time_step
        times = step * np.arange(self.steps)
        wavelet = dw.forward_time_dispersion(case.source.wavelet(times), step) / math.prod(self.grid.spacing)
        scale = np.abs(wavelet).max() * step / 1e6  # so that flushing denormals loses nothing
        arrays = self.arrays
        if direct:  # the top right corner lies above an interface of positive dip
            arrays = {name: np.full_like(array, array[0, -1]) for name, array in arrays.items()}
        start = clock()
        records = self.propagate(arrays, wavelet / scale)
        seconds = clock() - start
        wanted = case.sample_interval * np.arange(round(case.duration / case.sample_interval) + 1)
        traces = [
            CubicSpline(times + lag * step, dw.inverse_time_dispersion(scale * record, step), axis=1)(wanted)
            for record, lag in zip(records, (0, 0, 0.5), strict=True)
        ]
        return seconds, dw.Shot(wanted, *traces, case.receivers)
