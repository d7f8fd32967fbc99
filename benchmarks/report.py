"""Copy results.json into the tables and the plot of docs/speed.md.

python benchmarks/report.py
"""

import json
import re
from pathlib import Path

from harness import PROGRAMS, Row, markdown
from kernel_rate import DERIVATIVES
from targets import Results, figures, where

RESULTS = Path(__file__).with_name("results.json")
PAGE = Path(__file__).resolve().parent.parent / "docs" / "speed.md"
PLOT = PAGE.parent / "images" / "speed.png"

NAMES = {"dipwave": "dipwave", "devito": "Devito", "deepwave": "Deepwave"}
_COLOURS = {"dipwave": "#0072b2", "devito": "#e69f00", "deepwave": "#009e73"}
# The float32 values read or written in one cell's update.
_VALUES = {"acoustic": 12, "virieux": 20, "lebedev": 44}


def load() -> Results:
    return json.loads(RESULTS.read_text()) if RESULTS.exists() else {}


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.3g}" if abs(value) < 999.5 else f"{value:.0f}"


def _by_threads(rows: list[Row], key: str) -> str:
    return " / ".join(_number(row[key]) for row in rows) if key in rows[0] else "–"


def _groups(rows: list[Row], *keys: str) -> list[list[Row]]:
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return list(groups.values())


def targets_table(results: Results) -> str:
    return markdown(("figure", "measured", "target", "met"), [figure.row() for figure in figures(results)])


def _conditions(results: Results) -> str:
    row, machine = results["conditions"][0], results["machine"]
    return (
        f"Measured on {row['cores']} cores of an {row['processor']} processor, with dipwave {row['dipwave']} "
        f"({row['kernel']} kernels), Devito {row['devito']} and Deepwave {row['deepwave']}.\n"
        f"The machine moves {_by_threads(machine, 'bandwidth')} GB/s and does "
        f"{_by_threads(machine, 'peak')} GFLOP/s in float32."
    )


def _kernel(results: Results) -> str:
    machine, lines = {row["threads"]: row for row in results["machine"]}, []
    for rows in _groups(results["kernel"], "kind", "size", "L"):
        kind, size, half_order = (rows[0][key] for key in ("kind", "size", "L"))
        operations = 3 * half_order * DERIVATIVES[kind]
        rows = [
            row
            | {
                "streaming": 1e3 * machine[row["threads"]]["bandwidth"] / (4 * _VALUES[kind]),
                "of_peak": round(100 * row["dipwave"] * operations / (1e3 * machine[row["threads"]]["peak"])),
            }
            for row in rows
        ]
        columns = [_by_threads(rows, key) for key in (*PROGRAMS, "streaming", "of_peak")]
        lines.append([kind, f"{size}²", half_order, *columns])
    return markdown(("grid", "cells", "L", *NAMES.values(), "streaming limit", "dipwave, % of peak"), lines)


def _accuracy(results: Results) -> str:
    lines = [
        [
            *(rows[0]["physics"], NAMES[rows[0]["program"]], rows[0]["spacing"], rows[0]["half_order"]),
            *(f"{100 * rows[0][key]:.2g}" for key in ("error", "direct_error")),
            _by_threads(rows, "seconds"),
        ]
        for rows in _groups(results["accuracy"], "physics", "program")
    ]
    header = "case", "program", "spacing (m)", "L", "reflection's error (%)", "direct wave's (%)", "time (s)"
    return markdown(header, lines)


def _marmousi(results: Results) -> str:
    lines = [
        [
            NAMES[rows[0]["program"]] + f", `{rows[0]['method']}`" * (rows[0]["program"] == "dipwave"),
            _by_threads(rows, "seconds"),
            f"{100 * rows[0]['difference']:.2g}",
        ]
        for rows in _groups(results["marmousi"], "program", "method")
    ]
    return markdown(("program", "time (s)", "pressure's misfit to the first row (%)"), lines)


def _overheads(results: Results) -> str:
    stages = "gridding", "before", "loop", "after"
    lines = [
        [row["L"], row["threads"], *(_number(1e3 * row[stage]) for stage in stages)]
        for row in where(results["overheads"], part="setup")
    ]
    return markdown(("L", "threads", "gridding (ms)", "set-up (ms)", "time loop (ms)", "traces (ms)"), lines)


def _memory(results: Results) -> str:
    lines = [
        [row["kind"], f"{row['size']}²", row["steps"], _number(row["megabytes"]), _number(row["per_cell"])]
        for row in results["memory"]
    ]
    return markdown(("grid", "nodes", "steps", "peak (MB)", "bytes a cell"), lines)


_BLOCKS = {
    "conditions": _conditions,
    "targets": targets_table,
    "kernel": _kernel,
    "accuracy": _accuracy,
    "marmousi": _marmousi,
    "overheads": _overheads,
    "memory": _memory,
}


def draw(results: Results) -> None:
    """Time to 1 %, and the kernel rates on 2000² cells, all on one thread."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    times, *rates = figure.subplots(1, 3)
    accuracy = where(results["accuracy"], threads=1)
    for offset, program in enumerate(PROGRAMS):
        style = {"color": _COLOURS[program], "label": NAMES[program]}
        seconds = [row["seconds"] for row in where(accuracy, program=program)]
        bars = times.bar(
            [index + 0.28 * (offset - 1) for index in range(len(seconds))], seconds, 0.26, **style
        )
        times.bar_label(bars, [_number(each) for each in seconds], fontsize=8)
        for axes, kind in zip(rates, ("acoustic", "virieux"), strict=True):
            rows = [
                row for row in where(results["kernel"], kind=kind, size=2000, threads=1) if program in row
            ]
            axes.plot([row["L"] for row in rows], [row[program] for row in rows], "o-", **style)
    cases = [row["physics"] for row in where(accuracy, program="dipwave")]
    times.set(title="Time to 1 % error", ylabel="time (s)", yscale="log")
    times.set_xticks(range(len(cases)), cases)
    times.margins(y=0.1)
    orders = sorted({row["L"] for row in results["kernel"]})
    for axes, title in zip(rates, ("Acoustic kernel", "Elastic kernel"), strict=True):
        axes.set(title=title, xlabel="half-order L", ylabel="million cell updates a second", xscale="log")
        axes.set_xticks(orders, map(str, orders))
        axes.set_ylim(bottom=0)
        axes.minorticks_off()
    rates[-1].legend(frameon=False)
    figure.savefig(PLOT, dpi=90)


def main() -> None:
    results, page = load(), PAGE.read_text()
    for name, block in _BLOCKS.items():
        start, end = f"<!-- {name} -->\n", f"\n<!-- /{name} -->"
        page, found = re.subn(f"{start}.*?{end}", start + block(results) + end, page, flags=re.DOTALL)
        if not found:
            raise SystemExit(f"{PAGE} has no block named {name}.")
    PAGE.write_text(page)
    draw(results)
    print(f"Wrote {PAGE} and {PLOT}.")


if __name__ == "__main__":
    main()
