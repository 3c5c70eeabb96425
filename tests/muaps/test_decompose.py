import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.motor_units import simulated
from emgbench import InputError, Recording, decompose, read
from emgbench.io.formats.eaf import read_eaf
from emgbench.muaps import kernels
from emgbench.muaps.agreement import unit_pairs
from emgbench.muaps.firing import _best_rhythm, _hypotheses, rhythm
from tests.muaps.trains import UNITS, hits, needle, potential


def assert_found(units, trains, least=0.95):
    """Every train is one unit, and there is no other."""
    assert len(units) == len(trains)
    best = [max(units, key=lambda unit: hits(times, unit.times)) for times in trains.values()]
    assert len(set(map(id, best))) == len(trains)
    right = sum(hits(times, u.times) for times, u in zip(trains.values(), best, strict=True))
    assert right >= least * sum(map(len, trains.values()))
    assert right >= least * sum(len(unit.times) for unit in units)


@pytest.mark.parametrize("rate", [4000, 10_000, 23_437.5, 48_000])
def test_units_are_found_at_any_rate_under_hum_and_drift(rate):
    recording, trains = needle(rate)
    time = np.arange(recording.n_samples) / rate
    room = 400 * np.sin(2 * np.pi * 50 * time) + 900 * np.sin(2 * np.pi * 0.7 * time) - 5000
    found = decompose(recording.replace(signal=recording.signal + room))
    assert_found(found.units, trains)
    assert 0.9 < found.explained < 1
    for unit, (*shape, hertz) in zip(found.units, UNITS, strict=True):
        size = np.ptp(potential(np.linspace(-5, 5, 1001), *shape))
        assert unit.measures.amplitude_uv == approx(size, rel=0.1)
        assert unit.firing_rate_hz == approx(hertz, rel=0.06)


def test_a_unit_stays_one_through_a_long_recording_in_which_it_grows():
    recording, trains = needle(seconds=30, gain=lambda time: 1 + time / 30)
    assert_found(decompose(recording).units, trains)


def test_gain_polarity_and_offset_move_no_discharge():
    recording, _ = needle()
    first = decompose(recording).units
    second = decompose(recording.replace(signal=700 - 4 * recording.signal)).units
    assert_found(second, dict(enumerate(unit.times for unit in first)), least=0.99)


@pytest.mark.slow
def test_silence_noise_and_a_full_interference_pattern_have_no_units():
    rng = np.random.default_rng(0)
    crowd = [(rng.normal(0, 300), *rng.uniform([0.6, 0.4, 15], [1.2, 0.9, 30])) for _ in range(150)]
    for recording in (Recording(np.zeros(40_000), 10_000), needle(seconds=3, units=crowd)[0]):
        found = decompose(recording)
        assert (found.units, found.explained) == ((), 0)
    assert not any(map(simulated.units_in_noise, range(12)))


def test_the_marked_record_of_emglab(real_data):
    marked = read_eaf(real_data("decomposed/R00108.eaf"))
    assert (len(marked), sum(map(len, marked.values()))) == (8, 659)
    assert_found(decompose(read(real_data("decomposed/R00108.hea"))).units, marked, least=0.97)


@pytest.mark.slow
@pytest.mark.parametrize("group", ["healthy", "neuropathy"])
def test_the_units_of_a_weak_simulated_contraction_are_true_ones(group):
    rows = pd.concat(simulated.units_of((group, 0.02, n, 3)) for n in (1, 2, 3)).query("found > 0")
    assert (rows["true"] > 0).all()
    assert rows["hits"].sum() >= 0.9 * rows["found"].sum() > 0


def test_pairs_allow_one_lag_and_no_unit_twice():
    times = np.arange(1, 21) / 10
    found = {7: times[:15] + 0.004, 8: times[:5] + 0.004, 9: times + 0.05}
    assert unit_pairs({1: times}, found) == [(1, 7, 15, approx(0.004))]


def test_the_kernels_shift_as_the_plain_formula_does():
    def wave(samples):
        return np.sin(0.3 * samples)

    x, positions = wave(np.arange(400)), np.array([161, 802, 1003])
    expected = wave(positions[:, None] / kernels.PHASES + np.arange(30))
    assert kernels.cut(x, positions, 30) == approx(expected, abs=0.01)
    mean = kernels.weighted_mean(x, np.ones(400), positions, 30)
    assert mean[4:-4] == approx(expected.mean(axis=0)[4:-4], abs=0.01)


def test_the_rhythm_tells_regular_firing_from_random_and_from_two_units():
    rng = np.random.default_rng(0)
    one, other = rng.normal(0.1, 0.012, (2, 60)).cumsum(axis=1)
    found = rhythm(np.delete(one, [7, 30]))
    assert (found.period, found.intruders) == (approx(0.1, rel=0.06), 0)
    assert found.evidence > 20 > 3 > rhythm(rng.exponential(0.1, 60).cumsum()).evidence
    assert rhythm(np.sort(np.r_[one, other[::3] + 0.02])).intruders > 0.1
    assert rhythm(one) == approx(_best_rhythm.py_func(one, *_hypotheses()))


@pytest.mark.parametrize(
    ("signal", "rate", "options", "message"),
    [
        (np.ones(4000), 2000, {}, "this recording has 2000 Hz"),
        (np.ones((2, 4000)), 4000, {}, "Choose one of: ch1, ch2"),
        (np.ones(4000), 4000, {"channel": "x"}, "Unknown channel 'x'"),
        (np.r_[np.nan, np.ones(4000)], 4000, {}, "NaN"),
        (np.ones(4000), 4000, {"min_confidence": 70}, "between 0 and 1"),
    ],
)
def test_what_cannot_be_decomposed_is_named(signal, rate, options, message):
    with pytest.raises(InputError, match=message):
        decompose(Recording(signal, rate), **options)
