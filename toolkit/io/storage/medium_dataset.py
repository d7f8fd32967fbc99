"""A gridded medium as an xarray dataset, and back. This is the layout of a stored medium."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...fields import DIP_COUPLING, KINDS, OFFSETS, coefficient_names
from ...gridding.medium import Loss, Medium, Samples, Seabed, SeabedSamples
from ...model.grid import Grid
from ...model.layout import Layout
from .fitted_dataset import fitted_variables, read_fitted
from .netcdf import X_AXIS, Z_AXIS, Contents, Variable, header, to_json
from .raster_record import raster_variables, read_raster_variables

if TYPE_CHECKING:
    import xarray

_DIMENSIONS = {"rr": ("z", "x"), "sr": ("z", "x_half"), "rs": ("z_half", "x"), "ss": ("z_half", "x_half")}


def medium_to_xarray(medium: Medium) -> "xarray.Dataset":
    """The medium as a dataset, absorbing layer included, each array over its own staggered coordinates.

    Returns
    -------
    xarray.Dataset
        In SI units, which each variable names.

    Examples
    --------
    >>> import dipwave as dw
    >>> water = dw.Model.layered([dw.Material.acoustic(rho=1000, vp=1500)])
    >>> medium = dw.discretize(water, dw.Grid(x=(-50, 100), z=(-50, 50), spacing=10))
    >>> set(medium.arrays) <= set(dw.io.medium_to_xarray(medium))
    True
    """
    return medium_contents(medium).to_xarray()


def medium_contents(medium: Medium) -> Contents:
    """What the file of a medium holds."""
    grid, layout = medium.grid, medium.layout
    (x, z), (x_half, z_half) = layout.coordinates("rr"), layout.coordinates("ss")
    coordinates: dict[str, Variable] = {
        "x": (("x",), x, X_AXIS),
        "z": (("z",), z, Z_AXIS),
        "x_half": (("x_half",), x_half, X_AXIS),
        "z_half": (("z_half",), z_half, Z_AXIS),
    }
    variables: dict[str, Variable] = {
        name: (_DIMENSIONS[name[-2:]], array, _describe(name, medium.kind))
        for name, array in medium.arrays.items()
    }
    if medium.seabed is not None:
        variables |= _seabed_variables(medium.seabed, medium.kind)
    if layout.rows is not None:
        variables |= fitted_variables(layout.rows)
    is_plain = layout.rows is None and medium.loss is None and not medium.has_dip_coupling
    attributes = header("medium", 1 if is_plain else 2) | {
        "grid_kind": medium.kind,
        "method": medium.method,
        "x_extent": np.array(grid.x),
        "z_extent": np.array(grid.z),
        "spacing": np.array(grid.spacing),
        "top": grid.top,
        "absorbing_cells": layout.padding,
        "speed_range": np.array(medium.speed_range),
        "notes": json.dumps(medium.notes),
        "method_options": to_json(medium.options),
    }
    if medium.loss is not None:
        attributes |= {"loss_frequency": medium.loss.frequency, "loss_exponent": medium.loss.exponent}
    if medium.tolerance is not None:
        attributes["tolerance"] = medium.tolerance
    # The solver asks the model which side of an interface a point is on.
    if (model := medium.model) is not None:
        from .model_record import model_record

        own_bytes = sum(array.nbytes for array in medium.arrays.values())
        if model.raster is None:
            attributes["model"] = to_json(model_record(model))
        elif raster := raster_variables(model.raster, own_bytes):  # which older releases pass over
            variables, attributes["model_round_raster"] = variables | raster, to_json(model_record(model))
    return Contents(variables, coordinates, attributes)


def medium_from_xarray(dataset: "xarray.Dataset") -> Medium:
    """The inverse of `medium_to_xarray`."""
    from .model_record import model_from_record

    stored = dataset.attrs
    grid = Grid(stored["x_extent"], stored["z_extent"], stored["spacing"], stored["top"])
    if "row_blocks" in dataset.variables:
        grid = read_fitted(dataset, grid)
    loss = (
        Loss(float(stored["loss_frequency"]), float(stored["loss_exponent"]))
        if "loss_exponent" in stored
        else None
    )
    kind, layout = stored["grid_kind"], Layout(grid, int(stored["absorbing_cells"]))
    arrays: dict[str, Samples] = {}
    used = (coefficient_names(kind, subgrid, loss is not None) for subgrid in range(KINDS[kind].subgrids))
    coupling = DIP_COUPLING * (kind == "virieux" and any(name in dataset.variables for name in DIP_COUPLING))
    for name in (*(name for names in used for name in names.values()), *coupling):
        values = _samples(dataset[name].transpose(*_DIMENSIONS[name[-2:]]), layout.shape)
        if values.min() < 0 and name[:3] in ("bx_", "bz_", "c11", "c33", "c55"):
            raise ValueError(f"{name} holds negative values")
        arrays[name] = next((other for other in arrays.values() if np.array_equal(other, values)), values)
    slowest, fastest = map(float, stored["speed_range"])
    notes, options = tuple(json.loads(stored["notes"])), json.loads(stored["method_options"])
    seabed = _read_seabed(dataset, layout) if "seabed_solid" in dataset.variables else None
    model = model_from_record(json.loads(stored["model"])) if "model" in stored else None
    if "model_round_raster" in stored:
        model = replace(
            model_from_record(json.loads(stored["model_round_raster"])), raster=read_raster_variables(dataset)
        )
    return Medium(
        layout,
        kind,
        stored["method"],
        arrays,
        (slowest, fastest),
        seabed,
        model,
        notes,
        options,
        loss,
        float(stored["tolerance"]) if "tolerance" in stored else None,
    )


def _describe(name: str, kind: str) -> dict[str, Any]:
    *order, quantity, position = name.split("_")
    if quantity.startswith("b"):
        units, meaning = "m3/kg", f"buoyancy that v{quantity[1]} feels"
    else:
        units, meaning = "Pa", "bulk modulus" if kind == "acoustic" else f"stiffness {quantity.upper()}"
    if order:
        meaning = (
            f"{'first' if order == ['loss1'] else 'second'} difference of the {meaning} over ln(frequency)"
        )
    return {"units": units, "long_name": meaning, "offset_in_cells": np.array(OFFSETS[position])}


def _seabed_variables(seabed: Seabed, kind: str) -> dict[str, Variable]:
    variables: dict[str, Variable] = {
        "seabed_solid": (_DIMENSIONS["rr"], seabed.solid.astype(np.int8), {"long_name": "1 in the solid"})
    }
    for position, band in seabed.band.items():
        along = (f"seabed_{position}",)
        variables[f"seabed_index_{position}"] = (along, band.index, {"long_name": "flat index of the sample"})
        variables[f"seabed_distance_{position}"] = (
            along,
            band.distance,
            {"long_name": "cells into the solid"},
        )
        for name, values in band.other.items():
            variables[f"seabed_other_{name}"] = (along, values, _describe(name, kind))
    return variables


def _read_seabed(dataset: "xarray.Dataset", layout: Layout) -> Seabed:
    band = {}
    for position in OFFSETS:
        if f"seabed_index_{position}" not in dataset.variables:
            continue
        index = dataset[f"seabed_index_{position}"].values.astype(np.int64)
        # The compiled kernels trust these indices.
        if (np.diff(index, prepend=-1, append=np.prod(layout.shape)) <= 0).any():
            raise ValueError(f"seabed_index_{position} does not ascend within the grid")
        other = {
            name.removeprefix("seabed_other_"): _samples(dataset[name], index.shape)
            for name in map(str, dataset.variables)
            if name.startswith("seabed_other_") and name.endswith(position)
        }
        distance = _samples(dataset[f"seabed_distance_{position}"], index.shape)
        band[position] = SeabedSamples(index, distance, other)
    return Seabed(_samples(dataset["seabed_solid"].transpose("z", "x"), layout.shape) != 0, band)


def _samples(variable: "xarray.DataArray", shape: tuple[int, ...]) -> NDArray[np.float32]:
    if variable.shape != shape:
        raise ValueError(f"{variable.name} has shape {variable.shape}, and its grid has {shape}")
    values = np.ascontiguousarray(variable.values, dtype=np.float32)
    if not np.isfinite(values).all():
        raise ValueError(f"{variable.name} holds values that are not finite")
    return values
