"""The two kinds of figure that run the solver: snapshots and traces, a panel for each method."""

import warnings

import numpy as np
from common import DIP, EXPERIMENTS, SPACING, methods_for, new_figure
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import dipwave as dw

HALF_ORDER = 20
_CLIP = 1.0  # % of the greatest amplitude
_MAGNIFY = 5


def snapshots(physics: str, time: float, reach: float) -> Figure:
    """vx at ``time`` (s) within ``reach`` (m) of the source, clipped so that the staircase's noise shows."""
    setup = EXPERIMENTS[physics].at(DIP, SPACING, snap=True)
    x, z = setup.source.position
    grid = dw.Grid((x - reach, x + reach), (z - reach, z + reach), SPACING)
    fields = {}
    for method in methods_for(physics):
        medium = dw.discretize(setup.model, grid, method)
        shot = dw.simulate(medium, setup.source, None, time, 0.001, half_order=HALF_ORDER, snapshots=[time])
        fields[method] = shot.snapshots.vx[0]
    greatest = max(np.abs(field).max() for field in fields.values())

    figure = new_figure(11, 7.2)
    axes = _panels(figure, len(fields))
    style = {"cmap": "gray", "vmin": -_CLIP, "vmax": _CLIP, "interpolation": "lanczos"}
    for ax, (method, field) in zip(axes, fields.items(), strict=True):
        image = ax.imshow(100 * field / greatest, extent=(*grid.x, *grid.z[::-1]), **style)
        ax.plot(grid.x, setup.model.interfaces[0].depth(grid.x), color="gold", linewidth=0.7)
        ax.plot(x, z, "o", *setup.receivers.T, "v", color="red", markersize=5)
        ax.set_title(method)
    _label(axes, "x (m)", "z (m)")
    label = f"$v_x$ at {time:g} s (% of its greatest)"
    figure.colorbar(image, ax=axes, label=label, extend="both", aspect=35, pad=0.02)
    return figure


def traces(physics: str) -> Figure:
    """The reflected vx at each receiver, on one scale, with the exact one and the difference."""
    experiment = EXPERIMENTS[physics]
    setup = experiment.at(DIP, SPACING, snap=True)
    exact = dw.study.exact_reflection(setup)
    with warnings.catch_warnings(action="ignore", category=dw.AccuracyWarning):
        shots = dw.study.simulate_reflections(setup, methods_for(physics), HALF_ORDER)
    offsets, scale = experiment.receivers[:, :1], 85 / np.abs(exact.vx).max()

    figure = new_figure(12, 8)
    axes = _panels(figure, len(shots))
    for ax, (method, shot) in zip(axes, shots.items(), strict=True):
        colour = dw.study.method_style(method)["color"]
        curves = (
            (exact.vx, {"color": "0.85", "linewidth": 3.2, "label": "exact"}),
            (shot.vx, {"color": colour, "linewidth": 1.1, "label": "finite differences"}),
            (
                _MAGNIFY * (shot - exact).vx,
                {"color": "black", "linewidth": 0.5, "label": f"difference × {_MAGNIFY}"},
            ),
        )
        lines = [ax.plot(exact.t, (offsets + scale * values).T, **style)[0] for values, style in curves]
        ax.set(title=f"{method}: misfit {100 * dw.misfit(shot, exact):.2g} %", xlim=(0.2, exact.t[-1]))
        ax.set_ylim(-110, 710)
    _label(axes, "time (s)", "offset (m), and reflected $v_x$")
    figure.legend(handles=lines, loc="outside lower center", ncols=3)
    return figure


def _panels(figure: Figure, count: int) -> list[Axes]:
    return [figure.add_subplot(2, 3, index + 1) for index in range(count)]


def _label(axes: list[Axes], across: str, up: str) -> None:
    """Name the axes of the panels that have no neighbour on that side."""
    for ax in axes[-3:]:
        ax.set_xlabel(across)
    for index, ax in enumerate(axes):
        ax.set_ylabel("" if index % 3 else up)
        ax.tick_params(labelleft=not index % 3)
