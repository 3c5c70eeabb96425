"""`emgbench control`: controlled signals as files, for models in other languages."""

from pathlib import Path
from typing import Any

from emgbench.cohort import Dataset
from emgbench.core.notices import notice
from emgbench.core.options import Execution, Work, with_flat_options
from emgbench.datasets import load_dataset
from emgbench.datasets.controlled import controlled
from emgbench.datasets.injected.cohort import cohort_folder, write_cohort
from emgbench.gate import gated
from emgbench.models.mvc_trials import with_references
from emgbench.tasks.task import Task


@with_flat_options
def write_controlled(
    data: str | Path | Dataset,
    out: str | Path,
    *,
    work: Work,
    **reading: Any,
) -> Dataset:
    """Write a dataset's recordings without the traces of room and amplifier.

    They pass the gate too, so a length or a band that differs by class is made one.

    Parameters
    ----------
    data : str, Path or Dataset
        A dataset's name, a manifest or a recipe.
    out : str or Path
        The folder. It gets one EDF file for each recording, and `manifest.csv`. With `steadied`,
        one reference stands for the maximal trials of each subject, muscle and side.
    seed : int
        For a simulated dataset. The control itself does not depend on it.
    jobs : int, optional
        Worker processes. By default, every usable core.
    **reading
        `rate`, `unit`, `mains`, `context`, `steadied`, `contractions` and `classes`, as for
        `load_dataset`.

    Returns
    -------
    Dataset
        The controlled dataset.
    """
    dataset = controlled(load_dataset(data, seed=work.seed, jobs=work.jobs, **reading))
    fair = gated(Task(dataset), Execution(work.seed, work.jobs))
    if fair.gate:
        notice(fair.gate)
    dataset = fair.dataset
    if dataset.steadied:  # which would raise the rest in a maximal trial
        dataset = with_references(dataset)
    folder = cohort_folder(out, "control", data)
    with folder.writing():
        write_cohort(dataset, folder, work.jobs)
        folder.remove_stale()
    return dataset
