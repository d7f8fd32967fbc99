"""Figure 12: the wavefield in two isotropic rocks, by each method."""

from common import save
from matplotlib.figure import Figure
from wavefields import snapshots


def draw() -> Figure:
    return snapshots("isotropic", time=0.5, reach=1120)


if __name__ == "__main__":
    save(draw(), __file__)
