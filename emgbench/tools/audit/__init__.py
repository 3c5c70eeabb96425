"""`emgbench audit`."""

from pathlib import Path
from typing import Any

from emgbench.auditing.findings import Audit
from emgbench.auditing.findings import audit as audit_dataset
from emgbench.core.files import OutputFolder
from emgbench.core.options import Work, with_flat_options
from emgbench.datasets import load_dataset
from emgbench.report import save_report
from emgbench.tasks.selection import Data
from emgbench.tools.audit.report import audit_document


@with_flat_options
def audit(
    data: Data,
    *,
    work: Work,
    out: str | Path | None = None,
    **reading: Any,
) -> Audit:
    """Look for duplicates, faulty signals, shortcuts and leaks in a dataset.

    Parameters
    ----------
    data : str, Path or Dataset
        A dataset's name, a manifest, a recipe, or a dataset.
    seed, jobs
        As for `run`.
    out : str or Path, optional
        The folder for the report.
    **reading
        `rate`, `unit`, `mains`, `context`, `controlled`, `steadied`, `contractions` and
        `classes`, as for `load_dataset`.

    Returns
    -------
    Audit
        Its `findings` say in words what is wrong.

    Examples
    --------
    >>> emgbench.audit("manifest.csv").findings  # doctest: +SKIP
    """
    dataset = load_dataset(data, seed=work.seed, jobs=work.jobs, **reading)
    expected = ("audit.json", "report.md", "index.html")
    folder = None if out is None else OutputFolder(out, "audit", expected)
    result = audit_dataset(dataset, seed=work.seed, jobs=work.jobs)
    if folder is not None:
        with folder.writing():
            folder.write_json("audit.json", result.to_json())
            save_report(audit_document(result), folder)
    return result
