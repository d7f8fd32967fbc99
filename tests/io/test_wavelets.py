import numpy as np
import pytest

import dipwave as dw
from dipwave.io import read_wavelet
from support import RICKER, public_file

SAMPLES = [0, 0.5, -1.25, 0]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "w.txt").write_text(text)
        return read_wavelet(tmp_path / "w.txt", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0 0\n0.002 0.5\n0.004 -1.25\n0.006 0\n", {}),
        ("0,0\n0.002,0.5\n0.004,-1.25\n0.006,0\n", {}),
        ("0, 0\n0.002, 0.5\n0.004, -1.25\n0.006, 0\n", {}),
        ('"0","0"\n"0.002","0.5"\n"0.004","-1.25"\n"0.006","0"\n', {}),
        ("Airgun 3\nTime (ms);Amplitude\n0;0\n2;0,5\n4;-1,25\n6;0\n", {}),
        ("amplitude,t\n0,0\n0.5,2\n-1.25,4\n0,6\n", {"units": "ms"}),
        ("n t a\n1 0 0\n2 .002 0.5\n3 .004 -1.25\n4 .006 0\n", {}),
        ("0.002 0.5\n0.004 -1.25\n0.006 0\n", {}),
        ("0\n0.5\n-1.25\n0\n", {"sample_interval": 0.002}),
        ("amplitude\n0\n0,5\n-1,25\n0\n", {"sample_interval": 0.002}),
        ("9 0 9\n9 0.5 9\n9 -1.25 9\n9 0 9\n", {"sample_interval": 0.002, "columns": [2]}),
    ],
)
def test_text(read, text, options):
    assert read(text, **options) == dw.Wavelet(SAMPLES, 0.002)


def test_a_late_start_between_samples_keeps_its_time(read):
    t = 0.0007 + 0.002 * np.arange(100)
    wavelet = read("\n".join(f"{time:.4f} {value:.9e}" for time, value in zip(t, RICKER(t), strict=True)))
    np.testing.assert_allclose(wavelet(t), RICKER(t), atol=1e-6)


def test_a_start_before_zero_is_a_delay(read):
    with pytest.warns(UserWarning, match="0.002 s later"):
        assert read("-0.002 0\n0 0.5\n0.002 -1.25\n0.004 0\n") == dw.Wavelet(SAMPLES, 0.002)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n1\n0\n", "Give sample_interval"),
        ("0 0\n0.002 1\n0.004 1\n0.008 0\n", "line 4.*even steps"),
        ("0.0,0\n0.002,\n0.004,1\n0.006,0\n", "line 2.*no gaps"),
        ("0 0 0\n1 1 1\n", "name the columns"),
    ],
)
def test_doubt_or_damage_gets_a_message(read, text, message):
    with pytest.raises(dw.InputError, match=message):
        read(text)


@pytest.mark.parametrize("suffix", [".su", ".sgy"])
def test_a_trace(tmp_path, suffix):
    trace = np.array([SAMPLES])
    dw.Shot(0.002 * np.arange(4), 2 * trace, trace, 3 * trace, np.zeros((1, 2))).save(tmp_path / f"w{suffix}")
    assert read_wavelet(tmp_path / f"w{suffix}", trace=2) == dw.Wavelet(SAMPLES, 0.002)
    with pytest.raises(dw.InputError, match="3 traces"):
        read_wavelet(tmp_path / f"w{suffix}")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [257, 40000])  # the first reads the same in both byte orders
def test_su_with_its_unsigned_words_and_a_delay(tmp_path, order, count):
    samples = RICKER(np.arange(count) / 1000).astype(f"{order}f4")
    header = np.zeros(120, f"{order}u2")
    header[[54, 57, 58]] = 80, count, 40000
    (tmp_path / "w.su").write_bytes(header.tobytes() + samples.tobytes())
    assert read_wavelet(tmp_path / "w.su") == dw.Wavelet([0, 0, *samples], 0.04)


@pytest.mark.parametrize(
    ("name", "options", "count", "interval", "peak", "least", "frequency"),
    [
        ("wavelet.su", {}, 3000, 0.002, 99, -0.44577, 7),
        ("ricker_6001_1ms_10Hz_delay0.15ms.bin", {"sample_interval": 0.001}, 6001, 0.001, 150, -0.44626, 10),
    ],
)
def test_public_wavelets(name, options, count, interval, peak, least, frequency):
    wavelet = read_wavelet(public_file(f"wavelets/{name}"), **options)
    assert (wavelet.samples.size, wavelet.sample_interval, wavelet.samples.argmax()) == (
        count,
        interval,
        peak,
    )
    assert (wavelet.samples.max(), wavelet.samples.min()) == pytest.approx((1, least), abs=1e-5)
    assert wavelet.peak_frequency == pytest.approx(frequency, abs=0.3)


def test_a_public_file_with_no_interval_asks_for_one():
    with pytest.raises(dw.InputError, match="Give sample_interval"):
        read_wavelet(public_file("segyio/small.su"), trace=1)
