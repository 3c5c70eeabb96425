"""Labels that a benchmark cannot take as they are: measurements, and those that context repeats."""

from collections.abc import Iterable, Sequence

import pandas as pd

from emgbench.core.errors import InputError, unknown_name

SEVERAL_LABELS = (
    "If the label changes within a person, as with gestures or before and after a treatment, keep "
    "the names and mark the data as `paired`: a column of that name with the value true, or "
    "paired=True in Python. Only if these are different people, give them different names"
)

_FEW_SUBJECTS = 5
_MOST_SMALL_CLASSES = 3


def measurement_problem(table: pd.DataFrame) -> str | None:
    """Say why the labels of a table with too small classes are no classes, if that is so."""
    sizes = table.groupby("label")["subject"].nunique()
    values = pd.to_numeric(sizes.index.astype(str).str.replace(",", "."), errors="coerce")
    if values.isna().any() or (sizes < _FEW_SUBJECTS).sum() <= _MOST_SMALL_CLASSES:
        return None
    return (
        f"the labels look like measurements: {len(sizes)} different numbers from {values.min():g} "
        f"to {values.max():g}. emgbench benchmarks classifiers, so cut them into classes, such as "
        "`weak` and `normal`, at a limit that was fixed beforehand"
    )


def named_classes(given: str | Sequence[str], known: Sequence[str], where: object) -> list[str]:
    """Give the labels that `--classes` names, as the data spells them."""
    spelling = {label.casefold(): label for label in known} | {label: label for label in known}
    is_list = isinstance(given, str) and given.casefold() not in spelling
    names = str(given).split(",") if is_list else [given] if isinstance(given, str) else given
    labels = []
    for name in (str(name).strip() for name in names):
        if (label := spelling.get(name, spelling.get(name.casefold()))) is None:
            raise unknown_name(f"class of {where}", name, known)
        labels.append(label)
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"--classes names each class once, as in {','.join(known[:2])}.")
    return labels


def columns_that_are_the_label(
    table: pd.DataFrame, columns: Iterable[str], *, paired: bool
) -> list[str]:
    """Find the columns that give the label away.

    They spell the label. Or, where it changes within a subject, they change with it in the same way
    in every subject.
    """

    def is_the_label(column: str) -> bool:
        if (_folded(table[column]) == _folded(table["label"])).all():
            return True
        if not paired or not (table.groupby("subject")["label"].nunique() > 1).any():
            return False
        per_value = table.groupby(column, dropna=False)[["label", "subject"]].nunique()
        return bool((per_value["label"] == 1).all() and per_value["subject"].median() > 1)

    return list(filter(is_the_label, columns)) if table["label"].nunique() > 1 else []


def _folded(values: pd.Series) -> pd.Series:
    return values.astype(str).str.strip().str.casefold()
