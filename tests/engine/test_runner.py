import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier

import emgbench
from emgbench import BandPass, Dataset, FrontEnd, LeaveOneSubjectOut, Model, RepeatedFolds, Task
from emgbench.engine.features import fill_feature_cache
from tests.toys import log_sd, toy_dataset, value_of, write_manifest

pytestmark = pytest.mark.slow

QUICK = {"only": True, "audit": False, "jobs": 1}
TWO_FOLDS = {"folds": 2, "repeats": 1, **QUICK}


class Dice:
    """Draws from the global generator, as careless code does."""

    per_subject = True

    def fit_recordings(self, recordings, labels, subjects):
        pass

    def predict_recordings(self, recordings):
        return np.random.dirichlet([1, 1], len(recordings))  # noqa: NPY002


def fitted_folds(results):
    return {entry.model: entry.folds_fitted for entry in results.record.entries}


def test_the_column_that_details_a_tasks_label_is_no_shortcut():
    data = toy_dataset(12)
    stage = np.where(data.table["label"] == "ill", "late", "")
    data = data.replace(table=data.table.assign(stage=stage))
    tasks = {"plain": Task(data), "by stage": Task(data, by="stage")}
    found = emgbench.run(tasks=tasks, model="chance", folds=2, repeats=1, jobs=1).record.warnings
    assert "'stage'" in " ".join(found["plain"])
    assert "'stage'" not in " ".join(found["by stage"])


def test_chance_has_an_auc_of_one_half_under_every_protocol():
    uneven = toy_dataset(7, recordings=3).take(np.arange(4, 42))
    three = toy_dataset(5, ("a", "b", "c"), recordings=7).take(np.arange(3, 100))
    outside = uneven.replace(simulated=True, sources=toy_dataset(19, seed=1).sources[:38])
    protocols = [RepeatedFolds(3, 2), LeaveOneSubjectOut()]
    tasks = [Task(data, protocol=each) for data in (uneven, three) for each in protocols]
    tasks.append(Task(outside, test_dataset=uneven))
    results = emgbench.run(tasks=dict(zip("vwxyz", tasks, strict=True)), model="chance", **QUICK)
    auc = results.leaderboard.query("metric == 'auc' and level in ['subject', 'recording']")
    assert auc["value"].tolist() == [0.5] * 10


def test_a_tuned_model_stays_at_chance_where_only_subjects_can_be_recognised():
    rng = np.random.default_rng(0)
    signals = np.repeat(rng.normal(size=(120, 8)), 3, axis=0) + rng.normal(0, 0.01, (360, 8))
    subjects, labels = np.repeat(range(120), 3), np.repeat(rng.permutation(120) % 2, 3)
    data = Dataset.from_arrays(signals, rate=1, subjects=subjects, labels=labels)
    search = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 9]}, cv=3)
    model = Model(lambda recording: recording.signal, search)
    results = emgbench.run(data=data, models={"tuned": model}, repeats=1, **QUICK)
    # The AUC's SD is 0.053 under the null with 60 subjects per class; a leak gives 1.
    assert value_of(results.leaderboard, "tuned") == pytest.approx(0.5, abs=0.15)


def test_predictions_depend_on_neither_jobs_nor_the_order_of_models(tmp_path, monkeypatch):
    models = {"forest": Model(log_sd, RandomForestClassifier(5)), "dice": Dice()}
    data = toy_dataset(gain=1.1).take(np.r_[0:12, 12:24:2])

    def run(jobs, order):
        monkeypatch.setenv("EMGBENCH_CACHE", str(tmp_path / str(jobs)))
        lineup = {name: models[name] for name in order}
        options = {"jobs": jobs, "as_recorded": True}  # by chance, these classes differ in drift
        return emgbench.run(data=data, models=lineup, repeats=2, **QUICK | options)

    serial, parallel = run(1, ["forest", "dice"]), run(2, ["dice", "forest"])
    assert fitted_folds(parallel) == {"forest": 10, "dice": 10}
    by_model = [dict(list(each.predictions.groupby("model"))) for each in (serial, parallel)]
    for name in models:
        pd.testing.assert_frame_equal(*(each[name].reset_index(drop=True) for each in by_model))
    places = [each[["repeat", "fold", "subject"]].to_numpy() for each in by_model[0].values()]
    assert (places[0] == places[1]).all()


def test_only_what_changed_is_fitted_again(tmp_path, cold_cache):
    manifest = write_manifest(tmp_path, toy_dataset(gain=1.2))
    code = tmp_path / "edited.py"
    source = (
        "import emgbench\nfrom sklearn.naive_bayes import GaussianNB\n"
        "def helper(x): return x.std()\n"
        "model = emgbench.Model(lambda recording: [helper(recording.signal)], GaussianNB())"
    )
    code.write_text(source)

    def tuned(edge=400, grid=(1, 10)):
        search = GridSearchCV(LogisticRegression(), {"C": grid}, cv=2)
        return Model(FrontEnd([BandPass(20, edge)], ["log_rms"]), search)

    def run(models, **options):
        results = emgbench.run(data=manifest, models=models, **TWO_FOLDS, **options)
        scores = results.predictions.groupby("model")["score"].agg(tuple)
        return fitted_folds(results), scores

    models = {"same": tuned(), "edge": tuned(), "grid": tuned(), "code": f"{code}:model"}
    _, first = run(models)
    for path in (code, tmp_path / "r0.npy", manifest):
        path.touch()
    assert set(run(models, prevalence=0.3, by="muscle")[0].values()) == {0}

    code.write_text(source.replace("x.std()", "x.max()"))
    edited = {**models, "edge": tuned(edge=300), "grid": tuned(grid=(0.1, 0.2)), "new": "chance"}
    fits, second = run(edited)
    assert fits == {"same": 0, "edge": 2, "grid": 2, "code": 2, "new": 2}
    assert [name for name in models if first[name] == second[name]] == ["same"]

    assert run({"same": tuned()}, seed=1)[1]["same"] != first["same"]
    np.save(tmp_path / "r0.npy", 2 * np.load(tmp_path / "r0.npy"))
    assert run({"same": tuned()})[1]["same"] != first["same"]


def test_a_damaged_or_unwritable_cache_changes_no_prediction(tmp_path, cold_cache, monkeypatch):
    def run():
        models = {"mine": Model(log_sd, LogisticRegression())}
        return emgbench.run(data=toy_dataset(), models=models, **TWO_FOLDS)

    clean = run()
    for entry in cold_cache.rglob("*.emgbench"):
        entry.write_bytes(entry.read_bytes()[:-1])
    pd.testing.assert_frame_equal(run().predictions, clean.predictions)
    (tmp_path / "file").touch()
    monkeypatch.setenv("EMGBENCH_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.warns(UserWarning, match="cache is full or read-only"):
        pd.testing.assert_frame_equal(run().predictions, clean.predictions)


def test_training_lightgbm_first_does_not_hang_the_workers(cold_cache):
    from lightgbm import LGBMClassifier

    booster = LGBMClassifier(n_estimators=5, min_child_samples=2, n_jobs=2, verbose=-1)
    booster.fit(np.random.default_rng(0).normal(size=(2000, 5)), np.arange(2000) % 2)
    models = {"booster": Model(log_sd, booster)}
    results = emgbench.run(data=toy_dataset(), models=models, timeout=120, **TWO_FOLDS)
    assert value_of(results.leaderboard, "booster") > 0.8


def test_workers_use_one_thread_for_every_library(monkeypatch):
    for library in ("OMP", "OPENBLAS", "NUMBA"):
        monkeypatch.setenv(f"{library}_NUM_THREADS", "2")

    class CountsThreads(Dice):
        def fit_recordings(self, recordings, labels, subjects):
            import numba
            from threadpoolctl import threadpool_info

            counts = {pool["num_threads"] for pool in threadpool_info()}
            raise RuntimeError(f"threads {counts | {numba.config.NUMBA_NUM_THREADS}}")

    results = emgbench.run(data=toy_dataset(), model=CountsThreads, **TWO_FOLDS)
    assert "threads {1}" in results.record.entries[0].reason


def test_subjects_share_a_job_in_a_large_cohort_unless_each_has_a_time_limit(cold_cache):
    class Counting:
        cache, sizes = True, None

        def __init__(self, timeout):
            self.timeout, self.width = timeout, lambda: 1

        def run(self, jobs):
            self.sizes = [len(batch.sources) for batch, _ in jobs]
            return []

    data = toy_dataset(65, recordings=1)
    needs = [(emgbench.load_model(name).store, [data]) for name in ("amplitude", "shortcuts")]
    for timeout, sizes in [(None, ([8] * 16 + [2]) * 2), (60, [1] * 260)]:
        fill_feature_cache(needs, pool := Counting(timeout))
        assert pool.sizes == sizes
