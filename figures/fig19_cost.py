"""Figure 19, which the paper does not have: error against run time."""

from common import save, study_table
from matplotlib.figure import Figure


def draw() -> Figure:
    return study_table().select(half_order=20).plot_cost()


if __name__ == "__main__":
    save(draw(), __file__)
