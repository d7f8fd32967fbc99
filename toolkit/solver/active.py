"""The part of the grid that waves have reached. The rest is still at rest, and is not updated."""

import numpy as np

from .blocks import LANES, ROWS, round_up
from .patches import HEIGHT, LEFT, TOP, WIDTH, Patches
from .scheme import Box, Scheme
from .staggering import VX, VZ


class ActiveRegion:
    """A box that grows so that the fields along its edges stay far below rounding.

    It expects sources that add about one to the velocity in a step, and to be asked at least every ``steps``.
    """

    def __init__(self, scheme: Scheme, sources: Patches, steps: int) -> None:
        self._scheme = scheme
        self._quiet = 1e-9 if scheme.dtype == np.float32 else 1e-18
        # A stable wave crosses less than a cell in a step.
        self._guard = steps + min(scheme.half_order, 8)
        table = sources.table
        self.box = scheme.whole
        if len(table):
            bottom, right = table[:, TOP] + table[:, HEIGHT], table[:, LEFT] + table[:, WIDTH]
            self._set(table[:, TOP].min(), bottom.max(), table[:, LEFT].min(), right.max(), [self._guard] * 4)
        blocks = scheme.blocks
        self._velocities = [blocks.views(scheme.fields, fluid)[VX : VZ + 1] for fluid in blocks.sides]

    def _set(self, top: int, bottom: int, left: int, right: int, growth: list[int]) -> None:
        whole, closure = self._scheme.whole, self._scheme.surface.rows
        top = int(top - growth[0]) // ROWS * ROWS
        self.box = Box(
            top if top > closure else 0,
            min(max(round_up(int(bottom + growth[1]), ROWS), closure), whole.bottom),
            max(int(left - growth[2]) // LANES * LANES, 0),
            min(round_up(int(right + growth[3]), LANES), whole.right),
        )

    def update(self) -> Box:
        """The box for the next steps."""
        if self.box == self._scheme.whole:
            return self.box
        top, bottom, left, right = self.box
        guard = self._guard
        strips = (
            np.s_[:, top : top + guard, left:right],
            np.s_[:, max(bottom - guard, 0) : bottom, left:right],
            np.s_[:, top:bottom, left : left + guard],
            np.s_[:, top:bottom, max(right - guard, 0) : right],
        )
        stirred = [
            edge != limit
            and any(np.abs(field[strip]).max(initial=0) > self._quiet for field in self._velocities)
            for edge, limit, strip in zip(self.box, self._scheme.whole, strips, strict=True)
        ]
        if any(stirred):
            self._set(*self.box, [guard * each for each in stirred])
        return self.box
