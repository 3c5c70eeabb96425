"""An edit that can change an answer changes a digest, and a comment does not."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import emgbench
from emgbench.boards.entries import code, identity
from emgbench.datasets.simulated import Simulated
from emgbench.dsp.treatments import is_ours
from emgbench.engine import Assignment
from emgbench.engine.steps import fit_and_use
from emgbench.models import MODELS
from emgbench.tasks.splits import Split
from emgbench.tasks.task import TASKS
from leaderboards.boards import HERE

pytestmark = pytest.mark.slow

PACKAGE = Path(emgbench.__file__).parent
BASELINES = "models/pipelines/baselines.py"


def forget():
    for function in (code._module, code._file, code._reached, code._code_digest):
        function.cache_clear()


def edit(root, file, old, new):
    text = (root / "emgbench" / file).read_text("utf-8")
    assert old in text
    (root / "emgbench" / file).write_text(text.replace(old, new, 1), "utf-8")


def digests():
    forget()
    simulated = TASKS.get("sim-needle/myopathy")(0)
    real = emgbench.Task(simulated.dataset.replace(sources=[None] * len(simulated.dataset)))
    found = {name: identity.model_code_digest(name) for name in ("amplitude", "chance", "ocsvm")}
    tasks = {"as recorded": real, "control": real.controlled(), "simulator": simulated}
    return found | {name: identity.signal_code_digest(task) for name, task in tasks.items()}


@pytest.fixture(scope="module")
def unedited():
    return digests()


@pytest.fixture
def source(tmp_path, monkeypatch, unedited):
    """A copy of the source, from which the digests are read."""
    shutil.copytree(PACKAGE, tmp_path / "emgbench", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(code, "_ROOT", tmp_path)
    yield tmp_path
    forget()


EDITS = {
    "a feature's name": (BASELINES, '["log_rms"]', '["zc"]', {"amplitude"}),
    "an import": (
        BASELINES,
        "import StandardScaler",
        "import MinMaxScaler as StandardScaler",
        {"amplitude"},
    ),
    "a constant elsewhere": ("models/loading.py", "(20, 2000)", "(30, 2000)", {"amplitude"}),
    "a feature's body": (
        "features/catalogue/amplitude.py",
        "np.log(",
        "np.log2(",
        {"amplitude", "ocsvm"},
    ),
    "the seeds": ("tasks/task.py", '"fit"', '"fits"', {"amplitude", "chance", "ocsvm"}),
    "the control": ("dsp/control.py", "LOWEST_HZ = 30.0", "LOWEST_HZ = 35.0", {"control"}),
    "the simulator": (
        "simulate/session.py",
        "SETTLING_S = 0.25",
        "SETTLING_S = 0.3",
        {"simulator"},
    ),
    "a comment": (BASELINES, "    return Model(", "    # Why.\n\n    return Model(", set()),
    "a docstring": (BASELINES, "Log RMS alone", "The log RMS alone", set()),
    "a citation": (BASELINES, "floor=True", 'floor=True, cites="Someone"', set()),
    "a new function": (BASELINES, "@dataclass", "def unused(): ...\n@dataclass", set()),
    "a report": ("tools/run/report/tables.py", "_MOST_PAIRS = 100", "_MOST_PAIRS = 9", set()),
}


@pytest.mark.parametrize("case", EDITS)
def test_an_edit_changes_the_digests_of_what_reaches_it(case, source, unedited):
    *change, expected = EDITS[case]
    edit(source, *change)
    assert {name for name, digest in digests().items() if digest != unedited[name]} == expected


def test_a_feature_that_a_models_own_file_registers_counts_too(source, monkeypatch):
    own = "def own_level(x):\n    return x.std(axis=-1)\n\n\n@dataclass"
    edit(source, BASELINES, "@dataclass", f'@feature("own_level")\n{own}')
    edit(source, BASELINES, '["log_rms"]', '["own_level"]')
    scope = {"__name__": "emgbench.models.pipelines.baselines"}
    exec(own.removesuffix("@dataclass"), scope)
    monkeypatch.setattr(identity.FEATURES, "_entries", dict(identity.FEATURES._entries))
    emgbench.feature("own_level")(scope["own_level"])
    before = digests()
    edit(source, BASELINES, "x.std(", "x.var(")
    assert {name for name, digest in digests().items() if digest != before[name]} == {"amplitude"}


@pytest.mark.filterwarnings("ignore::emgbench.core.notices.EmgbenchWarning")
@pytest.mark.parametrize("name", ["qemg", "envelope", "linear-svm", "ocsvm", "db4-fnn"])
def test_all_code_that_runs_in_a_fit_is_counted(name, cold_cache):
    recipe = HERE.parent / "tests/release/3302959/needle.toml"
    data = emgbench.load_dataset(recipe, controlled=True).where(label=["healthy", "myopathy"])
    others = data.take([0, -1])
    task = emgbench.Task(
        data, test_dataset=others.replace(table=others.table.assign(subject=["a", "b"]))
    )
    model, split, ran = MODELS.get(name)(), Split(0, 0, range(len(data)), [0, 1]), set()
    identity.model_roots(name)  # which imports the catalogue

    def note(frame, event, argument):
        if event == "call" and frame.f_code.co_flags & 1:  # a function, and no module or class
            ran.add((frame.f_globals.get("__name__", ""), frame.f_code))

    asked = Assignment(task, model.for_run())
    sys.setprofile(note)
    try:
        fit_and_use((asked, 0), split)
    finally:
        sys.setprofile(None)
    roots = [*identity.model_roots(name), Simulated, emgbench.control, is_ours]
    reached = code.reached(roots, identity._NEVER_COUNTED)
    reached |= code.reached(identity._ENGINE, identity._NEVER_COUNTED + identity._OF_THE_DESIGN)
    counted = {(module, line) for (module, _), lines in reached.items() for line in lines}
    aside = (
        *identity._NEVER_COUNTED,
        "emgbench.tasks.",
        "emgbench.core.files",
        "emgbench.core.paths",
        "emgbench.core.moved",
    )
    missed = {
        (module, each.co_qualname)
        for module, each in ran
        if each.co_filename.startswith(str(PACKAGE))
        and not module.startswith(aside)
        and not any((module, line) in counted for *_, line in each.co_lines())
    }
    assert len(ran) > 100 and not missed


@pytest.mark.parametrize(
    ("new", "is_published"), [('["zc"]', False), ('["log_rms"]  # a comment\n', True)]
)
def test_in_a_clone_an_edited_model_is_fitted_anew_and_a_comment_is_not(
    new, is_published, tmp_path
):
    shutil.copytree(PACKAGE, tmp_path / "emgbench")
    for folder in ("generators", "benchmarks/suites", "leaderboards/entries/amplitude"):
        shutil.copytree(HERE.parent / folder, tmp_path / folder)
    edit(tmp_path, BASELINES, '["log_rms"]', new)
    command = "-m emgbench run --task sim-needle/neuropathy --model amplitude --no-audit --out out"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, *command.split()], cwd=tmp_path, env=environment, capture_output=True
    )
    told = b"No published predictions are used for amplitude: the code has changed" in done.stderr
    row = pd.read_csv(tmp_path / "out/leaderboard.csv").query("metric == 'auc'").iloc[0]
    shown = pd.read_csv(HERE / "suites/quick/headline.csv").set_index(["task", "model", "metric"])
    shipped = shown["value"]["sim-needle/neuropathy", "amplitude", "auc"]
    assert (not told, pd.notna(row["published_by"])) == (is_published, is_published)
    assert (row["value"] == pytest.approx(shipped, abs=1e-5)) == is_published
