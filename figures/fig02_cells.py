"""Figure 2: the cell that belongs to each sample of the Virieux grid."""

from common import new_figure, save
from diagrams import NAMES, OFFSETS, VIRIEUX, draw_samples
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


def draw() -> Figure:
    figure = new_figure(10.5, 3.7)
    for ax, (field, (position,)) in zip(figure.subplots(1, 4, sharey=True), VIRIEUX.items(), strict=True):
        marks = draw_samples(ax, VIRIEUX, 2)
        x, z = OFFSETS[position]
        ax.add_patch(Rectangle((x + 0.5, z + 0.5), 1, 1, facecolor="0.85", edgecolor="0.4", zorder=0))
        ax.set_title(f"the cell of {NAMES[field]}")
        ax.label_outer()
    figure.legend(handles=marks, loc="outside lower center", ncols=4, borderpad=0.6)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
