"""Envelope and phase misfits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert

import dipwave as dw
from dipwave.study import envelope_and_phase_misfits
from dipwave.study.misfits import vx_misfits
from support import RICKER

T = np.arange(601) * 0.001


def shot(vx, vz):
    source = dw.Source.explosion((0, 0), RICKER)
    return dw.Shot(T, vx[None], vz[None], 0 * vx[None], np.zeros((1, 2)), (source,))


EXACT = shot(RICKER(T - 0.2), -2 * RICKER(T - 0.25))


def test_a_change_of_size_is_all_envelope():
    envelope, phase = envelope_and_phase_misfits(shot(1.03 * EXACT.vx[0], 1.03 * EXACT.vz[0]), EXACT)
    assert envelope == pytest.approx([0.03])
    assert phase < 1e-12


def test_a_turn_of_phase_is_all_phase():
    turned = [(hilbert(trace[0]) * np.exp(0.1j * np.pi)).real for trace in (EXACT.vx, EXACT.vz)]
    envelope, phase = envelope_and_phase_misfits(shot(*turned), EXACT)
    assert phase == pytest.approx([0.1], rel=1e-3)
    assert envelope < 1e-3


def test_they_agree_with_obspy():
    tf_misfit = pytest.importorskip("obspy.signal.tf_misfit")
    ours, truth = 1.05 * RICKER(T - 0.202) + 0.03 * RICKER(T - 0.3), RICKER(T - 0.2)
    found = envelope_and_phase_misfits(shot(ours, 0 * T), shot(truth, 0 * T), band=(5, 50))
    wanted = [each(ours, truth, dt=0.001, fmin=5, fmax=50, nf=40) for each in (tf_misfit.em, tf_misfit.pm)]
    np.testing.assert_allclose(np.ravel(found), wanted, rtol=1e-3)


def test_the_vx_residual_is_defined_where_vx_vanishes():
    truth = shot(0 * T, RICKER(T))
    assert vx_misfits(shot(0.01 * RICKER(T), 2 * RICKER(T)), truth) == pytest.approx([0.01])


@pytest.mark.parametrize(
    ("exact", "band", "message"),
    [
        (shot(0 * T, 0 * T), None, "silent"),
        (EXACT, (50, 5), "least first"),
        (replace(EXACT, sources=()), None, "band="),
    ],
)
def test_what_has_no_misfit_is_refused(exact, band, message):
    with pytest.raises(dw.InputError, match=message):
        envelope_and_phase_misfits(EXACT, exact, band)
