"""Plane-wave coefficients against the classical formulas, and the conservation of energy."""

import numpy as np
import pytest

import dipwave as dw
from dipwave.reference import plane_wave_coefficients
from support import SAND, SHALE, WATER, ZINC

ANGLES = np.linspace(-85, 85, 35)


def vertical(speed, p):
    """The vertical slowness that decays for waves that vary as exp(+iωt)."""
    return np.conj(np.sqrt(speed**-2.0 - p**2 + 0j))


def test_two_fluids():
    found = plane_wave_coefficients(WATER, dw.Material.acoustic(1800, 2600), ANGLES)
    upper, lower = 1000 / vertical(1500, found.slowness), 1800 / vertical(2600, found.slowness)
    np.testing.assert_allclose(found.reflected, [(lower - upper) / (lower + upper), 0 * ANGLES], atol=1e-12)


def test_two_isotropic_solids_follow_zoeppritz():
    (rho1, a1, b1), (rho2, a2, b2) = (1000, 2000, 1200), (2400, 4100, 2300)
    found = plane_wave_coefficients(SAND, dw.Material.isotropic(rho2, a2, b2), ANGLES)
    p = np.sin(np.radians(ANGLES)) / a1
    qa1, qb1, qa2, qb2 = (vertical(speed, p) for speed in (a1, b1, a2, b2))
    d = 2 * (rho2 * b2**2 - rho1 * b1**2)
    a, b, c = rho2 - rho1 - d * p**2, rho2 - d * p**2, rho1 + d * p**2
    e, f, g, h = b * qa1 + c * qa2, b * qb1 + c * qb2, a - d * qa1 * qb2, a - d * qa2 * qb1
    expected = [
        (b * qa1 - c * qa2) * f - (a + d * qa1 * qb2) * h * p**2,
        -2 * qa1 * (a * b + c * d * qa2 * qb2) * p * a1 / b1,
        2 * rho1 * qa1 * f * a1 / a2,
        2 * rho1 * qa1 * h * p * a1 / b2,
    ] / (e * f + g * h * p**2)
    np.testing.assert_allclose([*found.reflected, *found.transmitted], expected, atol=1e-10)


def test_a_free_surface_turns_s_back_whole_at_45_degrees():
    found = plane_wave_coefficients(SAND, dw.VACUUM, 45, "S")
    np.testing.assert_allclose(found.reflected_energy, [0, 1], atol=1e-12)
    assert not found.transmitted.any()


@pytest.mark.parametrize("incident", "PS")
def test_equal_media_pass_the_wave_unchanged(incident):
    found = plane_wave_coefficients(SHALE, SHALE, [[-20, 0], [10, 25]], incident)
    assert found.transmitted.shape == (2, 2, 2)
    np.testing.assert_allclose(found.transmitted["PS".index(incident)], 1, atol=1e-10)
    np.testing.assert_allclose(found.reflected, 0, atol=1e-10)


@pytest.mark.parametrize("lower", [WATER, SHALE, ZINC.rotated(-45), dw.VACUUM])
@pytest.mark.parametrize(("upper", "incident"), [(WATER, "P"), (SAND, "S"), (ZINC, "P"), (SHALE, "S")])
def test_energy_is_conserved(upper, incident, lower):
    downward = upper.group_vector(90 - ANGLES)["PS".index(incident), :, 1] > 0
    found = plane_wave_coefficients(upper, lower, ANGLES[downward], incident)
    np.testing.assert_allclose((found.reflected_energy + found.transmitted_energy).sum(axis=0), 1, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((WATER, SAND, 10, "S"), "no S wave"),
        ((dw.VACUUM, SAND, 10), "no P wave"),
        ((SAND, WATER, [10, 95]), "95°"),
        ((ZINC, WATER, [-85, 85]), "energy down"),
        ((SAND, 2000, 10), "lower must be a Material"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        plane_wave_coefficients(*arguments)
