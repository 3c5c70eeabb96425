"""An edit of a model's file that can change an answer changes its digest, and no other does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import emgbench
from emgbench.boards.entries.code import source_digest
from leaderboards.boards import HERE

PACKAGE = Path(emgbench.__file__).parent
BASELINES = "models/pipelines/baselines.py"

SOURCE = """
from emgbench.dsp import rectify
POWER = 2

def level(x):
    low, high = rectify(x).min(), rectify(x).max()
    return (high - low) ** POWER

@model("first", floor=True)
def first():
    'The first.'
    return Model(level, SVC(C=1))

@model("second")
def second():
    return Model(level, SVC(C=2))

@model("third")
def third():
    return second().calibrated()
"""
EVERY = {"first", "second", "third"}
EDITS = {
    "a constant": ("POWER = 2", "POWER = 3", EVERY),
    "a feature's formula": ("high - low", "high + low", EVERY),
    "two variables in each other's place": ("low, high =", "high, low =", EVERY),
    "one model of the file": ("C=1", "C=9", {"first"}),
    "a model that another calls": ("C=2", "C=9", EVERY),
    "a variable's name": ("high", "top", set()),
    "a moved module": ("emgbench.dsp", "emgbench.signals", set()),
    "a comment": ("    low,", "    # Why.\n\n    low,", set()),
    "a docstring": ("The first.", "The best.", set()),
    "an annotation": ("level(x):", "level(x: Windows) -> float:", set()),
    "a citation": ("floor=True", 'cites="Someone"', set()),
    "a new model": ("POWER = 2", 'POWER = 2\n@model("new")\ndef new(): return 1', set()),
}


@pytest.mark.parametrize("case", EDITS)
def test_an_edit_changes_the_digests_of_the_models_on_which_it_may_bear(case):
    old, new, expected = EDITS[case]
    assert old in SOURCE
    edited = SOURCE.replace(old, new)
    assert {m for m in EVERY if source_digest(edited, m) != source_digest(SOURCE, m)} == expected


def edit(root, file, old, new):
    text = (root / "emgbench" / file).read_text("utf-8")
    assert old in text
    (root / "emgbench" / file).write_text(text.replace(old, new, 1), "utf-8")


@pytest.mark.slow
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
