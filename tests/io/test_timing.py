"""Time columns with gaps, and in units that they do not state."""

import numpy as np
import pytest

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.io import read
from tests.io.files import microvolts

SIGNAL = microvolts(8000, 1)[0]
NUMBERS = np.arange(8000)


@pytest.fixture
def load(tmp_path):
    def load(times, digits=6, heading="time (s)", **given):
        lines = (f"{time:.{digits}f},{value}" for time, value in zip(times, SIGNAL, strict=False))
        (tmp_path / "a.csv").write_text("\n".join([f"{heading},EMG (uV)", *lines]))
        with collect_notices() as load.notices:
            return read(tmp_path / "a.csv", **given)

    return load


def without(packets, size):
    starts = np.random.default_rng(0).choice(np.arange(200, 7800, 200), packets, replace=False)
    return np.delete(NUMBERS, (starts[:, None] + np.arange(size)).ravel())


@pytest.mark.parametrize(("rate", "digits"), [(1000, 3), (2048, 6), (1259.259, 4), (2000, 3)])
@pytest.mark.parametrize(("packets", "size"), [(1, 27), (3, 20), (30, 10)])
def test_lost_packets_give_a_notice_and_the_true_rate(load, rate, digits, packets, size):
    kept = without(packets, size)
    recording = load(kept / rate, digits)
    assert recording.rate == pytest.approx(rate, rel=1e-4)
    assert recording.signal[0].tolist() == SIGNAL[: len(kept)].tolist()
    assert f"has {packets} gap" in load.notices[0]


@pytest.mark.parametrize("packets", [1, 25])
def test_single_lost_samples_do_not_lower_the_rate(load, packets):
    assert load(without(packets, 1) / 1000, 3).rate == 1000
    assert "The longest is 1 ms" in load.notices[0]


@pytest.mark.parametrize(
    "times",
    [NUMBERS / 1000 + 0.3 * (NUMBERS >= 4000), without(30, 30) / 1000],
    ids=["long", "many"],
)
def test_a_pause_or_a_great_loss_is_refused_unless_the_rate_is_given(load, times):
    with pytest.raises(InputError, match=r"has \d+ gap.*at row"):
        load(times)
    assert load(times, rate=1000).rate == 1000
    assert "taken as evenly spaced" in load.notices[0]


@pytest.mark.parametrize(
    "times",
    [
        (NUMBERS // 20 * 20 + NUMBERS % 20 / 100) / 1000,
        np.sort(NUMBERS + np.random.default_rng(0).exponential(1, 8000)) / 1000,
    ],
    ids=["stamped by the packet", "wavering"],
)
def test_an_uneven_clock_has_lost_nothing(load, times):
    assert load(times).rate == 1000
    assert "is uneven" in load.notices[0]


def test_two_times_are_never_printed_alike(load):
    with pytest.raises(InputError, match=r"from 1700000003\.999 to 1700000004\.3\)"):
        load(1.7e9 + NUMBERS / 1000 + 0.3 * (NUMBERS >= 4000), 3)
    with pytest.raises(InputError, match=r"not 1\.0000002 and 1\.0000001"):
        load(NUMBERS / 1000, start=1.0000002, end=1.0000001)


@pytest.mark.parametrize(("per_second", "rate"), [(1, 14), (1e3, 1000), (1e6, 25), (1e9, 500)])
def test_the_size_of_a_unix_time_gives_its_unit(load, per_second, rate):
    assert load((1.6e9 + NUMBERS / rate) * per_second, heading="timestamp").rate == rate


def test_times_too_coarse_to_show_the_rate_need_it_to_be_given(load):
    times = NUMBERS / 1926
    with pytest.raises(InputError, match=r"so coarse.*Give the rate"):
        load(times[:400], digits=2)
    assert load(times[:400], digits=2, rate=1926).rate == 1926


def test_a_program_that_polls_late_has_lost_nothing(load):
    rng = np.random.default_rng(0)
    steps = rng.uniform(195, 205, 4000) + (rng.random(4000) < 0.03) * rng.uniform(180, 290, 4000)
    assert load(np.cumsum(np.r_[0, steps]) / 1e6, 9).rate == pytest.approx(1e6 / steps.mean(), 3e-4)
    assert not any("lost" in message for message in load.notices)
