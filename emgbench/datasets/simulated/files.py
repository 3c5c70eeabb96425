"""A simulated cohort on disk: EDF files, ground truth and a manifest."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.files import OutputFolder, atomic_path
from emgbench.core.parallel import parallel_map
from emgbench.core.text import file_name
from emgbench.datasets.simulated import simulation_of
from emgbench.io import write_edf, write_manifest
from emgbench.simulate.subject import Subject, Take


@dataclasses.dataclass(frozen=True)
class _Files:
    """The files that one recording is written to."""

    subject: Subject
    take: Take
    path: Path
    spikes: Path | None = None
    templates: Path | None = None


def write_cohort(
    cohort: Dataset, folder: OutputFolder, *, truth: bool, jobs: int | None
) -> pd.DataFrame:
    """Simulate and write one subject at a time, past the cache; give the manifest."""
    names: dict[int, dict[str, str]] = {}
    subjects = []
    for person, rows in cohort.rows_by_subject().items():
        files = []
        for count, row in enumerate(rows, 1):
            simulated = simulation_of(cohort.sources[row])
            assert simulated is not None
            stem = f"{file_name(person)}_{count}"
            names[row] = {"path": f"signals/{stem}.edf"}
            if truth:
                # Surface electrodes stay on, so a subject's recordings share their templates.
                owner = stem if simulated.take.muscle else file_name(person)
                names[row]["spikes"] = f"truth/{stem}.spikes.npz"
                names[row]["templates"] = f"truth/{owner}.templates.npz"
            paths = {column: folder.claim(name) for column, name in names[row].items()}
            files.append(_Files(simulated.subject, simulated.take, **paths))
        subjects.append(files)
    with folder.explained():
        list(parallel_map(_write_subject, subjects, jobs=jobs, label="Simulating subjects"))
    manifest = cohort.table.join(pd.DataFrame.from_dict(names, orient="index"))
    manifest = manifest.assign(mains=cohort.mains, simulated=True)
    write_manifest(manifest, folder)
    return manifest


def _write_subject(recordings: list[_Files]) -> None:
    from emgbench.simulate.session import simulate
    from emgbench.simulate.truth import spike_arrays, template_arrays

    written = set()
    for files in recordings:
        simulation = simulate(files.subject, files.take)
        write_edf(simulation.recording, files.path)
        for path, arrays in ((files.spikes, spike_arrays), (files.templates, template_arrays)):
            if path is not None and path not in written:
                _save(path, arrays(simulation))
                written.add(path)


def _save(path: Path, arrays: dict[str, Any]) -> None:
    with atomic_path(path) as temporary:
        np.savez(temporary, **arrays)
