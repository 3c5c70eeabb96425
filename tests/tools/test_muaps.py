import json

import numpy as np
import pytest
from pytest import approx

from emgbench import InputError
from emgbench.io.formats.eaf import read_eaf, write_eaf
from tests.muaps.trains import hits, needle


@pytest.fixture
def file(tmp_path):
    np.save(tmp_path / "biceps.npy", needle()[0].signal[0])
    return tmp_path / "biceps.npy", "--rate", 10_000, "--unit", "uV"


@pytest.mark.slow
def test_the_command_prints_plots_and_writes_the_same_units(cli, file, tmp_path):
    outputs = "--plot", tmp_path / "units.svg", "--eaf", tmp_path / "units.eaf"
    done = cli("muaps", *file, "--start", 1, "--json", *outputs)
    units, written = json.loads(done.out)["units"], read_eaf(tmp_path / "units.eaf")
    assert len(units) == 3
    for unit, times in zip(units, needle()[1].values(), strict=True):
        assert {"amplitude_uv", "duration_ms", "phases", "turns", "confidence"} <= set(unit)
        assert hits(np.array(unit["times"]), times) == len(unit["times"])  # from the file's start
        assert written[unit["unit"]] == approx(unit["times"], abs=1e-6)
    assert "Motor units: 3" in (tmp_path / "units.svg").read_text(encoding="utf-8")


def test_it_compares_with_marks_and_never_replaces_them(cli, file, tmp_path):
    marks = tmp_path / "marks.eaf"
    write_eaf({n + 1: times for n, times in needle()[1].items()}, marks)
    marks.write_text(own := marks.read_text().replace("Written by emgbench", ""))
    assert "3 of 3 marked units were found" in cli("muaps", *file, "--against", marks).out
    done = cli("muaps", *file, "--eaf", marks)
    assert (done.status, marks.read_text()) == (2, own)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.500000 1 1", "0.5 x 1", "does not give time, unit, chan"),
        ("0.500000 1 1", "0.5 1 2", "marks the channels 1, 2"),
        ("</emglab_annotation_file>", "", "not the XML"),
        ("<unit></unit>", "", "names <time> and <unit>"),
    ],
)
def test_a_bad_annotation_file_is_named(tmp_path, old, new, message):
    write_eaf({1: [0.25, 0.5]}, path := tmp_path / "bad.eaf")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"bad.eaf.*{message}"):
        read_eaf(path)


@pytest.mark.slow
def test_a_signal_in_counts_gets_no_measures_that_rest_on_microvolts(cli, file):
    in_counts = file[:3]
    unit, *_ = json.loads(cli("muaps", *in_counts, "--json").out)["units"]
    assert unit["duration_ms"] is unit["turns"] is unit["size_index"] is None
    text = cli("muaps", *in_counts).out
    assert unit["firing_rate_hz"] > 0 and "discharges" in text and "µV" not in text
