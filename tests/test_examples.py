"""Each tutorial runs in a fresh kernel, and the stored copy has its output and plots."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

TUTORIALS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


def kinds_of_output(notebook):
    """For each cell, without the notes and progress that go to the error stream."""
    return [
        {
            "plot" if "image/png" in output.get("data", {}) else output["output_type"]
            for output in cell.get("outputs", ())
            if output.get("name") != "stderr"
        }
        for cell in notebook.cells
    ]


@pytest.mark.slow
@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_without_data_and_gives_what_is_stored(path, tmp_path, monkeypatch):
    monkeypatch.delenv("EMGBENCH_DATA", raising=False)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    stored = kinds_of_output(notebook := nbformat.read(path, 4))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert kinds_of_output(notebook) == stored
    assert any("plot" in kinds for kinds in stored)
