"""Figure 13: the reflection between two isotropic rocks, against the exact one."""

from common import save
from matplotlib.figure import Figure
from wavefields import traces


def draw() -> Figure:
    return traces("isotropic")


if __name__ == "__main__":
    save(draw(), __file__)
