"""Figure 4: the sharp step, its sampled and anti-aliased versions, and dipwave's band-limited one."""

import numpy as np
from common import new_figure, save
from matplotlib.figure import Figure

import dipwave as dw


def draw() -> Figure:
    distance, nodes = np.linspace(-6, 6, 1201), np.arange(-2000, 2001)
    # The step's samples less a half are odd, so their sinc series converges quickly.
    aliased = 0.5 + np.sinc(distance[:, None] - nodes) @ (np.sign(nodes) / 2)
    curves = (
        ("sampled, then sinc-interpolated", "sample", "-", aliased),
        ("anti-aliased", "step", "-", dw.anti_aliased_step(distance, half_width=None)),
        ("anti-aliased and windowed (step)", "step", ":", dw.anti_aliased_step(distance)),
        ("band-limited", "band-limited", "--", dw.gridding.band_limited_step(distance)),
    )
    figure = new_figure(7.5, 4)
    ax = figure.subplots()
    ax.plot(distance, np.heaviside(distance, 0.5), color="black", linewidth=1, label="sharp")
    for label, method, dashes, values in curves:
        ax.plot(distance, values, dashes, color=dw.study.method_style(method)["color"], label=label)
    ax.set(xlabel="distance from the interface (cells)", ylabel="share of the lower rock")
    ax.set(xlim=(-6, 6), xticks=range(-6, 7))
    ax.grid(color="0.9")
    ax.legend(loc="upper left")
    return figure


if __name__ == "__main__":
    save(draw(), __file__)
