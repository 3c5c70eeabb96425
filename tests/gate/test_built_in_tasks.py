"""A built-in task skips the gate's measurements only if its audit leaves nothing to do."""

import re

import pytest

from emgbench.boards.entries.audits import read_audits
from emgbench.core.options import Execution
from emgbench.datasets.absent import listing_absent_datasets
from emgbench.gate import gated
from emgbench.tasks.task import TASKS

FOR_THE_GATE = re.compile("split leaks|length|sampling rate|hum|mains|low-freq|offset|noise|band")
FINDINGS = {each["task"]: " ".join(each["findings"]) for each in read_audits().values()}


@pytest.mark.parametrize(
    "name",
    [
        *("messekher/myopathy", "messekher-controlled/myopathy", "messekher-steadied/three-class"),
        *("sim-needle/myopathy", "sim-als-ibm/als", "sim-sarcopenia/sarcopenia"),
        "sim-epicondylitis/epicondylitis",
    ],
)
def test_a_vetted_task_has_nothing_to_mend_or_stays_as_recorded(name):
    with listing_absent_datasets():
        task = TASKS.get(name)(0)
    assert task.vetted
    assert bool(FOR_THE_GATE.search(FINDINGS[name])) == task.as_recorded


def test_the_longer_recordings_of_the_knee_patients_are_cut(real_data):
    real_data("uci-knee.zip")
    task = gated(TASKS.get("uci-knee/knee")(0), Execution(jobs=1))
    assert "differed in length" in task.gate
    assert {each.n_samples for each in task.dataset} == {
        min(each.n_samples for each in task.dataset.unchanged())
    }


def test_other_data_makes_a_task_pass_the_gate_again():
    task = TASKS.get("sim-needle/myopathy")(0)
    assert task.vetted and task.controlled().vetted
    assert not task.replace(dataset=task.dataset.take(range(10))).vetted
