"""The packages that have no wheel on some platform, and are not installed there."""

import sys

import pandas as pd
import pytest

import emgbench
from tests.io import files
from tests.toys import toy_dataset


@pytest.mark.slow
def test_without_lightgbm_its_models_are_skipped_and_the_others_run(
    tmp_path, monkeypatch, cold_cache
):
    (tmp_path / "lightgbm.py").write_text("raise ModuleNotFoundError(name='lightgbm')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    options = {"only": True, "audit": False, "jobs": 1, "folds": 2, "repeats": 1}
    models, out = ["shap-lightgbm", "amplitude"], tmp_path / "out"
    results = emgbench.run(data=toy_dataset(), models=models, out=out, **options)
    board = pd.read_csv(out / "leaderboard.csv")
    statuses = board.groupby("model")["status"].first().to_dict()
    assert statuses == {"shap-lightgbm": "skipped", "amplitude": "ok"}
    assert not results.failed
    assert "It needs LightGBM" in (out / "leaderboard.csv").read_text("utf-8")


@pytest.mark.parametrize("writer", [files.hdf5, files.mat73])
def test_without_h5py_its_files_say_what_they_need(tmp_path, monkeypatch, cli, writer):
    path = files.written(tmp_path, writer, files.microvolts())
    monkeypatch.setitem(sys.modules, "h5py", None)
    done = cli("inspect", path)
    assert (done.status, "needs the package h5py" in done.err) == (2, True)
