"""From a model to the arrays of a staggered grid."""

from .averaging import schoenberg_muir
from .dispatch import METHODS, discretize
from .steps import anti_aliased_step, band_limited_step

__all__ = ["METHODS", "anti_aliased_step", "band_limited_step", "discretize", "schoenberg_muir"]
