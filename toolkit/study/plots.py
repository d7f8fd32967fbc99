"""Error curves, with one colour and one marker for each method."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .. import checks
from ..errors import InputError
from ..plotting.figures import panels, write_plainly
from .styles import method_style
from .summary import fullest_dips, panels_of
from .table import Table

_MISFITS = {
    "misfit": "L2 misfit (%)",
    "vx_misfit": "L2 misfit of vx (%)",
    "envelope_misfit": "envelope misfit (%)",
    "phase_misfit": "phase misfit (%)",
}


def plot_errors(table: Table, column: str) -> Figure:
    """A misfit against points per wavelength: a row for each experiment and half-order, a column a dip."""
    _require_curves(table, column)
    groups, dips = panels_of(table), table.distinct("dip")
    places = [(group, dip) for group in groups for dip in dips]
    columns = len(dips) if len(dips) > 1 else min(len(groups), 4)
    figure, axes = panels(None, len(places), (2.5 if len(places) > 3 else 3.6, 3.0), columns)
    for ax, (group, dip) in zip(list(axes), places, strict=True):
        if rows := group.select(dip=dip):
            _draw_curves(ax, rows, "points_per_wavelength", column)
            ax.set_xlabel("points per shortest wavelength")
        else:
            ax.remove()
            axes.remove(ax)
    _finish(figure, axes, column)
    return figure


def plot_cost(table: Table, column: str) -> Figure:
    """A misfit against CPU time, as means over the dips: a panel for each experiment and half-order."""
    _require_curves(table, column)
    groups = panels_of(table)
    figure, axes = panels(None, len(groups), (3.6, 3.4), min(len(groups), 4))
    for ax, group in zip(axes, groups, strict=True):
        _draw_curves(ax, fullest_dips(group), "cpu_seconds", column)
        ax.set(xscale="log", xlabel="CPU time from model to traces (s)")
        _write_out(ax.xaxis)
    _finish(figure, axes, column)
    return figure


def _require_curves(table: Table, column: str) -> None:
    checks.one_of("column", column, tuple(_MISFITS))
    if not table:
        raise InputError("the table has no rows to draw. Check what was selected.")


def _draw_curves(ax: Axes, rows: Table, across: str, column: str) -> None:
    for method in rows.distinct("method"):
        own = rows.select(method=method)
        points = [own.select(spacing=spacing) for spacing in sorted(own.distinct("spacing"))]
        x, y = [each.mean(across) for each in points], [100 * each.mean(column) for each in points]
        ax.plot(x, y, label=method, linewidth=1.3, markersize=5.5, fillstyle="none", **method_style(method))
    first, dips = rows.rows[0], rows.distinct("dip")
    where = f"dip {dips[0]:g}°" if len(dips) == 1 else f"mean of {len(dips)} dips"
    write_plainly(ax.title, f"{first.experiment}, L = {first.half_order}\n{where}")
    ax.title.set_fontsize("medium")
    ax.set_yscale("log")
    ax.grid(color="0.88")


def _finish(figure: Figure, axes: Sequence[Axes], column: str) -> None:
    """Give every panel the same scale of error, and the figure one legend."""
    limits = min(ax.get_ylim()[0] for ax in axes), max(ax.get_ylim()[1] for ax in axes)
    lines: dict[str, Any] = {}
    labelled = set()
    for ax in axes:
        ax.set_ylim(limits)
        _write_out(ax.yaxis)
        place = ax.get_subplotspec()
        assert place is not None
        if place.rowspan in labelled:
            ax.tick_params(labelleft=False)
        else:
            ax.set_ylabel(_MISFITS[column])
            labelled.add(place.rowspan)
        lines |= {str(line.get_label()): line for line in ax.lines}
    columns = min(len(lines), int(figure.get_figwidth() / 1.7))
    legend = figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=columns)
    for text in legend.get_texts():
        write_plainly(text, text.get_text())


def _write_out(axis: Axis) -> None:
    """Label a logarithmic axis in plain numbers."""
    least, greatest = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if greatest < 500 * least else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
