"""Figure 5: one anti-aliased step of the normal distance describes a dipping interface."""

import numpy as np
from common import save
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    x, z = np.meshgrid(*2 * [np.linspace(-5, 5, 161)])
    step = dw.anti_aliased_step((x + 2 * z) / np.sqrt(5), half_width=None)
    figure = Figure(figsize=(6.4, 4.6))
    ax = figure.add_axes((0, 0.04, 0.95, 1), projection="3d")
    ax.plot_surface(x, z, step, cmap="viridis", rstride=1, cstride=1, linewidth=0, antialiased=False)
    ax.set(xlabel="x (cells)", ylabel="z (cells)", zlabel="share of the lower rock", zticks=(0, 0.5, 1))
    ax.set_box_aspect((1, 1, 0.5))
    ax.view_init(28, -50)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
