"""PhysioNet's three example electromyograms."""

from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.sources import Cached, Source
from emgbench.datasets.absent import Absent, locate_unless_listed
from emgbench.datasets.named.checksums import files_at
from emgbench.datasets.registry import dataset, nothing_found
from emgbench.io.members import by_name, find_members
from emgbench.io.signals.packed import WfdbSignal

_LABELS = ("healthy", "myopathy", "neuropathy")
_RATE, _SECONDS = 4000.0, (12.715, 27.58425, 36.9645)
_FILES = files_at("https://physionet.org/files/emgdb/1.0.0/", "physionet-emgdb")


@dataset(
    "physionet-emgdb",
    licence="ODC-By 1.0",
    citation="Examples of Electromyograms 1.0.0, PhysioNet",
    steps="Download the .hea and .dat files from https://physionet.org/content/emgdb/1.0.0/.",
    downloads=_FILES,
)
def physionet_emgdb(root: Path | None = None) -> Dataset:
    """Needle EMG of the tibialis anterior, one subject in each class: an outside check."""
    records = [f"emg_{label}" for label in _LABELS]
    sources: list[Source] = [Absent("physionet-emgdb", _RATE, seconds) for seconds in _SECONDS]
    if root := root or locate_unless_listed("physionet-emgdb"):
        files = by_name(find_members(root, ".hea") | find_members(root, ".dat"), r"emg_\w+")
        if missing := [file.path for file in _FILES if file.path not in files]:
            raise nothing_found("physionet-emgdb", root, " or ".join(missing))
        sources = [Cached(WfdbSignal(files[f"{r}.hea"], files[f"{r}.dat"])) for r in records]
    table = pd.DataFrame({"subject": records, "label": _LABELS, "recording": records})
    notes = [
        "There is one subject in each class: this is an anecdote, not an estimate.",
        "The largest peaks of emg_neuropathy overflow the 16-bit range. They are left as stored, "
        "since at 4 kHz an overflow cannot be told from a steep edge.",
    ]
    table["muscle"] = "tibialis anterior"
    return Dataset("physionet-emgdb", table, sources, mains=60.0, notes=notes)
