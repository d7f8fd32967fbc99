"""The compiled loops' view of a `DipCoupling`: only the blocks along the interfaces, packed end to end."""

import numpy as np

from ..scheme.dip_coupling import DipCoupling
from ..scheme.memory_layout import aligned_zeros, round_up
from ..scheme.records import AHEAD, BAND_C15, BAND_PLANES, LANES, ROWS


class Bands:
    """The blocks that hold a coupled node, or a shear point beside one.

    Where two that are packed side by side are not neighbours, the second's first column is not coupled.
    So a loop may read one sample past a block, either way.

    Attributes
    ----------
    planes
        ``[plane, row of a block, sample]``: see `BAND_PLANES`. The first block stays zero.
    places
        ``[block row, block column]``: each one's first sample, or 0. There is a spare row at each end.
    """

    def __init__(self, coupling: DipCoupling) -> None:
        (nz, nx), (z, x) = coupling.moduli.shape[1:], np.nonzero(coupling.moduli.any(axis=0))
        self.places = np.zeros((round_up(nz, ROWS) // ROWS + 2, round_up(nx, LANES) // LANES), np.int64)
        for rows in (z, z - (coupling.weights[z, 0, 0] > 0)):
            self.places[rows // ROWS + 1, x // LANES] = self.places[rows // ROWS + 1, (x - 1) // LANES] = 1
        count = self.places.sum()
        self.places[self.places > 0] = LANES * np.arange(1, count + 1)
        length = LANES * (count + 1 + AHEAD // LANES | 1)  # an odd number of cache lines
        self.planes = aligned_zeros(BAND_PLANES * ROWS * length, coupling.weights.dtype).reshape(
            -1, ROWS, length
        )
        samples = self.places[z // ROWS + 1, x // LANES] + x % LANES
        self.planes[BAND_C15:, z % ROWS, samples] = coupling.moduli[:, z, x]
