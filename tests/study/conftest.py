import pytest

import dipwave as dw
from support import RICKER, SLOW_FLUID, below


@pytest.fixture(scope="session")
def small():
    """The paper's fluids, with a survey that is quick to model."""
    source = dw.Source.explosion((0, -50), RICKER)
    return dw.study.Experiment(SLOW_FLUID, below(SLOW_FLUID), source, [(0, -70), (90, -70)], spacings=[8, 6])
