"""The needle recordings of Messekher et al."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.sources import Cached, Source
from emgbench.datasets.absent import Absent, locate_unless_listed
from emgbench.datasets.named.checksums import files_at, known_files
from emgbench.datasets.named.halves import half_of as half_of
from emgbench.datasets.registry import Download, dataset, nothing_found
from emgbench.io.formats.fixed_width import FixedWidthSignal
from emgbench.io.members import find_members

RATE = 32768.0
FULL_SUBJECTS = 241
RECORDED_DIFFERENTLY = (
    "Hum and slow drift differ between the healthy group and the patients, and healthy subjects "
    "have more recordings each: see `emgbench audit messekher`."
)

# The copy of Coppotelli et al. comes first: it has the very bytes that the leaderboards used.
_REPOSITORY = "massimocoppotelli/EMG-Based_Neuropathy_Diagnosis"
_COMMIT = "88b3eec4b46a58bee28ebd144309abed065126ec"
_ARCHIVE = f"https://codeload.github.com/{_REPOSITORY}/zip/{_COMMIT}"
_COPY = (
    f"https://raw.githubusercontent.com/{_REPOSITORY}/{_COMMIT}/Dataset/EMG%20Dataset%20Repository/"
)
_PUBLISHER = "https://data.mendeley.com/public-api/zip/543xpjycj9/download/1"
_FIELD_WIDTH = 11
_ABSENT = Absent("messekher", RATE, 5.0)
_LABELS = {"hea": "healthy", "myo": "myopathy", "neu": "neuropathy"}
_MUSCLES = {"d": "deltoid", "b": "biceps"}
_SIDES = {"l": "left", "r": "right"}
_NUMBERS = re.compile(r"emg[\s_]*(\d+)[\s_]+(\d+)")
_SITE = re.compile(r"(?<![a-z])([lr])([db])(?![a-z])")
_CLASS = re.compile(r"(?<![a-z])(hea|myo|neu)$")


@dataset(
    "messekher",
    licence="CC BY 4.0",
    citation="Messekher, Mekaoui, Kedir-Talha, Kediha and Mostefaoui (2023), Mendeley Data, "
    "doi:10.17632/543xpjycj9.1",
    steps="Open https://doi.org/10.17632/543xpjycj9.1 and download all files.",
    downloads=files_at(_COPY, "messekher"),
    archive=_ARCHIVE,
    second_source=(Download(_PUBLISHER, None),),
)
def messekher(root: Path | None = None) -> Dataset:
    """Needle EMG of the deltoid and biceps: healthy, myopathy, neuropathy."""
    root = root or locate_unless_listed("messekher")
    members: dict[PurePosixPath, Any]
    if root is None:
        members = dict.fromkeys(map(PurePosixPath, known_files("messekher")))
    elif not (members := find_members(root, ".asc")):
        raise nothing_found("messekher", root, ".asc files")
    table = pd.DataFrame([_describe(name, member) for name, member in members.items()])
    table = table.assign(source=list(members.values())).sort_values(["subject", "recording"])
    twice = table[table["recording"].duplicated()]
    if len(twice):
        raise InputError(f"{twice['source'].iloc[0]}: a file of this name is there twice.")
    sources: list[Source] = [
        Cached(FixedWidthSignal(member, RATE, _FIELD_WIDTH)) if root else _ABSENT
        for member in table.pop("source")
    ]
    found = table["subject"].nunique()
    notes = [
        f"{found} subjects were found, with {len(table)} recordings; "
        f"the published set has {FULL_SUBJECTS} subjects.",
        RECORDED_DIFFERENTLY,
    ]
    return Dataset("messekher", table, sources, mains=50.0, notes=notes)


def _describe(name: PurePosixPath, where: object) -> dict[str, Any]:
    """Work out a recording's subject, label, muscle and side from its path.

    A usual name is `EMG _009 _05_ RD_Hea.asc`. The folders say what another name leaves out.
    """
    stem = name.stem.lower().strip()
    numbers, site, ending = _NUMBERS.search(stem), _SITE.search(stem), _CLASS.search(stem)
    folder_label, folder_muscle = _from_folders(name, _LABELS), _from_folders(name, _MUSCLES)
    if not stem.startswith("emg"):
        site = ending = None
    label = _LABELS[ending[1]] if ending else folder_label
    muscle = _MUSCLES[site[2]] if site else folder_muscle
    if not (numbers and label and muscle):
        raise InputError(
            f"{where}: neither the name nor its folders give the subject, class and muscle, as "
            "`01_Deltoid/Healthy/EMG _009 _05_ RD_Hea.asc` does. Rename or remove the file."
        )
    if folder_label not in (None, label):
        raise InputError(f"{where}: the name says {label} and the folder {folder_label}.")
    number = int(numbers[2])
    # Numbers restart in each class, and those of the few `YY_EMG_` files are of another series.
    series = "" if stem.startswith("emg") else "x"
    return {
        "subject": f"{label}-{series}{number:03d}",
        "label": label,
        "recording": name.stem,
        "number": number,
        "muscle": muscle,
        "side": _SIDES[site[1]] if site else None,
    }


def _from_folders(name: PurePosixPath, words: dict[str, str]) -> str | None:
    for folder in reversed(name.parent.parts):
        matches = [word for word in words.values() if word in folder.lower()]
        if len(matches) == 1:
            return matches[0]
    return None
