"""EMAHA-DB1: healthy surface EMG of the arm in activities of daily living."""

import re
from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.sources import Cached, Source
from emgbench.datasets.registry import dataset, locate, nothing_found
from emgbench.io.formats.emaha import EmahaTrial, trials
from emgbench.io.members import by_name, find_members

_NAME = re.compile(r"s(\d+)_(tr|tt)")


@dataset(
    "emaha-db1",
    licence="see its page on Kaggle",
    citation="Karnam, Turlapaty, Dubey and Gokaraju, EMAHA-DB1, doi:10.34740/KAGGLE/DSV/6814847",
    steps="Log in to Kaggle, open https://doi.org/10.34740/KAGGLE/DSV/6814847 and download it. "
    "Only the folders daily_sub_wise_Train_split and daily_sub_wise_Test_split are needed.",
)
def emaha_db1(root: Path | None = None) -> Dataset:
    """Healthy surface EMG of the arm: 21 activities of daily living, ten trials each."""
    root = root or locate("emaha-db1")
    rows, sources = [], list[Source]()
    for name, member in by_name(find_members(root, ".mat"), _NAME.pattern).items():
        if match := _NAME.match(name):
            subject = f"s{int(match[1]):03d}"  # the training and the test file are one person
            for activity, repetition, start, stop in trials(member):
                recording = f"{subject}/{match[2]}/{activity}/{repetition}"
                rows.append((subject, recording, str(activity), repetition))
                trial = EmahaTrial(member, start, stop)
                sources.append(trial if member.entry is None else Cached(trial))
    if not rows:
        raise nothing_found("emaha-db1", root, "files such as S001_tr.mat")
    table = pd.DataFrame(rows, columns=["subject", "recording", "action", "repetition"])
    note = "The files state no unit; they are taken as µV, which their Noraxon recorder exports."
    return Dataset("emaha-db1", table.assign(label="healthy"), sources, mains=50.0, notes=[note])
