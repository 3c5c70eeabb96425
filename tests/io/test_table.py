import numpy as np
import openpyxl
import pandas as pd
import pytest

from emgbench.core.errors import InputError
from emgbench.core.notices import EmgbenchWarning
from emgbench.core.text import to_csv
from emgbench.io import read_table, read_text

CLEAN = "subject,label,score\n007,healthy,0.25\nNA,ill,1250.5\nJosé,ill,1\n"
NEEDED = ["subject", "label", "score"]


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "a.csv", NEEDED)

    return load


@pytest.mark.filterwarnings("ignore:.*not valid UTF-8")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        (CLEAN.replace("1250.5", '"1,250.5"'), "utf-8"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"), "utf-8"),
        (CLEAN.replace("é", "e\u0301").replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", " , ").replace("subject", "\u00a0SUBJECT"), "utf-8"),
        (CLEAN.replace(",", "  "), "utf-8"),
        ('sep=,\nThe "first" study, 2024\n\n' + CLEAN.replace("\n", ",\n,,\n"), "utf-8"),
        (
            "# " + CLEAN + "# the end\nsubject,label,score\n".replace("subject", "# subject"),
            "utf-8",
        ),
        (f"```csv\n{CLEAN}```\n", "utf-8"),
    ],
)
def test_a_table_as_people_save_it(load, text, encoding):
    table = load(text, encoding)
    assert table.cells["subject"].tolist() == ["007", "NA", "José"]
    assert table.numbers("score").tolist() == [0.25, 1250.5, 1]


def test_a_workbook_shows_what_its_cells_show(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("Subjects")
    for row in (["Cohort"], [], ["Subject", "Label", "Score"], [7, "ill", 0.25], [8.0, "NA", 1]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "a.xlsx")
    cells = read_table(tmp_path / "a.xlsx", NEEDED).cells
    assert cells.to_dict("split") == {
        "index": [4, 5],
        "columns": NEEDED,
        "data": [["007", "ill", "0.25"], ["8", "NA", "1"]],
    }


def test_a_code_page_is_announced(tmp_path):
    (tmp_path / "a.txt").write_bytes("пациент с миопатией, здоровый человек".encode("cp1251"))
    with pytest.warns(EmgbenchWarning, match="read as cp1251"):
        assert read_text(tmp_path / "a.txt").startswith("пациент")


@pytest.mark.filterwarnings("ignore:.*not valid UTF-8")
@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("time,A (µV),B (µV)", "cp1252"),
        ("t,Bíceps (µV),Winkel (°)", "cp1252"),
        ("время,бицепс (µV),угол", "cp1251"),
        ("時間,上腕二頭筋(μV),x", "cp932"),
        ("时间,肱二头肌(μV),x", "gb18030"),
        ("время,бицепс (µV),угол", "utf-16"),
    ],
)
def test_a_few_words_above_many_numbers(tmp_path, header, encoding):
    text = header + "".join(f"\n{row / 2000},{row * 7 % 113},-0.5" for row in range(300))
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a.txt") == text


def test_escaped_cells_come_back(load):
    subjects = ["=1+1", "-3", "'=x", "O'Neil"]
    text = to_csv(pd.DataFrame({"subject": subjects, "label": "a", "score": -1.5}))
    assert load(text).cells["subject"].tolist() == subjects


def test_labels_merge_case_and_spacing(load):
    table = load("subject,label,score\n1,Healthy,\n2,healthy ,\n3,ALS,n/a\n")
    assert table.labels("label").tolist() == ["healthy", "healthy", "ALS"]
    assert np.isnan(table.numbers("score")).all()


def test_all_bad_numbers_are_named_by_row(load):
    with pytest.raises(InputError, match=r"(?s)row 4: the score 'high'.*row 6: the score '1_0'"):
        load("Title\nsubject,label,score\n1,a,0.5\n2,a,high\n\n3,a,1_0\n").numbers("score")


def test_a_number_that_can_be_two_is_refused(load):
    with pytest.raises(InputError, match=r"may mean 2.048 or 2048"):
        load("subject;label;score\n1;a;2,048\n").numbers("score")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("subject,score\n1,2\n", "no column 'label'.*row 1 has 'subject', 'score'"),
        (CLEAN + "4,ill,0,5\n", "row 5 has more cells"),
        (CLEAN + '"4,ill,1\n5,ill,1\n', "quotation mark near row 5"),
        ("subject,label,score,Score\n1,a,1,2\n", "two columns are named 'score'"),
    ],
)
def test_refusals_name_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)
