"""What every figure shares: the study's table, the rocks and where pictures go."""

from pathlib import Path

from matplotlib.figure import Figure

import dipwave as dw

HERE = Path(__file__).resolve().parent
OUTPUT = HERE.parent / "output" / "figures"
EXPERIMENTS = dw.study.paper_experiments()
DIP, SPACING = 22.5, 8.0  # of the paper's examples


def study_table() -> dw.study.Table:
    """The committed result of ``dipwave study``."""
    return dw.study.read_table(HERE / "study.csv")


def methods_for(physics: str) -> list[str]:
    """The methods that apply, less one that repeats another: in fluids, orthorhombic is Schoenberg-Muir."""
    left_out = ("auto",) if physics == "isotropic" else ("auto", "orthorhombic")
    return [method for method in dw.gridding.METHODS if method not in left_out]


def new_figure(width: float, height: float) -> Figure:
    """An empty figure; the size is in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, script: str, folder: Path = OUTPUT) -> Path:
    """Write a figure under the name of the script that drew it."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{Path(script).stem}.png"
    dw.plotting.save_figure(figure, path, overwrite=True)
    print(f"Wrote {path}.", flush=True)
    return path
