from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.notices import collect_notices
from emgbench.core.text import escape_cell, file_name, printable, spelled, to_csv, unescape_cell


def test_only_our_own_files_are_replaced_or_removed(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    first = OutputFolder(tmp_path, "run")
    first.write_text("a.csv", "old")
    first.write_text("logs/b.log", "old")
    second = OutputFolder(tmp_path, "run")
    second.write_text("a.csv", "new")
    second.remove_stale()
    assert (tmp_path / "a.csv").read_text() == "new"
    assert not (tmp_path / "logs/b.log").exists()
    with pytest.raises(InputError, match=r"notes\.txt exists and emgbench did not write it"):
        OutputFolder(tmp_path, "run", expected=("notes.txt",))
    with pytest.raises(InputError, match="holds the output of `emgbench run`"):
        OutputFolder(tmp_path, "stress")
    with pytest.raises(InputError, match="not a file name inside"):
        second.write_text("../escape", "")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_write_that_fails_keeps_the_old_file(tmp_path):
    folder = OutputFolder(tmp_path, "run")
    folder.write_text("a.csv", "old")
    with pytest.raises(InputError, match="No space left"), folder.file("a.csv") as path:
        path.write_text("ha")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["old"]


def test_a_result_that_is_open_in_excel_is_named_and_kept(tmp_path, monkeypatch):
    def as_on_windows(path, target):
        raise PermissionError(13, "Access is denied")

    OutputFolder(tmp_path, "run").write_text("a.csv", "old")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match=r"a\.csv is open in another program.*Close it"):
        OutputFolder(tmp_path, "run").write_text("a.csv", "new")
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["old"]


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", r"Se >= 80%, sigma² -1 µV, Lódz\u0142 x^4"),
        ("ascii", r"Se >= 80%, sigma^2 -1 uV, Lodz\u0142 x^4"),
        ("utf-8", "Se ≥ 80%, σ² −1 µV, Lódźł x⁴"),
    ],
)
def test_signs_that_a_code_page_lacks_are_spelled_out(encoding, expected):
    assert spelled("Se ≥ 80%, σ² −1 µV, Lódźł x⁴", encoding) == expected


def test_formulas_are_text_in_a_csv_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "plain"], "value": [-1.5, 2.0, 3.0]})
    assert to_csv(table) == "'=name,value\n'=1+1,-1.5\n'@x,2.0\nplain,3.0\n"


@pytest.mark.parametrize("kind", ["str", object])
def test_text_is_written_as_pandas_writes_it_whatever_its_type(kind):
    names = pd.Series(["a,b", 'say "so"', "two\nlines", "", None, "1", "a,b"], dtype=kind)
    table = pd.DataFrame({"name": names, "value": range(7)})
    assert to_csv(table) == table.to_csv(index=False, lineterminator="\n")
    assert to_csv(table[:1].assign(name=pd.Series(["=1"], dtype=kind))) == "name,value\n'=1,0\n"


@given(st.text("'=+-@ a"))
def test_the_escape_can_be_undone(text):
    assert not escape_cell(text).startswith(tuple("=+-@"))
    assert unescape_cell(escape_cell(text)) == text


def test_file_names_are_safe_and_distinct_even_where_case_is_ignored():
    names = [file_name(text) for text in ("a", "A", "../a", "a/", "con", "", "<script>", "é")]
    assert names[0] == "a"
    assert len({name.lower() for name in names}) == len(names)
    assert all(name.replace("-", "").isalnum() and name != "con" for name in names)


def test_a_terminal_gets_no_control_codes():
    assert printable("\x1b[31mred\r") == r"\x1b[31mred\r"


def test_two_commands_that_began_in_one_new_folder_write_one_after_the_other(tmp_path):
    first, second = (OutputFolder(tmp_path / "out", "run", ("a.csv",)) for _ in range(2))

    def write_second():
        with collect_notices() as notices, second.writing():
            second.write_text("a.csv", "second")
            second.remove_stale()
        return notices

    with ThreadPoolExecutor(1) as background:
        with first.writing():
            first.write_text("a.csv", "first")
            waiting = background.submit(write_second)
            assert not wait([waiting], timeout=0.3).done
            first.write_text("b.csv", "first")
        assert "Another command is writing" in waiting.result()[0]
    assert {p.name: p.read_text() for p in first.path.glob("*.csv")} == {"a.csv": "second"}
    assert {p.name for p in first.path.iterdir()} == {"a.csv", ".emgbench-files"}


def test_a_table_is_written_as_pandas_writes_it():
    texts = ["plain", 'a "b"', "c,d", "two\nlines", "", None, " é"]
    numbers = [0.1, 1e-20, float("nan"), float("inf"), -3.0, 1e22, 1 / 3]
    table = pd.DataFrame({"a,b": texts, "x": numbers, "n": range(7), "yes": True})
    assert to_csv(table) == table.to_csv(index=False, lineterminator="\n")
