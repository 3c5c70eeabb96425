"""Long windows and other rates: the mistakes that they show, and the right code that they spare."""

import sys
import tracemalloc

import numpy as np
import pytest
from scipy import signal

from emgbench.core.errors import NotApplicableError
from emgbench.features import extract
from emgbench.testing import check_feature
from tests.testing.verdicts import pasted, verdict_of


def rms(x):
    return np.sqrt(np.mean(np.square(x, dtype=float), axis=-1))


def median_frequency(x, rate, segment):
    hz, power = signal.welch(x.astype(float), rate, nperseg=min(segment, x.shape[-1]))
    running = power.cumsum(axis=-1)
    return hz[(running >= running[..., -1:] / 2).argmax(axis=-1)]


@pytest.mark.parametrize("n", [512, 1000, 4096, 16_384])
def test_a_fixed_length_is_caught_at_the_first_sample_that_it_ignores(n):
    outcome = verdict_of(lambda x: rms(x[..., :n]), reference="rms").broken["reference"]
    x = pasted(outcome)["x"]
    assert x.size > n and len(outcome.example) < 250
    assert f"gives {rms(x[..., :n]).item():.8g}, and the reference {rms(x).item():.8g}" in (
        outcome.detail
    )


@pytest.mark.slow
def test_a_fixed_length_is_caught_without_a_reference_and_at_a_given_rate():
    verdict = verdict_of(
        lambda x: rms(x[:8192]), one_window=True, reversal_invariant=True, rate=20_000
    )
    assert list(verdict.broken) == ["reversal"]
    assert len(pasted(verdict.broken["reversal"])["x"]) > 8192
    assert "40,001 samples (up to 2 s), at 20000 Hz" in verdict.tried


def test_a_cut_that_misses_the_samples_of_a_batch_is_caught():
    outcome = verdict_of(lambda x: rms(x[:512]), reference="rms").broken["batch"]
    x = pasted(outcome)["x"]
    assert f"but {rms(x[0, 0, :512]):.8g} for x[0][0]." in outcome.detail


@pytest.mark.slow
def test_a_fixed_segment_is_caught_and_one_in_seconds_passes():
    wrong = verdict_of(lambda x, rate: median_frequency(x, rate, 256), reference="mdf")
    assert list(wrong.broken) == ["reference"]
    assert len(str(wrong).splitlines()) < 25

    right = check_feature(
        lambda x, rate: median_frequency(x, rate, round(rate / 4)), reference="mdf", rate_degree=1
    )
    assert "the law 'rate' on windows over" in str(right)


@pytest.mark.parametrize(("low", "high", "caught_at"), [(2000, 1e6, 1000), (0, 5000, 32_768)])
def test_a_rate_that_is_right_only_in_a_range_is_caught(low, high, caught_at):
    verdict = verdict_of(
        lambda x, rate: np.clip(rate, low, high) * rms(x), reference=lambda x, rate: rate * rms(x)
    )
    assert pasted(verdict.broken["reference"])["rate"] == caught_at


def test_the_pasted_input_of_the_integers_law_shows_the_overflow():
    def iemg(x):
        return np.abs(x.astype(float)).sum() if len(x) < 300 else np.abs(x).sum(dtype=x.dtype)

    x = pasted(verdict_of(iemg).broken["integers"])["x"]
    assert np.array_equal(x, x.astype(np.int16))
    assert iemg(x) > 32_767 >= iemg(x.astype(np.int16))


def test_a_long_awkward_input_is_not_printed_either():
    def mean_log(x):
        return np.log(np.abs(x.astype(float))).mean(axis=-1)

    outcome = verdict_of(mean_log, min_samples=1000, examples=2).broken["defined"]
    x = pasted(outcome)["x"]
    assert x.shape == (1, 1, 1000) and (x == 0).any() and len(outcome.example) < 250


def test_the_report_says_what_was_tried():
    assert (
        "Tried: 64 to 20,625 samples (up to 4.1 s), at 1000, 2000, 2048, 4096, 10000 and 32768 Hz, "
        "with 1 to 3 channels.\nNot tried: laws other than 'defined' and 'batch' on windows over"
    ) in str(check_feature(rms))


def refusing(accepts):
    def feature(x, rate):
        if not accepts(rate):
            raise NotApplicableError("Not at this rate.")
        return rms(x)

    return feature


@pytest.mark.parametrize(
    ("accepts", "rates", "refused"),
    [
        (lambda hz: hz < 5000, "1000, 2000, 2048 and 4096", "32768"),
        (lambda hz: hz > 2000, "2048, 4096, 10000 and 32768", "2000"),
        (lambda hz: hz > 5000, "10000 and 32768", "4096"),
    ],
)
def test_a_refused_rate_is_named_and_the_others_are_tried(accepts, rates, refused):
    verdict = check_feature(refusing(accepts), scale_degree=1, examples=4)
    assert f"at {rates} Hz" in verdict.tried
    assert f"at {refused} Hz. Not at this rate." in str(verdict)


def test_a_function_that_refuses_every_rate_is_an_input_error():
    with pytest.raises(NotApplicableError, match="Not at this rate"):
        check_feature(refusing(lambda hz: False))


def test_a_rate_that_the_reference_refuses_is_named():
    verdict = check_feature(rms, reference=refusing(lambda hz: hz > 1000), examples=2)
    assert "the law 'reference' on 4,125 samples at 1000 Hz. Not at this rate." in verdict.not_tried


def test_a_filter_that_does_not_fit_a_low_rate_is_not_a_fault():
    def band_rms(x, rate):
        return rms(signal.sosfilt(signal.butter(2, [20, 500], "band", fs=rate, output="sos"), x))

    assert "at 1000 Hz. At this rate it raises ValueError" in str(
        check_feature(band_rms, examples=2)
    )


def test_a_buffer_that_is_too_small_is_a_fault_unless_the_length_is_stated():
    def padded(x):
        buffer = np.zeros(2048)
        buffer[: len(x)] = x
        return np.abs(buffer).sum()

    outcome = verdict_of(padded).broken["defined"]
    assert pasted(outcome)["x"].shape == (2049,) and "--max-samples" in outcome.detail
    assert "64 to 2,048 samples" in check_feature(padded, max_samples=2048).tried


def test_single_precision_is_not_blamed_for_a_long_sum():
    def iemg(x):
        return np.abs(x.astype(np.float32)).cumsum(axis=-1)[..., -1]

    verdict = check_feature(iemg, reference="iemg", reversal_invariant=True, examples=1)
    assert "20,625 samples" in verdict.tried


def pairs_in_a_matrix(x):
    return np.abs(np.subtract.outer(x, x, dtype=float)).mean()


def pairs_by_rows(x):
    return sum(np.abs(x.astype(float) - sample).sum() for sample in x)


def pairs_in_python(x):
    samples = x[::4].tolist()
    return sum(a < b for a in samples for b in samples)


def pairs_in_the_catalogue(x, rate):
    return extract(x, rate, "approximate_entropy")


@pytest.mark.parametrize(
    "function",
    [pairs_in_a_matrix, pairs_by_rows, pairs_in_python, pairs_in_the_catalogue, "unit_count"],
)
def test_a_slow_function_gets_shorter_windows_and_the_report_says_so(function):
    tracer = sys.gettrace()
    verdict = check_feature(function, one_window=True, examples=1)
    assert "64 to 1,100 samples" in verdict.tried
    assert "would be slow" in verdict.not_tried[-1]
    assert sys.gettrace() is tracer and not tracemalloc.is_tracing()


def test_a_slow_reference_counts_and_longer_windows_can_be_asked_for():
    def mean_distance(x):
        n = len(x)
        return 2 * np.sort(x.astype(float)) @ (2 * np.arange(n) - n + 1) / n**2

    options = {"reference": pairs_in_a_matrix, "examples": 1}
    assert "pairs_in_a_matrix would be slow" in str(check_feature(mean_distance, **options))
    assert "to 1,500 samples" in check_feature(mean_distance, max_samples=1500, **options).tried


def test_a_linear_loop_in_python_gets_the_long_windows():
    verdict = check_feature(lambda x: sum(abs(float(v)) for v in x), examples=1)
    assert "20,625 samples" in verdict.tried
