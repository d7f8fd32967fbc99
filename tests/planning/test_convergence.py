"""Richardson's extrapolation, on errors that are known."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.planning.convergence import Extrapolation

SPECTRUM = np.fft.rfft(dw.Ricker(15)(0.004 * np.arange(250) - 0.3))
RELATIVE = np.fft.rfftfreq(250, 0.004) / 15


def traces(spacing, laws):
    """A wavelet whose phase is out by a sum of ``size * (frequency * spacing) ** order``."""
    lag = sum(size * (RELATIVE * spacing) ** order for size, order in laws)
    return np.fft.irfft(SPECTRUM * np.exp(-1j * lag))[None, None]


def error(spacing, laws):
    return np.linalg.norm(traces(spacing, laws) - traces(0, laws)) / np.linalg.norm(traces(0, laws))


def extrapolation(ratio, laws, erratic=True):
    return Extrapolation.of(traces(ratio, laws), traces(1, laws), (ratio, 1), np.array([erratic]))


@pytest.mark.parametrize("order", [1.5, 2, 4, 7])
@pytest.mark.parametrize("ratio", [1.25, 1.6])
def test_a_power_law_is_never_underrated_and_is_found_to_a_factor_of_two(order, ratio):
    laws = [(0.01 / 2**order, order)]
    cautious, usual = (extrapolation(ratio, laws, erratic).at(1)[0] for erratic in (True, False))
    assert error(1, laws) < cautious < 2.5 * error(1, laws)
    assert error(1, laws) / 2 < usual < 2 * error(1, laws)


def test_a_fast_error_does_not_hide_a_slow_one():
    laws = [(2e-5, 9), (0.004, 2)]
    assert 0.8 < extrapolation(1.5, laws).at(1)[0] / error(1, laws) < 1.5


def test_aliased_traces_get_the_least_order():
    laws = [(1e-4, 6)]
    found = Extrapolation.of(traces(1.3, laws), traces(1, laws), (1.3, 1), np.array([False]), aliased=True)
    assert found.orders.max() == 2.5
