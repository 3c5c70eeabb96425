"""Surface EMG of the thigh in people with and without a knee disorder, by Sanchez and Sotelo."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.cache import cached
from emgbench.core.sources import Cached, Source
from emgbench.datasets.registry import Download, dataset, locate, nothing_found
from emgbench.io.members import by_name, find_members
from emgbench.io.signals.packed import BiometricsSignal

RATE = 1000.0

# The headers' own names differ between the classes, and would give the class away.
CHANNELS = ("rectus femoris", "biceps femoris", "vastus medialis", "semitendinosus")

_ARCHIVE = "https://archive.ics.uci.edu/static/public/278/emg+dataset+in+lower+limb.zip"
_NAME = re.compile(r"(\d+)([an])(mar|pie|sen)")
_LABELS = {"a": "knee-disorder", "n": "healthy"}
_ACTIONS = {"mar": "gait", "pie": "standing", "sen": "seated"}


@dataset(
    "uci-knee",
    licence="CC BY 4.0",
    citation="Sanchez and Sotelo, EMG dataset in Lower Limb, UCI Machine Learning Repository",
    steps="Download it from https://archive.ics.uci.edu/dataset/278/emg+dataset+in+lower+limb "
    "and unpack it, with any RAR archive inside, down to the folders A_TXT and N_TXT.",
    downloads=(Download(_ARCHIVE, None),),
)
def uci_knee(root: Path | None = None) -> Dataset:
    """Surface EMG of the thigh in three exercises: knee disorder against healthy."""
    root = root or locate("uci-knee")
    found = sorted(
        (
            (match[2], int(match[1]), match[3], member)
            for name, member in by_name(find_members(root, ".txt"), _NAME.pattern).items()
            if (match := _NAME.match(name))
        ),
        key=lambda entry: entry[:3],
    )
    if not found:
        raise nothing_found("uci-knee", root, "files such as 1Nmar.txt")
    table = pd.DataFrame(
        {
            "subject": f"{number:02d}{group.upper()}",
            "label": _LABELS[group],
            "recording": f"{number}{group.upper()}{exercise}",
            "action": _ACTIONS[exercise],
        }
        for group, number, exercise, _ in found
    )
    sources = [Cached(BiometricsSignal(member, RATE, CHANNELS)) for *_, member in found]
    table["split_group"], twins = _groups(table["subject"], _digests(sources))
    notes = [
        "A knee disorder is not a neuromuscular disease.",
        "Patients' recordings are longer than the others, so a feature that grows with length "
        "tells the class for the wrong reason. Gait recordings carry motion artefacts.",
        *(
            f"Subjects {' and '.join(names)} share identical recordings, and stay on one side of "
            "every split."
            for names in twins
        ),
    ]
    return Dataset("uci-knee", table, sources, mains=60.0, notes=notes)  # recorded in Colombia


def _digests(sources: Sequence[Source]) -> list[str]:
    def digest() -> list[str]:
        return [hashlib.sha256(source.load().signal.tobytes()).hexdigest() for source in sources]

    return cached("tables", (_digests, sources), digest)


def _groups(subjects: pd.Series, digests: Sequence[str]) -> tuple[pd.Series, list[list[str]]]:
    """Give each row a split group that joins the subjects who share a signal.

    Also return the sets of subjects that were joined.
    """
    groups = subjects.copy()
    for rows in subjects.groupby(list(digests)).indices.values():
        joined = set(groups.iloc[rows])
        groups[groups.isin(joined)] = min(joined)
    members = [sorted(set(names)) for _, names in subjects.groupby(groups)]
    return groups, [names for names in members if len(names) > 1]
