import pytest

import emgbench
from emgbench.boards.report.board import boards_of
from emgbench.boards.report.overview import overview_figure
from tests.toys import toy_dataset


@pytest.mark.slow
@pytest.mark.filterwarnings("error:constrained_layout")
def test_long_names_of_tasks_leave_room_for_a_single_model():
    tasks = {name * 40: emgbench.Task(toy_dataset()) for name in "ab"}
    options = {"only": True, "audit": False, "repeats": 1, "jobs": 1}
    results = emgbench.run(tasks=tasks, model="amplitude", **options)
    figure = overview_figure(boards_of(results.analysis, results.record)).figure
    figure.draw_without_rendering()
    [axes] = figure.axes
    assert axes.get_window_extent().height / figure.dpi > 0.1
    assert axes.get_tightbbox().y1 <= figure.bbox.y1
