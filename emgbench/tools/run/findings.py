"""What the audit still finds in a run's tasks, after the gate."""

from collections.abc import Mapping

from emgbench.auditing.findings import quick_findings
from emgbench.boards.entries import is_built_in_task
from emgbench.boards.entries.audits import published_findings
from emgbench.boards.entries.identity import Identity
from emgbench.cohort import Dataset
from emgbench.core.options import Execution
from emgbench.datasets.absent import absent_of
from emgbench.tasks.task import Task


def audit_warnings(
    tasks: Mapping[str, Task], execution: Execution, anew: bool
) -> dict[str, list[str]]:
    """Give each task's findings: the published ones, unless they are wanted `anew`."""
    warnings = {}
    for name, task in tasks.items():
        known = None
        if is_built_in_task(name) and not anew:
            known = published_findings(Identity(task, execution.seed, execution.jobs))
        if known is None and absent_of(*task.datasets):
            known = ["Not audited, since the recordings are not here."]
        warnings[name] = quick_findings(audited(task), execution.jobs) if known is None else known
    return warnings


def audited(task: Task) -> Dataset:
    """Give the tested data without the task's own breakdown, which is a part of the label."""
    dataset = task.tested
    if task.by not in dataset.table or task.by in dataset.context_columns:
        return dataset
    return dataset.replace(table=dataset.table.drop(columns=task.by))
