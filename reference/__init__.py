"""Exact solutions for a homogeneous medium and for two half-spaces, by the Cagniard-de Hoop method."""

from .seismograms import cagniard

__all__ = ["cagniard"]
