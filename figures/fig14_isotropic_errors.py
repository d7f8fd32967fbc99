"""Figure 14: error against points per wavelength for two isotropic rocks, at five dips."""

from common import save, study_table
from matplotlib.figure import Figure


def draw() -> Figure:
    return study_table().select(experiment="isotropic", half_order=20).plot()


if __name__ == "__main__":
    save(draw(), __file__)
