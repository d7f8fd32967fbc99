"""Figure 8: a cut cell's anisotropy tilts with the interface, or keeps to the grid's axes."""

from common import DIP, EXPERIMENTS, SPACING, new_figure, save
from diagrams import fronts, rock_in_cell
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    rocks, plane = EXPERIMENTS["isotropic"], dw.Plane(DIP, (0, 0))
    model = dw.Model.layered([rocks.upper, rocks.lower], [plane])
    figure = new_figure(9, 5.5)
    for ax, method in zip(
        figure.subplots(1, 2, sharey=True), ("schoenberg-muir", "orthorhombic"), strict=True
    ):
        cut = rock_in_cell(model, method, (0, 0), SPACING)
        styles = (
            (rocks.upper, {"color": "0.5", "linestyle": ":", "label": "upper rock"}),
            (rocks.lower, {"color": "0.5", "linestyle": "--", "label": "lower rock"}),
            (cut, {"color": dw.study.method_style(method)["color"], "linewidth": 2.2, "label": method}),
        )
        for rock, style in styles:
            for front in fronts(rock):
                ax.plot(*front, **style)
        ax.axline(plane.through, slope=plane.slope, color="black", linewidth=0.8, label="interface")
        ax.set(xlabel="group velocity along x (m/s)", ylabel="group velocity along z (m/s)")
        ax.set(
            title=f"{method}: qP outside, qS inside", aspect="equal", xlim=(-3700, 3700), ylim=(3700, -3700)
        )
        ax.label_outer()
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    figure.legend(handles=lines.values(), loc="outside lower center", ncols=5)
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
