"""One run with a model for every way of going wrong."""

import json

import pandas as pd
import pytest

import emgbench
from tests.toys import toy_dataset, value_of

MODELS = """
import ctypes, os, sys, time
import numpy as np
import emgbench
from sklearn.naive_bayes import GaussianNB

class Base:
    def fit_recordings(self, recordings, labels, subjects):
        self.n_trained = len(recordings)
        print("about to misbehave")
        self.misbehave()
    def misbehave(self): pass
    def predict_recordings(self, recordings): return np.full((len(recordings), 2), 0.5)

class raises(Base):
    def misbehave(self): raise KeyError("lost key")
class exits(Base):
    def misbehave(self): sys.exit(3)
class quits(Base):
    def misbehave(self): os._exit(7)
class crashes(Base):
    def misbehave(self): ctypes.string_at(0)
class hangs(Base):
    def misbehave(self): time.sleep(3600)
class swells(Base):
    def misbehave(self): np.ones(2**57)
class gives_nan(Base):
    def predict_recordings(self, recordings): return np.full((len(recordings), 2), np.nan)
class one_bad_fold(Base):
    def misbehave(self): assert self.n_trained == 18, "the last fold"
class flaky(Base):
    def misbehave(self): assert os.path.exists(__file__ + ".mended")
def unbuildable(): raise RuntimeError("no weights")
bad_front_end = emgbench.Model(lambda recording: 1 / 0, GaussianNB())
"""

REASONS = {
    "raises": "KeyError: 'lost key' (faulty.py, line",
    "exits": "SystemExit: 3",
    "quits": "exit status 7",
    "crashes": "crashed the interpreter",
    "hangs": "took over 8 s",
    "swells": "MemoryError",
    "gives_nan": "NaN",
    "one_bad_fold": "the last fold",
    "flaky": "AssertionError",
    "unbuildable": "no weights",
    "bad_front_end": "In the recording healthy-0/1",
}
OPTIONS = {"only": True, "audit": False, "jobs": 1, "repeats": 1, "timeout": 8}


@pytest.mark.slow
def test_each_fault_gets_its_row_and_the_others_finish(tmp_path):
    file, out = tmp_path / "faulty.py", tmp_path / "out"
    file.write_text(MODELS)
    models = {name: f"{file}:{name}" for name in REASONS} | {"amplitude": "amplitude"}
    results = emgbench.run(data=toy_dataset(), models=models, out=out, **OPTIONS)

    board = pd.read_csv(out / "leaderboard.csv")
    unranked = board[board["status"] != "ok"].set_index("model")
    assert unranked["status"].to_dict() == dict.fromkeys(REASONS, "failed") | {"hangs": "timeout"}
    assert unranked["value"].isna().all()
    for name, reason in REASONS.items():
        assert reason in unranked["note"][name]
    assert set(results.predictions["model"]) == {"amplitude"}
    assert value_of(board, "amplitude") == 1
    assert len(json.loads((out / "run.json").read_text())["entries"]) == len(models)
    for name in ("raises", "quits", "crashes", "hangs"):
        assert "about to misbehave" in (out / f"logs/arrays-{name}.log").read_text()

    file.with_suffix(".py.mended").touch()  # failures are not cached
    again = emgbench.run(data=toy_dataset(), models={"flaky": models["flaky"]}, out=out, **OPTIONS)
    assert not again.failed
    assert not list(out.glob("logs/*"))


@pytest.mark.slow
def test_an_unreadable_recording_is_no_models_fault():
    class Unreadable:
        def load(self):
            raise emgbench.InputError("r3.csv: line 9 is cut short.")

    data = toy_dataset()
    data = data.replace(sources=[Unreadable(), *data.sources[1:]])
    with pytest.raises(emgbench.InputError, match=r"r3\.csv: line 9"):
        emgbench.run(data=data, model="amplitude", **OPTIONS)
