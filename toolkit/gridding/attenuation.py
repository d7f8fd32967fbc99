"""Lossy rock on a grid: how each sample's equivalent medium changes with frequency.

A lossy modulus goes as ``s^g``, where s is the Laplace variable and ``g = (2/π) arctan(1/Q)``. At a real s
the model is an elastic one, which any method can grid. So it is gridded at three values of s, a factor e
apart, and the medium keeps the middle stiffness C with its first and second differences, ``loss1`` and
``loss2``. An average is analytic in s, so these also give the average of the complex moduli at s = iω.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from ..checks import Array, Index
from ..fields import DIP_COUPLING, KINDS
from ..model.model import Model
from ..model.stiffness import VOIGT, is_positive_definite, to_matrix, to_moduli
from .medium import Loss, Medium, Samples, Seabed

NOISE = 3e-7  # of a modulus: what single precision leaves of a difference that should be zero
_SAMPLES_AT_ONCE = 50_000


def loss_weights(exponents: Array) -> Array:
    """``[order, rock]``: ``loss1`` and ``loss2`` over C, for moduli that go as s to these powers."""
    return np.array([np.sinh(exponents), 2 * (np.cosh(exponents) - 1)])


def laplace_variables(model: Model) -> list[float]:
    """The three values of s (1/s) at which a lossy model is gridded."""
    assert model.reference_frequency is not None
    return [2 * math.pi * model.reference_frequency * math.e**power for power in (-1, 0, 1)]


def with_loss(
    model: Model,
    grid_elastic: Callable[[Model, str], Medium],
    least_kind: str = "acoustic",
    in_place: bool = False,
) -> Medium:
    """Grid a lossy model, given a function that grids an elastic one on at least some kind of grid.

    ``in_place``, the differences overwrite the first and the last of those media, and take no more memory.
    """
    assert model.reference_frequency is not None
    loss = Loss(model.reference_frequency, 2 / math.pi * math.atan(1 / model.least_q))
    models = [model.elastic_at(s) for s in laplace_variables(model)]
    if in_place:  # the middle one goes last, into the memory that the others' buoyancies leave
        below, above = (_moduli_alone(grid_elastic(each, least_kind)) for each in models[::2])
        media = [below, grid_elastic(models[1], least_kind), above]
    else:
        media = [grid_elastic(each, least_kind) for each in models]
    kind = max((medium.kind for medium in media), key=list(KINDS).index)  # a jump in Q alone can tilt rock
    media = [
        medium if medium.kind == kind else grid_elastic(each, kind)
        for each, medium in zip(models, media, strict=True)
    ]
    middle, seabed = media[1], media[1].seabed
    arrays = _differenced([medium.arrays for medium in media], in_place)
    if seabed is not None:
        others = [
            {name: values for band in m.seabed.band.values() for name, values in band.other.items()}
            for m in media
            if m.seabed
        ]
        other = _differenced(others, in_place)
        bands = {
            position: replace(
                band, other={name: values for name, values in other.items() if name.endswith(position)}
            )
            for position, band in seabed.band.items()
        }
        seabed = Seabed(seabed.solid, bands)
    return replace(middle, arrays=arrays, seabed=seabed, model=model, loss=loss)


def _moduli_alone(medium: Medium) -> Medium:
    return replace(medium, arrays={name: array for name, array in medium.arrays.items() if name[0] == "c"})


def _differenced(three: list[dict[str, Samples]], in_place: bool) -> dict[str, Samples]:
    """The middle set of arrays, and the differences of its moduli."""
    middle, arrays = three[1], dict(three[1])
    for position in ("rr", "ss"):
        names = [name for name in middle if name[0] == "c" and name.endswith(position)]
        if "c55_rr" not in middle:  # the Virieux grid's coupling is a small term, and its loss a smaller one
            names = [name for name in names if name not in DIP_COUPLING]
        found: dict[str, Samples] = {}
        for (order, spent), name in product(enumerate(three[::2], start=1), names):
            is_free = in_place and not any(spent[name] is taken for taken in found.values())
            found[f"loss{order}_{name}"] = (
                spent[name] if is_free else np.empty(middle[name].shape, np.float32)
            )
        for start in range(0, middle[names[0]].size if names else 0, _SAMPLES_AT_ONCE):
            part = slice(start, start + _SAMPLES_AT_ONCE)
            below, here, above = (
                {name[:3]: each[name].ravel()[part].astype(np.float64) for name in names} for each in three
            )
            first: dict[str, Array] = {modulus: (above[modulus] - below[modulus]) / 2 for modulus in here}
            second: dict[str, Array] = {
                modulus: above[modulus] + below[modulus] - 2 * here[modulus] for modulus in here
            }
            _keep_dissipative(first, second, NOISE * here[names[0][:3]])
            for name in names:
                found[f"loss1_{name}"].ravel()[part], found[f"loss2_{name}"].ravel()[part] = (
                    first[name[:3]],
                    second[name[:3]],
                )
        for name in [name for name in found if "c33" in name]:
            if np.array_equal(found[name], twin := found[name.replace("c33", "c11")]):
                found[name] = twin
        arrays |= found
    return arrays


def gaining_samples(first: dict[str, Array], noise: Array) -> tuple[tuple[Index, ...], Array, Array]:
    """The samples at which some strain would gain energy, and their ``loss1``'s eigenvalues and vectors."""
    c11, c13, c15, c33, c35, c55 = moduli = [first.get(modulus, 0) for modulus in VOIGT]
    sound = is_positive_definite([c11 + noise, c13, c15, c33 + noise, c35, c55 + noise])
    unsound = np.nonzero(~sound)
    return unsound, *np.linalg.eigh(
        to_matrix([np.broadcast_to(each, sound.shape)[unsound] for each in moduli])
    )


def _keep_dissipative(first: dict[str, Array], second: dict[str, Array], noise: Array) -> None:
    """Where a filter's overshoot has made some strain gain energy, take that part of the loss away."""
    unsound, losses, strains = gaining_samples(first, noise)
    if len(losses):
        kept = strains * (losses > 0)[:, None] @ strains.mT  # projects onto the strains that do lose
        for differences in (first, second):
            matrix = to_matrix([differences[name][unsound] if name in differences else 0 for name in VOIGT])
            for name, values in zip(VOIGT, to_moduli(kept @ matrix @ kept), strict=True):
                if name in differences:
                    differences[name][unsound] = values
