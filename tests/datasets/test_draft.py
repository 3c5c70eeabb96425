import pytest

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.datasets import load_dataset
from emgbench.datasets.manifest.draft import draft_manifest
from tests.io import files


@pytest.fixture
def study(tmp_path):
    names = ["Healthy/007_left_1.csv", "Healthy/007_right_1.CSV", "ALS/12_left_1.csv"]
    for seed, name in enumerate(names):
        (tmp_path / "study" / name).parent.mkdir(parents=True, exist_ok=True)
        files.csv(tmp_path / "study" / name, files.microvolts(seed=seed), "uV")
    (tmp_path / "study/notes.txt").write_text("none")
    return tmp_path / "study"


def test_a_pattern_gives_columns_and_unmatched_files_are_named(study, cli):
    done = cli("manifest", study, "--pattern", "{label}/{subject}_{side}_*.csv")
    assert done.out.splitlines() == [
        "path,subject,label,side",
        "ALS/12_left_1.csv,12,ALS,left",
        "Healthy/007_left_1.csv,007,Healthy,left",
        "Healthy/007_right_1.CSV,007,Healthy,right",
    ]
    assert "notes.txt" in done.err


def test_a_saved_draft_joins_diagnoses_opens_and_is_never_overwritten(study, cli, tmp_path):
    (tmp_path / "people.csv").write_text(
        "Patient;Diagnosis;Age\n7;control;50\n12;als;60\n13;als;1\n"
    )
    out = tmp_path / "elsewhere/draft.csv"
    command = ("manifest", study, "--pattern", "**/{subject}_*.csv", "--out", out)
    assert "1 subject: 13" in cli(*command, "--labels", tmp_path / "people.csv").err
    table = load_dataset(out).table
    assert table[["subject", "label", "age"]].to_numpy().tolist() == [
        ["12", "als", 60],
        ["007", "control", 50],
        ["007", "control", 50],
    ]
    assert cli(*command).status == 2
    checked = cli("manifest", out)
    assert checked.status == 0
    assert ["control", "1", "2"] in [line.split() for line in checked.out.splitlines()]
    too_small = cli("manifest", out, "--folds", 2)
    assert (too_small.status, "the class 'als' (row 2) has 1 subject" in too_small.err) == (2, True)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("{label}/*.csv", "has no {subject}"), ("{subject}.edf", "no file matches")],
)
def test_a_useless_pattern_exits_2(study, cli, pattern, cause):
    done = cli("manifest", study, "--pattern", pattern)
    assert (done.status, cause in done.err) == (2, True)


def test_a_draft_takes_a_column_called_id_and_names_paired(tmp_path):
    for name in ("p1_before.csv", "p1_after.csv", "p2_before.csv"):
        (tmp_path / name).write_text("1\n2\n")
    with collect_notices() as notices:
        draft_manifest(tmp_path, "{subject}_{label}.csv")
    assert "mark the data as `paired`" in notices[0]
    (tmp_path / "people.txt").write_text("ID,Diagnosis\np1,als\np2,healthy\n")
    with collect_notices():
        rows = draft_manifest(tmp_path, "{subject}_*.csv", labels=tmp_path / "people.txt")
    assert rows["label"].tolist() == ["als", "als", "healthy"]


def empty_files(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    return folder


def test_a_pattern_that_can_split_a_name_in_two_ways_is_refused_with_one_that_cannot(tmp_path):
    people = {f"{n}{code}": label for n in (1, 10, 11) for code, label in ("Aa", "Nn")}
    empty_files(tmp_path, *(f"{c}/{s}{a}.csv" for s, c in people.items() for a in ("sit", "walk")))
    with pytest.raises(InputError, match="is ambiguous") as refusal:
        draft_manifest(tmp_path, "{label}/{subject}{action}.csv")
    rows = draft_manifest(tmp_path, str(refusal.value).splitlines()[1].split("'")[1])
    assert dict(zip(rows["subject"], rows["label"], strict=True)) == people
    assert set(rows["action"]) == {"sit", "walk"}


@pytest.mark.parametrize(
    ("name", "pattern", "subject"),
    [
        ("12_left_1.csv", "{subject}_*.csv", "12"),
        ("P_12_left.csv", "{subject}_*.csv", None),
        ("site1_12_left.csv", "{subject}_*.csv", None),
        ("12_left_1.csv", "{subject}_{action}.csv", None),
        ("run_2_12.csv", "*_{subject}.csv", None),
        ("123.csv", r"{subject:\d+}{trial:\d+}.csv", None),
        ("123.csv", r"{subject:\d{2}}{trial}.csv", "12"),
        ("10sit.csv", r"{subject:\d+}{action}.csv", "10"),
        ("walk10.csv", r"{action}{subject:\d+}.CSV", "10"),
        ("P_12/p_12_a_b.csv", "{subject}\\{subject}_*.csv", "P_12"),
    ],
)
def test_a_name_is_split_in_one_way_or_not_at_all(tmp_path, name, pattern, subject):
    empty_files(tmp_path, name)
    if subject is None:
        with pytest.raises(InputError, match="is ambiguous"):
            draft_manifest(tmp_path, pattern)
    else:
        assert draft_manifest(tmp_path, pattern)["subject"].tolist() == [subject]


def test_the_check_names_paired_as_the_draft_does(tmp_path, cli):
    empty_files(tmp_path, "before/1.csv", "after/1.csv")
    out = tmp_path / "manifest.csv"
    draft = cli("manifest", tmp_path, "--pattern", "{label}/{subject}.csv", "--out", out)
    assert "`paired`" in draft.err and "`paired`" in cli("manifest", out).err
