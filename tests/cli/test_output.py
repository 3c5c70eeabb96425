"""Data on standard output is UTF-8, also where a pipe has a legacy code page, as on Windows."""

import io
import sys

import pandas as pd
import pytest

from emgbench.cli.main import main
from tests.io import files

SUBJECTS = ["Dvořák", "Dvorák", "пять", "σ", "sigma", "Łoś"]


@pytest.mark.slow
def test_names_that_a_code_page_lacks_stay_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, subject in enumerate(SUBJECTS):
        path = tmp_path / ["als", "healthy"][number % 2] / f"{subject}.csv"
        path.parent.mkdir(exist_ok=True)
        files.csv(path, files.microvolts(2000, 1, number), "uV")

    def piped(command):
        pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "stdout", pipe)
            main(command.split())
        assert not stop.value.code
        pipe.flush()
        return pipe.buffer.getvalue()

    (tmp_path / "study.csv").write_bytes(piped("manifest . --pattern {label}/{subject}.csv"))
    piped("train --data study.csv --model amplitude --jobs 1 --out a.model")
    for command in (
        "folds --data study.csv --folds 2 --repeats 1 --jobs 1",
        "predict a.model study.csv",
        "features study.csv --set rms --jobs 1",
    ):
        assert set(pd.read_csv(io.BytesIO(piped(command)))["subject"]) == set(SUBJECTS)
