"""Figure 9: the wavefield in two fluids, by each method."""

from common import save
from matplotlib.figure import Figure
from wavefields import snapshots


def draw() -> Figure:
    return snapshots("acoustic", time=0.5, reach=880)


if __name__ == "__main__":
    save(draw(), __file__)
