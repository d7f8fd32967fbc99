"""How far apart two rungs are, over the traces that have a relative error."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array, Mask
from ..errors import InputError
from ..shot import Shot
from .convergence import Extrapolation, erratic_traces
from .job import Job
from .rungs import Rung

_FAINT, _SILENT = 1e-3, 1e-6  # of the loudest trace


class Judge:
    """Every list that it takes or gives has an array for each trial shot, with a value for each receiver.

    Parameters
    ----------
    arrivals
        About when (s) the first wave gets to each receiver.
    source_width
        How near (m) to a source no grid is accurate.
    """

    def __init__(self, job: Job, arrivals: list[Array], source_width: float) -> None:
        self.job, self._arrivals, self._source_width = job, arrivals, source_width

    def _traces(self, shot: Shot) -> Array:
        return np.array([shot[name] for name in self.job.judged], np.float64)

    def differences(self, rung: Rung, better: Rung, *, below: float | None = None) -> list[Array]:
        """Each trace's misfit against a better rung's, perhaps only ``below`` so many Hz."""
        found = []
        for shot, truth in zip(rung.shots, better.shots, strict=True):
            exact, count = self._traces(truth), len(shot.t)
            both = np.array([self._traces(shot) - exact, exact])
            if below is not None:
                gain = np.exp(-((np.fft.rfftfreq(2 * count, shot.sample_interval) / below) ** 4))
                both = np.fft.irfft(np.fft.rfft(both, 2 * count) * gain)[..., :count]
            residual, size = np.sqrt((both**2).sum(axis=(1, 3)))
            found.append(np.divide(residual, size, out=np.ones_like(size), where=size > 0))
        return found

    def reached(self, rung: Rung) -> list[Mask]:
        """Whether each trace holds a wave, and not just rounding or the faint tail that runs ahead of one."""
        found, duration = [], self.job.duration
        for firing, shot, arrival in zip(self.job.trials, rung.shots, self._arrivals, strict=True):
            size = np.sqrt((self._traces(shot) ** 2).sum(axis=(0, 2)))
            loudest = size[firing.distances > self._source_width].max(initial=0) or size.max()
            onset = min(source.wavelet.end for source in firing.sources) / 3
            floor = np.where(1.2 * arrival + onset > duration, _FAINT, _SILENT)
            found.append((size > floor * loudest) & (0.9 * arrival < duration))
        return found

    def beside_source(self, rung: Rung) -> list[Mask]:
        """Whether each receiver is within a source's own width, unless waves reach no others."""
        found = []
        for firing, heard in zip(self.job.trials, self.reached(rung), strict=True):
            near = firing.distances < self._source_width
            found.append(near if (heard & ~near).any() else firing.distances == 0)
        return found

    def mean(self, errors: Sequence[Array], rung: Rung) -> float:
        """The greatest of the trials' means, over the traces that can be judged on this rung."""
        parts = zip(errors, self.reached(rung), self.beside_source(rung), strict=True)
        means = [each[heard & ~near].mean() for each, heard, near in parts if (heard & ~near).any()]
        if not means:
            raise InputError(
                f"no wave reaches any receiver within {self.job.duration:g} s, or they lie on the source, so "
                "the traces have no relative error. Lengthen the duration, or move them."
            )
        return float(max(means))

    def extrapolations(self, coarse: Rung, fine: Rung) -> list[Extrapolation]:
        """What two rungs say of the error at any spacing."""
        job = self.job
        return [
            Extrapolation.of(
                self._traces(before),
                self._traces(after),
                (coarse.spacing, fine.spacing),
                erratic_traces(job, firing, fine.medium.grid),
                aliased=2 * job.band[1] * job.sample_interval > 1,
            )
            for firing, before, after in zip(job.trials, coarse.shots, fine.shots, strict=True)
        ]
