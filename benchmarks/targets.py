"""The project's speed targets, and the figure that the results give for each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from accuracy_search import TARGET
from harness import PEERS, Row

Results = dict[str, list[Row]]


@dataclass(frozen=True)
class Figure:
    """The ``values`` of every case that a target covers, and the ``least`` or the ``most`` that it allows."""

    name: str
    values: list[float]
    unit: str
    least: float | None = None
    most: float | None = None

    @property
    def met(self) -> bool:
        return all(value >= self.least if self.most is None else value <= self.most for value in self.values)

    def row(self) -> tuple[str, ...]:
        ends = dict.fromkeys(f"{value:.3g}" for value in (min(self.values), max(self.values)))
        target = f"at least {self.least:g}" if self.most is None else f"at most {self.most:g}"
        return self.name, f"{' to '.join(ends)} {self.unit}", target, "yes" if self.met else "**no**"


def where(rows: list[Row], **wanted: Any) -> list[Row]:
    """The rows that have these values; a tuple allows any of its members."""
    allowed = {key: value if isinstance(value, tuple) else (value,) for key, value in wanted.items()}
    return [row for row in rows if all(row.get(key) in values for key, values in allowed.items())]


def faster_peer(rows: list[Row], ours: Row, *same: str) -> float:
    """The least seconds of a peer in the rows that match ours. One that reached the accuracy comes first."""
    peers = where(rows, program=PEERS, **{key: ours[key] for key in same})
    return min(row["seconds"] for row in [row for row in peers if row.get("error", 0) <= TARGET] or peers)


def _kernel(rows: list[Row]) -> Iterator[Figure]:
    def over_devito(chosen: list[Row]) -> list[float]:
        return [row["dipwave"] / row["devito"] for row in chosen]

    def over(chosen: list[Row], **change: Any) -> list[float]:
        keys = "kind", "size", "L", "threads"
        return [
            row["dipwave"] / other["dipwave"]
            for row in chosen
            for other in where(rows, **{key: row[key] for key in keys} | change)
        ]

    large = where(rows, size=2000)
    for kind in ("acoustic", "virieux"):
        name = f"Kernel rate over Devito's: {kind}, L = 4 and 8, 2000²"
        yield Figure(name, over_devito(where(large, kind=kind, L=(4, 8))), "×", 1.5)
    yield Figure("Kernel rate over Devito's: every case", over_devito(rows), "×", 1)
    for half_order in dict.fromkeys(row["L"] for row in rows):
        costs = over(where(rows, kind="virieux", L=half_order), kind="lebedev")
        yield Figure(f"Lebedev's cost over Virieux's: L = {half_order}", costs, "×", most=2.3)
    yield Figure(
        "Two threads over one: L = 8, 2000²", over(where(large, L=8, threads=2), threads=1), "×", 1.7
    )


def _accuracy(rows: list[Row]) -> Iterator[Figure]:
    for physics, threads in sorted({(row["physics"], row["threads"]) for row in rows}):
        ours = where(rows, program="dipwave", physics=physics, threads=threads)
        ratios = [faster_peer(rows, row, "physics", "threads") / row["seconds"] for row in ours]
        reached = any(row["error"] <= TARGET for row in where(rows, program=PEERS, physics=physics))
        name = f"Time to 1 %, the faster peer's over ours: {physics}, {threads} thread{'s' * (threads > 1)}"
        yield Figure(name if reached else f"{name} (a lower bound)", ratios, "×", 20)
    errors = [100 * row["error"] for row in where(rows, program="dipwave")]
    yield Figure("Our error in those runs", errors, "%", most=100 * TARGET)


def _marmousi(rows: list[Row]) -> Iterator[Figure]:
    for method in ("sample", "auto"):
        ours = where(rows, program="dipwave", method=method)
        ratios = [faster_peer(rows, row, "threads") / row["seconds"] for row in ours]
        yield Figure(f"Marmousi shot, the faster peer's time over ours: `{method}`", ratios, "×", 2)


def _overheads(rows: list[Row]) -> Iterator[Figure]:
    for part, name, most in (
        ("setup", "Time outside the loop: the paper's isotropic case at 6 m", 20),
        ("receivers", "Time that a thousand receivers add to the Marmousi shot", 15),
    ):
        yield Figure(name, [100 * row["share"] for row in where(rows, part=part)], "%", most=most)
    seconds = [row["seconds"] for row in where(rows, statement="import dipwave")]
    yield Figure("`import dipwave`", seconds, "s", most=0.5)


def _memory(rows: list[Row]) -> Iterator[Figure]:
    for kind, most in (("virieux", 50), ("lebedev", 120)):
        values = [row["per_cell"] for row in where(rows, part="size", kind=kind)]
        yield Figure(f"Peak memory: {kind}", values, "bytes a cell", most=most)


_PARTS: dict[str, Callable[[list[Row]], Iterator[Figure]]] = {
    "kernel": _kernel,
    "accuracy": _accuracy,
    "marmousi": _marmousi,
    "overheads": _overheads,
    "memory": _memory,
}


def figures(results: Results) -> list[Figure]:
    """A figure for each target that the results cover."""
    return [
        figure for part, find in _PARTS.items() for figure in find(results.get(part, [])) if figure.values
    ]
