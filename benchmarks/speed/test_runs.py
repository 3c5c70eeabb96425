"""Whole runs: against a plain script, on two cores, warm, and at ten times the size."""

import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

RUN = [sys.executable, "-m", "emgbench", "run"]
QUESTIONS = {
    "neuropathy": "Hea,Neu",
    "myopathy": "Hea,Myo",
    "neuropathy-vs-myopathy": "Myo,Neu",
    "three-class": "Hea,Myo,Neu",
}


@dataclass
class Cost:
    wall: float
    cpu: float
    peak_bytes: int
    main_cpu: float


def measure(command, cache):
    """Of the command and all its workers together."""
    before, started, peak, main_cpu = os.times(), time.perf_counter(), 0, 0.0
    environment = {**os.environ, "EMGBENCH_CACHE": str(cache)}
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            main_cpu = sum(process.cpu_times()[:2])
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    assert process.returncode == 0
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(time.perf_counter() - started, cpu, peak, main_cpu)


def once(benchmark, command, cache):
    return benchmark.pedantic(measure, (command, cache), rounds=1)


@pytest.fixture
def messekher():
    path = Path(os.environ.get("EMGBENCH_DATA", ""), "messekher.zip")
    if not path.is_file():
        pytest.skip("needs messekher.zip in the folder that EMGBENCH_DATA names")
    return path


def test_a_cold_run_against_a_script_and_on_two_cores(benchmark, record_ratio, messekher, tmp_path):
    """The best of two turns each, since a shared machine's speed drifts from minute to minute."""
    tasks = [f"--task=messekher/{name}" for name in QUESTIONS]
    run = [
        *RUN,
        *tasks,
        "--model",
        "shap-lightgbm",
        "--refit",
        "--no-audit",
        "--out",
        tmp_path / "out",
    ]
    peer = [sys.executable, Path(__file__).with_name("plain_script.py"), messekher]
    commands = [[*peer, *QUESTIONS.values()], [*run, "--jobs", "1"], [*run, "--jobs", "2"]]

    def turn(number):
        return [measure(each, tmp_path / f"cache-{number}-{k}") for k, each in enumerate(commands)]

    turns = [turn(0), benchmark.pedantic(turn, [1], rounds=1)]
    print(*turns, sep="\n")
    script, serial, parallel = (
        min(cost.wall for cost in each) for each in zip(*turns, strict=True)
    )
    record_ratio("cold serial run / plain script", serial / script, at_most=1.1)
    record_ratio("speed-up on two cores", serial / parallel, at_least=1.7)


@pytest.mark.usefixtures("messekher")
def test_a_warm_rerun_of_needle(benchmark, record_ratio, tmp_path):
    command = [*RUN, "needle", "--refit", "--out", tmp_path / "out"]
    cold = measure(command, tmp_path / "cache")
    warm = once(benchmark, command, tmp_path / "cache")
    print(f"cold {cold}\nwarm {warm}")
    record_ratio("cold needle: minutes of processor time", cold.cpu / 60)
    record_ratio("warm / cold needle", warm.cpu / cold.cpu, at_most=0.05)


MINE = """from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
"""


@pytest.mark.usefixtures("messekher")
def test_a_simple_model_beside_the_published_board(benchmark, record_ratio, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    command = [
        *RUN,
        "needle",
        "--model",
        f"{tmp_path / 'mine.py'}:model",
        "--out",
        tmp_path / "out",
    ]
    alone = measure([*command, "--only"], tmp_path / "cache-alone")
    beside = once(benchmark, command, tmp_path / "cache-beside")
    record_ratio("beside the board: seconds", beside.wall)
    record_ratio("beside the board / alone", beside.wall / alone.wall, at_most=1.5)


def write_cohort(folder, subjects):
    """Five seconds of noise at 8192 Hz each: 2,400 subjects are 790 MB once loaded."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"subject": range(subjects), "label": ["healthy", "ill"] * (subjects // 2)}
    )
    for subject in table["subject"]:
        level = rng.lognormal(5 + 0.3 * (subject % 2), 0.3)
        np.save(folder / f"{subject}.npy", rng.normal(0, level, 40960).astype(np.float32))
    table = table.assign(path=table["subject"].astype(str) + ".npy", rate=8192, unit="uV", mains=50)
    table.to_csv(folder / "manifest.csv", index=False)
    return [*RUN, "--data", folder / "manifest.csv", "--jobs", "1", "--out", folder / "out"]


def test_ten_times_the_subjects(benchmark, record_ratio, tmp_path):
    small = measure(write_cohort(tmp_path / "small", 240), tmp_path / "small-cache")
    large = once(benchmark, write_cohort(tmp_path / "large", 2400), tmp_path / "large-cache")
    print(f"240 subjects {small}\n2,400 subjects {large}")
    added = 2400 - 240
    record_ratio("ms for one more subject", 1000 * (large.cpu - small.cpu) / added)
    record_ratio("of those in the main process", 1000 * (large.main_cpu - small.main_cpu) / added)
    record_ratio("kB for one more subject", (large.peak_bytes - small.peak_bytes) / 1000 / added)
    record_ratio("time, 2,400 / 240 subjects", large.cpu / small.cpu, at_most=12)
    record_ratio("peak memory, 2,400 / 240", large.peak_bytes / small.peak_bytes, at_most=2)
