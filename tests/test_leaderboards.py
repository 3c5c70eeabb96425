"""The published results are those that today's code gives."""

import pandas as pd
import pytest

import emgbench
from emgbench.tasks.suites import load_suite, suite_files
from emgbench.tools.run.record import RunRecord
from leaderboards.boards import COMMANDS, HERE, RUNS, folder_of
from leaderboards.overview import overview

SAMPLE = [
    ("needle", "messekher/neuropathy-vs-myopathy", "shap-lightgbm", "messekher.zip"),
    ("needle", "messekher-controlled/neuropathy-vs-myopathy", "amplitude", "messekher.zip"),
    ("surface", "uci-knee/knee", "amplitude", "uci-knee.zip"),
    ("quick", "sim-needle/myopathy", "amplitude", None),
]


def published(board):
    return pd.read_csv(folder_of(board) / "leaderboard.csv")


@pytest.mark.parametrize(("board", "task", "model", "data"), SAMPLE)
def test_a_sample_of_rows_is_recomputed(real_data, board, task, model, data):
    if data:
        real_data(data)
    fresh = emgbench.run(task=task, model=model, audit=False, refit=True).leaderboard
    rows = published(board).merge(fresh, on=["task", "model", "level", "metric"])
    rows = rows[rows["metric"].isin(["auc", "balanced_accuracy", "sensitivity", "specificity"])]
    assert len(rows) >= 8
    assert (rows["n_subjects_x"] == rows["n_subjects_y"]).all()
    for column in ("value", "low", "high"):  # another processor may move one subject's decision
        assert rows[f"{column}_y"].tolist() == pytest.approx(rows[f"{column}_x"].tolist(), abs=0.02)


def test_the_first_study_scores_as_an_independent_script_did():
    rows = published("needle").query("model == 'shap-lightgbm' and level == 'subject'")
    aucs = rows.query("metric == 'auc'").set_index("task")["value"]
    # From benchmarks/speed/plain_script.py, on the same 238 subjects.
    script = {"neuropathy": 0.969, "myopathy": 0.875, "neuropathy-vs-myopathy": 0.890}
    for question, auc in (script | {"three-class": 0.885}).items():
        assert aucs[f"messekher/{question}"] == pytest.approx(auc, abs=0.03)


@pytest.mark.parametrize("name", suite_files())
def test_every_suite_is_published_whole_and_its_record_opens(name):
    suite, record = load_suite(name), RunRecord.read(folder_of(name) / "run.json")
    expected = {(task, model) for task in suite.tasks for model in suite.models}
    assert set(published(name)[["task", "model"]].itertuples(index=False)) == expected
    assert record.command.startswith(f"emgbench {RUNS[name]} --")
    assert not any(entry.published_by for entry in record.entries)
    assert not record.failures


def test_the_overview_agrees_with_the_boards():
    assert overview() == (HERE / "README.md").read_text(encoding="utf-8")
    assert all(any(folder_of(name).glob("*.md")) for name in COMMANDS)
