"""The commands under a legacy code page, with a read-only install and home, and without libomp."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import emgbench
from tests.io import files
from tests.toys import toy_dataset

MINE = """
import numpy as np

print("σ on import")

def spread(x):
    print("σ of a window")
    return float(np.std(x))

class talks:
    def fit_recordings(self, recordings, labels, subjects):
        print("σ = 1")
    def predict_recordings(self, recordings):
        return np.full((len(recordings), 2), 0.5)
"""
DRIVER = """
import json, sys
from emgbench.cli.main import main

for command in json.loads(sys.argv[1]):
    try:
        main(command.split())
    except SystemExit as stop:
        sys.stdout.flush()
        sys.stdout.buffer.write(b"\\f%d\\f" % (stop.code or 0))
"""
# Each command, and what it must print.
COMMANDS = {
    "list models": "amplitude",
    "list features": ">= threshold",
    "inspect als/0.csv": "in µV",
    "check mine.py:spread --examples 2 --scale-degree 1 --one-window": "sigma of a window",
    "run --data . --model mine.py:talks --model amplitude --only --folds 2 --repeats 1 --jobs 1 "
    "--no-audit --out out": "talks",
    "manifest . --pattern {label}/{subject}.csv": "healthy/пять.csv".encode().decode(
        "cp1252", "replace"
    ),
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """All commands run in one process, whose output is in cp1252 as a pipe's is on Windows."""
    root = tmp_path_factory.mktemp("machine")
    install, home, work = root / "install", root / "home", root / "work"
    package = Path(emgbench.__file__).parent
    shutil.copytree(package, install / "emgbench", ignore=shutil.ignore_patterns("__pycache__"))
    for shipped in ("generators", "benchmarks/suites"):
        shutil.copytree(package.parent / shipped, install / shipped)
    home.mkdir()
    rows = ["path,subject,label"]
    for number, name in enumerate([*"01234", "пять"]):
        label = ["als", "healthy"][number % 2]
        (work / label).mkdir(parents=True, exist_ok=True)
        files.csv(work / label / f"{name}.csv", files.microvolts(2000, 1, number), "uV")
        rows.append(f"{label}/{name}.csv,{name},{label}")
    (work / "manifest.csv").write_text("\n".join(rows), "utf-8")
    (work / "mine.py").write_text(MINE, "utf-8")
    locked = [home, install, *(path for path in install.rglob("*") if path.is_dir())]
    for folder in locked:
        folder.chmod(0o555)
    settings = {"HOME": str(home), "PYTHONPATH": str(install), "PYTHONIOENCODING": "cp1252"}
    inherited = {k: v for k, v in os.environ.items() if "CACHE" not in k and "XDG" not in k}
    # Root may write anywhere, unless it gives up that right.
    as_user = ["setpriv", "--bounding-set", "-dac_override"] * (os.geteuid() == 0)
    command = [*as_user, sys.executable, "-c", DRIVER, json.dumps(list(COMMANDS))]
    done = subprocess.run(command, cwd=work, env=inherited | settings, capture_output=True)
    written = [*home.iterdir(), *install.rglob("__pycache__")]
    for folder in locked:
        folder.chmod(0o755)
    errors = done.stderr.decode("cp1252", "replace")
    assert (done.returncode, written) == (0, []), errors
    parts = done.stdout.decode("cp1252", "replace").split("\f")
    return dict(zip(COMMANDS, zip(parts[1::2], parts[::2], strict=False), strict=True)), errors


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_the_main_commands_under_cp1252_with_a_read_only_install_and_home(outputs):
    results, errors = outputs
    for command, (status, text) in results.items():
        assert (command, status) == (command, "0"), text + errors
        assert COMMANDS[command] in " ".join(text.split())
        assert "?" not in text and "\\u" not in text


class NoOpenMP:
    def fit_recordings(self, recordings, labels, subjects):
        raise OSError("dlopen(lib_lightgbm.dylib): Library not loaded: @rpath/libomp.dylib")

    def predict_recordings(self, recordings): ...


@pytest.mark.slow
def test_a_missing_libomp_has_its_remedy_and_a_timeout_ends_every_child(tmp_path):
    pid_file = str(tmp_path / "pid")

    class Spawns(NoOpenMP):
        def fit_recordings(self, recordings, labels, subjects):
            # Outside the worker's process group, as every process is on Windows.
            sleeper = [sys.executable, "-c", "import time; time.sleep(60)"]
            child = subprocess.Popen(sleeper, start_new_session=True)
            Path(pid_file).write_text(str(child.pid))
            time.sleep(60)

    models = {"spawns": Spawns(), "boosted": NoOpenMP()}
    options = {"only": True, "audit": False, "jobs": 1, "folds": 2, "repeats": 1, "timeout": 2}
    emgbench.run(data=toy_dataset(), models=models, out=tmp_path / "out", **options)
    board = (tmp_path / "out/leaderboard.csv").read_text("utf-8")
    assert "took over 2 s" in board and "brew install libomp" in board
    pid = int(Path(pid_file).read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
