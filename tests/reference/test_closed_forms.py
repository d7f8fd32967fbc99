"""The exact solution against Hankel functions, which hold in a homogeneous isotropic medium."""

import numpy as np
import pytest
from scipy.special import hankel2

import dipwave as dw
from dipwave.reference import cagniard
from support import RICKER, SAND, WATER

RING = np.array([(300, 0), (0, -200), (-150, 220), (0.6, -0.8), (0.003, 0.004)])
FIELDS = [("vx", "vz"), ("p",)]


def hankel_shot(material, source, receivers, t, modes="PS"):
    """An explosion or a force in unbounded isotropic ground, summed over damped frequencies."""
    count = 8 * len(t)
    damping = 25 / (count * t[1])
    fine = t[1] * np.arange(-count // 8, count - count // 8)
    omega = 2 * np.pi * np.fft.rfftfreq(count, t[1]) - 1j * damping
    wavelet = np.fft.rfft(np.roll(source.wavelet(fine) * np.exp(-damping * fine), -(count // 8)))
    apart = np.array(receivers, dtype=float) - source.position
    r = np.linalg.norm(apart, axis=1)[:, None]
    unit = (apart / r).T[:, :, None]
    modulus, shear = material.stiffness[0, 0], material.stiffness[2, 2]
    k = omega * np.sqrt(material.rho / modulus)
    if source.kind == "explosion":
        velocity = -0.25j * k * hankel2(1, k * r) * unit / modulus
        dilatation_rate = -0.25j * k**2 * hankel2(0, k * r) / modulus
    else:
        force = np.array(source.direction)[:, None, None]
        radial = (force * unit).sum(axis=0)

        def hessian(k):
            return k**2 * hankel2(2, k * r) * radial * unit - k * hankel2(1, k * r) / r * force

        velocity = -hessian(k) / (4 * material.rho * omega) * ("P" in modes)
        dilatation_rate = -omega * k * hankel2(1, k * r) * radial / (4 * modulus) * ("P" in modes)
        if shear and "S" in modes:
            ks = omega * np.sqrt(material.rho / shear)
            velocity += (hessian(ks) + ks**2 * hankel2(0, ks * r) * force) / (4 * material.rho * omega)
    spectra = np.array([*velocity, -(modulus - shear) * dilatation_rate / (1j * omega)]) * wavelet
    return dw.Shot(t, *np.fft.irfft(spectra, count)[..., : len(t)] * np.exp(damping * t), np.array(receivers))


def assert_matches(shot, truth):
    for fields in FIELDS:
        assert dw.trace_misfits(shot, truth, fields).max() < 2e-6


@pytest.mark.parametrize("material", [WATER, SAND])
@pytest.mark.parametrize(
    "source", [dw.Source.explosion((0, 0), RICKER), dw.Source.force((0, 0), RICKER, (0.7, -2))]
)
def test_near_and_far_field(material, source):
    shot = cagniard(dw.Model.layered([material], []), source, RING, 0.5, 0.002)
    assert_matches(shot, hankel_shot(material, source, RING, shot.t))


@pytest.mark.parametrize("mode", "PS")
def test_single_direct_phase(mode):
    source = dw.Source.force((0, 0), RICKER, (1, 2))
    shot = cagniard(dw.Model.layered([SAND], []), source, RING[:3], 0.5, 0.002, phases=mode)
    assert dw.trace_misfits(shot, hankel_shot(SAND, source, RING[:3], shot.t, mode)).max() < 2e-6


def test_a_fluid_surface_is_a_negative_image():
    model = dw.Model.layered([dw.VACUUM, WATER], [dw.Plane(0, (0, 0))])
    receivers = [(200, 0), (0, 5), (-300, 80)]
    shot = cagniard(model, dw.Source.explosion((0, 40), RICKER), receivers, 0.5, 0.002, direct=False)
    image = hankel_shot(WATER, dw.Source.explosion((0, -40), RICKER), receivers, shot.t)
    assert_matches(shot, image - image - image)


@pytest.mark.parametrize("interval", [0.0005, 0.004])
@pytest.mark.parametrize("shape", ["ricker", "gaussian", "sweep"])
def test_sampled_wavelets(shape, interval):
    t = np.arange(0, 0.7, interval)  # longer than the record
    samples = {
        "ricker": RICKER(t),
        "gaussian": np.exp(-(((t - 0.1) / 0.02) ** 2)),
        "sweep": np.exp(-(((t - 0.35) / 0.08) ** 2)) * np.sin(200 * t * t),
    }[shape]
    source = dw.Source.force((0, 0), dw.Wavelet(samples, interval), (1, 1))
    shot = cagniard(dw.Model.layered([SAND], []), source, RING[:4], 0.5, 0.002)
    assert_matches(shot, hankel_shot(SAND, source, RING[:4], shot.t))


def test_a_long_record():
    source = dw.Source.force((0, 0), RICKER, (1, 1))
    shot = cagniard(dw.Model.layered([SAND], []), source, [(20_000, 3000)], 20, 0.004)
    assert_matches(shot, hankel_shot(SAND, source, [(20_000, 3000)], shot.t))
