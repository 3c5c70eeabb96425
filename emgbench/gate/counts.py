"""Keeps the number of a subject's recordings from a model that sees them together."""

from emgbench.cohort import Dataset
from emgbench.core.text import counted
from emgbench.gate.cohorts import differs_by_class, joined
from emgbench.models.mvc_trials import without_mvc
from emgbench.stats.corrections import ALPHA
from emgbench.tasks.task import Task

_UNIT = ["label", "subject"]


def with_equal_counts(task: Task) -> tuple[Task, str]:
    """Set `together` to the fewest recordings of anyone, if their number differs by class."""
    cohorts = [without_mvc(each) for each in task.datasets]
    if task.mimics is not None:
        cohorts[-1] = joined(*cohorts[-2:])
    if task.dataset.together or not any(map(_counts_differ, cohorts)):
        return task, ""
    fewest = int(min(each.table.groupby(_UNIT).size().min() for each in cohorts))
    said = (
        "The classes differ in their number of recordings, so a model sees "
        f"{counted(fewest, 'recording')} of a subject at a time."
    )
    return task.map_datasets(lambda each: each.replace(together=fewest)), said


def _counts_differ(dataset: Dataset) -> bool:
    counts = dataset.table.groupby(_UNIT)["recording"].transform("size")
    return counts.nunique() > 1 and differs_by_class(dataset, counts, ALPHA)
