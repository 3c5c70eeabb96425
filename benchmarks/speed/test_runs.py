"""Whole runs: against a plain script, on two cores, warm, and at ten times the size."""

import sys
from pathlib import Path

import pytest

from benchmarks.speed.commands import measure, write_cohort

RUN = [sys.executable, "-m", "emgbench", "run"]
QUESTIONS = {
    "neuropathy": "Hea,Neu",
    "myopathy": "Hea,Myo",
    "neuropathy-vs-myopathy": "Myo,Neu",
    "three-class": "Hea,Myo,Neu",
}


def once(benchmark, command, cache):
    return benchmark.pedantic(measure, (command, cache), rounds=1)


def test_a_cold_run_against_a_script_and_on_two_cores(benchmark, record_ratio, messekher, tmp_path):
    """Time a cold run against a plain script, and on two cores against one.

    The best of two turns counts, since a shared machine's speed drifts from minute to minute.
    """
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
    again = measure(command, tmp_path / "cache-beside")
    measure([*RUN[:-1], "fetch", "needle"], tmp_path / "cache-fetched")
    fetched = measure(command, tmp_path / "cache-fetched")
    record_ratio("beside the board: seconds", beside.wall)
    record_ratio("the same again: seconds", again.wall)
    record_ratio("the same again / cold", again.wall / beside.wall, at_most=0.37)
    record_ratio("after fetch / cold", fetched.wall / beside.wall, at_most=0.5)
    record_ratio("beside the board / alone", beside.wall / alone.wall, at_most=1.5)


@pytest.mark.usefixtures("messekher")
def test_a_simple_model_on_the_stress_board(benchmark, record_ratio, tmp_path):
    """The peer is the same model on the leaderboard, which changes no signal."""
    (tmp_path / "mine.py").write_text(MINE)
    given = "needle", "--model", f"{tmp_path / 'mine.py'}:model"
    stress = [*RUN[:-1], "stress", *given]
    peer = measure([*RUN, *given, "--out", tmp_path / "out"], tmp_path / "cache-peer")
    first = once(benchmark, stress, tmp_path / "cache")
    second = measure([*stress, "--features", "hudgins"], tmp_path / "cache")
    record_ratio("stress board: GB", first.peak_bytes / 1e9, at_most=2)
    record_ratio("stress board / leaderboard", first.wall / peer.wall, at_most=4.5)
    record_ratio("stress board: a second model / the first", second.wall / first.wall, at_most=0.5)


def run_of(folder, subjects):
    return [*RUN, "--data", write_cohort(folder, subjects), "--jobs", "1", "--out", folder / "out"]


def test_ten_times_the_subjects(benchmark, record_ratio, tmp_path):
    small = measure(run_of(tmp_path / "small", 240), tmp_path / "small-cache")
    large = once(benchmark, run_of(tmp_path / "large", 2400), tmp_path / "large-cache")
    print(f"240 subjects {small}\n2,400 subjects {large}")
    added = 2400 - 240
    record_ratio("ms for one more subject", 1000 * (large.cpu - small.cpu) / added)
    record_ratio("of those in the main process", 1000 * (large.main_cpu - small.main_cpu) / added)
    record_ratio("kB for one more subject", (large.peak_bytes - small.peak_bytes) / 1000 / added)
    record_ratio("time, 2,400 / 240 subjects", large.cpu / small.cpu, at_most=12)
    record_ratio("peak memory, 2,400 / 240", large.peak_bytes / small.peak_bytes, at_most=2)
