import numpy as np
import pytest
import pywt
from scipy import signal

from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Recording
from emgbench.dsp.filters import (
    BandPass,
    HighPass,
    LowPass,
    Notch,
    RemoveMean,
    Resample,
    WaveletDenoise,
    zero_phase,
)
from emgbench.dsp.resampling import resampled

ALL = [
    Resample(500),
    BandPass(20, 450),
    LowPass(400),
    HighPass(20),
    Notch(50, harmonics=10),
    RemoveMean(),
    WaveletDenoise(),
]


def tone(hz, rate=2000, seconds=8, **fields):
    return Recording(np.sin(2 * np.pi * hz * np.arange(rate * seconds) / rate), rate, **fields)


def middle(recording):
    return recording.signal[0, 3 * recording.n_samples // 8 : 5 * recording.n_samples // 8]


def gain(step, recording):
    return middle(step(recording)).std() / middle(recording).std()


@pytest.mark.parametrize(
    ("step", "gains"),
    [
        # Run twice, a Butterworth filter halves the amplitude at its edges.
        (BandPass(20, 450), {2: 0, 20: 0.5, 100: 1, 450: 0.5, 900: 0}),
        (LowPass(400), {20: 1, 400: 0.5, 900: 0}),
        (HighPass(20), {2: 0, 20: 0.5, 300: 1}),
        (Notch(50), {50: 0, 100: 1}),
        (Notch(50, harmonics=99), {50: 0, 150: 0, 950: 0}),
    ],
)
def test_gains(step, gains):
    assert {hz: gain(step, tone(hz)) for hz in gains} == pytest.approx(gains, abs=0.005)


def test_filters_do_not_shift_the_signal():
    recording = tone(100)
    for step in ALL[1:4]:
        np.testing.assert_allclose(middle(step(recording)), middle(recording), atol=0.002)


def test_the_band_pass_is_scipys():
    x = np.random.default_rng(0).normal(500, 100, (2, 3000))
    expected = signal.sosfiltfilt(signal.butter(3, (20, 2000), "band", fs=4096, output="sos"), x)
    np.testing.assert_allclose(BandPass(20, 2000)(Recording(x, 4096)).signal, expected, atol=1e-6)


@pytest.mark.parametrize(("old", "new"), [(32768, 4096), (32768, 4800), (23437.5, 4096)])
def test_resampling_keeps_a_tone_and_an_offset_and_does_not_alias(old, new):
    recording = tone(100, old, 2)
    moved = Resample(new)(recording.replace(signal=recording.signal - 40_000))
    assert (moved.rate, moved.n_samples) == (new, pytest.approx(2 * new, abs=1))
    expected = tone(100, new, 2).signal[0] - 40_000
    np.testing.assert_allclose(moved.signal[0, : 2 * new], expected, atol=0.03)
    assert gain(Resample(new), tone(3000, old, 2)) < 0.005


def test_upsampling_says_that_it_adds_nothing():
    with collect_notices() as notices:
        assert Resample(4096)(tone(100, 1000)).n_samples == 8 * 4096
    assert "nothing above 500 Hz" in notices[0]


@pytest.mark.parametrize("step", [BandPass(20, 500), BandPass(20, 2000), LowPass(500)])
def test_an_edge_past_the_nyquist_frequency_is_lowered_with_a_notice(step):
    with collect_notices() as notices:
        assert gain(step, tone(450, 1000)) == pytest.approx(0.5, abs=0.005)
    assert "lowered to 450 Hz" in notices[0]


@pytest.mark.parametrize("step", [BandPass(48, 500), HighPass(50), Notch(50)])
def test_what_cannot_be_lowered_is_refused(step):
    with pytest.raises(NotApplicableError, match="Nyquist"):
        step(tone(10, 100))


def test_the_notch_follows_the_mains():
    with collect_notices() as notices:
        assert gain(Notch(), tone(60, mains=60)) < 0.005
        assert gain(Notch(), tone(60)) < 0.005 and gain(Notch(), tone(50)) < 0.005
        assert not notices
        Notch()(Recording(np.random.default_rng(0).normal(size=4000), 1000))
    assert "50 Hz" in notices[0]


def test_denoising_is_soft_universal_thresholding():
    clean = 100 * tone(20, seconds=1).signal[0]
    noisy = clean + np.random.default_rng(0).normal(0, 10, 2000)
    smooth, *details = pywt.wavedec(noisy, "sym8", level=4)
    threshold = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(2000))
    expected = pywt.waverec([smooth, *(pywt.threshold(d, threshold) for d in details)], "sym8")
    found = WaveletDenoise()(Recording(noisy, 2000)).signal[0]
    np.testing.assert_allclose(found, expected, atol=1e-2)
    assert np.std(found - clean) < 4


@pytest.mark.parametrize("step", ALL, ids=lambda step: type(step).__name__)
def test_edges(step):
    for n in (1, 2, 9, 101):
        recording = Recording(np.zeros((2, n)), 1000, ["a", "b"], {"muscle": "deltoid"})
        with collect_notices():
            filtered = step(recording)
        assert not filtered.signal.any()
        assert filtered.n_samples == np.ceil(n * filtered.rate / 1000)
        assert (filtered.channels, filtered.context) == (recording.channels, recording.context)
    with pytest.raises(InputError, match="no samples"):
        step(Recording(np.zeros((1, 0)), 1000))
    with pytest.raises(InputError, match=r"'b' has a missing .* at 0\.002 s"):
        step(Recording([[0, 0, 0], [0, 0, np.nan]], 1000, ["a", "b"]))


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [(BandPass, (450, 20)), (LowPass, (0,)), (HighPass, (20, 2.5)), (Resample, ("4096",))],
)
def test_bad_settings_are_refused_at_once(kind, arguments):
    with pytest.raises(InputError, match=kind.__name__):
        kind(*arguments)


@pytest.mark.parametrize(("up", "down"), [(1, 8), (1, 3), (75, 512), (2, 1)])
@pytest.mark.parametrize("n", [2, 8, 9, 1001, 40_000])
def test_resampling_is_scipys(up, down, n):
    x = np.random.default_rng(n).normal(size=(2, n)).cumsum(axis=1)
    expected = signal.resample_poly(x, up, down, axis=1, padtype="line")
    np.testing.assert_allclose(resampled(x, up, down), expected, atol=1e-9)


@pytest.mark.parametrize("order", [1, 3, 4])
@pytest.mark.parametrize("shape", [(500,), (2, 3, 100), (2, 5), (1, 1)])
def test_zero_phase_filtering_is_scipys(order, shape):
    x = np.random.default_rng(0).normal(5, 1, shape)
    sections = signal.butter(order, 0.2, output="sos")
    expected = signal.sosfiltfilt(sections, x, padlen=None if shape[-1] > 15 else shape[-1] - 1)
    np.testing.assert_allclose(zero_phase(sections, x), expected, atol=1e-12)
