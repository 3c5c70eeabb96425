"""Whether a dataset's recordings are cut into contractions, or still hold the rests between."""

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.cache import cached
from emgbench.core.cache.opened import unwatched
from emgbench.core.errors import InputError
from emgbench.core.parallel import parallel_map
from emgbench.core.sources import Cached, Source, unpinned
from emgbench.core.text import counted
from emgbench.dsp.contractions import has_rests
from emgbench.models.mvc_trials import without_mvc

CONTRACTION = "contraction"
SPARE_COLUMN = "contraction_number"
"""It numbers the contractions where the user's own column `contraction` says something else."""

_MOST_NAMED = 3


def is_cut(dataset: Dataset) -> bool:
    """Tell whether each row is a numbered contraction, with its start and end in a longer file.

    Contractions that were written to files of their own are known by their names.
    """
    table = dataset.table
    if table["recording"].str.contains(r", contraction \d+$").all():
        return True
    column = SPARE_COLUMN if SPARE_COLUMN in table else CONTRACTION
    if not {column, "start", "end"} <= set(table):
        return False
    cells = table[column].replace("", None).dropna()  # a row that was added by hand may have none
    return len(cells) > 0 and bool((pd.to_numeric(cells, errors="coerce") % 1 == 0).all())


def refuse_rests(dataset: Dataset, why: str, jobs: int | None = 1) -> None:
    """Raise an InputError that names the recordings with rests, and ends with `why`.

    Maximal trials may hold rest, since their reference is made without it.
    """
    if is_cut(dataset):
        return
    tasks = without_mvc(dataset)
    named = list(zip(tasks.table["recording"], tasks.sources, strict=True))
    named = [(name, source) for name, source in named if not _is_sustained(source)]
    found = parallel_map(_has_rests, named, jobs=jobs, label="Looking for rests")
    if names := [name for (name, _), has in zip(named, found, strict=True) if has]:
        listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
        raise InputError(
            f"{dataset.name}: there is rest in {counted(len(names), 'recording')} ({listed}). {why}"
        )


def _is_sustained(source: Source) -> bool:
    """Tell whether a source says that it holds no rest, as a simulated one can."""
    source = unpinned(source)
    return getattr(source.source if isinstance(source, Cached) else source, "is_sustained", False)


def _has_rests(named: tuple[str, Source]) -> bool:
    name, source = named
    try:
        with unwatched():
            return cached("summaries", (has_rests, source), lambda: has_rests(source.load()))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
