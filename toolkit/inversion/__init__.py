"""Gradients, Born modelling, migration and waveform inversion."""

from .gradients import MisfitGradient, gradient
from .invert import Inversion, invert
from .linear import Born
from .migration import migrate

__all__ = ["Born", "Inversion", "MisfitGradient", "gradient", "invert", "migrate"]
