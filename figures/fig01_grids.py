"""Figure 1: where the three staggered grids sample their fields."""

from common import new_figure, save
from diagrams import VIRIEUX, draw_samples
from matplotlib.figure import Figure


def draw() -> Figure:
    grids = {
        "acoustic": {"normal": ["rr"], "vx": ["sr"], "vz": ["rs"]},
        "Virieux": VIRIEUX,
        "Lebedev": {"normal": ["rr", "ss"], "vx": ["sr", "rs"], "vz": ["rs", "sr"], "shear": ["ss", "rr"]},
    }
    figure = new_figure(9, 4.1)
    for ax, (name, fields) in zip(figure.subplots(1, 3, sharey=True), grids.items(), strict=True):
        marks = draw_samples(ax, fields, 2)
        ax.set_title(name)
        ax.label_outer()
    figure.legend(handles=marks, loc="outside lower center", ncols=4, borderpad=0.6)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
