"""A dipping interface crosses the rows again and again, which leaves a ripple along it in the grid's fields.

Refining does not shrink that ripple in a strain, and in a fluid's strain it grows. No true wave is so short
along the interface, so weights that are smoothed along it read the waves and miss the ripple.
"""

import numpy as np

from ...checks import Array
from .point_stencils import Group

# The filter passes half at 0.8 of the shortest wave's wavenumber plus a margin (radians a cell), and its
# order is a steepness times that edge squared. The gentle one spreads a source least along the interface.
# The sharp one is as steep as the widest stencil has room for.
_EDGE, _LEAST_EDGE, _LEAST_ORDER = 0.8, 0.85, 3
_MARGINS, _STEEPNESSES = (0.7, 0.42), (1.5, 5.0)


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


def without_ripple(group: Group, weights: Array) -> Array:
    """A group's ``[point, ..., z, x]`` weights, low-passed as each point's ``smoothing`` says."""
    rock, chosen = group.rock, group.chosen
    if not len(smoothed := np.flatnonzero(rock.smoothing[chosen])):
        return weights
    size, shape = weights.shape[-1], (-1, *[1] * (weights.ndim - 1))
    angles, phase, share = (
        each[chosen[smoothed]].reshape(shape) for each in (rock.angles, rock.phase, rock.smoothing)
    )
    cycles = np.cos(angles) * np.fft.rfftfreq(size) + np.sin(angles) * np.fft.fftfreq(size)[:, None]
    ripples = np.fft.rfft2(weights[smoothed]) * (
        share * (1 - passed(2 * np.pi * cycles, phase, rock.sharp_filter))
    )
    weights = weights.copy()
    weights[smoothed] -= np.fft.irfft2(ripples, (size, size))
    return weights
