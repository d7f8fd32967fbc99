"""Exact solutions for a homogeneous medium and for two half-spaces, by the Cagniard-de Hoop method."""

from .coefficients import Coefficients, plane_wave_coefficients
from .rays import Arrival, arrival_times, arrivals
from .seismograms import cagniard

__all__ = ["Arrival", "Coefficients", "arrival_times", "arrivals", "cagniard", "plane_wave_coefficients"]
