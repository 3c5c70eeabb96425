"""What each injector does, measured without the package's own features."""

import numpy as np
import pytest
from scipy import signal

from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.recording import Recording
from emgbench.inject import INJECTORS, apply
from emgbench.inject.changes import change_columns
from tests.inject.signals import burst, emg_noise, muap_train

RATE = 2000
STEADY = 100 * emg_noise(np.random.default_rng(0), 10 * RATE, RATE)


def changed(name, x, severity, rate=RATE, seed=0):
    return apply(name, Recording(x, rate), severity, seed).recording.signal[0]


def crossings(x):
    return np.sum(x[:-1] * x[1:] < 0)


def amplitudes(x):
    """Of the sine at each tenth of a hertz."""
    return 2 * np.abs(np.fft.rfft(x)) / x.size


@pytest.mark.parametrize(("severity", "step"), [(1, 2), (0.5, 4), (0.125, 16)])
def test_zcr_boost_flips_at_a_regular_step(severity, step):
    x = np.abs(STEADY) * np.repeat([1, -1], STEADY.size // 2)
    flipped = np.flatnonzero(changed("zcr-boost", x, severity)[:9000] < 0)
    assert set(np.diff(flipped)) == {step}


def test_zcr_reduce_removes_its_share_of_crossings_in_blocks():
    result = apply("zcr-reduce", Recording(STEADY, RATE), 0.5, 0)
    assert crossings(result.recording.signal[0]) / crossings(STEADY) == pytest.approx(
        0.55, abs=1e-3
    )
    assert np.median(np.diff(result.changes[0].spans)) >= 0.1


@pytest.mark.parametrize(("name", "factor"), [("amplitude-boost", 10), ("amplitude-reduce", 0.1)])
def test_amplitude_injectors_scale_the_muaps_and_not_the_baseline(name, factor):
    firings = np.arange(0.1, 1.9, 0.1)
    x = muap_train(8000, firings)
    gain = changed(name, x, 1, rate=8000) / x
    assert gain[np.round(firings * 8000).astype(int)] == pytest.approx(factor)
    assert (gain[np.round((firings + 0.05) * 8000).astype(int)] == 1).all()


def test_time_dips_flatten_their_share_of_the_active_part_only():
    x = burst()
    y = changed("time-dips", x, 0.5)
    assert np.mean(y[2000:4000] == 0) == pytest.approx(0.475, abs=0.06)
    assert np.array_equal(y[:1850], x[:1850]) and np.array_equal(y[4150:], x[4150:])


@pytest.mark.parametrize("name", ["zcr-reduce", "time-dips", "amplitude-boost", "amplitude-reduce"])
def test_edges_are_tapered(name):
    x = muap_train(8000, np.arange(0.1, 1.9, 0.1))
    gain = changed(name, x, 0.3, rate=8000) / x
    # Half a cosine over 40 samples is steepest at π/80 of its height per sample.
    assert 0 < np.abs(np.diff(gain)).max() < 0.05 * np.ptp(gain)


def test_frequency_dips_touch_the_reported_bands_only():
    result = apply("frequency-dips", Recording(STEADY, RATE), 0.25, 0)
    hertz = np.fft.rfftfreq(STEADY.size, 1 / RATE)
    inside = np.any([(hertz >= a) & (hertz <= b) for a, b in result.changes[0].bands], axis=0)
    kept = amplitudes(result.recording.signal[0]) / amplitudes(STEADY)
    assert kept[~inside] == pytest.approx(1)
    assert kept[inside].min() < 0.01 and kept.max() < 1 + 1e-6
    assert 40 < hertz[inside].min() < hertz[inside].max() < 300


@pytest.mark.parametrize("name", ["time-dips", "amplitude-boost", "zcr-reduce"])
def test_an_offset_is_kept_and_not_turned_into_steps(name):
    on_offset = changed(name, STEADY - 40_000, 0.3)
    assert np.abs(on_offset + 40_000).max() < 2.1 * np.abs(STEADY).max()


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_has_its_stated_rms_and_harmonics(mains):
    hum = changed(f"mains-{mains}", STEADY, 0.3) - STEADY
    assert hum.std() == pytest.approx(30)
    lines = amplitudes(hum)[10 * mains * np.arange(1, 7)]
    assert lines / lines[0] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "size", "expected", "under_hz"),
    [
        ("white-noise", np.std, 25, 1000),
        ("baseline-drift", lambda x: np.sqrt(np.mean(x**2)), 100, 2),
        ("motion-artefact", lambda x: np.abs(x).max(), 500, 20),
        ("ecg", np.max, 250, 50),
    ],
)
def test_interference_has_its_stated_size_and_band(name, size, expected, under_hz):
    added = changed(name, STEADY, 0.5) - STEADY
    assert size(added) == pytest.approx(expected, rel=0.02)
    power = amplitudes(added) ** 2
    assert power[: 10 * under_hz + 1].sum() > 0.98 * power.sum()


def test_the_heart_beats_60_to_90_times_a_minute():
    beats, _ = signal.find_peaks(changed("ecg", STEADY, 1) - STEADY, height=400)
    assert 10 <= beats.size <= 15


def test_the_high_pass_is_3_db_down_at_its_stated_frequency():
    severity = INJECTORS.get("high-pass").scale.severity(20)
    times = np.arange(10 * RATE) / RATE
    for hertz, gain in [(20, 2**-0.5), (5, 1 / 257**0.5), (300, 1)]:  # 1 / √(1 + (20 / f)⁴)
        y = changed("high-pass", np.sin(2 * np.pi * hertz * times), severity)
        assert y[RATE:].std() * 2**0.5 == pytest.approx(gain, rel=0.01)


@pytest.mark.slow
def test_faults_of_the_equipment_have_their_stated_levels():
    assert changed("gain-up", STEADY, 0.5) == pytest.approx(STEADY * 1.99526, rel=1e-5)
    assert changed("gain-down", STEADY, 0.5) == pytest.approx(STEADY / 1.99526, rel=1e-5)
    assert np.array_equal(changed("polarity", STEADY, 0.1), -STEADY)
    rail = 0.6 * np.abs(STEADY).max()
    assert changed("clipping", STEADY, 0.5) == pytest.approx(np.clip(STEADY, -rail, rail))
    assert np.mean(changed("dropouts", STEADY, 0.5) == 0) == 0.1
    steps = np.diff(np.unique(changed("quantisation", STEADY, 1)))
    assert steps.min() == pytest.approx(2 * np.abs(STEADY).max() / 16)


def test_a_slower_converter_keeps_what_it_can_hold_and_does_not_alias():
    times = np.arange(10 * RATE) / RATE
    x = np.sin(2 * np.pi * 100 * times) + np.sin(2 * np.pi * 450 * times)
    slow = apply("sampling-rate", Recording(x, RATE), 1, 0).recording
    assert (slow.rate, slow.n_samples) == (500, 5000)
    assert amplitudes(slow.signal[0])[[1000, 500]] == pytest.approx([1, 0], abs=0.01)


def test_a_moving_needle_sways_the_upper_bands_at_a_few_hertz():
    time = np.arange(10 * 8000) / 8000

    def envelope(hz):
        moved = changed("needle-movement", np.sin(2 * np.pi * hz * time), 1, rate=8000)
        return np.abs(signal.hilbert(moved)) - 1

    low, high = envelope(50), envelope(3000)
    assert 0.7 < np.abs(high[800:-800]).max() <= 0.9
    assert low.std() < 0.1 * high.std()
    assert 1 <= amplitudes(high).argmax() / 10 <= 4


@pytest.mark.parametrize(("severity", "dead"), [(0.01, 1), (0.5, 2), (1, 4)])
def test_a_share_of_the_channels_dies(severity, dead):
    result = apply("dead-channel", Recording(STEADY.reshape(8, -1), RATE), severity, 0)
    assert np.sum(~result.recording.signal.any(axis=1)) == len(result.changes) == dead


def test_packets_are_lost_on_all_channels_at_once():
    lost = apply("dropouts", Recording(STEADY.reshape(2, -1), RATE), 1, 0).recording.signal == 0
    assert lost.any() and np.array_equal(lost[0], lost[1])


def test_another_seed_gives_other_dips():
    assert not np.array_equal(*(changed("time-dips", STEADY, 0.5, seed=seed) for seed in (0, 1)))


def test_injectors_compose_and_keep_each_others_account():
    recording = Recording(STEADY.reshape(2, -1), RATE, ["a", "b"])
    first = apply("time-dips", recording, 0.3, 0, channels="b")
    both = apply("amplitude-boost", first, 0.5, 0, channels=1)
    assert both.changes[0] == first.changes[0]
    assert [change.injector for change in both.changes] == ["time-dips", "amplitude-boost"]
    assert np.array_equal(both.recording.signal[0], recording.signal[0])
    assert np.array_equal(both.recording.signal == 0, first.recording.signal == 0)
    assert change_columns(both.changes)["severity"] == "0.3 | 0.5"
    assert both.changes[1].shift == pytest.approx(10**0.5 - 1)


@pytest.mark.parametrize(
    ("name", "severity", "channels", "message"),
    [
        ("time-dip", 0.5, None, "Did you mean 'time-dips'"),
        ("ecg", 1.5, None, "from 0 .* to 1, not 1.5"),
        ("ecg", float("nan"), None, "not nan"),
        ("ecg", "high", None, "not 'high'"),
        ("ecg", 0.5, "ch9", "Unknown channel 'ch9'"),
        ("ecg", 0.5, 2, "from 0 to 1"),
        ("sampling-rate", 0.5, 0, "all channels or none"),
    ],
)
def test_bad_arguments_are_named(name, severity, channels, message):
    with pytest.raises(InputError, match=message):
        apply(name, Recording(STEADY.reshape(2, -1), RATE), severity, 0, channels=channels)


@pytest.mark.parametrize("name", ["mains-60", "high-pass"])
def test_a_nuisance_above_the_nyquist_frequency_does_not_apply(name):
    with pytest.raises(NotApplicableError, match="100 Hz"):
        changed(name, STEADY, 1, rate=100)
