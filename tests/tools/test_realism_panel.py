import numpy as np
import pandas as pd
import pytest

from emgbench.datasets import load_dataset
from emgbench.datasets.named.halves import half_of
from emgbench.engine import Execution
from emgbench.tools.realism import realism
from emgbench.tools.realism.comparison import panel_of
from emgbench.tools.realism.measures import band_envelopes, random_convolutions
from tests.tools.test_realism import HEALTHY, cohort, posing_as_real

SMALL = HEALTHY.replace("subjects = 30", "subjects = 16")


def per_recording(real, **options):
    options = {"needle": False, "scale_free": False} | options
    table = panel_of(cohort(SMALL), real, Execution(jobs=1), **options)
    return table.query("level == 'recording'").set_index("judge")


def test_a_modulated_tone_shows_in_its_band_at_its_depth():
    time = np.arange(20_000) / 10_000
    tone = 100 * (1 + 0.5 * np.sin(2 * np.pi * 6 * time)) * np.sin(2 * np.pi * 1000 * time)
    found = {name: np.exp(value) for name, value in band_envelopes(tone, 10_000).items()}
    assert found["1000 Hz: RMS"] == pytest.approx(100 * np.sqrt(1.125 / 2), rel=0.01)
    assert found["1000 Hz: modulation 4-8 Hz"] == pytest.approx(np.sqrt(0.125 / 1.125), rel=0.02)
    assert found["1000 Hz: percentile 50"] == pytest.approx(1 / np.sqrt(1.125), rel=0.02)
    assert found["250 Hz: RMS"] < 0.1


def test_one_sample_more_changes_no_envelope():
    noise = np.random.default_rng(0).normal(size=81_921)
    assert band_envelopes(noise, 16_384) == pytest.approx(
        band_envelopes(noise[:-1], 16_384), abs=0.01
    )


def test_random_convolutions_see_the_sign_of_spikes_and_keep_the_gain_apart():
    spikes = np.convolve(np.random.default_rng(0).random(4000) < 0.01, np.hanning(9))
    up, louder, down = (pd.Series(random_convolutions(gain * spikes)) for gain in (1, 10, -1))
    assert (louder - up).tolist() == pytest.approx([np.log(10)] + [0] * (len(up) - 1), abs=1e-3)
    assert (down - up).abs().max() > 0.5


@pytest.mark.slow
def test_no_judge_tells_two_cohorts_of_one_recipe_apart_by_their_rate_or_hum():
    other = SMALL.replace("rate = 4096", "rate = 8192\nhum = 300\ndrift = 200")
    table = per_recording(posing_as_real(cohort(other, seed=1)))
    assert len(table) == 3
    assert (table["low"] < 0.5).all() and (table["real_low"] < 0.5).all()


@pytest.mark.slow
def test_a_wrong_gain_is_caught_unless_the_judges_are_free_of_scale():
    louder = posing_as_real(cohort(SMALL, seed=1), gain=20)
    table = per_recording(louder)
    assert table["auc"].is_monotonic_decreasing and table["auc"].iloc[0] > 0.95
    assert (per_recording(louder, scale_free=True)["low"] < 0.5).all()


@pytest.mark.slow
def test_a_needle_gets_the_judge_of_motor_units_and_the_page_begins_with_the_worst(tmp_path):
    (tmp_path / "mine.toml").write_text(SMALL)
    real = posing_as_real(cohort(SMALL, seed=1), gain=20)
    realism(tmp_path / "mine.toml", real, tmp_path / "out", subjects=6, features="rms", jobs=1)
    judges = pd.read_csv(tmp_path / "out/judges.csv")
    assert "motor units" in set(judges["judge"])
    assert f"most severe judge is {judges['judge'][0]}" in (tmp_path / "out/report.md").read_text(
        "utf-8"
    )


def test_halves_follow_the_subjects_numbers(real_data):
    real_data("biopatrec")
    odd = half_of(load_dataset("biopatrec"), "odd")
    assert odd.subjects == tuple(f"s{number:02d}" for number in range(1, 21, 2))
