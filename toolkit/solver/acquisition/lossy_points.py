"""Stress and strain in lossy rock, whose moduli are filters in time: ``C + f₁ loss1 + f₂ loss2``."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...fields import VOIGT_FIELDS
from ...model.stiffness import bond_matrix, to_moduli
from ..scheme.base import Scheme
from ..time_dispersion.nufft import fast_length
from .interface_correction import layer_matrix
from .local_rock import LocalRock
from .measurement import Reading
from .point_stencils import groups
from .ripple import without_ripple


def loss_readings(rock: LocalRock) -> Iterator[Reading]:
    """What f₁ multiplies in the stress along an interface, σ_tt, where Q jumps.

    That stress is each sample's times the point's plate modulus over the sample's. The interface correction
    takes this ratio at one frequency, and here is its slope against the log of frequency.
    """
    beside = np.flatnonzero((rock.nearness > 0) & ~rock.points.fluid & rock.points.scheme.lossy)
    own_loss = rock.losses()[0] if len(beside) else np.zeros(0)
    for group in groups(rock, beside):
        chosen, dips = group.chosen, rock.dips[group.chosen]
        for subgrid, component in product(range(rock.points.scheme.blocks.subgrids), range(3)):
            stencil, ends = group.stencil(subgrid, VOIGT_FIELDS[component]), []
            for step in (-0.5, 0.5):
                own = layer_matrix(to_moduli(rock.stiffness[chosen] + step * own_loss[chosen]), dips)[:, 0]
                gridded = layer_matrix(group.moduli(stencil, step), dips)[:, 0]
                ratio = own[:, :1, None, None] / gridded[:, :1]
                ends.append(np.hstack([ratio, own[:, 1:, None, None] - ratio * gridded[:, 1:]]))
            slope = np.einsum("nizx,ni->nzx", ends[1] - ends[0], bond_matrix(-dips)[..., component])
            plain = without_ripple(group, group.weights(stencil)) * group.free_samples(stencil)
            yield Reading(group, stencil, 0, False, rock.nearness[chosen, None, None] * slope * plain)


def _filters(scheme: Scheme, records: int, stride: int) -> tuple[int, NDArray]:
    """A transform's size; and ``[frequency, order]``, f₁ and f₂ as the memory variables make them."""
    size, decays, weights = fast_length(2 * records), scheme.filters[1:, 0], scheme.filters[:, 1:]
    advance = np.exp(2j * np.pi * np.fft.rfftfreq(size) / stride)
    return size, weights[0] + (1 / np.subtract.outer(advance, decays)) @ weights[1:]


def loss_stresses(rock: LocalRock, readings: NDArray, stride: int) -> Array:
    """``[3, point, record]``: the stress that `loss_readings` add, given them ``stride`` steps apart."""
    size, filters = _filters(rock.points.scheme, readings.shape[-1], stride)
    along = np.fft.irfft(np.fft.rfft(readings, size) * filters[:, 0], size)[:, : readings.shape[-1]]
    return bond_matrix(rock.dips)[..., 0].T[..., None] * along


def lossy_strains(rock: LocalRock, stiffness: Array, stresses: Array, stride: int) -> Array:
    """The strains of ``[point, 3, record]`` stresses, for each point's ``stiffness`` (Pa) and its losses."""
    size, filters = _filters(rock.points.scheme, stresses.shape[-1], stride)
    spectra, losses = np.fft.rfft(stresses, size), rock.losses()
    for n in np.flatnonzero(stresses.any(axis=(1, 2))):
        moduli = stiffness[n] + np.tensordot(filters, losses[:, n], 1)
        spectra[n] = np.linalg.solve(moduli, spectra[n].T[..., None])[..., 0].T
    return np.fft.irfft(spectra, size)[..., : stresses.shape[-1]]
