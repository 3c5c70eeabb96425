"""The subjects of a task's other classes are scored in every repeat, and never trained on."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupShuffleSplit, PredefinedSplit, StratifiedGroupKFold

import emgbench
from emgbench.core.errors import InputError
from emgbench.tasks.mimics import unscored_mimics, with_mimics
from emgbench.tasks.selection import load_task
from emgbench.tasks.splits import LeaveOneSubjectOut, LeaveOneValueOut, RepeatedFolds
from tests.toys import log_sd, toy_dataset, value_of, write_manifest

TWO = ["healthy", "ill"]
QUICK = {"folds": 3, "repeats": 2, "audit": False, "jobs": 1, "only": True}
RATE = "false_positive_rate:other"


def cohort(**columns):
    """Every patient is louder than the healthy, whatever the disease. A column goes by subject."""
    data = toy_dataset(classes=(*TWO, "other"))
    values = {name: np.repeat(each, 2) for name, each in columns.items()}
    return data.replace(table=data.table.assign(**values))


def loudness(front_end=log_sd):
    return {"loud": emgbench.Model(front_end, LogisticRegression())}


def dealt(data, protocol):
    """Give the task, and for each split the tables of its training, test and mimic rows."""
    task = emgbench.Task(data, protocol=protocol).between(TWO)
    own, other = task.dataset.table, task.mimics.table
    splits = with_mimics(task, task.splits(0), 0)
    return task, [(s, own.iloc[s.train], own.iloc[s.test], other.iloc[s.mimics]) for s in splits]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("mimics")
    emgbench.run(data=cohort(), classes=TWO, models=loudness(), by="muscle", out=out, **QUICK)
    return out


@pytest.mark.parametrize(
    "protocol", [RepeatedFolds(3, 2), LeaveOneSubjectOut(), StratifiedGroupKFold(3)], ids=str
)
def test_each_repeat_scores_each_mimic_once(protocol):
    _, parts = dealt(cohort(), protocol)
    for repeat in {split.repeat for split, *_ in parts}:
        scored = [mimics for split, *_, mimics in parts if split.repeat == repeat]
        assert sum(map(len, scored)) == 12
        assert sum(each["subject"].nunique() for each in scored) == 6


@pytest.mark.parametrize("protocol", [LeaveOneValueOut("site"), PredefinedSplit([0, 0, 1, 1] * 6)])
def test_a_mimic_goes_with_its_own_site(protocol):
    _, parts = dealt(cohort(site=[*"abababababab", *"aaaabc"]), protocol)
    assert sum(len(mimics) for *_, mimics in parts) == 12  # also that of a site of its own
    for _, train, _, mimics in parts:
        assert not set(mimics["site"]) & set(train["site"])


def test_a_mimic_of_no_site_or_of_two_is_not_scored_and_a_note_says_so():
    data = cohort(site=[*"abababababab", *"aaaab", ""])
    data.table.loc[24, "site"] = "b"
    task, parts = dealt(data, LeaveOneValueOut("site"))
    assert {s for *_, m in parts for s in m["subject"]} == {f"other-{n}" for n in range(1, 5)}
    assert unscored_mimics(task, 0)[0].startswith("Not scored: 2 mimics")


@pytest.mark.parametrize(
    "protocol",
    [RepeatedFolds(3, 4), LeaveOneSubjectOut(), GroupShuffleSplit(4, test_size=0.5)],
    ids=str,
)
@pytest.mark.parametrize("column", ["split_group", "subject"])
def test_a_mimic_is_never_scored_by_a_model_that_trained_on_its_relative(protocol, column):
    names = [f"n{number}" for number in (*range(12), 0, 1, 2, 6, 7, 8)]
    data = cohort().replace(paired=column == "subject")
    data = data.replace(table=data.table.assign(**{column: np.repeat(names, 2)}))
    _, parts = dealt(data, protocol)
    for _, train, test, mimics in parts:
        assert set(mimics[column]) == set(test[column]) & set(names[12:])
        assert not set(mimics[column]) & set(train[column])


@pytest.mark.slow
def test_a_detector_of_any_patient_has_a_high_ppv_and_a_low_one_in_a_clinic():
    mix = {"healthy": 0.45, "ill": 0.1, "other": 0.45}
    found = emgbench.run(data=cohort(), classes=TWO, models=loudness(), case_mix=mix, **QUICK)
    values = [value_of(found.leaderboard, "loud", name) for name in ("ppv", RATE, "clinic_ppv")]
    assert values == approx([1, 1, 0.1 / 0.55])
    alone = emgbench.run(data=cohort().where(label=TWO), models=loudness(), **QUICK)
    pd.testing.assert_frame_equal(found.predictions, alone.predictions)  # so it trained on none
    assert alone.mimics.empty and len(found.mimics) == 2 * (12 + 6)


@pytest.mark.slow
def test_the_folder_has_the_mimics_the_table_and_the_methods(folder, tmp_path):
    assert set(pd.read_csv(folder / "predictions.csv")["label"]) == set(TWO)
    assert set(pd.read_csv(folder / "mimics.csv")["label"]) == {"other"}
    assert pd.read_csv(folder / "clinic.csv")["of_answers"].tolist() == approx([0, 0.5, 0.5])
    assert "80\\% healthy" in (folder / "tables/arrays-clinic.tex").read_text("utf-8")
    methods = (folder / "methods.md").read_text("utf-8")
    assert "also scored 6 subjects labelled other" in methods and "were healthy" not in methods
    alone = written(pd.read_csv(folder / "predictions.csv"), tmp_path)
    emgbench.score(alone, out=tmp_path / "o")
    assert "The controls were healthy" in (tmp_path / "o/methods.md").read_text("utf-8")


def written(table, folder):
    table.to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


@pytest.mark.slow
def test_score_takes_a_runs_mimics_with_another_mix_or_threshold(folder):
    columns, ran = ["metric", "value", "low", "high"], pd.read_csv(folder / "leaderboard.csv")
    pd.testing.assert_frame_equal(emgbench.score(folder).leaderboard[columns], ran[columns])
    board = emgbench.score(folder, case_mix="healthy=0.2,ill=0.2,other=0.6").leaderboard
    assert value_of(board, "loud", "clinic_ppv") == approx(0.25)
    assert value_of(emgbench.score(folder, threshold=2).leaderboard, "loud", RATE) == 0
    assert value_of(emgbench.score(folder, positive="healthy").leaderboard, "loud", RATE) == 0


@pytest.mark.slow
def test_a_folder_from_before_mimics_opens(folder, tmp_path):
    record = json.loads((folder / "run.json").read_text("utf-8"))
    for name in ("mimics", "case_mix"):
        del record["tasks"]["arrays"][name]
    (tmp_path / "run.json").write_text(json.dumps(record))
    (tmp_path / "predictions.csv").write_bytes((folder / "predictions.csv").read_bytes())
    assert not emgbench.score(tmp_path).leaderboard["metric"].str.contains("clinic").any()
    with pytest.raises(InputError, match="other"):
        emgbench.score(tmp_path, case_mix="healthy=0.2,ill=0.2,other=0.6")


@pytest.mark.slow
def test_folds_lists_the_mimics_as_a_run_scores_them_and_score_takes_them(folder, tmp_path):
    options = {"data": cohort(), "classes": "healthy,ill", "folds": 3, "repeats": 2}
    assert set(emgbench.task_folds(**options)["label"]) == set(TWO)
    listed, keys = emgbench.task_folds(**options, mimics=True), ["repeat", "fold", "recording"]
    ran = pd.read_csv(folder / "mimics.csv").query("level == 'recording'")
    assert listed[listed["mimic"]][keys].to_numpy().tolist() == ran[keys].to_numpy().tolist()
    listed["score"] = listed["subject"].str.match("ill|other-[01]") * 1.0
    marked = emgbench.score(written(listed, tmp_path))
    named = emgbench.score(written(listed.drop(columns="mimic"), tmp_path), classes="ILL,healthy")
    for each in (marked, named):
        assert value_of(each.leaderboard, "model", "clinic_ppv") == approx(1 / (1 + 2 / 6))
    with pytest.raises(InputError, match="--classes"):
        emgbench.score(tmp_path / "table.csv")
    with pytest.raises(InputError, match="true or false"):
        emgbench.score(written(listed.assign(mimic="perhaps"), tmp_path))


@pytest.mark.slow
def test_the_other_classes_of_test_data_are_mimics_also_for_a_pretrained_model():
    train, options = toy_dataset(seed=1), {"audit": False, "jobs": 1, "only": True}
    options["different_subjects"] = True
    tested = emgbench.run(data=train, test_data=cohort(), classes=TWO, models=loudness(), **options)
    fitted = {"loud": loudness()["loud"].fit(train)}
    as_it_is = emgbench.run(data=cohort(), classes=TWO, models=fitted, pretrained=True, **options)
    for each in (tested, as_it_is):
        assert value_of(each.leaderboard, "loud", RATE) == 1 and len(each.mimics) == 12 + 6


def test_a_mimic_of_the_test_data_who_is_in_the_training_data_is_not_scored():
    train = toy_dataset(seed=1)
    names = "first " + train.table["subject"]
    train = train.replace(table=train.table.assign(subject=names.replace("first ill-0", "other-3")))
    task = emgbench.Task(train, test_dataset=cohort()).between(TWO)
    [split] = with_mimics(task, task.splits(0), 0)
    assert set(task.mimics.subjects) - set(task.mimics.take(split.mimics).subjects) == {"other-3"}


def choosy(recording):
    if recording.signal.std() > 480:
        raise ValueError("too loud")
    return log_sd(recording)


@pytest.mark.slow
def test_a_model_that_fails_on_one_mimic_keeps_its_row_and_has_no_figure_for_a_clinic():
    assert 0 < sum(each.signal.std() > 480 for each in cohort()) < 6
    found = emgbench.run(data=cohort(), classes=TWO, models=loudness(choosy), **QUICK)
    assert value_of(found.leaderboard, "loud") == 1 and found.mimics.empty
    assert not found.leaderboard["metric"].str.contains("clinic|false_positive").any()
    assert "could not score every mimic" in found.record.entries[0].notes[0]


@pytest.mark.slow
def test_a_manifest_names_its_classes_and_may_have_few_mimics(cli, tmp_path):
    manifest = write_manifest(tmp_path, cohort().take(np.arange(28)))
    line = ["run", "--data", manifest, "--model", "chance", "--no-audit", "--jobs", 1]
    line += ["--repeats", 1, "--covariate", "muscle", "--out", tmp_path / "out"]
    done = cli(*line, "--classes", "Ill,healthy", "--case-mix", "healthy=.5,ill=.2,other=.3")
    assert done.status == 0
    board = pd.read_csv(tmp_path / "out/leaderboard.csv")
    assert value_of(board, "chance", "clinic_ppv") == approx(0.2)
    assert "sick" in cli(*line, "--classes", "sick,healthy").err


def test_a_treatment_reaches_the_mimics_and_a_dataset_alone_drops_them():
    assert load_task(data=cohort(), classes=TWO, steadied=True)[1].mimics.steadied
    task = emgbench.Task(cohort()).between(TWO)
    assert load_task(task, controlled=True)[1].mimics.controlled
    assert emgbench.load_dataset(cohort(), classes="ill").classes == ("ill",)


def test_a_recipes_tasks_have_mimics():
    assert load_task("sim-als-ibm/als-vs-ibm")[1].info().mimics == ("healthy",)
    assert load_task("sim-als-ibm/three-class", classes="ibm,healthy")[1].info().mimics == ("als",)
