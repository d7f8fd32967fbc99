"""A dipping interface crosses the rows again and again, which leaves a ripple along it in the grid's fields.

Refining does not shrink that ripple in a strain, and in a fluid's strain it grows. No true wave is so short
along the interface, so weights that are smoothed along it read the waves and miss the ripple.
"""

from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from .point_stencils import Group

# The filter passes half at 0.8 of the shortest wave's wavenumber plus a margin (radians a cell), and its
# order is a steepness times that edge squared. The gentle one spreads a source least along the interface.
# The sharp one is as steep as the widest stencil has room for.
_EDGE, _LEAST_EDGE, _LEAST_ORDER = 0.8, 0.85, 3
_MARGINS, _STEEPNESSES = (0.7, 0.42), (1.5, 5.0)
_REMOVED: WeakKeyDictionary[Group, Array] = WeakKeyDictionary()


def passed(wavenumbers: Array, phase: Array, sharp: bool) -> Array:
    """The filter's gain at ``wavenumbers`` along the dip, for waves of up to this `LocalRock.phase`.

    It is a Gaussian times the start of its inverse's series: flat for long waves, and compact in space.
    """
    edge = np.maximum(_EDGE * phase + _MARGINS[sharp], _LEAST_EDGE)
    order = np.maximum(_STEEPNESSES[sharp] * edge**2, _LEAST_ORDER)
    square = (order - 1 / 3) * (wavenumbers / edge) ** 2
    term, gain = np.exp(-square), np.zeros_like(square)
    for n in range(int(order.max(initial=0)) + 1):
        gain += np.clip(order - n, 0, 1) * term
        term *= square / (n + 1)
    return gain


@cache
def _transforms(size: int) -> tuple[NDArray, NDArray]:
    """Matrices for a 2-D Fourier transform, which at this size are quicker than an FFT."""
    down = np.fft.fft(np.eye(size), norm="ortho").astype(np.complex64)
    return down, np.ascontiguousarray(down[:, : size // 2 + 1]).view(np.float32)


def _removed(group: Group, size: int) -> Array:
    """``[point, z, x]``: the share of each wavenumber to take away, with that of its negative."""
    if group not in _REMOVED:
        rock, chosen = group.rock, group.chosen
        angles, phase, share = (
            each[chosen, None, None] for each in (rock.angles, rock.phase, rock.smoothing)
        )
        cycles = np.cos(angles) * np.fft.rfftfreq(size) + np.sin(angles) * np.fft.fftfreq(size)[:, None]
        removed = share * (1 - passed(2 * np.pi * cycles, phase, rock.sharp_filter))
        removed[..., 1:-1] *= 2
        _REMOVED[group] = removed.astype(np.float32)
    return _REMOVED[group]


def without_ripple(group: Group, weights: Array) -> Array:
    """A group's ``[point, ..., z, x]`` weights, low-passed as each point's ``smoothing`` says."""
    if not group.rock.smoothing[group.chosen].any():
        return weights
    size = weights.shape[-1]
    down, across = _transforms(size)
    spectra = down @ (weights.astype(np.float32).reshape(len(weights), -1, size, size) @ across).view(
        np.complex64
    )
    spectra *= _removed(group, size)[:, None]
    return weights - ((down.conj() @ spectra).view(np.float32) @ across.T).reshape(weights.shape)
