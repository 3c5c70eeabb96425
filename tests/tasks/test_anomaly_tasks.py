import numpy as np
import pandas as pd
import pytest

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.models.loading import load_model
from emgbench.reproductions.one_class import calibration_record
from emgbench.tasks.built_in.anomaly import injected_task
from emgbench.tasks.suites import load_suite
from emgbench.tasks.task import TASKS
from tests.inject.signals import healthy_cohort

COHORT = healthy_cohort()


def first_fold(task):
    return task.fold_data(task.splits(0)[0], 0)


def test_copies_belong_to_test_subjects_and_go_into_each_actions_lead_channel():
    train, test = first_fold(injected_task(COHORT, per="action", severity=0.5))
    assert train.classes == ("healthy",) and not set(train.subjects) & set(test.subjects)
    table = test.table.reset_index().set_index("recording")
    copies = table[table["label"] == "anomalous"]
    assert len(copies) == 6 * 8
    for copy in copies.to_dict("records"):
        original = table.loc[copy["original"]]
        differs = (test[copy["index"]].signal != test[original["index"]].signal).any(axis=1)
        assert copy["subject"] == original["subject"]
        assert differs.tolist() == [copy["action"] == "grip", copy["action"] == "pinch"]


def test_the_table_describes_the_signal_that_a_model_gets():
    task = injected_task(COHORT, per="action", injectors=["amplitude-boost"], lead_only=True)
    train, test = first_fold(task)
    copies = test.where(label="anomalous")
    assert len(train[0].channels) == len(copies[0].channels) == 1
    assert [np.abs(r.signal).max() for r in copies] == pytest.approx(copies.table["feature_after"])
    assert dict(copies[0].context).keys() == {"action"}


def test_targets_and_lead_channels_come_from_the_training_subjects_alone():
    def targets(changed_rows):
        recordings = [
            r.replace(signal=r.signal[::-1] * 0.2) if row in changed_rows else r
            for row, r in enumerate(COHORT)
        ]
        columns = {"subjects": COHORT.table["subject"], "labels": COHORT.table["label"]}
        dataset = Dataset.from_arrays(recordings, **columns)
        _, test = first_fold(injected_task(dataset, per="action", injectors=["amplitude-boost"]))
        return test.where(label="anomalous").table.set_index("recording")

    split = injected_task(COHORT).splits(0)[0]
    kept = ["target", "injected_channel"]
    plain = targets([])[kept]
    pd.testing.assert_frame_equal(targets(split.test).loc[plain.index, kept], plain)
    assert targets(split.train[:8])["target"].tolist() != plain["target"].tolist()


def test_injectors_take_turns_within_a_subject():
    _, test = first_fold(injected_task(COHORT, severity=0.5, copies=3))
    counts = test.where(label="anomalous").table.groupby(["subject", "injector"]).size()
    assert counts.tolist() == [2] * 12


def test_an_unchanged_copy_is_never_called_anomalous():
    _, test = first_fold(injected_task(COHORT, severity=0))
    assert test.classes == ("healthy",)


@pytest.mark.parametrize("model", ["ocsvm", "isolation-forest", "elliptic-envelope", "pyod:knn"])
def test_a_detector_ranks_a_gross_anomaly_above_its_original(model):
    task = injected_task(
        COHORT, injectors=["amplitude-boost"], severity=1, per="action", lead_only=True
    )
    fitted, test = task.fit_fold(load_model(model, "bhat"), task.splits(0)[0], 0)
    scores = fitted.predict(test).query("level == 'subject'").groupby("label")["score"]
    assert scores.min()["anomalous"] > scores.max()["healthy"]


def test_an_unknown_pyod_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'ecod'"):
        load_model("pyod:ECDO")


def test_a_supervised_model_has_nothing_to_learn_from():
    task = injected_task(COHORT, severity=0.5)
    with pytest.raises(NotApplicableError, match="anomalous"):
        task.fit_fold(load_model("amplitude"), task.splits(0)[0], 0)


def test_a_nuisance_is_refused_as_an_anomaly():
    with pytest.raises(InputError, match="nuisance alone"):
        injected_task(COHORT, injectors=["ecg"], severity=0.5)


def test_the_suite_names_registered_tasks():
    assert all(name in TASKS for name in load_suite("anomaly").tasks)
    assert TASKS.get("sim-gestures/injected")(0).info().classes == ("anomalous", "healthy")


def test_real_patients_are_tested_and_never_trained_on(real_data):
    real_data("messekher.zip")
    train, test = first_fold(TASKS.get("messekher/one-class")(0))
    assert train.classes == ("healthy",)
    assert set(test.where(label="patient").table["diagnosis"]) == {"myopathy", "neuropathy"}


def test_calibration_meets_its_targets_on_biopatrec(real_data):
    real_data("biopatrec")
    task = TASKS.get("biopatrec/injected")(0).pinned()
    folds = [task.fold_data(split, 0)[1].table for split in task.splits(0)]
    copies = pd.concat(folds).query("label == 'anomalous'")
    record = calibration_record(copies).set_index("injector").loc["all"]
    assert record["met_within_2_percent"] >= 0.95
    assert record["reachable"] * len(copies) / (2 * len(task.dataset)) >= 0.8  # with the twins
