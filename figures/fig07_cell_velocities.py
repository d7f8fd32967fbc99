"""Figure 7: each method's C11 and group-velocity curves in 5 × 5 cells round an interface."""

from itertools import product

import numpy as np
from common import DIP, EXPERIMENTS, SPACING, new_figure, save
from diagrams import fronts, rock_in_cell
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    rocks, plane = EXPERIMENTS["isotropic"], dw.Plane(DIP, (0, 0))
    model = dw.Model.layered([rocks.upper, rocks.lower], [plane])
    centres = list(product(SPACING * np.arange(-2, 3), repeat=2))
    methods = ("sample", "step", "lowpass", "schoenberg-muir", "orthorhombic", "band-limited")
    cells = {method: [rock_in_cell(model, method, each, SPACING) for each in centres] for method in methods}
    c11 = {method: np.array([rock.stiffness[0, 0] / 1e9 for rock in cells[method]]) for method in methods}
    scale = {"vmin": min(map(min, c11.values())), "vmax": max(map(max, c11.values()))}
    fastest = max(rock.speed_range[1] for method in methods for rock in cells[method])

    figure = new_figure(10.5, 7)
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    for ax, method in zip(axes.flat, methods, strict=True):
        image = ax.imshow(c11[method].reshape(5, 5).T, extent=(-20, 20, 20, -20), cmap="cividis", **scale)
        for centre, rock in zip(centres, cells[method], strict=True):
            ink = "white" if image.norm(rock.stiffness[0, 0] / 1e9) < 0.5 else "black"
            for front in fronts(rock) * (0.48 * SPACING / fastest):
                ax.plot(*(front.T + centre).T, color=ink, linewidth=0.8)
        ax.axline(plane.through, slope=plane.slope, color="red")
        ax.set(
            title=method, xlabel="x (m)", ylabel="z (m)", xticks=range(-16, 17, 8), yticks=range(-16, 17, 8)
        )
        ax.label_outer()
    figure.colorbar(image, ax=axes, label="$C_{11}$ (GPa)", aspect=35, pad=0.02)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
