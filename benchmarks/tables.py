"""Each part's rows of results.json as a Markdown table."""

import statistics
from collections.abc import Callable

from harness import PEERS, Row, markdown

NAMES = {"dipwave": "dipwave", "devito": "Devito", "deepwave": "Deepwave"}
CASES = {"acoustic": "fluids", "isotropic": "rock"}


def where(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def _groups(rows: list[Row], *keys: str) -> list[list[Row]]:
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return list(groups.values())


def number(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 999.5 else f"{value:.0f}"


def _ratio(value: float) -> str:
    return f"{value:.1f}" if value < 9.95 else f"{value:.0f}"


def _by_threads(rows: list[Row], key: str) -> str:
    return " / ".join(number(row[key]) for row in rows) if key in rows[0] else "–"


def _over_first(rows: list[Row], first: list[Row]) -> str:
    return " / ".join(_ratio(row["seconds"] / ours["seconds"]) for row, ours in zip(rows, first, strict=True))


def _arrays(row: Row) -> str:
    return "its own, from the nodes" if row["method"] == "nodes" else f"`{row['method']}`"


def _accuracy(rows: list[Row]) -> str:
    lines = []
    for group in _groups(rows, "physics", "program"):
        row = group[0]
        arrays = _arrays(row) + ", dips on the Virieux grid" * (row.get("dips") == "virieux")
        settings = arrays, row["spacing"], row["half_order"], row["absorbing_cells"]
        errors = f"{100 * row['error']:.2f}", f"{100 * row['direct_error']:.2g}"
        ours = where(rows, physics=row["physics"], program="dipwave")
        times = _by_threads(group, "seconds"), _over_first(group, ours)
        lines.append([CASES[row["physics"]], NAMES[row["program"]], *settings, *errors, *times])
    header = "case", "program", "arrays", "spacing (m)", "L", "PML cells", "error (%)", "direct wave's (%)"
    return markdown((*header, "time (s)", "over dipwave's"), lines)


def _kernel(rows: list[Row]) -> str:
    columns, lines = NAMES | {"streaming": "streaming limit", "of_peak": "dipwave, % of peak"}, []
    columns = {key: title for key, title in columns.items() if key in rows[0]}
    for group in _groups(rows, "kind", "size", "L"):
        lead = " / ".join(_ratio(row["dipwave"] / max(row.get(peer, 0) for peer in PEERS)) for row in group)
        case = group[0]["kind"], f"{group[0]['size']}²", group[0]["L"]
        lines.append([*case, *(_by_threads(group, key) for key in columns), lead])
    return markdown(("grid", "cells", "L", *columns.values(), "dipwave over the faster peer"), lines)


def _pair(value: float | list[float]) -> str:
    """A setting, or its values along x and z if they differ."""
    return ", ".join(dict.fromkeys(map(number, value if isinstance(value, list) else [value])))


def _field(rows: list[Row]) -> str:
    runs = {
        "survey": "dipwave, planned for 25 shots",
        "planned": "dipwave, planned run",
        "shoot": "dipwave, all of `shoot`",
        "stored": "Devito",
    }
    lines, leads = [], {}
    for group in _groups(rows, "case", "run"):
        row, devito = group[0], where(rows, case=group[0]["case"], program="devito")
        grid = _arrays(row) if "method" in row else "`auto`, " + ("fitted" if row["fitted"] else "plain")
        # A run that misses 1 % gives only a bound.
        lead = "> " * (devito[0]["error"] > 0.01) + _over_first(devito, group) if group != devito else ""
        settings = grid, _pair(row["spacing"]), _pair(row["half_order"])
        figures = f"{100 * row['error']:.2f}", _by_threads(group, "seconds"), lead
        lines.append([f"`{row['case']}`", runs[row["run"]], *settings, *figures])
        leads.setdefault(row["run"], []).append(devito[0]["seconds"] / row["seconds"])
    for run in ("survey", "planned", "shoot"):
        lines.append(["geometric mean", runs[run], *[""] * 5, _ratio(statistics.geometric_mean(leads[run]))])
    header = "case", "run", "arrays", "spacing (m)", "L", "error (%)", "time (s)", "Devito's time over it"
    return markdown(header, lines)


def _fitted(rows: list[Row]) -> str:
    titles = {"graded": "graded, on the Virieux grid", "relief": "sloping, on the Lebedev grid"}
    lines = [
        [
            *(titles[group[0]["rows"]], group[0]["size"], group[0]["L"]),
            *(_by_threads(group, grid) for grid in ("plain", "fitted")),
            " / ".join(f"{row['fitted'] / row['plain']:.2f}" for row in group),
        ]
        for group in _groups(rows, "rows", "size", "L")
    ]
    return markdown(("rows", "columns", "L", "plain (ns)", "fitted (ns)", "fitted over plain"), lines)


def _dips(rows: list[Row]) -> str:
    lines = [
        [
            *(group[0][key] for key in ("size", "dip", "L")),
            _by_threads(group, "plain"),
            *(" / ".join(f"{row[grid]:.2f}" for row in group) for grid in ("virieux", "lebedev")),
        ]
        for group in _groups(rows, "size", "dip", "L")
    ]
    ratios = '`dips="virieux"` over plain', "Lebedev over plain"
    return markdown(("columns", "steepest dip (°)", "L", "plain (ns)", *ratios), lines)


def _loss(rows: list[Row]) -> str:
    lines = []
    for group in _groups(rows, "kind", "program", "equations"):
        row, ours = group[0], group[0]["program"] == "dipwave"
        base = where(rows, kind=row["kind"], program="dipwave", equations="elastic" if ours else "lossy")
        ratio = " / ".join(f"{a['rate'] / b['rate']:.2f}" for a, b in zip(base, group, strict=True))
        memory = (
            [number(row["per_cell"]), f"{row['per_cell'] / base[0]['per_cell']:.2f}"] if ours else ["–"] * 2
        )
        run = row["kind"], NAMES[row["program"]], row["equations"], _by_threads(group, "rate")
        lines.append([*run, *((ratio, "–") if ours else ("–", ratio)), *memory])
    times = "rate", "time over elastic", "time over dipwave's"
    return markdown(("grid", "program", "equations", *times, "bytes a cell", "memory over elastic"), lines)


def _marmousi(rows: list[Row]) -> str:
    groups, lines = _groups(rows, "program", "method"), []
    for group in groups:
        row, times = group[0], (_by_threads(group, "seconds"), _over_first(group, groups[0]))
        lines.append([NAMES[row["program"]], _arrays(row), *times, f"{100 * row['difference']:.2g}"])
    return markdown(
        ("program", "arrays", "time (s)", "over the first row", "pressure's misfit to it (%)"), lines
    )


def _overheads(rows: list[Row]) -> str:
    stages = {"gridding": "gridding", "before": "set-up", "loop": "time loop", "after": "traces"}
    lines = [
        [f"L = {group[0]['L']}: {title}", " / ".join(number(1e3 * row[stage]) for row in group)]
        for group in _groups(where(rows, part="setup"), "L")
        for stage, title in stages.items()
    ]
    if group := where(rows, part="receivers"):
        for count in ("two", "thousand"):
            title = f"Marmousi2, {count.replace('thousand', 'a thousand')} receivers"
            lines.append([title, " / ".join(number(1e3 * row[count]) for row in group)])
    lines += [["`import dipwave`", number(1e3 * row["seconds"])] for row in where(rows, part="import")]
    return markdown(("what", "time (ms)"), lines)


def _memory(rows: list[Row]) -> str:
    lines = [
        [row["kind"], f"{row['size']}²", row["steps"], number(row["megabytes"]), number(row["per_cell"])]
        for row in rows
    ]
    return markdown(("grid", "nodes", "steps", "peak (MB)", "bytes a cell"), lines)


def _steps(rows: list[Row]) -> str:
    lines = [
        [
            *(row["step"], row["rocks"], f"{100 * row['shipped']:.2f}", f"{100 * row['fitted']:.2f}"),
            f"{row['least']:.2f} to {row['most']:.2f}",
            ", ".join(f"{each:.3g}" for each in row["constants"]) if row["rocks"] == "fit" else "",
        ]
        for row in rows
    ]
    header = "step", "rocks", "shipped (%)", "fitted (%)", "shipped over fitted, by case", "fitted constants"
    return markdown(header, lines)


TABLES: dict[str, tuple[str, Callable[[list[Row]], str]]] = {
    "accuracy": ("speed.md", _accuracy),
    "sampled": ("speed.md", _accuracy),
    "field": ("speed.md", _field),
    "fitted": ("speed.md", _fitted),
    "dips": ("speed.md", _dips),
    "loss": ("speed.md", _loss),
    "kernel": ("speed.md", _kernel),
    "marmousi": ("speed.md", _marmousi),
    "overheads": ("speed.md", _overheads),
    "memory": ("speed.md", _memory),
    "steps": ("accuracy.md", _steps),
}
