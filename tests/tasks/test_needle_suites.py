"""`needle` asks each question once, and `needle-all` in every form."""

from emgbench.models.registry import facts_of
from emgbench.tasks.suites import load_suite


def test_needle_is_the_steadied_part_of_needle_all_with_every_floor():
    short, whole = load_suite("needle"), load_suite("needle-all")
    assert short.tasks == [task for task in whole.tasks if "-steadied/" in task]
    assert len(short.tasks) == 4
    floors = {model for model in whole.models if facts_of(model).floor}
    assert floors < set(short.models) < set(whole.models)
    assert (short.one_repeat, short.stress) == (whole.one_repeat, whole.stress)
