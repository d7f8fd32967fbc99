"""Figure 11: error against points per wavelength for two fluids, at five dips."""

from common import save, study_table
from matplotlib.figure import Figure


def draw() -> Figure:
    return study_table().select(experiment="acoustic", half_order=20).plot()


if __name__ == "__main__":
    save(draw(), __file__)
