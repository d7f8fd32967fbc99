"""Figure 6: each cell's share of the lower rock, from its exact area and from 4 × 4 samples."""

import numpy as np
import shapely
from common import DIP, new_figure, save
from diagrams import label_cells
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    plane, cells = dw.Plane(DIP, (0.5, 0.62)), shapely.box(-0.5, -0.5, 1.5, 1.5)
    below = shapely.Polygon([(-1, plane.depth(-1)), (2, plane.depth(2)), (2, 2), (-1, 2)]) & cells
    offsets = (np.arange(4) - 1.5) / 4
    figure = new_figure(7.5, 4)
    exact, counted = figure.subplots(1, 2, sharey=True)
    for ax, title in ((exact, "exact areas"), (counted, "4 × 4 samples a cell")):
        ax.fill(*below.exterior.xy, color="#e6d690")
        ax.axline(plane.through, slope=plane.slope, color="black")
        ax.hlines(0.5, -0.5, 1.5, color="0.4", linewidth=0.8)
        ax.vlines(0.5, -0.5, 1.5, color="0.4", linewidth=0.8)
        label_cells(ax, -0.5, 1.5)
        ax.set_title(title)
        ax.label_outer()
    for x, z in np.ndindex(2, 2):
        points = np.meshgrid(x + offsets, z + offsets)
        inside = points[1] >= plane.depth(points[0])
        counted.scatter(*points, s=16, c=np.where(inside, "black", "white").ravel(), edgecolors="black")
        area = (shapely.box(x - 0.5, z - 0.5, x + 0.5, z + 0.5) & below).area
        for ax, share in ((exact, area), (counted, inside.mean())):
            ax.text(x, z, f"{100 * share:.1f} %", ha="center", va="center")
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
