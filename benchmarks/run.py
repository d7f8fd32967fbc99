"""Run the named benchmarks, store their results, and rewrite the tables and the plot of docs/speed.md.

    python benchmarks/run.py                           # every part, on one thread
    python benchmarks/run.py accuracy kernel --threads 1 2
    python benchmarks/report.py                        # only rewrite the page

Nothing is searched for: settings come from best_settings.json. A part replaces its own entry in results.json,
with the machine that it ran on, and no figure combines two parts. Use an otherwise idle machine.
"""

import argparse
import importlib.metadata
import importlib.util
import inspect
import os
import platform
import re
import time
from pathlib import Path

import dip_cost
import field_race
import fit_steps
import fitted_cost
import kernel_rate
import loss_cost
import marmousi_shot
import overheads
import peak_memory
import report
import time_to_accuracy
from harness import PEERS, Row

import dipwave as dw

WITH_PEERS = {
    "accuracy": time_to_accuracy.measure,
    "sampled": time_to_accuracy.measure_sampled,
    "kernel": kernel_rate.measure,
    "marmousi": marmousi_shot.measure,
}
WITH_DEVITO = {"field": field_race.measure, "loss": loss_cost.measure}
PEERS_OF = dict.fromkeys(WITH_PEERS, PEERS) | dict.fromkeys(WITH_DEVITO, ("devito",))
PARTS = WITH_PEERS | WITH_DEVITO
PARTS |= {
    "fitted": fitted_cost.measure,
    "dips": dip_cost.measure,
    "overheads": overheads.measure,
    "memory": peak_memory.measure,
    "steps": fit_steps.measure,
}


def conditions(part: str) -> Row:
    """The processor, the clock and the versions."""
    path = Path("/proc/cpuinfo")
    info = path.read_text() if path.exists() else ""
    names = re.findall(r"model name\s*: (.*)", info)
    versions = {peer: importlib.metadata.version(peer) for peer in PEERS_OF.get(part, ())}
    return {
        "processor": re.sub(r"\((R|TM)\)| Processor| CPU", "", names[0]) if names else platform.processor(),
        "vectors": "AVX-512" if "avx512f" in info else "AVX2" if "avx2" in info else "",
        "cores": os.cpu_count(),
        "clock": os.environ.get("BENCH_CLOCK", "wall"),
        "versions": {"dipwave": dw.__version__} | versions,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--threads", nargs="+", type=int, default=[1])
    parser.add_argument("--repeats", type=int, help="each program's attempts, of which the best counts")
    parser.add_argument("--cpu-time", action="store_true", help="for one thread on a busy machine")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()!r}; choose from {', '.join(PARTS)}.")
    if min(given.threads) < 1 or (given.repeats is not None and given.repeats < 1):
        parser.error("--threads and --repeats must be at least 1.")
    if given.cpu_time:
        if given.threads != [1]:
            parser.error("CPU time adds up over threads, so --cpu-time needs --threads 1.")
        os.environ["BENCH_CLOCK"] = "cpu"
    needed = {peer for part in given.parts for peer in PEERS_OF.get(part, ())}
    if missing := [peer for peer in sorted(needed) if importlib.util.find_spec(peer) is None]:
        parser.error(f"these parts need {' and '.join(missing)}: run `make bench`, which installs them.")
    for part in given.parts:
        print(f"\n== {part}", flush=True)
        start, taken = time.perf_counter(), inspect.signature(PARTS[part]).parameters
        if rows := PARTS[part](
            **{name: value for name, value in vars(given).items() if name in taken and value}
        ):
            report.store(report.load() | {part: {"conditions": conditions(part), "rows": rows}})
        print(f"({time.perf_counter() - start:.0f} s)")
    report.main()


if __name__ == "__main__":
    main()
