"""Print the tables of docs/paper.md from study.csv, or write them into that page."""

import argparse
import re

import numpy as np
from common import DIP, EXPERIMENTS, HERE, SPACING, study_table

import dipwave as dw
from dipwave.study import Table
from dipwave.study.summary import fullest_dips, markdown, percent

PAGE = HERE.parent / "docs" / "paper.md"
RIVALS = {
    "acoustic": ("step", "schoenberg-muir"),
    "isotropic": ("schoenberg-muir", "step"),
    "anisotropic": ("schoenberg-muir", "step"),
}


def curve(rows: Table, method: str, column: str) -> np.ndarray:
    """The logarithm of a method's mean at each spacing, finest first."""
    own = rows.select(method=method)
    return np.log([own.select(spacing=each).mean(column) for each in sorted(own.distinct("spacing"))])


def orders(table: Table) -> str:
    """The power of the spacing that each method's misfit follows."""
    methods = table.distinct("method")
    lines = [["experiment", *methods]]
    for experiment in table.distinct("experiment"):
        rows = table.select(experiment=experiment, half_order=20, dip=DIP)
        slopes = {
            method: np.polyfit(curve(rows, method, "spacing"), curve(rows, method, "misfit"), 1)[0]
            for method in rows.distinct("method")
        }
        lines.append([experiment, *(f"{slopes[each]:.1f}" if each in slopes else "-" for each in methods)])
    return markdown(lines)


def equal_accuracy(table: Table) -> str:
    """What the paper's favourite, and band-limiting, need to match its runner-up on the finest grid."""
    lines = [["experiment", "method", "to match", "misfit (%)", "spacing ratio", "CPU time ratio"]]
    for experiment, (best, second) in RIVALS.items():
        rows = fullest_dips(table.select(experiment=experiment, half_order=20))
        target = curve(rows, second, "misfit")[0]
        for method in (best, "band-limited"):
            errors = curve(rows, method, "misfit")
            ratios = (
                np.interp(target, errors, curve(rows, method, column)) - curve(rows, second, column)[0]
                for column in ("spacing", "cpu_seconds")
            )
            spacing, cost = (f"{np.exp(ratio):.2f}" for ratio in ratios)
            if target > errors[-1]:  # even the coarsest grid is better
                spacing, cost = f"> {spacing}", f"< {cost}"
            if target < errors[0]:
                spacing, cost = f"< {spacing}", f"> {cost}"
            lines.append([experiment, method, second, percent(np.exp(target)), spacing, cost])
    return markdown(lines)


def offsets() -> str:
    """Each receiver's misfit in the isotropic example. The table has only means, so this runs the solver."""
    experiment = EXPERIMENTS["isotropic"]
    setup = experiment.at(DIP, SPACING)
    exact = dw.study.exact_reflection(setup)
    lines = [["offset (m)", *(f"{offset:g}" for offset in experiment.receivers[:, 0])]]
    for method, shot in dw.study.simulate_reflections(
        setup, ["step", "schoenberg-muir", "band-limited"]
    ).items():
        lines.append([method, *map(percent, dw.trace_misfits(shot, exact))])
    return markdown(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the tables in docs/paper.md")
    write, table = parser.parse_args().write, study_table()
    blocks = {
        "misfits": str(table),
        "orders": orders(table),
        "equal accuracy": equal_accuracy(table),
        "offsets": offsets(),
    }
    print(*blocks.values(), sep="\n\n")
    if write:
        marked = r"(<!-- findings: (.+?) -->\n).*?(\n<!-- end -->)"
        page = PAGE.read_text(encoding="utf-8")
        page = re.sub(marked, lambda found: found[1] + blocks[found[2]] + found[3], page, flags=re.DOTALL)
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
