"""Figure 3: a dipping interface, and three ways to put it on a grid."""

import numpy as np
from common import DIP, EXPERIMENTS, SPACING, new_figure, save
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    rocks, plane = EXPERIMENTS["acoustic"], dw.Plane(DIP, (36, 35))
    model, grid = dw.Model.layered([rocks.upper, rocks.lower], [plane]), dw.Grid((0, 72), (0, 72), SPACING)
    fine = np.linspace(-4, 76, 600)
    moduli = {"the model": model.properties_at(fine, fine[:, None])[1][..., 0, 0]}
    for method in ("sample", "step", "schoenberg-muir"):
        medium = dw.discretize(model, grid, method)
        moduli[method] = medium.arrays["c11_rr"][medium.layout.interior]
    scale = {"vmin": min(map(np.min, moduli.values())) / 1e9, "vmax": max(map(np.max, moduli.values())) / 1e9}

    figure = new_figure(11, 3.1)
    axes = figure.subplots(1, 4, sharey=True)
    for ax, (title, modulus) in zip(axes, moduli.items(), strict=True):
        image = ax.imshow(modulus / 1e9, extent=(-4, 76, 76, -4), cmap="cividis", **scale)
        ax.plot(fine, plane.depth(fine), color="black")
        if title != "the model":
            ax.plot(*np.meshgrid(grid.node_x, grid.node_z), ".", color="white", markersize=2.5)
        ax.set(title=title, xlabel="x (m)", ylabel="z (m)")
        ax.label_outer()
    figure.colorbar(image, ax=axes, label="bulk modulus (GPa)", pad=0.02)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
