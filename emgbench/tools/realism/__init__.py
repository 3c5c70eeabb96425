"""`emgbench realism`: a recipe against real recordings."""

from pathlib import Path

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.options import Execution, Reading, with_flat_options
from emgbench.core.task_info import healthy_label
from emgbench.datasets import load_dataset
from emgbench.datasets.load import is_dataset
from emgbench.datasets.named.halves import FITTED_RECIPES, half_of
from emgbench.datasets.simulated import load_recipe, simulated_dataset
from emgbench.io import read
from emgbench.report import Document, save_report
from emgbench.tools.realism.comparison import compare, panel_of
from emgbench.tools.realism.report import realism_document

_UNKNOWN_GAIN = ("biopatrec",)


@with_flat_options
def realism(
    recipe: str | Path,
    against: str | Path | Dataset,
    out: str | Path,
    *,
    half: str | None = None,
    features: str = "coppotelli",
    subjects: int | None = None,
    scale_free: bool = False,
    reading: Reading,
    execution: Execution,
) -> Document:
    """Write the comparison to `out` as a page and three tables, and give the page.

    The panel of judges always sees controlled signals; with `scale_free`, each channel at unit
    RMS. `controlled`, `steadied` and `features` are for the closer look at single features.
    """
    simulated = simulated_dataset(recipe, execution.seed, subjects)
    simulated = load_dataset(simulated, contractions=reading.contractions, jobs=execution.jobs)
    real = real_recordings(
        against, simulated, half=half, jobs=execution.jobs, reading=reading.uncontrolled
    )
    if real.partly_real:
        note = f"{real.name} holds SIMULATED signals, so this is no comparison with real ones."
        real = real.replace(notes=[*real.notes, note])
    elif real.simulated:
        raise InputError(f"{real.name} is simulated itself. Give real recordings as --against.")
    simulated, real = (
        load_dataset(side, controlled=reading.controlled, steadied=reading.steadied)
        for side in (simulated, real)
    )
    expected = ("judges.csv", "realism.csv", "features.csv", "index.html", "report.md")
    folder = OutputFolder(out, "realism", expected)
    result = compare(simulated, real, features, execution)
    scale_free = scale_free or against in _UNKNOWN_GAIN
    needle = load_recipe(recipe)[1].electrode.kind == "needle"
    judges = panel_of(simulated, real, execution, needle=needle, scale_free=scale_free)
    document = realism_document(result, judges, scale_free=scale_free)
    tables = {"judges": judges, "realism": result.aucs, "features": result.giveaways}
    save_report(document, folder, tables)
    return document


@with_flat_options
def real_recordings(
    against: str | Path | Dataset,
    simulated: Dataset,
    *,
    half: str | None = None,
    jobs: int | None = 1,
    reading: Reading,
) -> Dataset:
    """Load the real side. One file is a subject of the recipe's healthy, or else first, group."""
    if not isinstance(against, Dataset) and Path(against).is_file() and not is_dataset(against):
        path, label = Path(against), healthy_label(simulated.classes) or simulated.table["label"][0]
        recording = read(path, rate=reading.rate, unit=reading.unit)
        note = f"{path.name} has no label, and is compared with the group {label!r}."
        real = Dataset.from_arrays(
            [recording],
            subjects=[path.stem],
            labels=[label],
            name=path.name,
            notes=[note],
            mains=reading.mains,
        )
        real = load_dataset(real, contractions=reading.contractions, classes=reading.classes)
    else:
        real = load_dataset(against, jobs=jobs, reading=reading)
    fitted = FITTED_RECIPES.get(against) if isinstance(against, str) else None
    if fitted is None:
        if half is not None:
            raise InputError(f"--half divides {' and '.join(FITTED_RECIPES)}, not {real.name}.")
        return real
    real = half_of(real, half or "even")
    if half in ("odd", "all"):
        warning = (
            f"{fitted} is fitted to the odd-numbered subjects, so they flatter it, and each recipe "
            "that takes from it."
        )
        return real.replace(notes=[*real.notes, warning])
    return real
