"""Figure 10: the reflection between two fluids, against the exact one."""

from common import save
from matplotlib.figure import Figure
from wavefields import traces


def draw() -> Figure:
    return traces("acoustic")


if __name__ == "__main__":
    save(draw(), __file__)
