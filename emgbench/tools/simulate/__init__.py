"""`emgbench simulate`: a recipe's cohort as files."""

from pathlib import Path

from emgbench.core.files import OutputFolder
from emgbench.core.options import Work, with_flat_options
from emgbench.core.version import __version__
from emgbench.datasets.simulated import load_recipe, simulated_dataset
from emgbench.datasets.simulated.files import write_cohort
from emgbench.io import read
from emgbench.report import Document
from emgbench.tools.simulate.report import cohort_document, preview_figure

COHORT_FORMAT = 1


@with_flat_options
def simulate(
    recipe: str | Path,
    out: str | Path,
    *,
    subjects: int | None = None,
    truth: bool = True,
    work: Work,
) -> Document:
    """Write the cohort to `out`, and give a summary of it."""
    cohort = simulated_dataset(recipe, work.seed, subjects)
    folder = OutputFolder(out, "simulate", expected=("manifest.csv", "cohort.json", "preview.png"))
    with folder.writing():
        manifest = write_cohort(cohort, folder, truth=truth, jobs=work.jobs)
        record = {"format": COHORT_FORMAT, "emgbench": __version__, "simulated": True}
        record |= {
            "name": cohort.name,
            "seed": work.seed,
            "subjects": subjects,
            "notes": cohort.notes,
        }
        folder.write_json("cohort.json", record | {"recipe": load_recipe(recipe)[1].as_written()})
        firsts = manifest.drop_duplicates("label")
        examples = {row.label: read(folder.path / row.path) for row in firsts.itertuples()}
        with folder.file("preview.png") as path:
            preview_figure(cohort.name, examples).savefig(path, dpi=100)
        folder.remove_stale()
    return cohort_document(cohort.name, manifest, str(folder.path))
