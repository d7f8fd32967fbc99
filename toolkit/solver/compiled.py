"""The compiled back end: the loops in pyx/, given their work by `runs` and `tiling`."""

from numpy.typing import NDArray

from . import tiling
from .blocks import aligned_zeros
from .kernels import load_kernel
from .patches import Patches
from .runs import Runs
from .scheme import Box, Scheme


class CompiledScheme(Scheme):
    """Updates each block with the cheapest equations that it needs, a cache-sized tile at a time."""

    def _prepare(self) -> None:
        self.name, module = load_kernel(self.dtype.name)
        self._runs = Runs(self)
        self._kernel = module.Kernel(
            self.blocks, self._runs, self.taps_x, self.taps_z, self.profile_x, self.profile_z, self.closure
        )
        self._scratch = aligned_zeros(self.threads * module.SCRATCH_SIZE, self.dtype).reshape(
            self.threads, -1
        )
        self._plans: dict[tuple[Box, int], list[tiling.Call]] = {}

    def advance(self, box: Box, sources: Patches, amplitudes: NDArray) -> None:
        key = box, len(amplitudes)
        if key not in self._plans:
            self._plans[key] = tiling.plan(self, self._runs.block_costs, *key)
        for call in self._plans[key]:
            self._kernel.advance(
                self.fields, self._scratch, *call, sources.table, sources.weights, amplitudes
            )

    def record(self, receivers: Patches, out: NDArray) -> None:
        if len(receivers.table):
            self._kernel.record(self.fields, receivers.table, receivers.weights, out)
