"""`emgbench realism`: a recipe against real recordings."""

from pathlib import Path
from typing import Any

from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.task_info import healthy_label
from emgbench.datasets import load_dataset
from emgbench.datasets.load import is_dataset
from emgbench.datasets.named.halves import FITTED_RECIPES, half_of
from emgbench.datasets.simulated import load_recipe, simulated_dataset
from emgbench.engine import Execution
from emgbench.io import read
from emgbench.report import Document, save_report
from emgbench.tools.realism.comparison import compare, panel_of
from emgbench.tools.realism.report import realism_document

CALIBRATION_DATA = "messekher"  # a released name; FITTED_RECIPES decides
_UNKNOWN_GAIN = ("biopatrec",)


def realism(
    recipe: str | Path,
    against: str | Path | Dataset,
    out: str | Path,
    *,
    half: str | None = None,
    features: str = "coppotelli",
    subjects: int | None = None,
    rate: float | None = None,
    unit: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: Any = None,
    controlled: bool = False,
    scale_free: bool = False,
) -> Document:
    """Write the comparison to `out` as a page and three tables, and give the page.

    The panel of judges always sees controlled signals; with `scale_free`, each channel at unit
    RMS. `controlled` and `features` are for the closer look at single features.
    """
    simulated = simulated_dataset(recipe, seed, subjects)
    real = real_recordings(against, simulated, half=half, rate=rate, unit=unit, jobs=jobs)
    if real.simulated:
        raise InputError(f"{real.name} is simulated itself. Give real recordings as --against.")
    simulated, real = (load_dataset(side, controlled=controlled) for side in (simulated, real))
    expected = ("judges.csv", "realism.csv", "features.csv", "index.html", "report.md")
    folder = OutputFolder(out, "realism", expected)
    execution = Execution(seed, jobs, timeout, scheduler)
    result = compare(simulated, real, features, execution)
    scale_free = scale_free or against in _UNKNOWN_GAIN
    needle = load_recipe(recipe)[1].electrode.kind == "needle"
    judges = panel_of(simulated, real, execution, needle=needle, scale_free=scale_free)
    document = realism_document(result, judges, scale_free=scale_free)
    tables = {"judges": judges, "realism": result.aucs, "features": result.giveaways}
    save_report(document, folder, tables)
    return document


def real_recordings(
    against: str | Path | Dataset,
    simulated: Dataset,
    *,
    half: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    jobs: int | None = 1,
) -> Dataset:
    """A single file counts as one subject of the recipe's healthy group, or else its first."""
    if not isinstance(against, Dataset) and Path(against).is_file() and not is_dataset(against):
        path, label = Path(against), healthy_label(simulated.classes) or simulated.table["label"][0]
        recording = read(path, rate=rate, unit=unit)
        note = f"{path.name} has no label, and is compared with the group {label!r}."
        real = Dataset.from_arrays(
            [recording], subjects=[path.stem], labels=[label], name=path.name, notes=[note]
        )
    else:
        real = load_dataset(against, rate=rate, unit=unit, jobs=jobs)
    fitted = FITTED_RECIPES.get(against) if isinstance(against, str) else None
    if fitted is None:
        if half is not None:
            raise InputError(f"--half divides {' and '.join(FITTED_RECIPES)}, not {real.name}.")
        return real
    real = half_of(real, half or "even")
    if half in ("odd", "all"):
        warning = f"{fitted} is fitted to the odd-numbered subjects, so they flatter it."
        return real.replace(notes=[*real.notes, warning])
    return real
