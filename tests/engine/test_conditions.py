"""A fold is fitted once and scored under named conditions, a column of the predictions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import NotApplicableError
from emgbench.core.sources import InMemory
from emgbench.engine import Assignment, Execution, ScoringCondition, fit_folds
from tests.toys import log_sd, toy_dataset, value_of

pytestmark = pytest.mark.slow


@dataclass(frozen=True)
class Gain:
    factor: float

    def __call__(self, fold):
        if self.factor < 0:
            raise NotApplicableError("No such gain.")
        louder = [each.replace(signal=each.signal * self.factor) for each in fold.test]
        return fold.test.replace(sources=[InMemory(each) for each in louder])


def scored(**gains):
    task = emgbench.Task(toy_dataset(), protocol=emgbench.RepeatedFolds(3, 1))
    conditions = [ScoringCondition(name, Gain(factor), "gain") for name, factor in gains.items()]
    model = emgbench.Model(log_sd, LogisticRegression())
    return fit_folds([Assignment(task, model, conditions=conditions)], Execution(jobs=1))[0]


def test_each_condition_has_its_rows_or_its_reason_and_costs_no_second_fit(cold_cache):
    results = scored(same=1, loud=100, silent=0, odd=-1)
    by_condition = dict(iter(results.predictions().groupby("condition", sort=False)))
    assert list(by_condition) == ["clean", "same", "loud"] and results.fitted == 3
    assert by_condition["same"]["score"].tolist() == by_condition["clean"]["score"].tolist()
    assert set(by_condition["loud"]["predicted"]) == {"ill"}
    statuses = {name: failure.status for name, failure in results.failures.items()}
    assert statuses == {"silent": "failed", "odd": "skipped"}

    again = scored(loud=100, odd=-1)
    assert (again.fitted, again.failures["odd"].reason) == (0, "No such gain.")


def test_no_condition_may_be_called_clean():
    with pytest.raises(emgbench.InputError, match="name of its own"):
        scored(clean=2)


@pytest.fixture
def table():
    """The scores are right on clean recordings, and reversed under hum."""
    rows = pd.DataFrame({"subject": list("abcdef"), "label": ["healthy", "ill"] * 3})
    right = np.array([0.1, 0.9] * 3)
    parts = (
        rows.assign(condition="Clean", score=right),
        rows.assign(condition="hum", score=1 - right),
    )
    return pd.concat(parts)


def aucs(table, tmp_path, **options):
    table.to_csv(tmp_path / "scores.csv", index=False)
    board = emgbench.score(tmp_path / "scores.csv", **options).leaderboard
    return {task: value_of(rows, "model") for task, rows in board.groupby("task")}


def test_score_gives_each_condition_a_board_and_opens_its_own_folder_again(table, tmp_path):
    expected = {"predictions": 1, "predictions under hum": 0}
    assert aucs(table, tmp_path, out=tmp_path / "out") == expected
    assert list(emgbench.score(tmp_path / "out").record.tasks) == list(expected)
    assert aucs(table[:6].drop(columns="condition"), tmp_path) == {"predictions": 1}


def test_a_users_own_column_of_that_name_is_no_list_of_conditions(table, tmp_path):
    assert aucs(table.replace("Clean", "rest"), tmp_path) == {"predictions": 0.5}
    assert aucs(table, tmp_path, by="condition") == {"predictions": 0.5}
    data = toy_dataset(3)
    data = data.replace(table=data.table.assign(condition=["clean", "oily"] * 6))
    options = {"folds": 3, "repeats": 1, "audit": False, "jobs": 1}
    results = emgbench.run(data=data, model="amplitude", by="condition", **options)
    assert set(results.analysis.breakdown["group"]) == {"clean", "oily"}


def test_the_predictions_of_stress_are_scored_like_any_others(tmp_path):
    options = {"injectors": ["gain-up", "amplitude-boost"], "severities": [1], "jobs": 1}
    result = emgbench.stress("amplitude", data=toy_dataset(5), out=tmp_path, **options)
    assert result.predictions["condition"].unique().tolist() == [
        "clean",
        "gain-up@1",
        "amplitude-boost@1",
    ]
    tasks = emgbench.score(tmp_path / "predictions.csv").record.tasks
    assert [info.simulated for info in tasks.values()] == [False, False, True]
    with pytest.warns(UserWarning, match="Only the clean predictions"):
        board = emgbench.stats.leaderboard(result.predictions, result.tasks)
    assert value_of(board, "amplitude", "specificity") == 1
