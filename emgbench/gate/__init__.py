"""The gate before any fit: it makes a task fair, or refuses it.

It may see all labels, since it only takes information away, and the same from every class.
"""

from emgbench.core.options import Execution
from emgbench.gate.cohorts import cohorts_of, measured_datasets
from emgbench.gate.copies import with_copies_together
from emgbench.gate.counts import with_equal_counts
from emgbench.gate.refusals import refuse_other_channels, refuse_other_units
from emgbench.gate.signals import Differences
from emgbench.tasks.protocols import check_split_groups
from emgbench.tasks.task import Task


def gated(task: Task, execution: Execution, *, whole_subjects: bool = False) -> Task:
    """Give the task in which only the muscle can decide a score. Its `gate` says what was done.

    `whole_subjects` says that a model of the user's sees a subject's recordings together.
    """
    check_split_groups(task.datasets)
    task, of_counts = with_equal_counts(task)
    done = [of_counts] * whole_subjects
    if not task.vetted:
        measured = measured_datasets(task, execution.jobs)
        cohorts = cohorts_of(task, measured)
        refuse_other_units(cohorts, measured)
        refuse_other_channels(cohorts)
        task, of_copies = with_copies_together(task, measured, execution.seed)
        found = Differences.of(task, cohorts, measured)
        if execution.as_recorded or task.as_recorded:
            done += [found.left_alone(), of_copies]
        else:
            task, of_signals = found.removed_from(task, measured)
            done += [of_signals, of_copies]
    return task.replace(gate=" ".join(filter(None, [task.gate, *done])), vetted=True)
