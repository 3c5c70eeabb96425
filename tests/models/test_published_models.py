"""What every published model must do, whatever is inside it."""

import dataclasses
import functools

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Recording
from emgbench.core.sources import InMemory
from emgbench.models import feature_model, load_model
from emgbench.tasks.splits import RepeatedFolds
from emgbench.tasks.task import Task
from tests.models.cohorts import noise_cohort

pytestmark = pytest.mark.filterwarnings("ignore::emgbench.core.notices.EmgbenchWarning")

PUBLISHED = [
    "shap-lightgbm",
    "ife-lightgbm",
    "shife-lightgbm",
    "pac-fnn",
    "shirzadi-fnn",
    "db4-fnn",
    "voting",
    "linear-svm",
    "random-forest",
    "gradient-boosting",
    "automl-forest",
]


def samples_as_features(recording):
    names = [f"{feature}@{channel}" for channel in "AB" for feature in ("u", "v", "w")]
    return pd.DataFrame(recording.signal, columns=names)


def on_plain_numbers(name):
    return dataclasses.replace(load_model(name), front_end=samples_as_features)


@functools.cache
def telltale_cohort(shuffled):
    """Three near copies per subject: any leak would be rewarded with a perfect score."""
    rng = np.random.default_rng(0)
    ill = np.arange(60) % 2
    subjects = np.repeat(np.arange(60), 3)
    rows = (rng.normal(size=(60, 6)) + 4 * ill[:, None])[subjects] + rng.normal(0, 0.01, (180, 6))
    labels = np.array(["healthy", "ill"])[rng.permutation(ill) if shuffled else ill]
    return Dataset.from_arrays(rows, subjects=subjects, labels=labels[subjects], rate=1)


def first_split(dataset):
    return RepeatedFolds(3, 1).splits(dataset, 0)[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_stays_at_chance_on_shuffled_subject_labels(name):
    task, model = Task(telltale_cohort(True), protocol=RepeatedFolds(2, 1)), on_plain_numbers(name)
    folds = [task.fit_fold(model, split, 0) for split in task.splits(0)]
    rows = pd.concat(fitted.predict(test) for fitted, test in folds).query("level == 'subject'")
    # The SD of an AUC of 30 against 30 subjects is 0.075.
    assert roc_auc_score(rows["label"] == "ill", rows["score"]) == pytest.approx(0.5, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_learns_and_the_test_subjects_change_nothing_that_was_fitted(name):
    dataset = telltale_cohort(False)
    split, model = first_split(dataset), on_plain_numbers(name)
    wild = InMemory(Recording(np.full(6, 1e4), 1))
    altered = dataset.replace(
        sources=[
            wild if row in split.test else source for row, source in enumerate(dataset.sources)
        ]
    )
    fitted, test = Task(dataset).fit_fold(model, split, 0)
    other, wild_test = Task(altered).fit_fold(model, split, 0)
    other.predict(wild_test)
    expected = fitted.predict(test)
    pd.testing.assert_frame_equal(other.predict(test), expected, check_exact=True)
    assert roc_auc_score(expected["label"] == "ill", expected["score"]) > 0.9

    alone = fitted.predict(test.where(subject=test.subjects[0]))
    among_others = expected[expected["subject"] == test.subjects[0]]
    assert alone["score"].to_numpy() == pytest.approx(among_others["score"].to_numpy(), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in PUBLISHED if n != "ife-lightgbm"])
@pytest.mark.parametrize(("rate", "channels", "classes"), [(1000, 2, 2), (32000, 1, 3)])
def test_serves_any_rate_channel_count_length_and_class_count(
    name, rate, channels, classes, tmp_path
):
    dataset = noise_cohort(3, rate=rate, channels=channels, classes=classes)
    joblib.dump(load_model(name).fit(dataset), tmp_path / "model")
    rows = joblib.load(tmp_path / "model").predict(dataset).query("level == 'subject'")
    scores = rows.filter(regex="^(p_|score)" if classes == 2 else "^p_")
    assert scores.shape == (3 * classes, 1 if classes == 2 else 3)
    assert ((scores >= 0) & (scores <= 1)).all(axis=None)
    assert scores.nunique().min() > 1


@pytest.mark.slow
def test_a_patients_score_is_the_median_of_the_muscles():
    dataset = telltale_cohort(True)
    fitted = on_plain_numbers("automl-forest").fit(dataset)
    one_patient = dataset.take([0, 30, 60])
    table = one_patient.table.assign(subject="p", label="ill")
    scores = fitted.predict(one_patient.replace(table=table))["score"]
    assert scores.iloc[-1] == scores[:3].median() != scores[:3].mean()


def test_without_its_extra_automl_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(feature_model, "find_spec", lambda name: None)
    with pytest.raises(NotApplicableError, match=r"pip install .*\[automl\]"):
        load_model("automl-forest").for_run()
