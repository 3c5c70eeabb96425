"""Results in a real Jupyter kernel."""

from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

from emgbench.report import Document, Text

SETUP = """
import emgbench
from sklearn.linear_model import LogisticRegression
from tests.toys import log_sd, toy_dataset

class InACell(LogisticRegression):
    pass

model, data = emgbench.Model(log_sd, InACell()), toy_dataset(4, recordings=1)
task = emgbench.Task(data, protocol=emgbench.RepeatedFolds(3, 1))
results = emgbench.run(task=task, models=[model, "chance"], audit=False, jobs=1)
"""


@pytest.fixture(scope="module")
def cell():
    """Runs code as a cell, and gives what it shows, by MIME type."""
    manager, client = start_new_kernel(cwd=str(Path(__file__).parents[2]))

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok", reply["content"]
        return next((m["content"]["data"] for m in messages if "data" in m["content"]), {})

    run(SETUP)
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    ["results", "emgbench.stress(model, task=task, injectors=['gain-up'], severities=[1], jobs=1)"],
)
def test_a_result_shows_its_tables_and_plots(cell, code):
    shown = cell(code)["text/html"]
    assert "<table" in shown
    assert "data:image/svg+xml" in shown


@pytest.mark.slow
def test_standings_and_comparisons_are_data_frames(cell):
    shown = cell("results.standings[['model', 'rank']].values.tolist()")["text/plain"]
    assert shown == "[['Model', 1], ['chance', 2]]"
    assert "p_adjusted" in cell("results.comparisons")["text/html"]


@pytest.mark.slow
def test_a_users_text_stays_text_and_simulated_results_are_marked():
    shown = Document("<b>", [Text("<script>")], simulated=True)._repr_html_()
    assert "&lt;script&gt;" in shown
    assert "<b>" not in shown
    assert "SIMULATED" in shown
