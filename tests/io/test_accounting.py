"""Every number of a file is returned, or is listed with the reason why it is not."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.io import read
from emgbench.io.signals.account import account
from emgbench.io.signals.assemble import Choice
from emgbench.io.signals.export import Column, Export
from emgbench.io.signals.reading import read_contents
from tests.io.files import microvolts

SIGNAL = microvolts(1500)
TIMES = np.arange(1500) / 1000


@pytest.fixture
def load(tmp_path):
    def load(header, *columns, footer=(), separator=",", **given):
        length = max(map(len, columns))
        rows = ([str(c[n]) if n < len(c) else "" for c in columns] for n in range(length))
        lines = [*header, *map(separator.join, rows), *footer]
        (tmp_path / "a.csv").write_text("\n".join(lines))
        with collect_notices() as load.notices:
            return read_contents(tmp_path / "a.csv", Choice(**{"unit": "uV", **given}))

    return load


def samples(contents):
    return contents.recordings[0].signal.tolist()


def as_excel_shows(seconds):
    if seconds % 1 == 0:
        return f"0:00:{seconds:02.0f}"
    return f"00:{seconds:04.1f}"


def test_a_time_column_that_ends_early_does_not_end_the_signal(load):
    contents = load(["time,Biceps,Triceps"], TIMES[:300], *SIGNAL, rate=1000)
    assert samples(contents) == SIGNAL.tolist()
    assert "ends at row 301, before the signal. All 1,500 samples" in load.notices[0]
    with pytest.raises(InputError, match="does not show the signal's rate"):
        load(["time,Biceps,Triceps"], TIMES[:300], *SIGNAL)
    assert load(["time,Biceps"], TIMES[:-1], SIGNAL[0]).recordings[0].rate == 1000


def test_clock_times_that_a_spreadsheet_mangled_lose_no_sample(load):
    contents = load(["Time,Soleus"], [as_excel_shows(t) for t in TIMES], SIGNAL[0], rate=1000)
    assert samples(contents) == SIGNAL[:1].tolist()


def test_a_footer_and_padding_are_listed_and_not_returned(load):
    contents = load(["time,Biceps"], TIMES, SIGNAL[0], footer=["Mean,0.25", "Max,812"])
    assert samples(contents) == SIGNAL[:1].tolist()
    assert contents.rows_left_out == (("rows 1502 to 1503", "a footer"),)
    padded = load(["time,Biceps"], TIMES, SIGNAL[0], footer=["0,0"] * 30)
    assert samples(padded) == SIGNAL[:1].tolist()
    assert padded.rows_left_out == (("rows 1502 to 1531", "zeros that pad a slower channel"),)


def test_rows_that_are_cut_commented_out_or_not_asked_for_are_listed(load):
    header = ["Trial 3", "Biceps,Triceps"]
    contents = load(header, SIGNAL[0], SIGNAL[1, :1400], footer=["# 1,2"], rate=1000, start=0.1)
    assert set(contents.rows_left_out) == {
        ("row 1", "the header"),
        ("rows 3 to 102", "not asked for"),
        ("rows 1403 to 1502 of Biceps", "past the end of the shortest channel"),
        ("row 1503", "below the table"),
    }


def test_a_column_that_is_neither_returned_nor_listed_is_an_error():
    export = Export("test", [Column("a", SIGNAL[0]), Column("b", SIGNAL[1])])
    with pytest.raises(InputError, match="'b' was lost"):
        account("file", export, {export.columns[0]: slice(0, 1500)}, [])


def test_rows_of_settings_lie_between_the_names_and_the_samples(load):
    header = ["Name\tF1X\tSOL\tTA", "Rate\t1000\t1000\t1000", "Range\t5000\t2500\t1250"]
    contents = load(header, TIMES, SIGNAL[0] / 3, *SIGNAL, separator="\t")
    recording = contents.recordings[0]
    assert (recording.channels, recording.rate) == (("SOL", "TA"), 1000)
    assert samples(contents) == (SIGNAL * [[2], [1]]).tolist()  # a count is a share of the range
    assert dict(contents.left_out)["Name"] == "no signal, as it only rises"


@pytest.mark.parametrize("header", [["X,Mean"], ["Phase,Mean"], ["Time (%),Mean"], []])
@pytest.mark.parametrize("steps", [1001, 1500])
def test_no_rate_is_made_up_from_the_per_cent_of_a_cycle(load, header, steps):
    with pytest.raises(InputError, match="does not state its sampling rate"):
        load(header, np.linspace(0, 100, steps).round(5), SIGNAL[0, :steps])


def test_whole_milliseconds_with_lost_rows_are_a_time(load):
    stamps = np.delete(np.arange(1530), np.arange(30) * 50 + 7)
    assert load(["time,Biceps"], stamps, SIGNAL[0]).recordings[0].rate == 1000
    assert "has 30 gaps" in load.notices[1]


def test_a_rate_in_a_comment_is_quoted_and_not_taken(load):
    with pytest.raises(InputError, match=r"'# Notch at 50 Hz, sampled at 2 kHz'.*--rate 2000,"):
        load(["# Notch at 50 Hz, sampled at 2 kHz"], *SIGNAL)


def test_mixed_separators_are_named(load):
    glued = [f"{number},{value:.3f}" for number, value in enumerate(SIGNAL[0])]
    with pytest.raises(InputError, match="separators are mixed"):
        load([], glued, SIGNAL[1], separator="\t", rate=1000)


@pytest.mark.parametrize("axes", ["X-axis,Y-axis,Z-axis", "x,y,z", "Wx1,Wy1,Wz1"])
def test_three_axes_are_no_emg(load, axes):
    contents = load([f"MyoWare,{axes}"], SIGNAL[0], *microvolts(1500, 3, seed=1), rate=1000)
    assert contents.recordings[0].channels == ("MyoWare",)


def test_a_slow_channel_beside_emg_is_left_out_unless_it_is_named_as_emg(load, tmp_path):
    slow = (300 * np.sin(2 * np.pi * TIMES)).round(2)
    contents = load(["Px1,Py1,Sensor,Biceps"], slow, -slow, SIGNAL[0], slow, rate=1000)
    assert contents.recordings[0].channels == ("Sensor", "Biceps")
    assert "left out as too slow for EMG, while others are not: 'Px1', 'Py1'" in load.notices[0]
    with collect_notices():
        assert read(tmp_path / "a.csv", rate=1000, channels="Px1").channels == ("Px1",)


TIME_COLUMNS = {
    "seconds": ("time", lambda t: t),
    "milliseconds": ("Time (ms)", lambda t: t * 1e3),
    "unstated milliseconds": ("timestamp", lambda t: t * 1e3),
    "microseconds": ("t_us", lambda t: (t * 1e6).round()),
    "minutes": ("time (min)", lambda t: t / 60),
    "Unix": ("time", lambda t: 1.7e9 + t),
    "clock": ("Time", lambda t: [f"12:30:{each:09.6f}" for each in t]),
    "Excel": ("Time", lambda t: [as_excel_shows(each) for each in t]),
    "rounded": ("time", lambda t: t.round(2)),
    "per cent": ("X", lambda t: t / t[-1] * 100),
    "misnamed": ("Name", lambda t: t),
    "unnamed": ("", lambda t: t),
}
DAMAGES = {
    "none": lambda cells, at: cells,
    "short": lambda cells, at: cells[:at],
    "zeros": lambda cells, at: cells[:at] + ["0"] * (len(cells) - at),
    "errors": lambda cells, at: cells[:at] + ["#VALUE!"] * (len(cells) - at),
    "a hole": lambda cells, at: [*cells[: at - 1], "", *cells[at:]],
    "a word": lambda cells, at: [*cells[: at - 1], "pause", *cells[at:]],
    "restarts": lambda cells, at: (cells[:at] * len(cells))[: len(cells)],
}
STRAYS = {
    "Sample": lambda n: range(n),
    "Marker": lambda n: [int(row > n / 2) for row in range(n)],
    "Note": lambda n: ["", "", "start"],
    "Weight": lambda n: [71.5],
    "Load": lambda n: np.sin(np.arange(n) / 300).round(4),
    "Extra": lambda n: microvolts(n, 1, seed=5)[0],
}


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    length=st.integers(600, 1500),
    rate=st.sampled_from([1000, 2000, 2048]),
    time=st.none() | st.sampled_from(sorted(TIME_COLUMNS)),
    damage=st.sampled_from(sorted(DAMAGES)),
    place=st.sampled_from([0.02, 0.3, 0.95, 0.995]),
    strays=st.lists(st.sampled_from(sorted(STRAYS)), max_size=2, unique=True),
    separator=st.sampled_from(",;\t"),
    gives_rate=st.booleans(),
)
def test_no_sample_is_lost_or_invented_without_a_word(
    tmp_path_factory, length, rate, time, damage, place, strays, separator, gives_rate
):
    columns = {}
    if time is not None:
        heading, shown = TIME_COLUMNS[time]
        cells = [str(each) for each in shown(np.arange(length) / rate)]
        columns[heading] = DAMAGES[damage](cells, round(place * length))
    columns |= dict(zip(["Biceps", "Triceps"], SIGNAL[:, :length], strict=True))
    columns |= {name: list(STRAYS[name](length)) for name in strays}
    rows = ([str(c[n]) if n < len(c) else "" for c in columns.values()] for n in range(length))
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_text("\n".join(map(separator.join, [columns, *rows])))
    try:
        with collect_notices() as notices:
            contents = read_contents(path, Choice(rate if gives_rate else None, "uV"))
    except InputError as error:
        assert str(error).startswith(str(path))
        assert gives_rate is False or damage != "none" or time in (None, "Excel", "rounded")
        return
    (recording,) = contents.recordings
    for name, expected in zip(["Biceps", "Triceps"], SIGNAL[:, :length], strict=True):
        returned = recording.signal[recording.channels.index(name)]
        assert returned.tolist() == expected[: len(returned)].tolist()
    if recording.n_samples < length:
        cut = f"rows? {recording.n_samples + 2}\\b"
        assert notices and any(re.match(cut, rows) for rows, _ in contents.rows_left_out)
    assert len(recording.channels) + len(contents.left_out) == len(columns)
    assert set(recording.channels) <= {"Biceps", "Triceps", "Extra"}
    assert recording.rate == pytest.approx(rate, rel=0.01) or notices
