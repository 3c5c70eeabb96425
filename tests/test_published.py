"""Published predictions are used where all is the same, nowhere else, and are not stale."""

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import emgbench
from emgbench.core.notices import EmgbenchWarning
from emgbench.engine import Execution
from emgbench.tasks.suites import load_suite
from emgbench.tasks.task import TASKS
from emgbench.tools.run import published
from emgbench.tools.run.evaluation import evaluate
from emgbench.tools.run.published import published_rows, write_published
from leaderboards.boards import SHIPPED

SIGNALS = np.random.default_rng(0).normal(size=(18, 2000)) * np.linspace(50, 90, 18)[:, None]
LABELS = ["healthy", "als", "healthy", "als", "ibm", "ibm"] * 3
QUICK = {"folds": 3, "repeats": 2, "audit": False, "jobs": 1, "only": True}


def clinic(signals=SIGNALS, labels=LABELS, classes=("healthy", "als"), prefix="p"):
    subjects = [f"{prefix}{number:02d}" for number in range(18)]
    data = emgbench.Dataset.from_arrays(
        signals, subjects=subjects, labels=labels, rate=2000, mains=50
    )
    return data.where(label=classes)


@pytest.fixture
def publish(tmp_path, monkeypatch):
    monkeypatch.setattr(published, "published_folder", lambda: tmp_path)

    def fit_and_publish(data):
        results = emgbench.run(data=data, models=["amplitude", "chance"], **QUICK)
        task = emgbench.Task(data, protocol=emgbench.RepeatedFolds(3, 2))
        write_published("board", "arrays", task, results.record, results.predictions)
        return results

    return fit_and_publish


def published_models(data, **options):
    entries = emgbench.run(data=data, models=["amplitude"], **QUICK | options).record.entries
    return [entry.model for entry in entries if entry.published_by]


@pytest.mark.parametrize("classes", [("healthy", "als"), ("healthy", "als", "ibm")])
def test_only_the_users_model_is_fitted_and_every_result_is_the_same(publish, classes, tmp_path):
    data = clinic(classes=classes)
    publish(data)
    models = {"mine": emgbench.Model(emgbench.FrontEnd(features="mav"), GaussianNB())}
    options = {"data": data, "models": models | {"amplitude": "amplitude"}, **QUICK}
    quick, slow = emgbench.run(**options, out=tmp_path / "out"), emgbench.run(**options, refit=True)
    assert [e.folds_fitted + e.folds_cached for e in quick.record.entries] == [6, 0]
    assert [e.published_by for e in slow.record.entries] == ["", ""]
    for table in ("predictions", "comparisons", "standings"):
        pd.testing.assert_frame_equal(
            getattr(quick, table), getattr(slow, table), check_dtype=False
        )
    board = pd.read_csv(tmp_path / "out/leaderboard.csv", keep_default_na=False)
    assert set(zip(board["model"], board["published_by"], strict=True)) == {
        ("mine", ""),
        ("amplitude", emgbench.__version__),
    }
    page = (tmp_path / "out/leaderboard.md").read_text("utf-8")
    assert f"° Published predictions of emgbench {emgbench.__version__}" in page


def test_one_changed_sample_is_enough_to_fit_everything(publish):
    publish(clinic())
    changed = SIGNALS.copy()
    changed[3, 1000] += 0.001
    with pytest.warns(EmgbenchWarning, match="not the published ones"):
        assert not published_models(clinic(changed))
    assert published_models(clinic(prefix="q")) == ["amplitude"]


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 1},
        {"repeats": 1},
        {"folds": 2},
        {"positive": "healthy"},
        {"controlled": True},
        {"cache": False},
    ],
    ids=str,
)
def test_another_question_or_protocol_is_fitted(publish, options):
    publish(clinic())
    assert not published_models(clinic(), **options)


def test_other_labels_are_fitted_and_another_prevalence_is_not(publish):
    publish(clinic())
    assert not published_models(clinic(labels=["als", "healthy", *LABELS[2:]]))
    assert published_models(clinic(), prevalence=0.01) == ["amplitude"]


def test_published_rows_cannot_be_published_again(publish):
    publish(clinic())
    with pytest.raises(ValueError, match="--refit"):
        publish(clinic())


def test_the_shipped_files_are_small():
    assert 0 < sum(path.stat().st_size for path in published.published_folder().iterdir()) < 5e6


@pytest.mark.parametrize("board", SHIPPED)
def test_every_row_of_a_shipped_board_is_found(real_data, board):
    if board != "synthetic":
        for name in ("messekher.zip", "physionet-emgdb", "uci-knee.zip"):
            real_data(name)
    suite = load_suite(board)
    for name in suite.tasks:
        assert set(published_rows(name, TASKS.get(name)(0), suite.models, 0, 1)) == set(
            suite.models
        )


HALVES = "odd-to-even-controlled/neuropathy-vs-myopathy"
SAMPLE = [
    *(("messekher/neuropathy-vs-myopathy", model) for model in load_suite("needle").models),
    ("messekher-controlled/neuropathy-vs-myopathy", "amplitude"),
    (HALVES, "unit-rms-lightgbm"),
    ("uci-knee/knee", "amplitude"),
    ("sim-needle/myopathy", "amplitude"),
    ("sim-epicondylitis/epicondylitis", "amplitude"),
    pytest.param(HALVES, "minirocket", marks=pytest.mark.aeon),
    pytest.param(HALVES, "cnn", marks=pytest.mark.torch),
]


class FirstFold:
    def splits(self, dataset, seed):
        return emgbench.RepeatedFolds().splits(dataset, seed)[:1]


@pytest.mark.parametrize(("name", "model"), SAMPLE)
def test_a_fold_that_is_fitted_again_gives_the_published_scores(real_data, name, model):
    if not name.startswith("sim-"):
        real_data("uci-knee.zip" if name.startswith("uci") else "messekher.zip")
    task = TASKS.get(name)(0)
    shipped = published_rows(name, task, [model], 0, 1)[model][1].query("repeat == 0 and fold == 0")
    tasks, models = {name: task.replace(protocol=FirstFold())}, {model: emgbench.load_model(model)}
    fresh = evaluate(tasks, models, Execution(jobs=1)).predictions
    assert fresh["recording"].tolist() == shipped["recording"].tolist()
    # A network's rounding errors grow as it trains, and differ between processors.
    allowed = 0.05 if model.endswith("nn") else 0.002
    assert np.abs(fresh["score"].to_numpy() - shipped["score"].to_numpy()).mean() < allowed
