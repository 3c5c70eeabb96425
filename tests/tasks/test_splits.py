import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC

from emgbench.core.errors import InputError, LeakError
from emgbench.tasks.selection import adjusted
from emgbench.tasks.splits import LeaveOneSubjectOut, RepeatedFolds, Split
from emgbench.tasks.task import Task
from tests.toys import toy_dataset


def subjects_tested(task, seed=0):
    return [frozenset(task.dataset.take(split.test).subjects) for split in task.splits(seed)]


def test_each_repeat_tests_every_subject_once_in_stratified_folds():
    task = Task(toy_dataset(per_class=10))
    folds = subjects_tested(task)
    assert len(folds) == 25
    for start in range(0, 25, 5):
        assert sorted(s for fold in folds[start : start + 5] for s in fold) == [
            *task.dataset.subjects
        ]
    assert all(sum(s.startswith("ill") for s in fold) == 2 == len(fold) / 2 for fold in folds)
    assert set(folds[:5]) != set(folds[5:10])
    assert folds == subjects_tested(task) != subjects_tested(task, seed=1)


def test_folds_do_not_depend_on_the_order_of_the_rows():
    data = toy_dataset()
    assert subjects_tested(Task(data)) == subjects_tested(Task(data.take(np.arange(24)[::-1])))


@pytest.mark.parametrize("protocol", [RepeatedFolds(3), LeaveOneSubjectOut()])
def test_subjects_that_share_data_stay_together(protocol):
    data = toy_dataset()
    twins = data.table["subject"].isin(["ill-0", "ill-1"])
    data = data.replace(table=data.table.assign(split_group=np.where(twins, "twins", "")))
    folds = subjects_tested(Task(data, protocol=protocol))
    assert all(("ill-0" in fold) == ("ill-1" in fold) for fold in folds)


def test_a_split_by_recording_is_refused():
    class ByRecording:
        def splits(self, dataset, seed):
            return [Split(0, 0, np.arange(0, 24, 2), np.arange(1, 24, 2))]

    with pytest.raises(LeakError, match="subject 'healthy-0' is in the training data"):
        Task(toy_dataset(), protocol=ByRecording()).splits(0)


def test_a_fold_step_cannot_leak_either():
    task = Task(toy_dataset(), fold_step=lambda train, test, seed: (test, test))
    with pytest.raises(LeakError):
        task.fold_data(task.splits(0)[0], 0)


def test_outside_data_shares_neither_names_nor_signals():
    data = toy_dataset()
    renamed = data.replace(table=data.table.assign(subject="new " + data.table["subject"]))
    with pytest.raises(LeakError, match="give them different names"):
        Task(data, test_dataset=toy_dataset(seed=1)).splits(0)
    with pytest.raises(LeakError, match="is in the training data too"):
        Task(data, test_dataset=renamed).splits(0)


def test_the_further_classes_of_outside_data_become_mimics():
    task = adjusted(Task(toy_dataset()), test_data=toy_dataset(classes=("Healthy", "ill", "other")))
    assert task.tested.classes == ("healthy", "ill")
    assert task.info().mimics == ("other",) and len(task.mimics.subjects) == 6


def test_a_class_too_small_for_the_folds_names_the_remedy():
    with pytest.raises(InputError, match=r"'ill' has 3 subjects. Use --folds 3"):
        Task(toy_dataset(per_class=3)).splits(0)


@pytest.mark.slow
def test_leaving_one_out_does_not_turn_a_model_without_class_weights_against_the_truth():
    data = toy_dataset(per_class=14, recordings=1)
    ill = (data.table["label"] == "ill").to_numpy()

    def mean_auc(protocol):
        splits, areas = protocol.splits(data, 0), []
        for x in np.random.default_rng(0).normal(size=(40, 28, 5)):
            score = np.empty(28)
            for split in splits:
                fitted = SVC().fit(x[split.train], ill[split.train])
                score[split.test] = fitted.decision_function(x[split.test])
            areas.append(roc_auc_score(ill, score))
        return np.mean(areas)

    assert mean_auc(LeaveOneSubjectOut(balanced=False)) < 0.4
    assert mean_auc(LeaveOneSubjectOut()) == pytest.approx(0.5, abs=0.07)
