"""Simulated, controlled, its channels and its electrode: none of it gets lost on the way."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import emgbench
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.inject import apply
from emgbench.io import write_edf
from emgbench.simulate import sample_recording
from tests.toys import toy_dataset

QUICK = {"audit": False, "jobs": 1, "only": True, "folds": 2, "repeats": 1}


def noise(seed=0, rate=1000):
    return emgbench.Recording(np.random.default_rng(seed).normal(0, 50, rate), rate, mains=50)


def dataset_of(recordings):
    labels = ["healthy", "ill"] * (len(recordings) // 2)
    return emgbench.Dataset.from_arrays(recordings, subjects=range(len(labels)), labels=labels)


@pytest.mark.slow
def test_simulated_recordings_make_a_simulated_board():
    data = dataset_of([sample_recording(duration=0.2, seed=seed) for seed in range(4)])
    results = emgbench.run(data=data, model="amplitude", **QUICK)
    assert results.record.tasks["arrays"].simulated and results.document().simulated
    assert not dataset_of([noise(), noise(1)]).simulated


def test_an_injected_anomaly_is_simulated_and_no_model_can_see_which_copy_has_it():
    data = dataset_of([noise(), apply("zcr-boost", noise(1), 0.5).recording])
    assert data.simulated and [recording.simulated for recording in data] == [True, True]
    assert not apply("mains-50", noise(), 0.5).recording.simulated


def test_a_simulated_file_says_so_without_its_manifest(cli, tmp_path):
    for seed in range(2):
        write_edf(sample_recording(duration=0.4, seed=seed), tmp_path / f"{seed}.edf")
    (tmp_path / "own.csv").write_text("path,subject,label\n0.edf,a,healthy\n1.edf,b,ill\n")
    assert emgbench.load_dataset(tmp_path / "own.csv").simulated
    assert ", simulated" in cli("inspect", tmp_path / "0.edf").out
    with collect_notices():
        fitted = emgbench.load_model("amplitude").fit(toy_dataset())
        notes = emgbench.predict(fitted, [tmp_path / "0.edf", noise()])["note"]
    assert notes.tolist() == ["SIMULATED recording.", ""]


@pytest.mark.parametrize("kept", ["both", "the column", "the files"])
def test_controlled_files_say_so_and_are_not_controlled_again(kept, tmp_path):
    written = emgbench.write_controlled(dataset_of([noise(0), noise(1)]), tmp_path, jobs=1)
    manifest = pd.read_csv(tmp_path / "manifest.csv")
    if kept == "the files":
        manifest.drop(columns="controlled").to_csv(tmp_path / "manifest.csv", index=False)
    for path, recording in zip(manifest["path"], written, strict=True):
        if kept == "the column":
            write_edf(recording.replace(controlled=False), tmp_path / path)
    for again in (False, True):
        read = emgbench.load_dataset(tmp_path, controlled=again)
        assert emgbench.Task(read).info().controlled
        assert read[0].signal == pytest.approx(written[0].signal, abs=0.01)


def test_a_model_of_controlled_recordings_controls_new_ones_once():
    data = dataset_of([emgbench.control(noise(seed)) for seed in range(4)])
    with collect_notices():
        fitted = emgbench.load_model("amplitude").fit(data)
        scores = fitted.predict([noise(9), emgbench.control(noise(9))])["score"]
    assert data.controlled and scores[0] == scores[1]


def arms(names, order, seed):
    """The ill have a strong biceps and a weak triceps, and the healthy the reverse."""
    rng = np.random.default_rng(seed)
    sizes = np.array([[20, 100], [100, 20]] * 6)[:, order, None]
    signals = rng.normal(size=(12, 2, 500)) * sizes
    return dataset_of([emgbench.Recording(signal, 1000, names) for signal in signals])


def log_sds(windows):
    return np.log(windows.std(axis=-1))


class OnRecordings(LogisticRegression):
    def fit_recordings(self, recordings, labels, subjects):
        self.fit([log_sds(each.signal) for each in recordings], labels)

    def predict_recordings(self, recordings):
        return self.predict_proba([log_sds(each.signal) for each in recordings])


BY_POSITION = {
    "raw windows": lambda: emgbench.Model(
        emgbench.FrontEnd(features="raw", window=0.25),
        make_pipeline(FunctionTransformer(log_sds), LogisticRegression()),
    ),
    "own front end": lambda: emgbench.Model(lambda r: log_sds(r.signal), LogisticRegression()),
    "raw recordings": lambda: emgbench.load_model(OnRecordings()),
}


@pytest.mark.parametrize("kind", BY_POSITION)
def test_channels_are_matched_by_name_and_other_names_get_a_note(kind):
    fitted = BY_POSITION[kind]().fit(arms(["biceps", "triceps"], [0, 1], 0))
    with collect_notices() as notices:
        swapped = fitted.predict(arms(["Triceps", "Biceps"], [1, 0], 1))
    assert (swapped["predicted"] == swapped["label"]).all() and not notices
    with collect_notices() as notices:
        fitted.predict(arms(["left", "right"], [0, 1], 1))
    assert ["by position" in note for note in notices] == [True]


@pytest.mark.parametrize("name", ["myopathic-units", "neuropathic-units", "denervation"])
def test_an_injector_for_needles_makes_no_dataset_of_surface_emg(name):
    with pytest.raises(NotApplicableError, match=r"needs needle EMG.* is at 1000 Hz"):
        emgbench.inject_dataset(dataset_of([noise(), noise(1)]), injectors=[name], jobs=1)
    with collect_notices() as notices:
        apply(name, noise(), 0.5)
    assert "imitates no disease" in notices[0]


@pytest.mark.slow
def test_stress_skips_an_injector_for_needles_on_surface_emg():
    options = {"injectors": ["myopathic-units"], "severities": [0.5], "jobs": 1}
    curves = emgbench.stress("amplitude", data=toy_dataset(5), **options).curves
    assert set(curves["status"]) == {"skipped"}
    assert "needs needle EMG" in curves["note"][1]
