"""The walk down one band's misfit, by SciPy's L-BFGS-B (Byrd, Lu, Nocedal and Zhu 1995)."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array
from ..errors import InputError
from ..model.grid import Grid
from ..shot import Shot
from ..solver.propagator import Settings
from .gradients import gradient
from .invert_state import Iteration, State
from .model_values import with_values
from .unknowns import Unknowns

Band = tuple[float | None, float | None] | None

LIMIT = "it reached its last iteration"


class Search:
    """The misfit as a function of the unknowns, and the walk down it, which it writes into ``state``."""

    def __init__(
        self, sought: Unknowns, grid: Grid, shots: list[Shot], options: dict[str, Any], state: State
    ) -> None:
        self._sought, self._grid, self._shots = sought, grid, shots
        self._options, self._state = options, state
        last = state.history[-1] if state.history else Iteration(0, 0, 0.0, 0, 0.0)
        self._count, self._began = last.gradients, time.perf_counter() - last.seconds
        self._settings: Settings | None = None

    def misfit(self, vector: Array, band: Band) -> tuple[float, Array]:
        """The value and its slopes. The numerics are held, until a faster model needs a shorter time step."""
        model = with_values(self._sought.model, self._sought.values(vector))
        options: dict[str, Any] = self._options | {"band": band}
        if (held := self._settings) is not None:
            options |= {"half_order": held.half_order, "settings": held}
        try:
            found = gradient(model, self._grid, self._shots, **options)
        except InputError:
            if held is None:
                raise
            options["settings"] = None
            found = gradient(model, self._grid, self._shots, **options)
        self._count += 1
        self._settings = found.settings
        return found.value, self._sought.slopes(found)

    def run(self, band: Band, iterations: int, tolerance: float, accepted: Callable[[], None]) -> str:
        """Do what is left of the next band, and say why it ended."""
        while (ending := self._descend(band, iterations, tolerance, accepted)) is None:
            pass
        return ending

    def _descend(
        self, band: Band, iterations: int, tolerance: float, accepted: Callable[[], None]
    ) -> str | None:
        """One run of L-BFGS-B. It gives no ending if another should follow."""
        from scipy.optimize import Bounds, minimize

        sought, state, number = self._sought, self._state, len(self._state.endings)
        lines = [line for line in state.history if line.band == number]
        if len(lines) > iterations:
            return LIMIT

        def record(vector: Array, value: float) -> None:
            lines.append(Iteration(number, len(lines), value, self._count, time.perf_counter() - self._began))
            state.vector = vector
            state.history.append(lines[-1])
            accepted()

        start = state.vector
        first, slopes = self.misfit(start, band)
        if not lines:
            record(start, first)
        if not (steepest := np.abs(scaled := slopes * sought.step).max()):
            return "the gradient is zero"
        # L-BFGS-B's first step is the gradient, of unit length. In these units it is a modest change.
        length = float(np.linalg.norm(scaled / steepest))
        unit, size = sought.step * length, steepest * length**2
        refusals, latest, trials = [], [first], {}
        downhill = slopes.copy()

        def vector_at(x: Array) -> Array:
            return np.clip(start + unit * x, sought.lower, sought.upper)

        def objective(x: Array) -> tuple[float, Array]:
            try:
                latest[0], found = self.misfit(vector_at(x), band) if x.any() else (first, slopes)
            except InputError as error:  # no such rock or outline can be: the line search must draw back
                refusals.append(str(error))
                # A valley that rises again to here puts its next trial about halfway.
                return lines[-1].value / size, -downhill * unit / size
            trials[latest[0]] = x.copy()
            if latest[0] <= lines[-1].value:
                downhill[:] = found
            return latest[0] / size, found * unit / size

        def step_taken(x: Array) -> None:
            gain = lines[-1].value - latest[0]
            record(vector_at(x), latest[0])
            if gain < tolerance * abs(lines[0].value):
                raise StopIteration
            refusals.clear()
            trials.clear()

        limits = Bounds((sought.lower - start) / unit, (sought.upper - start) / unit)
        most = {"maxiter": iterations + 1 - len(lines), "ftol": 0, "gtol": 0, "maxls": 6}
        minimize(
            objective,
            0 * start,
            method="L-BFGS-B",
            jac=True,
            bounds=limits,
            callback=step_taken,
            options=most,
        )
        if len(lines) > iterations:
            return LIMIT
        # By an impossible model the line search can fail, and yet have found a better one. Go on from that.
        if trials and lines[-1].value - (best := min(trials)) >= tolerance * abs(lines[0].value) > 0:
            record(vector_at(trials[best]), best)
            return None
        return f"a further step was refused: {refusals[-1]}" if refusals else "the misfit stopped falling"
