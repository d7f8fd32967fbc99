"""Figure 15: the wavefield in two anisotropic rocks, by each method."""

from common import save
from matplotlib.figure import Figure
from wavefields import snapshots


def draw() -> Figure:
    return snapshots("anisotropic", time=0.44, reach=1120)


if __name__ == "__main__":
    save(draw(), __file__)
