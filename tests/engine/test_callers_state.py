"""What holds in the caller's process holds in the workers, and nothing of another caller does."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import sklearn

import emgbench
from emgbench.core.errors import EmgbenchError
from emgbench.core.notices import collect_notices, notice
from emgbench.core.parallel import parallel_map
from emgbench.core.user_code import load_object
from emgbench.models import MODELS
from tests.engine.test_kills import is_gone, wait_for
from tests.toys import toy_dataset, value_of, write_manifest

QUICK = {"only": True, "audit": False, "jobs": 1, "folds": 2, "repeats": 1}


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with sklearn.config_context():
        yield


def statuses(results):
    return [(entry.status, entry.reason) for entry in results.record.entries]


@pytest.mark.slow
@pytest.mark.parametrize(
    "write",
    [
        lambda: emgbench.write_controlled("toy.csv", "out", jobs=2),
        lambda: emgbench.inject_dataset("toy.csv", injectors=["polarity"], out="out", jobs=2),
    ],
    ids=["control", "inject"],
)
def test_a_second_call_in_another_folder_leaves_the_first_ones_files(write, tmp_path):
    def files(name):
        return {p.name: p.read_bytes() for p in (tmp_path / name / "out/recordings").iterdir()}

    first = {}
    for seed, name in enumerate("ab"):
        rng = np.random.default_rng(seed)
        data = emgbench.Dataset.from_arrays(
            rng.normal(0, 50, (4, 2000)),
            rate=1000,
            subjects="pqrs",
            labels=["healthy", "ill"] * 2,
            columns={"muscle": ["biceps"] * 4},
        )
        os.chdir(write_manifest(tmp_path / name, data).parent)
        write()
        first = first or files("a")
    assert files("a") == first
    assert files("b").keys() == first.keys() and files("b") != first


def test_a_map_keeps_the_order_the_notices_and_the_type_of_an_error():
    def square(number):
        notice("Squared.")
        return {}[number] if number == 150 else number**2

    with collect_notices() as notices:
        assert list(parallel_map(square, range(150), jobs=2, label="")) == [*np.arange(150) ** 2]
        with pytest.raises(KeyError, match="150"):
            list(parallel_map(square, range(200), jobs=2, label=""))
    assert notices == ["Squared."]


@pytest.mark.skipif(sys.platform == "win32", reason="needs the signals and umask of POSIX")
def test_a_map_has_the_present_umask_and_names_a_death():
    list(parallel_map(abs, [1, 2], jobs=2, label=""))
    before = os.umask(0o077)
    try:
        assert max(parallel_map(os.umask, [0, 0], jobs=2, label="")) == 0o077
    finally:
        os.umask(before)
    with pytest.raises(EmgbenchError, match="using up the memory"):
        list(parallel_map(signal.raise_signal, [signal.SIGKILL] * 2, jobs=2, label=""))


BY_NAME = """
import emgbench, sklearn
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

sklearn.set_config(transform_output="pandas")
by_name = make_column_transformer(("passthrough", ["rms"]))
pipeline = make_pipeline(StandardScaler(), by_name, LogisticRegression())
model = emgbench.Model(emgbench.FrontEnd(features="rms, zc"), pipeline)
"""


@pytest.mark.slow
def test_a_files_settings_of_scikit_learn_reach_the_workers_and_the_caches_key():
    Path("mine.py").write_text(BY_NAME)
    model = emgbench.load_model("mine.py:model")
    assert (
        value_of(emgbench.run(data=toy_dataset(), model=model, **QUICK).leaderboard, "Model") == 1
    )
    sklearn.set_config(transform_output="default")
    assert emgbench.run(data=toy_dataset(), model=model, **QUICK).failed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linear-svm", "shife-lightgbm", "elliptic-envelope"])
def test_our_models_answer_alike_under_any_settings_of_scikit_learn(name):
    data = toy_dataset(gain=1.2)
    plain = MODELS.get(name)().fit(data).predict(data)
    sklearn.set_config(transform_output="pandas", enable_metadata_routing=True)
    pd.testing.assert_frame_equal(MODELS.get(name)().fit(data).predict(data), plain)


@pytest.mark.slow
def test_with_metadata_routing_the_groups_reach_a_step_inside_a_search():
    from sklearn.model_selection import GridSearchCV
    from sklearn.naive_bayes import GaussianNB

    class Grouped(GaussianNB):
        def fit(self, X, y, groups=None):
            assert len(groups) == len(X)
            return super().fit(X, y)

    sklearn.set_config(enable_metadata_routing=True)
    search = GridSearchCV(Grouped(), {"var_smoothing": [1e-9]}, cv=2, error_score="raise")
    model = emgbench.Model(emgbench.FrontEnd(features="rms"), search)
    assert statuses(emgbench.run(data=toy_dataset(), model=model, **QUICK)) == [("ok", "")]


OWN_POOL = """
import multiprocessing, emgbench
from concurrent.futures import ProcessPoolExecutor
from sklearn.naive_bayes import GaussianNB

def doubled(row):
    return 2 * row

class Pooled(GaussianNB):
    def fit(self, X, y):
        with ProcessPoolExecutor(1, multiprocessing.get_context(METHOD)) as pool:
            assert list(pool.map(doubled, [1, 2])) == [2, 4]
        return super().fit(X, y)

model = emgbench.Model(emgbench.FrontEnd(features="rms"), Pooled())
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", [None, "spawn"])
def test_a_model_may_give_its_own_function_to_a_pool_of_processes(method):
    Path("pooled.py").write_text(OWN_POOL.replace("METHOD", repr(method)))
    options = {"data": toy_dataset(), "test_data": toy_dataset(classes=("Healthy", "Ill"), seed=1)}
    results = emgbench.run(model="pooled.py:model", only=True, audit=False, jobs=1, **options)
    assert statuses(results) == [("ok", "")]


OWN_NETWORK = """
import emgbench, torch
from skorch import NeuralNetClassifier
from torch import nn

class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.layer = nn.Linear(1, 2)
    def forward(self, x):
        return torch.softmax(self.layer(x), dim=-1)

net = NeuralNetClassifier(Net, max_epochs=2, train_split=None, verbose=0)
model = emgbench.Model(emgbench.FrontEnd(features="log_rms"), net)
"""


@pytest.mark.torch
def test_a_network_of_the_users_own_class_is_saved_and_used_without_its_file(tmp_path):
    Path("network.py").write_text(OWN_NETWORK)
    fitted = emgbench.train("network.py:model", data=toy_dataset(), jobs=1, out="net.model")
    Path("network.py").unlink()
    new = toy_dataset(classes=("Healthy", "Ill"), seed=1)
    manifest = write_manifest(
        tmp_path / "new", new.replace(table=new.table.assign(subject=range(24)))
    )
    flags = ["--model", "net.model", "--pretrained", "--no-audit", "--jobs", "1", "--out", "out"]
    subprocess.run(
        [sys.executable, "-m", "emgbench", "run", "--data", manifest, *flags], check=True
    )
    scores = pd.read_csv("out/predictions.csv").query("level == 'recording'")["score"]
    with collect_notices():
        assert scores.tolist() == pytest.approx(fitted.predict(new)["score"][:24].tolist())


WITH_HELPER = """
import numpy as np
import helper
helper.wait()
from helper import SCORE

class Constant:
    def fit_recordings(self, recordings, labels, subjects):
        import late_helper
        self.score = SCORE + late_helper.SCORE
    def predict_recordings(self, recordings):
        return np.tile([1 - self.score, self.score], (len(recordings), 1))
"""


@pytest.fixture
def three_files(tmp_path):
    for number in (1, 2, 3):
        (folder := tmp_path / f"user{number}").mkdir()
        (folder / "mine.py").write_text(WITH_HELPER)
        helper = f"import time\nSCORE = {number / 10}\ndef wait(): time.sleep(0.1)"
        (folder / "helper.py").write_text(helper)
        (folder / "late_helper.py").write_text(f"SCORE = {number / 100}")
    return [f"{tmp_path}/user{number}/mine.py" for number in (1, 2, 3)]


@pytest.mark.slow
def test_threads_that_load_files_of_one_name_each_get_their_own_helpers(three_files):
    together = threading.Barrier(3)

    def score(file):
        together.wait()
        results = emgbench.run(data=toy_dataset(2), model=f"{file}:Constant", **QUICK)
        return results.predictions["score"].mean()

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(score, three_files)) == pytest.approx([0.11, 0.22, 0.33])


@pytest.mark.slow
def test_models_of_one_run_each_get_their_own_helpers_also_inside_a_function(three_files):
    models = [f"{file}:Constant" for file in three_files]
    scores = emgbench.run(data=toy_dataset(2), models=models, **QUICK).predictions
    assert scores.groupby("model")["score"].mean().tolist() == pytest.approx([0.11, 0.22, 0.33])


def test_a_helper_that_the_caller_has_imported_is_neither_used_nor_replaced(
    three_files, monkeypatch
):
    monkeypatch.syspath_prepend(Path(three_files[0]).parent)
    monkeypatch.delitem(sys.modules, "helper", raising=False)
    monkeypatch.setattr("emgbench.core.user_code._run_by_us", set())
    import helper

    try:
        assert load_object(f"{three_files[1]}:SCORE") == 0.2
        assert sys.modules["helper"] is helper
    finally:
        del sys.modules["helper"]


SLEEPER = """
import os, time
from emgbench.core.parallel import parallel_map

def sleep(name):
    open(name, "w").close()
    time.sleep(600)

list(parallel_map(sleep, ["first", "second"], jobs=2, label=""))
"""


@pytest.mark.slow
def test_no_process_outlives_a_killed_map_or_holds_its_pipe():
    caller = subprocess.Popen([sys.executable, "-c", SLEEPER], stdout=subprocess.PIPE)
    wait_for(lambda: Path("first").exists() and Path("second").exists())
    family = psutil.Process(caller.pid).children(recursive=True)
    caller.kill()
    try:
        caller.communicate(timeout=30)
        wait_for(lambda: all(map(is_gone, family)))
    finally:
        psutil.wait_procs([p for p in family if not is_gone(p) and not p.kill()], timeout=5)


def test_a_users_package_serves_beside_its_functions_that_came_by_value(tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/__init__.py").write_text("from . import steps\nGAIN = 2")
    (tmp_path / "lab/steps.py").write_text(
        "OFFSET = 1\n"
        "def scaled(x):\n"
        "    from lab import GAIN\n"
        "    from lab.steps import OFFSET as offset\n"
        "    return GAIN * x + offset"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert list(parallel_map(load_object("lab.steps:scaled"), [1, 2], jobs=2, label="")) == [3, 5]
