"""How accurate each gridding method is at a dipping interface, for the paper's rocks or for yours."""

from .driver import run_study
from .experiment import Experiment, Setup
from .misfits import envelope_and_phase_misfits
from .paper import paper_experiments
from .reflections import exact_reflection, simulate_reflections
from .styles import method_style
from .table import Row, Table, read_table

__all__ = [
    "Experiment",
    "Row",
    "Setup",
    "Table",
    "envelope_and_phase_misfits",
    "exact_reflection",
    "method_style",
    "paper_experiments",
    "read_table",
    "run_study",
    "simulate_reflections",
]
