"""What a covariate's cells mean: a quantity, a category, or a code for a missing value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.spellings import NOT_GIVEN, names_a_place, spelling_question, words_of

MOST_KINDS = 20
"""The categories that a covariate may have."""
FEWEST_NUMBERS = 4
"""The different values that a quantity needs for a line. Fewer get a term each."""
SUBJECTS_A_TERM = 8

_BODY = {"age", "weight", "height", "bmi", "mass"}
_QUANTITIES = _BODY | {
    *("value", "score", "count", "duration", "length", "thickness", "temperature", "force"),
    *("years", "months", "weeks", "days", "hours", "kg", "cm", "mm", "percent"),
}
_CATEGORIES = {"id", "code", "category", "type", "group", "sex", "gender", "ethnicity", "race"}
_LONG_CODES = (777, 888, 997, 998, 999, 999.9, 999.99, 8888, 9998, 9999, 99999, 999999)
_SHORT_CODES = (9, 99, 99.9)
_NEGATIVE_CODES = (-1, -2, -7, -8, -9, -77, -88, -99, -999, -9999, -99999)
_OLDEST_INFANT, _OLDEST = 2, 125


@dataclass(frozen=True, eq=False)
class Covariate:
    """A column as it was understood.

    `values` are floats for a quantity and words for categories, with NaN where none is given.
    `notes` say what was not taken as typed. `question` is for a column with two readings.
    """

    values: pd.Series
    notes: tuple[str, ...] = ()
    question: str = ""

    @classmethod
    def of(cls, column: pd.Series, subjects: pd.Series) -> "Covariate":
        """Read a column, of which `subjects` has each row's subject."""
        name, (codes, cells) = str(column.name), pd.factorize(column)
        texts = pd.Series([str(cell).strip() for cell in cells], dtype=object)
        texts = texts.mask(texts.str.lower().isin(NOT_GIVEN))
        numbers = pd.to_numeric(texts, errors="coerce").astype(float)
        numbers = numbers.where(np.isfinite(numbers))
        strays = texts[texts.notna() & numbers.isna()]
        if 0 < len(strays) < numbers.count() > FEWEST_NUMBERS:
            raise InputError(
                f"The covariate {name!r} holds numbers, and also {strays.iloc[0]!r}. "
                "Make that a number, or leave its cell empty."
            )
        typed = (texts if len(strays) else numbers).reindex(codes).set_axis(column.index)
        if not len(strays):
            return _of_numbers(name, typed, subjects)
        if texts.nunique() > MOST_KINDS:
            raise InputError(_too_many(name, texts.nunique()))
        return cls(typed, question=spelling_question(texts, name))


def _of_numbers(name: str, numbers: pd.Series, subjects: pd.Series) -> Covariate:
    sizes = subjects.groupby(numbers.to_numpy()).nunique()
    missing, doubtful = _codes_for_missing(name, sizes)
    numbers, sizes = numbers.mask(numbers.isin(missing)), sizes.drop(missing)
    notes, questions = [], [_is_it_missing(name, value) for value in doubtful]
    if missing:
        notes.append(f"In {name}, {', '.join(f'{v:g}' for v in missing)} was taken as not given.")
    are_categories, question = _are_categories(name, sizes)
    if are_categories:
        numbers = numbers.map("{:.0f}".format, na_action="ignore").astype(object)
        notes.append(f"The numbers in {name} were taken as {len(sizes)} categories.")
    return Covariate(numbers, tuple(notes), next(iter(questions), question))


def _are_categories(name: str, sizes: pd.Series) -> tuple[bool, str]:
    """Decide from the subjects with each number whether these are names, and ask if in doubt.

    Categories are also right for a quantity, if each has subjects enough for a term of its own.
    """
    values, words = sizes.index.to_numpy(float), words_of(name)
    if len(values) < FEWEST_NUMBERS or (values % 1).any() or words & _QUANTITIES:
        return False, ""
    are_few = len(values) <= MOST_KINDS
    if words & _CATEGORIES or names_a_place(name):
        return True, "" if are_few else _too_many(name, len(values))
    if are_few and sizes.mean() >= SUBJECTS_A_TERM:
        return True, ""
    are_serial = values[0] in (0, 1) and values[-1] <= 1.25 * len(values)
    if sizes.mean() < 2 or not (are_few or are_serial):
        return False, ""
    return are_few, (
        f"Is the covariate {name!r} a quantity, or are its {len(values)} whole numbers "
        f"categories? Call the column {name}_value for a quantity, or {name}_code for categories."
    )


def _codes_for_missing(name: str, sizes: pd.Series) -> tuple[list[float], list[float]]:
    """Find the numbers that surely stand for a missing value, and those that may."""
    values, words = sizes.index.to_numpy(float), words_of(name)
    is_body = bool(words & _BODY) and not (values[~np.isin(values, _NEGATIVE_CODES)] < 0).any()
    plain = values[~np.isin(values, _LONG_CODES + _NEGATIVE_CODES)]
    missing, doubtful = list[float](), list[float]()
    for value in values:
        others = plain[plain != value]
        if len(others) < 2 or others[0] < value < others[-1]:
            continue
        gap, span = max(others[0] - value, value - others[-1]), np.ptp(others)
        is_heaped = sizes[value] >= max(3, sizes[others].max()) and gap > max(span / 10, 1)
        if value in _LONG_CODES and gap > span:
            missing.append(value)
        elif value in _NEGATIVE_CODES and others[0] >= 0:
            is_sure = is_body or others[0] > 0 or value < -2
            (missing if is_sure else doubtful).append(value)
        elif value == 0 and is_body:
            missing += [value] * bool(others[0] > _OLDEST_INFANT)
        elif value == 0 and len(others) >= FEWEST_NUMBERS:
            doubtful += [value] * bool(gap > max(span / 4, 1))
        elif value in _LONG_CODES + _SHORT_CODES and value > others[-1]:
            doubtful += [value] * bool(gap > span or is_heaped)
        elif (
            "age" in words
            and value % 1 == 0
            and value > max(_OLDEST, 3 * np.quantile(others, 0.75))
        ):
            doubtful.append(value)
    return missing, doubtful


def _is_it_missing(name: str, value: float) -> str:
    return (
        f"Does {value:g} in the covariate {name!r} stand for a missing value? It lies apart from "
        f"the others. If so, leave those cells empty. If it is real, write {value + 0.01:g} for a "
        "quantity, or use words for categories."
    )


def _too_many(name: str, count: int) -> str:
    return (
        f"The covariate {name!r} has {count:,} categories, and the limit is {MOST_KINDS}. "
        "Put them into fewer groups."
    )
