"""What a study is to emgbench: a function from options to a report and its tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.options import Execution, Reading, with_flat_options
from emgbench.core.registry import Registry
from emgbench.core.workers.pools import workers_for
from emgbench.datasets import load_dataset
from emgbench.gate import gated
from emgbench.report import Document, save_report
from emgbench.tasks.selection import Data
from emgbench.tasks.task import Task


@dataclass(frozen=True)
class _Question:
    data: Data | None = None
    full: bool = False


@dataclass(frozen=True)
class Options(Execution, _Question):
    """What a study is asked to do, and how to execute it.

    `data` is anything that `load_dataset` takes; None means the study's default dataset. `full`
    asks for the study's own search budget and number of repeats.
    """

    positive: str | None = None
    controlled: bool = False
    steadied: bool = False

    @property
    def execution(self) -> Execution:
        return self

    def dataset(self, default: str) -> Dataset:
        return self.treated(load_dataset(self.data or default, seed=self.seed))

    def treated(self, dataset: Dataset) -> Dataset:
        """Control the data if so asked, and gate it, unless it is the study's own."""
        dataset = load_dataset(dataset, controlled=self.controlled, steadied=self.steadied)
        is_own = self.data is None or self.data == "messekher"
        fair = gated(Task(dataset, vetted=is_own), self)
        return fair.dataset.replace(notes=[*dataset.notes, *filter(None, [fair.gate])])


@dataclass(frozen=True)
class Reproduction:
    """A report, and the tables behind it by the name of their CSV file, without the suffix."""

    document: Document
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def _repr_html_(self) -> str:
        return self.document._repr_html_()


STUDIES: Registry[Callable[[Options], Reproduction]] = Registry("study", "emgbench.reproductions")
study = STUDIES.register


@with_flat_options
def reproduce(
    name: str,
    *,
    data: Data | None = None,
    full: bool = False,
    execution: Execution,
    positive: str | None = None,
    out: str | Path | None = None,
    **reading: Any,
) -> Reproduction:
    """Run a published study under its own protocol, and beside a sound one.

    Parameters
    ----------
    name : str
        The study; `emgbench list studies` shows them.
    data : str, Path or Dataset, optional
        In place of the study's default data.
    full : bool, default False
        Use the study's whole budget of searches and repeats, which can take hours.
    seed, jobs, timeout, scheduler, threads, cache, as_recorded
        As for `run`.
    positive : str, optional
        Of two classes, the one to detect.
    out : str or Path, optional
        The folder for the report and its tables.
    **reading
        `rate`, `unit`, `mains`, `context`, `controlled`, `steadied`, `contractions` and
        `classes`, as for `load_dataset`.

    Returns
    -------
    Reproduction
        Its `document` is the report, and `tables` holds the data frames.
    """
    run_study = STUDIES.get(name)
    treatment = {name: reading.pop(name, False) for name in ("controlled", "steadied")}
    if Reading(**reading).describes_files or any(map(reading.get, ("contractions", "classes"))):
        if data is None:
            raise InputError(
                "--rate, --unit, --mains, --context, --contractions and --classes need --data."
            )
        data = load_dataset(data, seed=execution.seed, jobs=execution.jobs, **reading)
    settings: dict[str, Any] = vars(execution) | {"jobs": workers_for(execution)}
    options = Options(data, full, positive=positive, **treatment, **settings)
    folder = None if out is None else OutputFolder(out, "reproduce", expected=("index.html",))
    result = run_study(options)
    if folder is not None:
        save_report(result.document, folder, result.tables)
    return result
