import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError
from emgbench.io import write_edf
from emgbench.models import Model
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.tasks.splits import RepeatedFolds
from emgbench.tasks.task import Task
from emgbench.tools.explain import explain
from tests.models.cohorts import LABELS, noise_cohort
from tests.models.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::emgbench.core.notices.EmgbenchWarning")


def named_samples(recording):
    return pd.DataFrame(recording.signal, columns=list("abcde"))


def planted_task(classes=2, **options):
    X, y = planted(90, noise_columns=3, classes=classes, shift=2)
    columns = {"action": ["grip", "grip", "pinch"] * 30}
    dataset = Dataset.from_arrays(
        X, subjects=range(90), labels=np.array(LABELS)[y], rate=1, columns=columns
    )
    return Task(dataset, protocol=RepeatedFolds(3, 2), **options)


def quickly(estimator, task, **options):
    model = estimator if isinstance(estimator, Model) else Model(named_samples, estimator)
    return explain(
        model,
        task=task,
        against=["rms"],
        jobs=1,
        **{"elimination": False, "occlusion": False, **options},
    )


@pytest.mark.slow
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("estimator", "method"),
    [(BoostedTrees(30), "tree"), (LogisticRegression(), "linear"), (GaussianNB(), "general")],
)
def test_values_sum_to_each_held_out_subjects_prediction(estimator, method, classes):
    task = planted_task(classes)
    result = quickly(estimator, task)
    totals = pd.DataFrame({c: result.shap[c].sum(axis=1) + result.base[c] for c in result.shap})
    if result.scale == "log-odds":
        totals[:] = expit(totals) if classes == 2 else softmax(totals, axis=1)
    folds = [
        task.fit_fold(Model(named_samples, estimator), split, 0) for split in task.splits(0)[:3]
    ]
    rows = pd.concat(fitted.predict(test) for fitted, test in folds).query("level == 'subject'")
    columns = ["score"] if classes == 2 else [f"p_{label}" for label in totals]
    expected = rows.set_index(["subject", "label"]).loc[totals.index, columns]
    assert (result.method, len(totals)) == (method, 90)
    assert totals.to_numpy() == pytest.approx(expected.to_numpy())
    assert (
        set(result.ranking["feature"][:2]) == set(result.group_tests["feature"][:2]) == {"b", "e"}
    )
    assert list(result.ranking["worst_rank"][:2] <= 2) == [True, True]
    assert result.stability > 0.6


@pytest.mark.slow
def test_the_curves_fall_when_a_planted_feature_goes():
    curves = quickly(GaussianNB(), planted_task(), elimination=True).elimination
    auc = curves.pivot(index="features", columns="method", values="auc")
    assert auc.shape == (5, 2)
    assert (auc.loc[2] > 0.93).all()
    assert (auc.loc[1] < auc.loc[2] - 0.03).all()


@pytest.mark.slow
def test_a_model_per_action_and_one_that_takes_arrays():
    model = dataclasses.replace(Model(named_samples, GaussianNB()), as_frame=False)
    result = quickly(model, planted_task(per="action"))
    assert set(result.ranking["feature"][:2]) == {"b", "e"}
    assert len(result.inputs) == 90


def test_a_model_without_features_has_only_its_occlusion_to_show():
    with pytest.raises(InputError, match="has no features, so --no-occlusion"):
        explain("chance", task=planted_task(), occlusion=False)


@pytest.mark.slow
def test_a_failing_model_is_reported_as_such():
    with pytest.raises(ModelError, match="n_neighbors"):
        quickly(KNeighborsClassifier(500), planted_task())


@pytest.mark.slow
def test_the_command_writes_every_plot_and_table(cli, tmp_path):
    dataset = noise_cohort(5, channels=2, classes=3)
    for name, recording in zip(dataset.table["subject"], dataset, strict=True):
        write_edf(recording, tmp_path / f"{name}.edf")
    dataset.table.assign(path=dataset.table["subject"] + ".edf").to_csv(
        tmp_path / "m.csv", index=False
    )
    model = "sklearn.naive_bayes:GaussianNB"
    options = [
        "--features",
        "rms,zc,kurtosis",
        "--against",
        "db4",
        "--jobs",
        1,
        "--out",
        tmp_path / "out",
    ]
    done = cli("explain", "--data", tmp_path / "m.csv", "--model", model, *options)
    assert done.status == 0, done.err
    assert "relies most on rms" in done.out
    assert {path.stem for path in (tmp_path / "out").rglob("*.[cs][sv][vg]")} == {
        *("ranking", "shap", "features", "elimination", "group-tests", "feature-sets", "violins"),
        *("occlusion", "bands-and-moments"),
        *(f"shap-{label}" for label in LABELS),
    }
