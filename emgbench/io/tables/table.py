"""People's tables (CSV, TSV, XLSX), read as text: manifests, predictions and BIDS sidecars."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.files import refuse_incomplete
from emgbench.core.notices import notice
from emgbench.core.text import unescape_cell
from emgbench.io import limits
from emgbench.io.streams import read_head
from emgbench.io.tables.numbers import decimal_marks, parse_number, readings
from emgbench.io.tables.workbook import is_workbook, sheets
from emgbench.io.text import read_text

_SEPARATORS = (",", ";", "\t", "|", " ")
_LINES_ABOVE_HEADER = 200
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]|\x1b\\[[0-9;]*m")
_PROBLEMS_SHOWN = 50


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are kept as text.

    `cells` holds trimmed text, "" where empty, and is indexed by the row numbers of the file.

    Its columns are named as `column_name` gives them; `headings` has them as they were typed.
    """

    path: Path
    cells: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    separator: str = ","

    def numbers(self, column: str, problems: list[str] | None = None) -> pd.Series:
        """A column as floats, NaN where a cell is empty or says so (`n/a`). Infinity is kept.

        Other text is an error that names the rows; or, with `problems`, is added to that list.
        """
        cells = self.cells[column]
        codes, texts = pd.factorize(cells.to_numpy())
        values, reasons = self._parse(texts)
        found = [
            f"row {row}: the {self.headings.get(column, column)} {text!r} {reasons[text]}"
            for row, text in cells[cells.isin(reasons)].items()
        ]
        if problems is not None:
            problems.extend(found)
        elif found:
            raise problem_list(self.path, found)
        return pd.Series(values[codes], index=cells.index, name=column)

    def labels(self, column: str) -> pd.Series:
        """A column in which cells that differ only in case or spacing are one value.

        Where the spellings of a value differ, it is given in lower case.
        """
        cells = self.cells[column]
        spellings: dict[str, list[str]] = {}
        for text in cells.unique():
            spellings.setdefault(" ".join(text.casefold().split()), []).append(text)
        merged = {
            text: text if len(texts) == 1 else " ".join(texts[0].lower().split())
            for texts in spellings.values()
            for text in texts
        }
        return cells.map(merged).astype(object)

    def _parse(self, texts: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
        if "." in self._marks and "," not in self._marks:
            try:
                if "_" not in "".join(texts):  # Python would take 1_0 for 10
                    return np.where(texts == "", "nan", texts).astype(float), {}
            except ValueError:
                pass
        values, reasons = np.full(len(texts), np.nan), {}
        marks = decimal_marks(texts[:2000]) or self._marks
        for number, text in enumerate(texts):
            value = parse_number(text, min(marks)) if len(marks) == 1 else None
            if value is not None:
                values[number] = value
            elif len(possible := readings(text)) == 1:
                values[number] = possible.pop()
            elif possible and "." in text and (self.separator != ";" or min(possible) <= 1):
                values[number] = min(possible)
            elif possible:
                low, high = sorted(possible)
                reasons[text] = f"may mean {low:g} or {high:g}: write it so that it cannot be both"
            elif parse_number(text) is None:
                reasons[text] = "is not a number"
        return values, reasons

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(set(self.cells.iloc[:500].to_numpy().ravel()))


def read_table(
    path: str | Path,
    required: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    more_lines: str = "",
) -> TextTable:
    """Read a table whose header is the first row that names all of `required`.

    `aliases` maps other names of a column to its own, for tables that lack the latter.
    Empty rows and rows above the header are passed over. No cell is converted: `007` and `NA` stay.
    `more_lines` continue the text of the file.
    """
    refuse_incomplete(path := Path(path))
    naming = _Naming(tuple(required), aliases or {})
    if is_workbook(path, read_head(path, 4, limits.TABLE_BYTES)):
        texts = dict(sheets(path))
        separators: Sequence[str] = ("\t",)
    else:
        texts = {"": read_text(path, limits.TABLE_BYTES)}
        if more_lines:
            texts[""] = texts[""].removesuffix("\n") + f"\n{more_lines}"
        separators = _SEPARATORS
    headers = {name: _find_header(text, separators, naming) for name, text in texts.items()}
    if not any(header.cells for header in headers.values()):
        raise InputError(f"{path}: the file is empty.")
    sheet = min(headers, key=lambda name: len(headers[name].missing))
    header = headers[sheet]
    if header.missing:
        raise InputError(
            f"{path}: there is no column {' or '.join(map(repr, header.missing))}. The header "
            f"needs {', '.join(required)}; row {header.row} has {_quoted(header.cells)}."
        )
    if others := [name for name in headers if name != sheet and not headers[name].missing]:
        notice(f"{path}: the sheet {sheet!r} was read, and not {_quoted(others)}.")
    return _build(path, texts[sheet], header, naming)


def spelled_in(table: pd.DataFrame, name: str) -> str | None:
    """Find the column that a user means, who may type it as their file's heading has it."""
    return next((each for each in (name, column_name(name)) if each in table), None)


def column_name(heading: str) -> str:
    """Normalise a heading: `Subject ID` becomes `subject_id`."""
    return "_".join(_clean(heading).lower().split())


def problem_list(path: Path, problems: Sequence[str]) -> InputError:
    """Build one error that lists all that is wrong with a table."""
    if len(problems) == 1:
        return InputError(f"{path}: {problems[0].rstrip('.')}.")
    lines = [f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if len(problems) > _PROBLEMS_SHOWN:
        lines.append(f"  and {len(problems) - _PROBLEMS_SHOWN:,} more")
    return InputError("\n".join([f"{path} has {len(problems):,} problems:", *lines]))


@dataclass(frozen=True)
class _Naming:
    required: tuple[str, ...]
    aliases: Mapping[str, str]

    def names(self, headings: Sequence[str]) -> list[str]:
        names = [column_name(heading) for heading in headings]
        if names and names[0].startswith("#"):  # as numpy.savetxt writes a header
            names[0] = names[0].lstrip("#_") or names[0]
        for alias, name in self.aliases.items():
            if alias in names and name not in names:
                names[names.index(alias)] = name
        return names


@dataclass(frozen=True)
class _Header:
    row: int
    end: int
    separator: str
    cells: list[str]
    missing: list[str]


def _find_header(text: str, separators: Sequence[str], naming: _Naming) -> _Header:
    """The first row that lacks the fewest of the required names, or else the first full row."""

    def candidates() -> Iterator[_Header]:
        end = 0
        for row, line in enumerate(text[:1_000_000].split("\n")[:_LINES_ABOVE_HEADER], 1):
            end += len(line) + 1
            for separator in separators:
                cells = _split(line, separator)
                if any(names := naming.names(cells)):
                    missing = [name for name in naming.required if name not in names]
                    if separator != " " or (naming.required and not missing):
                        yield _Header(row, end, separator, cells, missing)

    best = _Header(0, 0, ",", [], list(naming.required))
    for header in candidates():
        if naming.required and not best.missing and header.row > best.row:
            break
        if not best.cells or _rank(header, naming) < _rank(best, naming):
            best = header
    return best


def _rank(header: _Header, naming: _Naming) -> tuple[int, int]:
    filled = sum(map(bool, header.cells))
    return len(header.missing), -(filled if naming.required else min(filled, 2))


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _build(path: Path, text: str, header: _Header, naming: _Naming) -> TextTable:
    body = _read_body(path, text[header.end :], header)
    body = body[(body != "").any(axis=1)]
    names = naming.names(header.cells)
    last_named = max(number for number, name in enumerate(names) if name)
    beyond = (body.iloc[:, len(names) :] != "").any(axis=1)
    if beyond.any():
        hint = "Name every column, and put quotes around cells that hold the separator"
        reason = f"has more cells than the header has names ({last_named + 1}). {hint}"
        raise problem_list(path, [f"row {row} {reason}" for row in body.index[beyond]])
    columns: dict[str, pd.Series] = {}
    headings = {}
    for number, name in enumerate(names):
        if name in columns and not columns[name].equals(body[number]):
            raise InputError(f"{path}: two columns are named {name!r}. Rename or remove one.")
        if name:
            columns[name], headings[name] = body[number], _clean(header.cells[number])
    cells = pd.DataFrame(columns)
    return TextTable(path, _without_furniture(cells, headings), headings, header.separator)


def _read_body(path: Path, text: str, header: _Header) -> pd.DataFrame:
    lines = text.split("\n")
    width = max(len(header.cells), 1 + max(line.count(header.separator) for line in lines))
    if width > limits.CHANNELS or width * len(lines) > limits.TABLE_CELLS:
        raise InputError(
            f"{path}: {len(lines):,} rows of {width:,} columns are more than the limit of "
            f"{limits.CHANNELS:,} columns or {limits.TABLE_CELLS:,} cells."
        )
    del lines
    # A first row of full width keeps pandas from taking a short or empty one for the table's.
    padded = header.separator.join("-" * width) + "\n" + text
    try:
        body = pd.read_csv(
            io.BytesIO(padded.encode(errors="replace")),
            sep=header.separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        where = re.search(r"(?:row|line) (\d+)", str(error))
        near = f" near row {int(where[1]) + header.row}" if where else ""
        raise InputError(f"{path}: a quotation mark{near} is never closed.") from error
    index = pd.RangeIndex(header.row + 1, header.row + 1 + len(body), name="row")
    return pd.DataFrame({n: _mapped(body[n], _clean) for n in body}, index=index, dtype=object)


def _mapped(column: pd.Series, function: Callable[[str], str]) -> np.ndarray:
    codes, texts = pd.factorize(column.to_numpy())
    return np.array([function(text) for text in texts], dtype=object)[codes]


def _clean(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", text)
    text = text.strip()
    return unescape_cell(text) if text.startswith("'") else text


def _without_furniture(cells: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    """Drop comment lines, and the header where it returns in tables that were joined."""
    first = cells.iloc[:, 0]
    suspects = cells[first.isin({t for t in first.unique() if _may_be_furniture(t, headings)})]
    repeats = (suspects == pd.Series(headings)).all(axis=1)
    comments = suspects.iloc[:, 0].str.startswith("#") & (suspects.iloc[:, 1:] == "").all(axis=1)
    return cells.drop(index=suspects.index[repeats | (comments & (len(headings) > 1))])


def _may_be_furniture(text: str, headings: dict[str, str]) -> bool:
    return text.startswith("#") or text == next(iter(headings.values()))


def _quoted(cells: Sequence[str]) -> str:
    shown = [repr(cell.strip()[:30]) for cell in cells if cell.strip()]
    return ", ".join(shown[:12]) + (", …" if len(shown) > 12 else "")
