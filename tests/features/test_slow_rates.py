"""Signals that are sampled slowly, as uterine EMG is, get right values or none."""

import numpy as np
import pytest
from scipy import signal

import emgbench
from emgbench.auditing.probe import NeighbourProbe
from emgbench.auditing.profile import Profile, profile
from emgbench.core.errors import NotApplicableError
from emgbench.dsp.activity import active_mask
from emgbench.dsp.artefacts import artefact_shares
from emgbench.features import extract


def wave(hz, rate, samples, seed=0):
    noise = np.random.default_rng(seed).normal(0, 10, samples)
    return 100 * np.sin(2 * np.pi * hz * np.arange(samples) / rate) + noise


def cohort(signals):
    labels = np.repeat(["healthy", "preterm"], len(signals) // 2)
    subjects = [f"s{number:02d}" for number in range(len(signals))]
    return emgbench.Dataset.from_arrays(signals, subjects=subjects, labels=labels, rate=20)


@pytest.mark.parametrize(("rate", "hz"), [(20, 0.4), (20, 0.72), (1, 0.048), (100, 1.2)])
def test_a_slow_wave_has_its_own_frequency(rate, hz):
    found = extract(wave(hz, rate, 5000), rate, "mdf, peak_frequency")
    assert [float(value) for value in found.values()] == pytest.approx([hz, hz])


@pytest.mark.parametrize(("rate", "segment"), [(20, 250), (500, 250), (1000, 250), (4000, 1000)])
def test_the_segment_lasts_a_quarter_second_and_holds_250_samples_or_more(rate, segment):
    x = wave(rate / 30, rate, 3000)
    hertz, power = signal.welch(x, rate, nperseg=segment)
    assert extract(x, rate, "mnf")["mnf"] == pytest.approx(hertz @ power / power.sum())


def test_what_the_rate_cannot_hold_is_missing_and_not_zero():
    x = wave(30, 100, 1000)
    found = extract(x, 100, "activity, small_segments, envelope_modulation")
    missing = ["activity", "small_segments", "envelope_modulation_20_64hz"]
    assert np.isnan([found[name] for name in missing]).all()
    assert found["envelope_modulation_20_1hz"] > 0


def test_slow_noise_has_no_bursts_and_no_drift():
    x = np.random.default_rng(0).normal(0, 10, 2000)
    assert active_mask(x, 20).all()
    with pytest.raises(NotApplicableError, match="200 Hz or more"):
        artefact_shares(emgbench.Recording(x, 20))


@pytest.mark.slow
def test_the_audit_finds_labels_in_slow_signals_and_calls_them_no_drift():
    found = emgbench.audit(
        cohort([wave(0.4 * (1 + n // 12), 20, 1200, n) for n in range(24)]), jobs=1
    )
    assert found.permutation.auc > 0.95
    assert not any("low-frequency" in finding for finding in found.findings)


@pytest.mark.slow
def test_slow_white_noise_carries_the_labels_no_more_often_than_chance(monkeypatch):
    monkeypatch.setattr("emgbench.auditing.probe.PERMUTATIONS", 19)
    alarms = 0
    for seed in range(20):
        data = cohort(np.random.default_rng(seed).normal(0, 10, (24, 600)))
        alarms += NeighbourProbe(data, list(map(profile, data)), 0).permutation().p <= 0.05
    assert alarms <= 3  # of a binomial with 20 draws at 5%, in 98 of 100 cases


@pytest.mark.slow
def test_ties_between_windows_do_not_follow_the_order_of_the_table():
    data = cohort([np.zeros(50)] * 60)
    tied = [Profile("", {}, [], np.zeros(0), np.full((10, 1, 1), n % 2), ()) for n in range(60)]
    votes = NeighbourProbe(data, tied, 0).votes_of_others().sum(axis=0)
    assert 0.25 < votes[:300].sum() / votes.sum() < 0.75


@pytest.mark.slow
def test_equal_band_powers_are_not_tested():
    found = emgbench.audit(cohort([np.full(300, float(n)) for n in range(8)]), jobs=1)
    assert found.permutation is None
    assert "the same in every recording" in found.not_tested[0]
