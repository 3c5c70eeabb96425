"""The healthy forearm recordings of BioPatRec, which carry injected anomalies."""

from pathlib import Path
from typing import Literal

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.datasets.named.checksums import files_at
from emgbench.datasets.registry import dataset, locate, nothing_found
from emgbench.io.formats.biopatrec import GAIN_DB, SessionPart, session_layout
from emgbench.io.members import find_members

_FOLDER = (
    "https://raw.githubusercontent.com/biopatrec/biopatrec/"
    "858ed17f446e423f7357b774314f462d45864dbf/10mov4chForearmUntargeted/"
)


@dataset(
    "biopatrec",
    licence="LGPL-3.0 (the authors' repository)",
    citation="Ortiz-Catalan, Brånemark and Håkansson (2013), BioPatRec, Source Code Biol Med 8:11",
    steps="Get the files 1.mat to 20.mat of the set 10mov4chForearmUntargeted from the data "
    "in BioPatRec's repository on GitHub, biopatrec/biopatrec.",
    downloads=files_at(_FOLDER, "biopatrec"),
)
def biopatrec(
    phase: Literal["contraction", "rest"] = "contraction", root: Path | None = None
) -> Dataset:
    """Healthy surface EMG of the forearm: ten movements, three contractions each.

    With `phase="rest"`, row for row the rest that follows each contraction.
    """
    root = root or locate("biopatrec")
    members = {n: member for n, member in find_members(root, ".mat").items() if n.stem.isdecimal()}
    if not members:
        raise nothing_found("biopatrec", root, "files 1.mat, 2.mat, …")
    if len({name.parent for name in members}) > 1:
        raise InputError(f"{root} holds several sets. Keep only 10mov4chForearmUntargeted there.")
    rows, sources = [], []
    for name, member in sorted(members.items(), key=lambda item: int(item[0].stem)):
        subject = f"s{int(name.stem):02d}"
        movements, repetitions = session_layout(member)
        for number, movement in enumerate(movements):
            action = "-".join(movement.lower().split())
            for repetition in range(repetitions):
                rows.append(
                    (subject, f"{subject}/{action}/{repetition + 1}", action, repetition + 1)
                )
                sources.append(SessionPart(member, number, repetition, rest=phase == "rest"))
    table = pd.DataFrame(rows, columns=["subject", "recording", "action", "repetition"])
    note = f"The files state no unit; they are taken as volts after a gain of {GAIN_DB} dB."
    return Dataset("biopatrec", table.assign(label="healthy"), sources, mains=50.0, notes=[note])
