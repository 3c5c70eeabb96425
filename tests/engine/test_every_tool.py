"""What `run` promises, the other tools get from the same engine."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import emgbench
from tests.engine.test_kills import wait_for
from tests.toys import toy_dataset, write_manifest

pytestmark = pytest.mark.slow

CODE = """
import os, random, time
import numpy as np
import emgbench
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB

def count(name):
    with open(f"{os.environ['EMGBENCH_TEST_STEPS']}/{name}.log", "a") as log:
        log.write("x")
        return log.tell()

def spread(recording):
    if count("features") == int(os.environ.get("EMGBENCH_TEST_PAUSE", 0)):
        count("paused")
        time.sleep(600)
    return [np.log(recording.signal.std())]

class Dice(GaussianNB):
    def fit(self, X, y):
        self.tilt_ = np.random.uniform(0.2, 1) * random.uniform(0.2, 1)
        return super().fit(X, y)
    def predict_proba(self, X):
        ill = self.tilt_ * super().predict_proba(X)[:, 1] * np.random.uniform(0.5, 1, len(X))
        return np.column_stack([1 - ill, ill])

class Counted(GaussianNB):
    def fit(self, X, y):
        count("fit")
        return super().fit(X, y)

class Dies(GaussianNB):
    def fit(self, X, y): os._exit(7)

class Hangs(GaussianNB):
    def fit(self, X, y): time.sleep(3600)

class DiesWhenLoud(GaussianNB):
    def predict_proba(self, X):
        return os._exit(7) if np.max(X.values) > 6 else super().predict_proba(X)

dice, counted, dies, hangs, dies_when_loud, other = (
    emgbench.Model(spread, each())
    for each in (Dice, Counted, Dies, Hangs, DiesWhenLoud, LogisticRegression)
)
def unbuildable(): raise RuntimeError("no weights")
"""
INJECTORS = ["polarity", "gain-up=3,6"]


@pytest.fixture
def folder(tmp_path, monkeypatch, cold_cache):
    write_manifest(tmp_path, toy_dataset(5, recordings=1))
    (tmp_path / "mine.py").write_text(CODE)
    monkeypatch.setenv("EMGBENCH_TEST_STEPS", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def calls(folder, name):
    return len((folder / f"{name}.log").read_text())


def test_stress_has_the_clean_scores_of_a_run_and_its_own_anywhere(folder, monkeypatch):
    def stressed(name, **options):
        monkeypatch.setenv("EMGBENCH_CACHE", str(folder / name))
        found = emgbench.stress("mine.py:dice", data="toy.csv", injectors=INJECTORS, **options)
        return found.decisions

    run = emgbench.run(data="toy.csv", model="mine.py:dice", only=True, audit=False, jobs=1)
    first_repeat = run.predictions.query("repeat == 0")
    serial = stressed("serial", jobs=1)
    assert serial.query("severity == 0")["score"].tolist() == first_repeat["score"].tolist()
    # The same dice fall in every condition, so what differs is the condition's doing.
    flipped = serial.query("injector == 'polarity' and severity == 1")
    assert flipped["score"].tolist() == pytest.approx(first_repeat["score"].tolist())

    pd.testing.assert_frame_equal(stressed("parallel", jobs=2), serial)


@pytest.mark.parametrize("command", ["stress", "explain"])
@pytest.mark.parametrize(
    ("model", "reason"),
    [("dies", "exit status 7"), ("hangs", "took over 3 s"), ("unbuildable", "no weights")],
)
def test_a_model_that_dies_or_hangs_gives_status_1_and_a_reason(
    folder, cli, command, model, reason
):
    done = cli(
        command, "--data", "toy.csv", "--model", f"mine.py:{model}", "--timeout", 3, "--jobs", 1
    )
    assert done.status == 1 and reason in done.err


def test_a_death_under_one_condition_costs_that_condition_alone(folder, cli):
    arguments = ["--model", "mine.py:dies_when_loud", "--injector", "gain-up=1,12", "--jobs", 1]
    assert cli("stress", "--data", "toy.csv", *arguments, "--out", "out").status == 1
    table = pd.read_csv("out/stress.csv")
    assert table["status"].tolist() == ["ok", "ok", "failed"]
    assert "exit status 7" in table["note"].iloc[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="cannot send Ctrl-C to a single process")
def test_an_interrupted_stress_resumes_and_a_second_model_computes_no_feature(folder):
    command = [sys.executable, "-m", "emgbench", "stress", "--data", "toy.csv", "--jobs", "1"]
    command += ["--model", "mine.py:counted", "--injector", "gain-up=3,6"]
    # A shell ignores Ctrl-C in its background jobs, and their children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        # Ten clean recordings, and then two for each condition of a fold: this is in the third.
        first = subprocess.Popen(
            command, env=os.environ | {"EMGBENCH_TEST_PAUSE": "19"}, stderr=subprocess.PIPE
        )
    finally:
        signal.signal(signal.SIGINT, before)
    wait_for((folder / "paused.log").exists)
    first.send_signal(signal.SIGINT)
    assert b"goes on from here" in first.communicate(timeout=60)[1] and first.returncode == 130

    options = {"data": "toy.csv", "injectors": ["gain-up=3,6"], "jobs": 1}
    resumed = emgbench.stress("mine.py:counted", **options)
    assert set(resumed.curves["status"]) == {"ok"}
    fits = calls(folder, "fit")
    assert calls(folder, "features") == 3 * 10 + 1
    emgbench.stress("mine.py:counted", **options)
    emgbench.stress("mine.py:other", **options)
    assert (calls(folder, "features"), calls(folder, "fit")) == (3 * 10 + 1, fits)


def test_explain_repeats_itself_from_the_cache(folder):
    options = {"data": "toy.csv", "against": ["rms"], "elimination": False, "jobs": 1}
    first, second = (emgbench.explain("mine.py:counted", **options) for _ in range(2))
    assert calls(folder, "fit") == 2 * 5  # once for the features, and once for the occlusion
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(second.tables()[name], table)
