"""On files built to the set's description: the scores show that the tasks run, and no more."""

import numpy as np
import pytest

import emgbench
from emgbench.tasks.selection import load_task
from tests.datasets.archives import emglab_record, zipped

LOUDNESS = {"C": 100, "A": 400, "M": 30}
CLASSES = {"C": "Hea", "A": "Neu", "M": "Myo"}


@pytest.fixture(autouse=True)
def two_clinics(tmp_path, monkeypatch):
    monkeypatch.setenv("EMGBENCH_DATA", str(tmp_path))
    rng, emglab, messekher = np.random.default_rng(0), {}, {}
    for group, rms in LOUDNESS.items():
        for number in (1, 2, 3):
            counts = np.round(rng.normal(0, rms * 13.107, 36_000))
            emglab |= emglab_record(f"N2001{group}{number:02d}BB01", counts)
            text = "".join(f"{value:11.4f}" for value in rng.normal(0, rms, 50_000))
            messekher[f"EMG _001 _{number:02d}_ RB_{CLASSES[group]}.asc"] = text
    emglab |= emglab_record("N2001A01VM01") | emglab_record("N2001A04TA01")
    (tmp_path / "emglab-n2001.zip").write_bytes(zipped(emglab))
    (tmp_path / "messekher.zip").write_bytes(zipped(messekher))


@pytest.mark.slow
def test_only_the_biceps_is_used_and_the_rest_is_named():
    _, task = load_task("emglab-n2001/three-class")
    assert (set(task.dataset.table["muscle"]), len(task.dataset.subjects)) == ({"biceps"}, 9)
    notes = " ".join(task.info().notes)
    assert "2 recordings of muscles that the controls lack" in notes
    assert "for want of a biceps recording: A04" in notes


@pytest.mark.slow
def test_a_model_is_trained_in_one_clinic_and_tested_in_the_other():
    name = "messekher-controlled-to-emglab/neuropathy"
    _, task = load_task(name)
    assert (task.dataset.controlled, task.tested.controlled) == (True, True)
    assert task.dataset.subjects[0] == "healthy-001"
    results = emgbench.run(tasks=name, models="amplitude", only=True, audit=False, jobs=1)
    scores = results.predictions.groupby("subject")["score"].mean()
    assert list(scores.index) == ["A01", "A02", "A03", "C01", "C02", "C03"]
    assert scores[:3].min() > scores[3:].max()
