"""Files in and out: case files, rasters, horizons and wavelets; stored shots and gridded media."""

from .medium_dataset import medium_to_xarray
from .shot_dataset import shot_to_xarray
from .storage import load, save_medium, save_shot

__all__ = ["load", "medium_to_xarray", "save_medium", "save_shot", "shot_to_xarray"]
