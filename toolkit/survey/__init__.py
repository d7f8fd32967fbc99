"""Work that takes more than one run: surveys of many shots, and the error bar."""

from .error_bar import ErrorEstimate, estimate_error
from .runner import run_survey

__all__ = ["ErrorEstimate", "estimate_error", "run_survey"]
