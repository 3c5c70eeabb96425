import errno
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emgbench.core import cache
from emgbench.core.cache import Slot, cached
from emgbench.core.notices import collect_notices, notice
from emgbench.core.recording import Recording

pytestmark = pytest.mark.usefixtures("cold_cache")


def never():
    pytest.fail("computed again")


def test_signals_and_tables_come_back_whole():
    recording = Recording([[1, 2], [3, np.nan]], 4096, ["a", "b"], {"effort": 0.2}, False, 60)
    table = pd.DataFrame({"subject": ["007", "NA"], "score": [0.1, np.nan], "n": [1, 2]})
    cached("test", 1, lambda: {"recording": recording, "table": table})
    stored = cached("test", 1, never)
    pd.testing.assert_frame_equal(stored["table"], table)
    np.testing.assert_equal(stored["recording"].fields(), recording.fields())


STEPS = np.random.default_rng(0).integers(-40, 40, (2, 5000)).cumsum(axis=1)


@pytest.mark.parametrize(
    ("signal", "is_small"),
    [
        (STEPS, True),
        (STEPS / 10, True),
        (-(STEPS / 10_000), True),  # with negative zeros
        (np.where(STEPS > 0, 2**29 - 1, 1 - 2**29), True),
        (STEPS * 2.0**31, False),
        (STEPS / 3, False),
        (np.append(STEPS / 10, [0.05, np.pi]), False),
        (np.append(STEPS / 10, [np.nan, np.inf]), False),
    ],
)
def test_a_signal_keeps_its_bits_and_one_of_few_decimals_takes_little_room(signal, is_small):
    slot, recording = Slot("test", "0" * 40), Recording(signal, 1000)
    slot.write(recording)
    assert slot.read().signal.shape == recording.signal.shape
    assert slot.read().signal.tobytes() == recording.signal.tobytes()
    assert (slot.path.stat().st_size < recording.signal.nbytes / 5) == is_small


def test_notices_are_given_again_from_the_cache():
    with collect_notices():
        cached("test", 1, lambda: notice("edge lowered") or 5)
    with collect_notices() as notices:
        assert cached("test", 1, never) == 5
    assert notices == ["edge lowered"]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-3], lambda b: b[:-3] + b"\1\1\1", lambda b: b"junk"]
)
def test_a_damaged_entry_is_computed_again(damage):
    slot = Slot("test", "a" * 40)
    slot.fill(lambda: np.zeros(10))
    slot.path.write_bytes(damage(slot.path.read_bytes()))
    assert slot.fill(lambda: np.ones(10)).sum() == 10
    assert slot.fill(never).sum() == 10


def test_a_full_disk_costs_no_result_and_leaves_nothing(monkeypatch, cold_cache):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with collect_notices() as notices:
        assert cached("test", 1, lambda: 5) == 5
    assert notices == [cache.CACHE_UNWRITABLE]
    assert not [path for path in cold_cache.rglob("*") if path.is_file()]


def test_an_entry_that_another_worker_has_open_is_no_full_cache(monkeypatch, cold_cache):
    slot = Slot("test", "a" * 40)
    slot.write(5)

    def in_use(path, target):  # as on Windows
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", in_use)
    with collect_notices() as notices:
        slot.write(5)
    assert (notices, slot.read()) == ([], 5)
    assert [path for path in cold_cache.rglob("*") if path.is_file()] == [slot.path]


def test_the_limit_drops_the_least_recently_used(monkeypatch):
    slots = [Slot("test", letter * 40) for letter in "abcd"]
    for age, slot in enumerate(slots[:3]):
        slot.write(np.zeros(1000))
        os.utime(slot.path, (age, age))
    slots[0].read()
    monkeypatch.setenv("EMGBENCH_CACHE_LIMIT_GB", "0.00002")  # two entries of 8 kB
    slots[3].write(np.zeros(1000))
    assert [slot.path.exists() for slot in slots] == [True, False, False, True]


def test_the_commands_show_and_clear_only_our_entries(cli, cold_cache):
    slot = Slot("signals", "a" * 40)
    slot.write(np.zeros(250_000))
    foreign = [cold_cache / "thesis.tex", slot.path.with_name("notes.emgbench")]
    for path in foreign:
        path.write_text("mine")
    assert cli("cache", "show").out.split()[-5:] == ["signals", "1", "entries", "2.0", "MB"]
    assert cli("cache", "clear").out == "Freed 2.0 MB.\n"
    assert not slot.path.exists()
    assert all(path.read_text() == "mine" for path in foreign)
