"""Scoring within sites, for a task whose folds each test one site.

Sites differ in their equipment and in their mix of classes, so a comparison of people from
different sites measures the sites. Scores are therefore ranked only within a site, and the rows are
weighted so that every class has the same mix of sites.
"""

import numpy as np
import pandas as pd

from emgbench.core.recording import Floats
from emgbench.core.task_info import TaskInfo


def site_column(rows: pd.DataFrame, info: TaskInfo) -> str:
    """Name the column within whose values the rows are scored. It is empty if there is none.

    Split groups count as sites only if most rows are in groups with every class. Otherwise they are
    families or copies, which are units as subjects are.
    """
    column = info.left_out
    if not column or column not in rows:
        return ""
    return "" if column == "split_group" and in_full_sites(rows, column).mean() < 0.5 else column


def in_full_sites(rows: pd.DataFrame, column: str) -> np.ndarray:
    """Tell for each row whether its site holds every class that the rows have."""
    keys = [rows[name] for name in ("repeat", column) if name in rows]
    classes = rows["label"].groupby(keys, observed=True, dropna=False).transform("nunique")
    return np.asarray(classes == rows["label"].nunique())


def balanced(weight: Floats, site: np.ndarray, truth: np.ndarray) -> Floats:
    """Change the rows' weights so that every class has the same mix of sites, and keeps its sum.

    A site counts by the harmonic mean of its classes' sizes, as in Mantel and Haenszel's estimates.
    Every site must hold every class.
    """
    site, truth = (np.unique(each, return_inverse=True)[1] for each in (site, truth))
    sizes = np.zeros((site.max() + 1, truth.max() + 1))
    np.add.at(sizes, (site, truth), weight)
    counts = 1 / (1 / sizes).sum(axis=1)
    wanted = np.outer(counts / counts.sum(), sizes.sum(axis=0))
    return np.asarray(weight * (wanted / sizes)[site, truth])
