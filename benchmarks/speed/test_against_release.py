"""The same cold work in this code and in release 0.1.0, at the same time."""

import io
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from benchmarks.speed.commands import measure, write_cohort
from emgbench.datasets import load_dataset
from emgbench.tasks.suites import load_suite

ROOT = Path(__file__).parents[2]
RELEASE = "8f3bf8e"
EMGBENCH = [sys.executable, "-m", "emgbench"]

# Those of the release.
INJECTORS = """zcr-boost zcr-reduce amplitude-boost amplitude-reduce time-dips frequency-dips
gain-up gain-down mains-50 mains-60 white-noise baseline-drift motion-artefact ecg clipping
dropouts quantisation polarity high-pass sampling-rate""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip(f"needs the commit {RELEASE} in the history of this clone")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture
def patients(messekher, tmp_path):
    """A manifest of 50 controls and 50 patients with myopathy, with one recording each."""
    data = load_dataset("messekher").where(label=["healthy", "myopathy"])
    rows = data.table.drop_duplicates("subject").groupby("label").head(50)
    for row in rows.index:
        np.save(tmp_path / f"{row}.npy", data[row].signal)
    rows = rows[["subject", "label", "muscle"]].assign(rate=32768, unit="uV", mains=50)
    rows.assign(path=[f"{row}.npy" for row in rows.index]).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


@pytest.fixture
def side_by_side(benchmark, release, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))  # so that both compile them

    def one(name, code, arguments):
        command = [*EMGBENCH, *arguments, "--out", tmp_path / f"out-{name}"]
        return measure(command, tmp_path / f"cache-{name}", cwd=code)

    def both(arguments):
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(one, ["now", "then"], [ROOT, release], [arguments] * 2))

    def timed(*arguments, jobs=1):
        return benchmark.pedantic(both, [[*arguments, f"--jobs={jobs}"]], rounds=1)

    return timed


def test_the_models_of_needle(side_by_side, record_ratio, release, patients):
    models = load_suite(release / "benchmarks/suites/needle.toml").models
    now, then = side_by_side("run", "--data", patients, *(f"--model={name}" for name in models))
    record_ratio("needle: seconds in the release", then.cpu)
    record_ratio("needle: now / release", now.cpu / then.cpu, at_most=0.5)


def test_a_stress_test(side_by_side, record_ratio, patients):
    injectors = [f"--injector={name}" for name in INJECTORS]
    now, then = side_by_side("stress", "--data", patients, "--model", "shap-lightgbm", *injectors)
    record_ratio("stress: seconds in the release", then.cpu)
    record_ratio("stress: now / release", now.cpu / then.cpu, at_most=0.5)


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_main_process(side_by_side, record_ratio, tmp_path, jobs):
    """Compare the main process's processor time with that in the release.

    With one job it also checks and audits the files. With more, it has only the serial part.
    """
    cohort = write_cohort(tmp_path / "cohort", 1200)
    now, then = side_by_side("run", "--data", cohort, jobs=jobs)
    record_ratio(f"main process, --jobs {jobs}: seconds in the release", then.main_cpu)
    ratio = now.main_cpu / then.main_cpu
    record_ratio(f"main process, --jobs {jobs}: now / release", ratio, at_most=0.5)
