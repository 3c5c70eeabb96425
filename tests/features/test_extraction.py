import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Recording
from emgbench.features import FEATURES, Feature, extract, extract_recording, extraction, resolve
from emgbench.testing import windows

QUICK = [
    entry.name
    for entry in FEATURES
    if entry.value.function.__module__.startswith("emgbench.") and entry.name != "tsfresh"
]
OF_NEEDLES = ("unit_count", "unit_share", "muap")  # NaN at this rate; see tests/muaps
NOISE = np.random.default_rng(0).normal(0, 100, (3, 2, 520))


def table(x, names, rate=2000):
    with collect_notices():
        return np.stack(list(extract(x, rate, names).values()), axis=-1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in QUICK if name not in OF_NEEDLES])
def test_edges(name):
    whole = table(NOISE, name)
    assert whole.shape[:2] == (3, 2)
    assert table(NOISE[:0], name).shape == (0, 2, whole.shape[-1])
    undefined = np.isnan(whole)  # bands past the Nyquist frequency
    assert not undefined.all() and (FEATURES.get(name).laws.may_be_nan or not undefined.any())
    assert np.isfinite(table(np.zeros_like(NOISE), name)[~undefined]).all()

    shortest = FEATURES.get(name).shortest(2000)
    assert table(NOISE[..., :shortest], name).shape == whole.shape
    for n in {0, shortest - 1}:
        np.testing.assert_array_equal(table(NOISE[..., :n], name), np.full(whole.shape, np.nan))

    spoiled = NOISE.copy()
    spoiled[1, 0, 7], spoiled[1, 1, 9] = np.nan, np.inf
    whole[1] = np.nan
    np.testing.assert_allclose(table(spoiled, name), whole)


def test_a_short_window_gives_a_notice():
    with collect_notices() as notices:
        extract([1, 2], 2000, "mav,mnf")
    assert notices == ["mnf is NaN on windows shorter than 4 samples."]


def test_flat_windows_give_exact_zeros_at_any_level():
    names = "variance,skewness,kurtosis,mnf,mdf,spectral_entropy,hjorth_complexity,ar,pac"
    assert not table(np.full(777, 0.1), names).any()


@pytest.mark.parametrize("dtype", ["int8", "int16", "uint16", ">i4", "float32"])
def test_any_number_type_gives_the_values_of_float64(dtype):
    x = np.abs(NOISE).clip(0, 127).round()
    np.testing.assert_array_equal(table(x.astype(dtype), "shirzadi"), table(x, "shirzadi"))


def test_masked_samples_count_as_missing():
    assert np.isnan(table(np.ma.masked_greater([1, 2, 99], 50), "mav")).all()


@pytest.mark.parametrize("x", [3.0, ["a"], [[1, 2], [3]], [1j], Recording([1, 2], 10)])
def test_what_is_no_window_is_refused(x):
    with pytest.raises(InputError):
        extract(x, 2000, "mav")


@pytest.mark.parametrize("rate", [None, 0, -1, np.nan])
def test_no_rate_is_assumed(rate):
    with pytest.raises(InputError, match="sampling rate"):
        extract(NOISE, rate, "mav")


@pytest.mark.slow
@given(windows(min_samples=3, max_samples=300))
def test_the_compiled_pass_gives_the_plain_formulas(x):
    plain = table(x, extraction.FUSED)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(extraction, "FUSED_FROM_SAMPLES", 0)
        patch.setattr(extraction, "_in_blocks", None)
        fused = table(x, extraction.FUSED)
    shape_features = [extraction.FUSED.index(name) for name in ("skewness", "kurtosis")]
    floor = np.isin(np.arange(11), shape_features) * 1e-9
    assert np.all(np.abs(fused - plain) <= 1e-9 * np.abs(plain) + floor)


def test_the_compiled_pass_keeps_the_edges_and_leaves_variants_alone(monkeypatch):
    x = NOISE.copy()
    x[0, 0, 3], x[0, 1, 4], x[1, 0], x[1, 1, ::3] = np.nan, -np.inf, 0.1, 0
    names = [*extraction.FUSED[1:], "zc:threshold=200", Feature("mav", lambda x: x[..., 0])]
    plain = table(x, names)
    monkeypatch.setattr(extraction, "FUSED_FROM_SAMPLES", 0)
    np.testing.assert_allclose(table(x, names), plain, rtol=1e-9)


def test_blocks_and_views_do_not_change_values(monkeypatch):
    views = np.lib.stride_tricks.sliding_window_view(NOISE[0], 100, axis=-1)[:, ::30].swapaxes(0, 1)
    expected = table(views.copy(), "bhat,correlation")
    monkeypatch.setattr(extraction, "_BLOCK_SAMPLES", 350)
    np.testing.assert_allclose(table(views, "bhat,correlation"), expected)


def test_a_recording_gives_a_row_for_each_window_and_channel():
    recording = Recording([np.arange(10), -2 * np.arange(10)], 10, ["a", "b"])
    found = extract_recording(recording, "mav,correlation", window=0.4, step=0.3)
    assert list(found.columns[:4]) == ["channel", "start", "mav", "correlation_next"]
    assert found["channel"].tolist() == ["a", "b"] * 3
    assert found["start"].tolist() == [0, 0, 0.3, 0.3, 0.6, 0.6]
    assert found["mav"].tolist() == [1.5, 3, 4.5, 9, 7.5, 15]
    assert found["correlation_next"].tolist() == pytest.approx([-1] * 6)


def test_a_gap_in_a_recording_spoils_only_its_windows():
    x = NOISE.reshape(2, -1).copy()
    x[1, 600] = np.nan
    found = extract_recording(Recording(x, 2000), "mav,pac", window=0.25)
    for column in ("mav", "pac_38_313"):
        assert found[column].isna().tolist() == [False, False, False, True, False, False]


def test_thresholds_on_uncalibrated_counts_give_a_notice():
    recording = Recording(NOISE[0], 2000, calibrated=False)
    with collect_notices() as notices:
        extract_recording(recording, "mav,zc")
        assert not notices
        extract_recording(recording, "wamp")
    assert "counts" in notices[0]


@pytest.mark.parametrize("name", ["sample_entropy", "fuzzy_entropy", "cwt_power"])
def test_a_window_past_a_limit_is_refused(name):
    with pytest.raises(NotApplicableError, match="shorter window"):
        extract(np.zeros(500_001), 2000, name)


def test_plain_functions_in_any_style():
    def whole(x):
        x -= x.mean()
        return np.sum(x**2)

    def duration(x, fs=1000):
        return {"s": len(x) / fs}

    found = extract(NOISE, 2000, [whole, duration, lambda x, r: [x[0], r]])
    assert list(found) == ["whole", "duration_s", "lambda_1", "lambda_2"]
    np.testing.assert_allclose(found["whole"], 520 * NOISE.var(axis=-1))
    assert (found["duration_s"] == 0.26).all()
    assert (found["lambda_2"] == 2000).all()


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("mavv", "Did you mean 'mav'"),
        ("copotelli", "'coppotelli'"),
        ("", "No feature"),
        ("zc:treshold=1", "'threshold'"),
        ("zc:10", "threshold=10"),
        ("zc:threshold=-1", "from 0"),
        ("ar:order=2.5", "whole number"),
        ("mav:order=2", "no parameters"),
        ("missing.py:f", "no such file"),
        ([lambda x: 1, lambda x: 2], "Two different"),
        (["ar", Feature("ar_1", lambda x: x[..., 0])], "Two features give"),
        (lambda x: None, "real numbers"),
        (lambda x: x[9999], "IndexError"),
    ],
)
def test_bad_names_and_functions_are_explained(names, cause):
    with pytest.raises(InputError, match=cause):
        extract(NOISE, 2000, names)


def test_names_may_repeat_and_mix():
    found = resolve(["mav, hudgins", FEATURES.get("rms").function, "wamp:threshold=20"])
    expected = ["mav", "mav_slope", "zc", "ssc", "wl", "rms", "wamp_threshold_20"]
    assert [feature.name for feature in found] == expected


def test_fingerprints_cover_parameters_and_code_and_survive_pickling():
    one, other = resolve("zc:threshold=10"), resolve("zc:threshold=10.0000001")
    assert fingerprint(one) != fingerprint(other)
    assert fingerprint(resolve(lambda x: x[0])) != fingerprint(resolve(lambda x: x[1]))
    features = resolve("coppotelli,shirzadi,sarcopenia")
    assert fingerprint(pickle.loads(pickle.dumps(features))) == fingerprint(features)


@pytest.mark.slow
def test_the_needle_features_load_nothing_heavy():
    script = (
        "import sys, numpy; from emgbench.features import extract;"
        "extract(numpy.ones(20480), 4096, 'coppotelli');"
        "print({'numba', 'pywt', 'tsfresh', 'hypothesis'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "set()"
