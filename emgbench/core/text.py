"""Users' text stays text: in a spreadsheet cell, a file name and a terminal."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

# Text that already starts with apostrophes gets one more, so that the escape can be undone.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_PLAIN_TYPES = ("str", "float64", "int64", "bool")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ"
_SIGNS = {
    **{"≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "±": "+/-", "∞": "inf", "√": "sqrt", "Σ": "sum"},
    **{"−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "∗": "*", "→": "->", "←": "<-"},
    **{"µ": "u", "μ": "u", "†": "+", "‡": "++", "§": "S", "°": "deg", "’": "'"},
    **{"⌊": "floor(", "⌋": ")", "λ": "lambda"},
    **{sign: f"^{unicodedata.normalize('NFKC', sign)}" for sign in _SUPERSCRIPTS},
}


def escape_cell(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    """Undo `escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(table: "pd.DataFrame") -> str:
    """The table as CSV, with its text cells and headings escaped."""

    def escaped(cell: object) -> object:
        return escape_cell(cell) if isinstance(cell, str) else cell

    if table.shape[1] > 1 and all(_is_plain(column) for _, column in table.items()):
        header = table[:0].rename(columns=escaped).to_csv(index=False, lineterminator="\n")
        rows = zip(*(_cells(column) for _, column in table.items()), strict=True)
        return "\n".join([header[:-1], *map(",".join, rows), ""])
    safe = table.copy(deep=False)
    for name in table.columns[[dtype.kind not in "biufc" for dtype in table.dtypes]]:
        is_text = table[name].dtype == "str"
        if not is_text or any(map(_FORMULA.match, table[name].dropna().unique())):
            safe[name] = table[name].map(escaped)
    # Python prints a float as NumPy does, in half the time.
    safe = safe.astype(dict.fromkeys(table.columns[table.dtypes == "float64"], object))
    return str(safe.rename(columns=escaped).to_csv(index=False, lineterminator="\n"))


def _is_plain(column: "pd.Series") -> bool:
    """Tell whether a column holds only text, or only numbers of one ordinary type."""
    from pandas.api.types import infer_dtype

    is_text = column.dtype == object and infer_dtype(column) == "string"
    return is_text or str(column.dtype) in _PLAIN_TYPES


def _cells(column: "pd.Series") -> list[str]:
    """Write each different value once. That is three times as fast as pandas on predictions."""
    import numpy as np

    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    codes, values = column.factorize()
    is_text = column.dtype.kind == "O"
    texts = [quoted(escape_cell(each)) if is_text else repr(each) for each in values.tolist()]
    cells: list[str] = np.array([*texts, ""], dtype=object)[codes].tolist()
    return cells


def printable(text: str) -> str:
    """The text with the control characters that a terminal would obey spelled out."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def spelled(text: str, encoding: str) -> str:
    """The text with the signs that an encoding lacks spelled out: `≥` as `>=`, `σ` as `sigma`."""

    def spell(match: re.Match[str]) -> str:
        sign = match[0]
        if sign.encode(encoding, "ignore"):
            return sign
        if sign in _SIGNS:
            return _SIGNS[sign]
        if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(sign, "")):
            return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
        plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", sign))
        return plain if plain.isascii() else sign.encode("ascii", "backslashreplace").decode()

    return re.sub(r"[^\x00-\x7f]", spell, text)


class SpellingStream:
    """A text stream that takes any sign, whatever its code page."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        encoding = getattr(self._stream, "encoding", None) or "utf-8"
        try:
            str.encode(text, encoding)
        except UnicodeEncodeError:
            self._stream.write(spelled(text, encoding))
            return len(text)
        return self._stream.write(text)

    def flush(self) -> None:
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def file_name(text: str) -> str:
    """A name that is safe on every file system; different texts give different names."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", text).strip("._-")[:80]
    if plain and plain == text.lower() == text and not _DEVICE.fullmatch(text):
        return plain
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
    return f"{plain.replace('.', '_') or 'name'}-{digest}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Write two numbers with enough digits to show their difference, however large they are."""
    for digits in range(6, 18):
        texts = f"{first:.{digits}g}", f"{second:.{digits}g}"
        error = abs(float(texts[0]) - first) + abs(float(texts[1]) - second)
        if not error > abs(first - second) / 1000 and "e+" not in "".join(texts):
            break
    return texts


def in_a_list(words: Sequence[str], last: str = "and") -> str:
    """Join words as a sentence does: `a, b and c`."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """Write a number with its noun, as in "2 subjects"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
