"""Numbers as people type them: with a decimal point or comma, and with grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "nan", "-nan", "null", "none", "-", "#n/a"})

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE)
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+(\{decimal}\d*)?")
    for decimal, group in ((".", ","), (",", "."))
}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """Parse a cell as a number. A cell that says "no value" gives NaN, and other text None."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if text.lower() in MISSING:
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def readings(text: str) -> set[float]:
    """Every value that a cell can mean: two for `1,250`, one for `0,5`, none for a word."""
    values = (parse_number(text, decimal) for decimal in ".,")
    return {value for value in values if value is not None and not math.isnan(value)}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. `1,250` proves none."""
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            possible = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(possible) == 1:
                marks.add(possible[0])
    return marks
