"""A built-in task skips the gate's pass over its signals only if that pass would do nothing."""

import pytest

from emgbench.core.options import Execution
from emgbench.datasets.simulated import built_in_recipes
from emgbench.gate import gated
from emgbench.tasks.task import TASKS


def said_of(name, **fields):
    task = TASKS.get(name)(0)
    return gated(task.replace(vetted=False, **fields), Execution(jobs=1)).gate


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n, each in built_in_recipes().items() if each.tasks])
def test_the_classes_of_a_recipe_s_task_are_recorded_alike(name):
    assert said_of(f"{name}/{next(iter(built_in_recipes()[name].tasks))}") == ""


def test_messekher_differs_only_in_what_its_control_takes_out(real_data):
    real_data("messekher.zip")
    assert said_of("messekher-steadied/three-class") == ""
    assert said_of("messekher/three-class").startswith("As recorded: the classes differ in hum")


def test_the_longer_recordings_of_the_knee_patients_are_cut(real_data):
    real_data("uci-knee.zip")
    assert "differed in length" in said_of("uci-knee/knee")


def test_other_data_makes_a_task_pass_the_gate_again():
    task = TASKS.get("sim-needle-small/myopathy")(0)
    assert task.vetted and task.controlled().vetted
    assert not task.replace(dataset=task.dataset.take(range(10))).vetted
