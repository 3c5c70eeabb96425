import numpy as np
import pytest

from benchmarks.contractions import found
from emgbench import Recording, find_contractions
from emgbench.core.errors import NotApplicableError

RATE = 1000
SPANS = [(2.0, 4.0), (7.0, 8.0), (11.5, 15.0)]


def bursts(sizes=(10, 100, 30), noise=2.0, channels=1, seconds=18, spans=SPANS):
    rng, times = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    level = sum(s * ((a <= times) & (times < b)) for s, (a, b) in zip(sizes, spans, strict=True))
    return rng.normal(size=(channels, len(times))) * np.hypot(level, noise), times


def spans_of(signal):
    return find_contractions(Recording(signal, RATE))


@pytest.mark.parametrize("gain", [1e-6, 1, 1e6])
def test_contractions_that_differ_tenfold_are_found_in_any_unit(gain):
    np.testing.assert_allclose(spans_of(gain * bursts()[0] + 5 * gain), SPANS, atol=0.1)


@pytest.mark.parametrize("hertz", [50, 59.9])
def test_hum_that_is_larger_than_every_contraction_does_no_harm(hertz):
    signal, times = bursts()
    hum = sum(300 / k * np.sin(2 * np.pi * k * hertz * times) for k in (1, 2, 3))
    np.testing.assert_allclose(spans_of(signal + hum), SPANS, atol=0.1)


def test_a_contraction_in_any_channel_counts_and_a_dead_one_does_no_harm():
    first, second = bursts((40, 0, 0))[0], bursts((0, 40, 40))[0] * 100
    np.testing.assert_allclose(spans_of(np.vstack([first, second, 0 * first])), SPANS, atol=0.1)


def test_a_click_and_a_swing_are_no_contractions():
    signal, times = bursts()
    signal[0, 5500:5560] *= 200
    signal += 500 * np.sin(2 * np.pi * 3 * times) * np.exp(-((times - 9.7) ** 2) / 0.2)
    np.testing.assert_allclose(spans_of(signal), SPANS, atol=0.1)


def test_lost_data_is_not_taken_for_the_level_of_rest():
    signal = bursts()[0]
    signal[0, 16_000:17_500] = 0
    np.testing.assert_allclose(spans_of(signal), SPANS, atol=0.1)


@pytest.mark.parametrize("dead", [(0, 5), (5, 0), (0, 40)])
@pytest.mark.parametrize("value", [0, 300])
def test_a_sensor_that_is_dead_for_long_does_not_join_the_contractions(dead, value):
    signal = np.pad(bursts()[0], [(0, 0), RATE * np.array(dead)], constant_values=value)
    np.testing.assert_allclose(spans_of(signal), np.add(SPANS, dead[0]), atol=0.1)


def test_nor_does_a_resting_channel_that_dies():
    resting = bursts((0, 0, 0))[0]
    resting[:, 12_000:] = 0
    np.testing.assert_allclose(spans_of(np.vstack([bursts()[0], resting])), SPANS, atol=0.1)


def test_rest_may_be_silent():
    np.testing.assert_allclose(spans_of(bursts(noise=0)[0]), SPANS, atol=0.1)


def test_a_brief_pause_does_not_end_a_contraction():
    signal = bursts((50, 50), spans=[(2, 5), (5.15, 8)])[0]
    np.testing.assert_allclose(spans_of(signal), [(2, 8)], atol=0.1)


@pytest.mark.parametrize("signal", [bursts((0, 0, 0))[0], np.zeros(5000), np.ones(3)])
def test_nothing_is_found_where_the_level_stays_the_same(signal):
    assert spans_of(signal).shape == (0, 2)


def test_an_envelope_is_refused():
    with pytest.raises(NotApplicableError, match="raw EMG at 200 Hz or more"):
        find_contractions(Recording(np.ones(500), 50))


@pytest.mark.slow
def test_the_edges_of_simulated_contractions_are_found():
    recording, truth = found.session(person=1)
    np.testing.assert_allclose(find_contractions(recording), truth, atol=0.15)


def test_real_contractions_are_found_without_their_cues(real_data):
    real_data("biopatrec")
    counts = found.biopatrec_counts([1, 5, 7])
    assert counts["found"] >= 0.95 * counts["cued"] == 0.95 * 90
    assert counts["false"] <= 0.02 * counts["cued"]
