"""Real processes are killed, and each story ends with the predictions of a serial run."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import emgbench
from tests.toys import toy_dataset, write_manifest

pytestmark = pytest.mark.slow

# It stops at the n-th call of a step for as long as the file `pause-STEP-n` exists.
MODEL = """
import os, time
import emgbench
from sklearn.ensemble import RandomForestClassifier
from pausing_helper import spread

def step(name):
    folder = os.environ["EMGBENCH_TEST_STEPS"]
    with open(f"{folder}/{name}.log", "a") as log:
        log.write("x")
        log.flush()
        pause = f"{folder}/pause-{name}-{log.tell()}"
    if os.path.exists(pause):
        with open(f"{folder}/pid", "w") as file:
            file.write(str(os.getpid()))
        os.replace(f"{folder}/pid", f"{folder}/paused")
        while os.path.exists(pause):
            time.sleep(0.05)

def front_end(recording):
    step("features")
    return [spread(recording.signal)]

class Forest(RandomForestClassifier):
    def fit(self, X, y):
        step("fit")
        return super().fit(X, y)

model = emgbench.Model(front_end, Forest(5))
"""
OPTIONS = {"only": True, "audit": False, "folds": 3, "repeats": 2}


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Story:
    def __init__(self, folder, monkeypatch):
        self.folder, self.out = folder, folder / "out"
        self.manifest = write_manifest(folder / "data", toy_dataset(gain=1.1))
        (folder / "code").mkdir()
        (folder / "code/pausing.py").write_text(MODEL)
        (folder / "code/pausing_helper.py").write_text("def spread(x): return x.std()")
        self.model = f"{folder}/code/pausing.py:model"
        monkeypatch.setenv("EMGBENCH_CACHE", str(folder / "cache"))
        monkeypatch.setenv("EMGBENCH_TEST_STEPS", str(folder))

    def run(self, out=None, **options):
        arguments = {"data": self.manifest, "model": self.model, "out": out or self.out}
        return emgbench.run(**arguments, **OPTIONS, **options)

    def start(self, out=None):
        arguments = ["--data", self.manifest, "--model", self.model, "--out", out or self.out]
        flags = ["--only", "--no-audit", "--folds", "3", "--repeats", "2", "--jobs", "1"]
        command = [sys.executable, "-m", "emgbench", "run", *arguments, *flags]
        # A shell ignores Ctrl-C in its background jobs, and their children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        finally:
            signal.signal(signal.SIGINT, before)

    def pause_at(self, step, call):
        (self.folder / f"pause-{step}-{call}").touch()

    def paused_worker(self):
        paused = self.folder / "paused"
        wait_for(paused.exists)
        worker = psutil.Process(int(paused.read_text()))
        paused.unlink()
        return worker

    def calls(self, step):
        return len((self.folder / f"{step}.log").read_text())

    def predictions(self, out=None):
        return ((out or self.out) / "predictions.csv").read_text()


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        story = Story(tmp_path_factory.mktemp("serial"), patch)
        story.run(jobs=1)
    return story.predictions()


@pytest.fixture
def story(tmp_path, monkeypatch):
    return Story(tmp_path, monkeypatch)


def test_a_run_that_is_killed_again_and_again_does_only_the_missing_work(story, serial):
    # On Windows, one process cannot send Ctrl-C to a single other one.
    moments = [("features", 9, "kill"), ("fit", 3, "kill" if os.name == "nt" else "interrupt")]
    killed = 1 if os.name == "nt" else -signal.SIGKILL
    for step, call, how in moments:
        story.pause_at(step, call)
        run = story.start()
        story.paused_worker()
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill() if how == "kill" else run.send_signal(signal.SIGINT)
        assert run.wait(timeout=60) == (killed if how == "kill" else 130)
        wait_for(lambda family=family: all(map(is_gone, family)))  # no orphan stays behind

    run = story.start()  # and once more, while it writes its folder
    wait_for((story.out / "predictions.csv").exists)
    run.kill()
    run.wait()

    assert story.start().wait() == 0
    assert story.predictions() == serial
    assert (story.calls("features"), story.calls("fit")) == (24 + 1, 6 + 1)
    assert json.loads((story.out / "run.json").read_text())["entries"][0]["folds_cached"] == 6


@pytest.mark.parametrize("victim", ["worker", "template"][: 1 + (sys.platform == "linux")])
def test_a_killed_local_process_is_replaced(story, serial, victim):
    story.pause_at("fit", 3)
    with ThreadPoolExecutor(1) as background:
        finished = background.submit(story.run, jobs=2)
        worker = story.paused_worker()
        doomed = worker if victim == "worker" else worker.parent()
        assert doomed.pid != os.getpid()
        doomed.kill()
        assert not finished.result().failed
    wait_for(lambda: is_gone(worker))
    assert story.predictions() == serial


def test_two_runs_share_a_cache(story, serial):
    story.pause_at("features", 5)
    first = story.start(story.folder / "first")
    story.paused_worker()
    story.pause_at("features", 8)
    second = story.start()
    story.paused_worker()
    for pause in story.folder.glob("pause-*"):
        pause.unlink()
    assert (first.wait(), second.wait()) == (0, 0)
    assert story.predictions() == story.predictions(story.folder / "first") == serial


def test_a_dask_cluster_gets_the_users_code_and_outlives_a_worker(story, serial):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    story.pause_at("features", 3)
    story.pause_at("fit", 3)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(1) as background:
        dask_workers = set(client.run(os.getpid).values())
        finished = background.submit(story.run, scheduler=cluster.scheduler_address)
        story.paused_worker()
        # From here on the workers can have the user's code only from the run itself.
        (story.folder / "code").rename(story.folder / "hidden")
        (story.folder / "pause-features-3").unlink()
        [dask_worker] = [p for p in story.paused_worker().parents() if p.pid in dask_workers]
        dask_worker.kill()
        assert not finished.result().failed
        assert story.predictions() == serial

        (story.folder / "hidden").rename(story.folder / "code")
        assert story.run(scheduler=client, seed=1).record.entries[0].folds_fitted == 6
