"""The page's sliders for the case mix give what the leaderboard gives for that mix."""

import pandas as pd
import pytest

from emgbench.boards.record import RunRecord
from emgbench.boards.results import Results
from emgbench.core.task_info import TaskInfo
from tests.report.test_page import SCRIPT, browser, page, unfold  # noqa: F401
from tests.stats.test_clinic import COUNTS, INFO, answers, bounds, figures

pytestmark = pytest.mark.slow

THREE = TaskInfo(("healthy", "myopathy", "neuropathy"), None, cross_validated=False)
OF_THREE = answers({"myopathy": (6, 2, 2), "healthy": (2, 17, 1), "neuropathy": (1, 0, 4)})
MODELS = {
    f"'{SCRIPT}": answers(),
    "no errors": answers({"myopathy": (10, 0, 0), "healthy": (0, 20, 0), "neuropathy": (0, 5, 0)}),
    "never": answers({label: (0, sum(own), 0) for label, own in COUNTS.items()}),
    "always": answers({label: (sum(own), 0, 0) for label, own in COUNTS.items()}),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = pd.concat([own.assign(model=name) for name, own in MODELS.items()])
    rows, three = (t.assign(recording="", score=float("nan")) for t in (rows, OF_THREE))
    own = pd.concat([rows.query("label != 'neuropathy'"), three.assign(task="three")])
    record, out = RunRecord(tasks={"t": INFO, "three": THREE}), tmp_path_factory.mktemp("clinic")
    mimics = rows.query("label == 'neuropathy'")
    Results.of(own.reset_index(drop=True), record, mimics=mimics).save(out)
    return out


def shown(panel):
    rows = [row.locator("td").all_text_contents() for row in panel.locator("tbody tr").all()]
    return {name: ppv for name, _, ppv in rows[1:]}


def computed(metric, *arguments):
    return "{:.2f} {:.2f}–{:.2f}".format(*bounds(figures(*arguments), metric))


def test_a_reader_moves_the_mix_and_sees_who_is_among_the_positive_answers(page):  # noqa: F811
    unfold(page)
    panel = page.locator(".clinic").first
    assert shown(panel) == {m: computed("clinic_ppv", INFO, None, r) for m, r in MODELS.items()}
    panel.get_by_label("Percent of neuropathy").fill("40")
    mix = "healthy=0.5,myopathy=0.1,neuropathy=0.4"
    assert shown(panel) == {m: computed("clinic_ppv", INFO, mix, r) for m, r in MODELS.items()}
    bar = panel.locator("tr", has_text="alert").get_by_role("img")
    assert bar.get_attribute("aria-label") == "22% myopathy, 65% neuropathy, 14% healthy"
    panel.get_by_label("Percent of myopathy").fill("75")
    assert panel.locator("output").all_text_contents() == ["75%", "25%", "0%"]
    panel.get_by_label("Percent of myopathy").fill("0")
    assert set(shown(panel).values()) == {"–"}


def test_with_three_classes_a_reader_chooses_the_answer_on_a_phone_too(page):  # noqa: F811
    page.set_viewport_size({"width": 390, "height": 800})
    unfold(page)
    panel = page.locator(".clinic").last
    panel.locator("select").select_option("neuropathy")
    assert shown(panel) == {"m": computed("clinic_ppv:neuropathy", THREE, None, OF_THREE)}
    assert panel.evaluate("each => each.scrollWidth <= each.clientWidth")
