"""The exact solution against seismograms from independent codes."""

import pytest

import dipwave as dw
from dipwave.reference import cagniard
from support import oracle, oracle_shot

WAVENUMBER_SUMS = [
    "paper_acoustic",
    "paper_isotropic",
    "paper_anisotropic",
    "isotropic_moment",
    "free_surface",
    "seabed_flat",
    "seabed_dipping",
    "seabed_nodes",
]


@pytest.mark.parametrize("name", [*WAVENUMBER_SUMS, "isotropic_ex2delel", "anisotropic_specfem"])
def test_total_field(name):
    case = oracle(name)
    shot = cagniard(case.model, case.source, case.receivers, case.duration, 0.001)
    assert dw.trace_misfits(shot, case.shot).max() < max(1e-5, 2 * case.accuracy)


@pytest.mark.parametrize("name", WAVENUMBER_SUMS)
def test_scattered_field(name):
    case = oracle(name)
    shot = cagniard(case.model, case.source, case.receivers, case.duration, 0.001, direct=False)
    assert dw.trace_misfits(shot, oracle_shot(name, scattered=True)).max() < 1e-5
