import importlib.util

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from emgbench.core.errors import NotApplicableError
from emgbench.features import extract
from emgbench.features.catalogue.general import column_name

RNG = np.random.default_rng(0)
SIGNALS = {
    "coloured": lfilter([1], [1, -1.2, 0.7], RNG.normal(0, 50, 700)),
    "quantised": RNG.normal(0, 2, 401).round(),
    "drifting": RNG.normal(0, 1, 300).cumsum() + 40_000,
    "spikes": np.where(RNG.random(300) < 0.05, 500.0, 0.0),
    "sine": np.sin(np.arange(200) / 3),
    "flat": np.full(60, 0.1),
    "short": RNG.normal(0, 1, 9),
}


def assert_equal_to_tsfresh(x):
    from tsfresh import extract_features

    table = pd.DataFrame({"id": 0, "x": x})
    theirs = extract_features(table, column_id="id", n_jobs=0, disable_progressbar=True).iloc[0]
    theirs = theirs.replace([np.inf, -np.inf], np.nan)
    ours = extract(x, 4800, "tsfresh")
    assert list(ours) == [f"tsfresh_{column_name(name[3:])}" for name in theirs.index]
    assert len(ours) >= 783
    close = np.isclose(list(ours.values()), theirs, rtol=1e-6, atol=1e-12, equal_nan=True)
    assert list(theirs.index[~close]) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", SIGNALS)
def test_every_value_is_that_of_tsfresh(kind):
    assert_equal_to_tsfresh(SIGNALS[kind])


def test_every_value_is_that_of_tsfresh_on_needle_emg(real_data):
    import wfdb

    record = wfdb.rdrecord(str(real_data("physionet-emgdb") / "emg_myopathy"), sampto=1500)
    assert_equal_to_tsfresh(1000 * record.p_signal[:, 0])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_peak_counts_are_those_of_scipy_on_many_signals():
    from tsfresh.feature_extraction.feature_calculators import number_cwt_peaks as theirs

    from emgbench.features.tsfresh_calculators import number_cwt_peaks

    rng = np.random.default_rng(1)
    for n in rng.integers(8, 200, 40):
        x = rng.normal(0, 3, n).round(n % 2)
        assert [number_cwt_peaks(x, k) for k in (1, 5)] == [theirs(x, k) for k in (1, 5)]


def test_quantile_corridors_have_the_same_edges_at_any_length():
    from tsfresh.feature_extraction.feature_calculators import change_quantiles as theirs

    from emgbench.features.tsfresh_calculators import change_quantiles

    rng = np.random.default_rng(2)
    for n in [*range(8, 70), 24_000, 24_001]:
        x = rng.normal(0, 3, n).round(6 * (n % 2))
        for edges in [(0.0, 0.2), (0.2, 0.6), (0.4, 0.8), (0.6, 1.0)]:
            assert change_quantiles(x, *edges, True, "mean") == theirs(x, *edges, True, "mean")


def test_column_names_suit_lightgbm():
    names = "".join(extract(SIGNALS["short"], 1000, "tsfresh"))
    assert not set(names) & set('",:[]{} ')


def test_without_the_extra_the_remedy_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(NotApplicableError, match=r"emgbench\[automl\]"):
        extract(SIGNALS["short"], 1000, "tsfresh")


def test_a_window_past_the_limit_is_refused():
    with pytest.raises(NotApplicableError, match="200,000"):
        extract(np.zeros(200_001), 1000, "tsfresh")
