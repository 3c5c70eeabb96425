import gc
import os
import random
from dataclasses import dataclass
from pathlib import Path

# Tests run side by side, and a thread pool in each would only fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# With thousands of tests in memory, Python's usual collections take a twentieth of the time.
gc.set_threshold(100_000, 20, 100)

import numpy as np  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from matplotlib.layout_engine import ConstrainedLayoutEngine  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs real data or a large extra is slow, and need not say so."""
    for item in items:
        if "real_data" in item.fixturenames or any(map(item.get_closest_marker, ("aeon", "torch"))):
            item.add_marker("slow")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def session_cache(tmp_path_factory):
    """One cache for the whole session, and never the user's."""
    root = tmp_path_factory.getbasetemp()
    shared = root.parent if os.environ.get("PYTEST_XDIST_WORKER") else root
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EMGBENCH_CACHE", str(shared / "cache"))
        if os.environ.get("EMGBENCH_DATA"):  # tests change the working folder
            patch.setenv("EMGBENCH_DATA", str(Path(os.environ["EMGBENCH_DATA"]).resolve()))
        yield


@pytest.fixture(autouse=True)
def seeded_global_generators():
    """An estimator without a `random_state` draws from these, and would now and then fail."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(autouse=True)
def plots_without_layout(request, monkeypatch):
    """Fitting the labels is half of a plot's time, and only the tests of reports look at it."""
    if request.path.parent.name != "report":
        monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda engine, figure: None)


@pytest.fixture
def cold_cache(tmp_path, monkeypatch):
    """An empty cache for one test."""
    monkeypatch.setenv("EMGBENCH_CACHE", str(tmp_path / "cold-cache"))
    return tmp_path / "cold-cache"


@pytest.fixture(scope="session")
def real_data(session_cache):
    """`real_data("messekher.zip")` is that path under EMGBENCH_DATA; without it the test skips."""

    def find(name):
        folder = os.environ.get("EMGBENCH_DATA")
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"needs real recordings: {name} in the folder that EMGBENCH_DATA names")
        return Path(folder) / name

    return find


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """`cli("list", "models")` runs the real command in this process."""
    from emgbench.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run
