"""An entry holds the answers for a task's mimics, so that only the user's model is fitted."""

import pandas as pd
import pytest

import emgbench
from emgbench.boards.entries import published_rows
from emgbench.boards.entries.card import Card
from emgbench.boards.evaluation import evaluate
from emgbench.core.notices import collect_notices
from emgbench.engine import Execution
from emgbench.tasks.task import TASKS
from leaderboards.__main__ import questions_on
from leaderboards.boards import BOARDS
from leaderboards.fitting import Question, add, without_mimics
from tests.published.test_entries import LABELS, QUICK, SIGNALS, clinic, question, why_fitted

pytestmark = pytest.mark.slow

TWO = ["healthy", "als"]


@pytest.fixture
def empty_entries(tmp_path, monkeypatch):
    monkeypatch.setattr("emgbench.boards.entries.card.entries_folder", lambda: tmp_path)
    monkeypatch.setattr("emgbench.boards.entries.is_built_in_task", lambda name: True)


def everyone(signals=SIGNALS):
    return clinic(signals, classes=set(LABELS))


def with_mimics():
    task = emgbench.Task(everyone(), protocol=emgbench.RepeatedFolds(3, 2))
    return Question.of("arrays", task.between(TWO))


def test_published_mimics_give_what_a_fit_gives_and_only_for_the_same_signals(empty_entries):
    add("amplitude", [with_mimics()])
    options = {"data": everyone(), "classes": TWO, "model": "amplitude", **QUICK}
    with collect_notices():
        quick, slow = (emgbench.run(**options, refit=refit) for refit in (False, True))
    assert quick.record.entries[0].published_by and len(quick.mimics) == 2 * (6 + 6)
    pd.testing.assert_frame_equal(quick.mimics, slow.mimics, check_dtype=False, atol=3e-4)
    pd.testing.assert_frame_equal(quick.analysis.clinic, slow.analysis.clinic)
    changed = SIGNALS.copy()
    changed[LABELS.index("ibm"), 1000] += 0.001
    assert "the mimics are not the published ones" in why_fitted(everyone(changed), classes=TWO)
    assert not why_fitted(clinic())


def test_an_entry_without_its_mimics_serves_a_run_until_they_are_added(empty_entries):
    add("amplitude", [question(clinic())])
    assert not why_fitted(everyone(), classes=TWO)
    asked = [with_mimics()]
    assert without_mimics("amplitude", asked) == asked == add("amplitude", asked)
    assert not without_mimics("amplitude", asked) and not add("amplitude", asked)


@pytest.mark.parametrize("board", BOARDS)
def test_every_published_entry_holds_its_tasks_mimics(real_data, board):
    for name in ("messekher.zip", "physionet-emgdb", "uci-knee.zip", "biopatrec"):
        real_data(name)
    questions = [each for each in questions_on(board) if each.mimics]
    for model in BOARDS[board].models:
        lacking = [each.name for each in without_mimics(model, questions)]
        assert not lacking, f"Run `python -m leaderboards add {model}`."
        card = Card.read(model)
        assert all(file.path.is_file() for q in questions for file in card.archives(q.design))


def test_a_new_fit_gives_the_published_answers_for_the_mimics(real_data):
    real_data("messekher.zip")
    task = TASKS.get(name := "messekher-steadied/neuropathy")(0)
    rows = published_rows(name, task, ["amplitude"], 0, 1)["amplitude"][1]
    shipped = rows.query("label == 'myopathy'").reset_index(drop=True)
    models = {"amplitude": emgbench.load_model("amplitude")}
    fresh = evaluate({name: task}, models, Execution(jobs=1)).mimics
    pd.testing.assert_frame_equal(fresh[list(shipped)], shipped, check_dtype=False, atol=0.002)
