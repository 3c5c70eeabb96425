import io
import json
import subprocess
import sys
import zipfile

import edfio
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.notices import collect_notices
from tests.toys import RATE, toy_dataset, write_manifest

OWN_CODE = """
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier
import emgbench

def level(recording):
    return {"level": np.log(recording.signal.std())}

model = emgbench.Model(level, FixedThresholdClassifier(LogisticRegression(), threshold=0.6))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("trained")


@pytest.fixture(scope="module")
def fitted(folder):
    """Its code's file is gone afterwards."""
    (folder / "own.py").write_text(OWN_CODE)
    data = write_manifest(folder / "data", toy_dataset(classes=("healthy", "als")))
    model = emgbench.train(f"{folder / 'own.py'}:model", data=data, jobs=1, out=folder / "m.model")
    (folder / "own.py").unlink()
    return model


def noise(level, samples=400, rate=RATE, **more):
    signal = np.random.default_rng(5).normal(0, level, samples)
    return emgbench.Recording(signal, rate, **{"context": {"muscle": "biceps"}, **more})


def resaved(folder, target, edit):
    with zipfile.ZipFile(folder / "m.model") as old, zipfile.ZipFile(target, "w") as new:
        description = json.loads(old.read("model.json"))
        edit(description)
        new.writestr("model.json", json.dumps(description))
        new.writestr("model.pickle", old.read("model.pickle"))
    return target


def test_a_saved_model_checks_itself_and_names_the_versions_to_install(
    fitted, folder, tmp_path, monkeypatch
):
    def older(description):
        description["versions"]["scikit-learn"] = "1.2.3"

    def other_scores(description):
        older(description)
        description["probe"][0] += 0.01

    def without_probe(description):
        older(description)
        del description["probe"]

    remedy = r"Run `pip install scikit-learn==1\.2\.3`, or train it again"
    with collect_notices() as notices:
        emgbench.load_model(resaved(folder, tmp_path / "a.model", older))
    assert notices == []
    with pytest.raises(InputError, match=f"differ by 0.01 .*{remedy}"):
        emgbench.load_model(resaved(folder, tmp_path / "b.model", other_scores))
    monkeypatch.setattr(LogisticRegression, "predict_proba", lambda self, _: self.absent)
    for edit in (older, without_probe):
        with pytest.raises(InputError, match=f"no attribute 'absent'.*{remedy}"):
            emgbench.load_model(resaved(folder, tmp_path / "c.model", edit))


def table_of(text):
    return pd.read_csv(io.StringIO(text), converters={"score": float})


@pytest.mark.slow
def test_a_new_process_labels_edf_files_with_the_same_scores(fitted, folder):
    files = [str(folder / f"{level}.edf") for level in (50, 150)]
    for file, level in zip(files, (50, 150), strict=True):
        signal = edfio.EdfSignal(
            noise(level, RATE).signal[0].copy(), RATE, label="EMG", physical_dimension="uV"
        )
        edfio.Edf([signal]).write(file)
    command = [sys.executable, "-m", "emgbench", "predict", folder / "m.model", *files]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    table = table_of(done.stdout)
    with collect_notices():
        assert table["score"].tolist() == fitted.predict(files)["score"].tolist()
    assert table[["recording", "predicted", "threshold"]].values.tolist() == [
        [files[0], "healthy", 0.6],
        [files[1], "als", 0.6],
    ]
    assert "longer than those it was trained on (0.4 s)" in table["note"][0]


def test_the_file_describes_the_model_without_running_it(fitted, folder):
    about = json.loads(zipfile.ZipFile(folder / "m.model").read("model.json"))
    assert (about["format_version"], about["positive"], about["threshold"]) == (1, "als", 0.6)
    known = [about["training"][key] for key in ("rates", "seconds", "units", "controlled")]
    assert known == [[RATE], [0.4, 0.4], ["µV"], False]


def test_it_takes_a_recording_a_list_or_an_array(fitted):
    with collect_notices():
        assert fitted.predict(noise(150))["predicted"].tolist() == ["als"]
        assert fitted.predict([noise(150), noise(50)])["predicted"].tolist() == ["als", "healthy"]
        assert fitted.predict(noise(50).signal, rate=RATE)["predicted"].tolist() == ["healthy"]
    with pytest.raises(InputError, match="sampling rate"):
        fitted.predict(noise(50).signal)


@pytest.mark.parametrize(
    ("recording", "remark"),
    [
        (noise(50), ""),
        (noise(50, 800, 2000), "at 2000 Hz, and it was trained at 1000 Hz"),
        (noise(50, 200), "shorter"),
        (noise(50, controlled=True), "is controlled, and its training recordings were not"),
        (noise(0.05), "Is its unit right?"),
        (noise(50, context={"muscle": "soleus"}), "not trained on the muscle 'soleus'"),
        (toy_dataset()[0], "trained on this recording"),
    ],
)
def test_it_says_when_a_recording_lies_outside_its_training_data(fitted, recording, remark):
    with collect_notices() as notices:
        [note] = emgbench.predict(fitted, recording)["note"]
    assert remark in note
    assert notices == ([note] if remark else [])


def test_a_recording_at_another_rate_gets_the_score_that_it_has_at_the_training_rate():
    def steps(recording):
        return {"size": np.log(np.abs(np.diff(recording.signal)).mean())}

    def tone(rate):
        return emgbench.Recording(200 * np.sin(2 * np.pi * 100 * np.arange(0, 0.4, 1 / rate)), rate)

    model = emgbench.train(emgbench.Model(steps, LogisticRegression()), data=toy_dataset(), jobs=1)
    with collect_notices():
        same, faster = (emgbench.predict(model, tone(r))["score"].item() for r in (RATE, 4 * RATE))
    assert faster == pytest.approx(same, abs=0.01)


def test_a_model_of_microvolts_gives_no_score_for_counts(fitted):
    with pytest.raises(InputError, match="in counts, and the model was trained on µV"):
        emgbench.predict(fitted, noise(50, calibrated=False))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "subjects"),
    [("File\nr0.npy\nr23.npy\n", []), ("path;Patient;label\nr0.npy;p;\nr23.npy;p;?\n", ["p"])],
)
def test_a_manifest_needs_no_labels(fitted, folder, cli, text, subjects):
    (folder / "data/new.csv").write_text(text)
    done = cli(
        "predict", folder / "m.model", folder / "data/new.csv", "--rate", RATE, "--unit", "uV"
    )
    table = table_of(done.out)
    assert table["predicted"][:2].tolist() == ["healthy", "als"]
    assert table["score"][2:].tolist() == pytest.approx([table["score"][:2].mean()] * len(subjects))
    assert "label" not in table


def test_a_saved_model_is_not_judged_on_its_training_recordings(fitted, folder):
    with collect_notices():
        model = emgbench.load_model(folder / "m.model").adopt(("healthy", "als"), 0)
    with pytest.raises(NotApplicableError, match="this data cannot test it"):
        model.predict(emgbench.load_dataset(folder / "data/toy.csv"))


@pytest.mark.slow
def test_a_detector_trains_on_healthy_data_and_keeps_its_control(cli, tmp_path):
    healthy = [
        noise(50 + k, 2000).replace(signal=np.random.default_rng(k).normal(0, 50, 2000))
        for k in range(12)
    ]
    data = emgbench.Dataset.from_arrays(healthy, subjects=range(12), labels=["healthy"] * 12)
    file = tmp_path / "detector.model"
    manifest = write_manifest(tmp_path, data)
    done = cli(
        "train",
        "--data",
        manifest,
        "--model",
        "pyod:KNN",
        "--features",
        "log_rms",
        "--controlled",
        "--jobs",
        1,
        "--out",
        file,
    )
    assert "the same control" in done.out
    detector, loud = emgbench.load_model(file), noise(500, 2000, mains=50)
    with collect_notices():
        [row] = detector.predict(loud).itertuples()
        detector.control_ = None
        by_hand = detector.predict(emgbench.control(loud))["score"][0]
    assert (row.predicted, row.score) == ("anomalous", by_hand)


def test_foreign_damaged_and_newer_files_are_refused(fitted, folder, cli):
    (folder / "notes.txt").write_text("mine")
    (folder / "cut.model").write_bytes((folder / "m.model").read_bytes()[:-40])
    with zipfile.ZipFile(folder / "new.model", "w") as newer:
        newer.writestr("model.json", '{"format": "emgbench model", "format_version": 2}')
    causes = {"notes.txt": "not a model", "cut.model": "damaged", "new.model": "newer emgbench"}
    for name, cause in causes.items():
        done = cli("predict", folder / name, folder / "data/r0.npy")
        assert (done.status, cause in done.err) == (2, True)
    done = cli(
        "train", "--task", "sim-needle/myopathy", "--model", "chance", "--out", folder / "notes.txt"
    )
    assert (done.status, (folder / "notes.txt").read_text()) == (2, "mine")
