"""What the injectors of disease do to units that are known, and what they leave alone."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import find_peaks, periodogram

from emgbench import decompose
from emgbench.inject import apply
from emgbench.inject.probes import plan_probes
from tests.muaps.trains import needle

NAMES = {"neuropathic-units", "myopathic-units", "denervation"}
WIDE_UNITS = [(700, 2.0, 0.3, 9.0), (500, 1.5, 0.5, 11.0), (-400, 1.0, 0.7, 13.0)]


@pytest.fixture(scope="module")
def healthy():
    return needle(20_000, units=WIDE_UNITS)[0]


def medians(recording):
    rows = [unit.summary() for unit in decompose(recording).units]
    return {"units": len(rows)} | {key: np.median([row[key] for row in rows]) for key in rows[0]}


@pytest.mark.slow
def test_in_neuropathy_fewer_units_are_larger_longer_and_faster(healthy):
    before, after = medians(healthy), medians(apply("neuropathic-units", healthy, 0.7, 0).recording)
    assert after["units"] < before["units"] == 3
    for key in ("amplitude_uv", "duration_ms", "firing_rate_hz", "turns"):
        assert after[key] > 1.2 * before[key], key


def test_in_myopathy_more_potentials_fire_and_they_are_smaller_and_shorter():
    one = needle(20_000, units=WIDE_UNITS[:1])[0]

    def spikes(recording):
        x = recording.signal[0]
        _, found = find_peaks(x, height=0.4 * np.quantile(x, 0.999), distance=100, width=0)
        return len(found["widths"]), np.median(found["peak_heights"]), np.median(found["widths"])

    count, height, width = np.divide(
        spikes(apply("myopathic-units", one, 1).recording), spikes(one)
    )
    assert count > 1.5
    assert height < 0.8
    assert width < 1


def test_denervation_adds_small_brief_potentials():
    rest = needle(20_000, units=[])[0]
    added = apply("denervation", rest, 0.25).recording.signal[0] - rest.signal[0]
    peaks, _ = find_peaks(np.abs(added), height=20, distance=200)
    assert 4 <= len(peaks) <= 3 * 15 * 4  # three fibres, at up to 15 Hz, for 4 s
    assert np.abs(added).max() < 500


@pytest.mark.parametrize("name", sorted(NAMES))
def test_the_room_stays_the_persons_own(healthy, name):
    time = np.arange(healthy.n_samples) / healthy.rate
    room = 300 * np.sin(2 * np.pi * 50 * time) + 500 * np.sin(2 * np.pi * time) + 1000
    before = healthy.replace(signal=healthy.signal + room)

    def traces(recording):
        hz, power = periodogram(recording.signal[0], recording.rate, "hann")
        return recording.signal.mean(), *power[[4, 200]], power[hz > 7000].mean()  # 1 and 50 Hz

    assert traces(apply(name, before, 0.7).recording) == approx(traces(before), rel=0.1)


def test_stress_tries_them_unasked_only_on_needle_data():
    for wanted in ("all", "diseases"):
        on_needle, on_skin = (
            {p.name for p in plan_probes(wanted, None, ["als"], n)} for n in (1, 0)
        )
        assert on_needle - on_skin == NAMES
