"""A study's table in a few lines of text, which are Markdown too."""

from collections import Counter
from collections.abc import Sequence

from .table import Table


def summarize(table: Table) -> str:
    """The misfit of each method, averaged over the dips, and how band-limiting compares with the rest."""
    if not table:
        return "The table has no rows."
    methods = table.distinct("method")
    lines = [["experiment", "L", "dips", "spacing (m)", *methods, "ratio"]]
    for group in panels_of(table):
        first = group.rows[0]
        for spacing in sorted(group.distinct("spacing"), reverse=True):
            rows = group.select(spacing=spacing)
            means = {method: rows.select(method=method).mean() for method in rows.distinct("method")}
            dips = rows.distinct("dip")
            others = [mean for method, mean in means.items() if method not in ("band-limited", "auto")]
            ours = means.get("auto", means.get("band-limited"))
            lines.append(
                [
                    first.experiment,
                    str(first.half_order),
                    f"{dips[0]:g}°" if len(dips) == 1 else f"mean of {len(dips)}",
                    f"{spacing:g}",
                    *(percent(means[method]) if method in means else "-" for method in methods),
                    f"{ours / min(others):.2f}" if ours is not None and others else "-",
                ]
            )
    return (
        "Misfit of the reflected field in %, as a mean over the dips.\n"
        "The ratio is that of band-limited, or auto, to the best other method.\n\n" + markdown(lines)
    )


def panels_of(table: Table) -> list[Table]:
    """The rows of each experiment and half-order, longest stencil first."""
    groups = (
        table.select(experiment=experiment, half_order=half_order)
        for half_order in sorted(table.distinct("half_order"), reverse=True)
        for experiment in table.distinct("experiment")
    )
    return [group for group in groups if group]


def fullest_dips(rows: Table) -> Table:
    """The dips that have the most rows, so that an unfinished study's means compare like with like."""
    counts = Counter(rows.column("dip"))
    return Table(row for row in rows if counts[row.dip] == max(counts.values()))


def percent(misfit: float) -> str:
    """A misfit in %, to three significant digits."""
    return f"{100 * misfit:#.3g}".rstrip(".") if misfit < 9.995 else f"{100 * misfit:.0f}"


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """A table with aligned columns, of which the first line is the header."""
    lines = [[cell.replace("|", "\\|") for cell in line] for line in lines]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

    def padded(line: Sequence[str]) -> str:
        rest = (cell.rjust(width) for cell, width in zip(line[1:], widths[1:], strict=True))
        return f"| {' | '.join([line[0].ljust(widths[0]), *rest])} |"

    return "\n".join(map(padded, [lines[0], rule, *lines[1:]]))
