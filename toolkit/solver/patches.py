"""Sources and receivers as the back ends take them: rectangles of weights on the fields."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..checks import Array, Index
from .blocks import Blocks, round_up
from .staggering import PLANES, VZ

OFFSET, TOP, LEFT, HEIGHT, WIDTH, WEIGHTS, CHANNEL, ON_STRESS = range(8)
"""The columns of the table, as in the Patch of pyx/types.pxi."""


@dataclass(frozen=True)
class Term:
    """Equally shaped rectangles of one plane, one for each of several channels."""

    plane: int
    fluid: bool
    channel: Index
    top: Index
    left: Index
    weights: Array
    """``[channel, z, x]``."""


@dataclass(frozen=True)
class Patches:
    """A table with one rectangle a row, and all their weights end to end."""

    table: Index
    weights: NDArray

    @classmethod
    def pack(cls, terms: list[Term], blocks: Blocks, dtype: DTypeLike, scale: float = 1.0) -> "Patches":
        """Lay out ``terms``, each widened with zeros to whole vectors and multiplied by ``scale``."""
        tables, weights, start = [np.zeros((0, 8), np.int64)], [np.zeros(0, dtype)], 0
        for term in terms:
            live = term.weights.any(axis=(1, 2))
            count, (_, height, width) = int(live.sum()), term.weights.shape
            wide = np.zeros((count, height, round_up(width, 8)), dtype)
            np.multiply(term.weights[live], scale, out=wide[..., :width], casting="same_kind")
            columns = np.broadcast_arrays(
                blocks.offset(term.plane, term.fluid) + (term.top * blocks.stride + term.left)[live],
                term.top[live],
                term.left[live],
                height,
                wide.shape[2],
                start + height * wide.shape[2] * np.arange(count),
                term.channel[live],
                term.plane % PLANES > VZ,
            )
            tables.append(np.stack(columns, axis=1).astype(np.int64))
            weights.append(wide.ravel())
            start += wide.size
        return cls(np.concatenate(tables), np.concatenate(weights))
