"""Figure 18: the isotropic errors at half-order 3, beside those at 20."""

from common import DIP, save, study_table
from matplotlib.figure import Figure


def draw() -> Figure:
    return study_table().select(experiment="isotropic", dip=DIP).plot()


if __name__ == "__main__":
    save(draw(), __file__)
