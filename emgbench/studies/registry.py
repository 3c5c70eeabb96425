"""What a study is to emgbench: a function from options to a report and its tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.parallel import worker_count
from emgbench.core.registry import Registry
from emgbench.datasets import load_dataset
from emgbench.datasets.load import ReadingOptions
from emgbench.engine import Execution
from emgbench.report import Document, save_report
from emgbench.tasks.selection import Data


@dataclass(frozen=True)
class Options:
    """`data` is anything that `load_dataset` takes; None means the study's default dataset.

    `full` asks for the study's own search budget and number of repeats.
    """

    data: Data | None = None
    full: bool = False
    seed: int = 0
    jobs: int | None = None
    positive: str | None = None
    timeout: float | None = None
    scheduler: Any = None
    controlled: bool = False
    threads: int = 1
    cache: bool = True

    @property
    def execution(self) -> Execution:
        return Execution(
            self.seed, self.jobs, self.timeout, self.scheduler, self.threads, self.cache
        )

    def dataset(self, default: str) -> Dataset:
        return load_dataset(self.data or default, seed=self.seed, controlled=self.controlled)


@dataclass(frozen=True)
class Reproduction:
    """A report, and the tables behind it by the name of their CSV file, without the suffix."""

    document: Document
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def _repr_html_(self) -> str:
        return self.document._repr_html_()


STUDIES: Registry[Callable[[Options], Reproduction]] = Registry("study", "emgbench.studies")
study = STUDIES.register


def reproduce(
    name: str,
    *,
    data: Data | None = None,
    full: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: Any = None,
    threads: int = 1,
    cache: bool = True,
    positive: str | None = None,
    out: str | Path | None = None,
    **reading: Unpack[ReadingOptions],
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
    seed, jobs, timeout, scheduler, threads, cache
        As for `run`.
    positive : str, optional
        Of two classes, the one to detect.
    out : str or Path, optional
        The folder for the report and its tables.
    **reading
        `rate`, `unit`, `mains`, `context` and `controlled`, as for `load_dataset`.

    Returns
    -------
    Reproduction
        Its `document` is the report, and `tables` holds the data frames.
    """
    run_study = STUDIES.get(name)
    controlled = reading.pop("controlled", False)
    if any(reading.values()):
        if data is None:
            raise InputError("--rate, --unit, --mains and --context describe --data.")
        data = load_dataset(data, seed=seed, jobs=jobs, **reading)
    workers = (
        worker_count(jobs) if jobs is not None else max(1, worker_count(None) // max(1, threads))
    )
    options = Options(
        data, full, seed, workers, positive, timeout, scheduler, controlled, threads, cache
    )
    folder = None if out is None else OutputFolder(out, "reproduce", expected=("index.html",))
    result = run_study(options)
    if folder is not None:
        save_report(result.document, folder, result.tables)
    return result
