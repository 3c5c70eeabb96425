"""The head of a table of samples: its separator, its decimal mark and where the numbers start."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TextIO

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.streams import open_bytes, read_head
from emgbench.io.tables.numbers import decimal_marks, readings
from emgbench.io.text import decode, detect_encoding, error_handler

BLANKS = " "
"""The separator that stands for any run of spaces."""

COMMENT = re.compile(r"\s*(#(?![A-Z/]+[0!?]|N/A)|%|//|```)")

CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[ T])?\d{1,2}:\d\d(:\d\d)?([.,]\d+)?(Z|[+-]\d\d:\d\d)?")

HEAD_CHARACTERS = 2**20
_HEAD_LINES = 6000
_SAMPLE_LINES = 60
_BLANK_SEPARATED = re.compile(r'"[^"]*"|\S+(?:\s[(\[][^\s]*[)\]])?')
_SPLIT_DECIMAL = re.compile(r"\s*-?\d+(,\d+([eE][+-]?\d+)?)?\s*")
_NO_VALUE = re.compile(r"[+-]?(nan|inf\w*)|n/?a|null|#.+", re.IGNORECASE)


class TextFile:
    """A text file of samples, whose layout is worked out from its first lines.

    `lines` holds those lines, and `open` gives all of the text.
    """

    def __init__(self, name: object, open_text: Callable[[], AbstractContextManager[TextIO]]):
        self.name, self.open = name, open_text
        with self.open() as stream:
            head = stream.read(HEAD_CHARACTERS).replace("\0", "").replace("\x1a", "")
        lines = head.split("\n")
        if len(head) >= HEAD_CHARACTERS and len(lines) > 1:
            lines.pop()
        self.lines = lines[:_HEAD_LINES]
        if not head.strip():
            raise InputError(f"{name}: the file is empty.")

    @classmethod
    def from_path(cls, path: Path) -> "TextFile":
        head = read_head(path, HEAD_CHARACTERS)
        encoding = detect_encoding(path, head)
        decode(path, head[:8192], encoding, whole=False)  # refuses binary data

        @contextmanager
        def open_text() -> Iterator[TextIO]:
            with open_bytes(path, limits.FILE_BYTES) as stream:
                try:
                    yield io.TextIOWrapper(stream, encoding, error_handler(encoding))
                except UnicodeError as error:
                    raise InputError(f"{path}: the {encoding} text is cut short.") from error

        return cls(path, open_text)

    @classmethod
    def from_text(cls, name: object, text: str) -> "TextFile":
        return cls(name, lambda: io.StringIO(text))

    def cells(self, number: int) -> list[str]:
        """The trimmed cells of a line, counted from 0, without empty ones at the end."""
        return self.split(self.lines[number]) if 0 <= number < len(self.lines) else []

    def split(self, line: str, separator: str | None = None) -> list[str]:
        separator = separator or self.separator
        if separator == BLANKS:
            cells = [cell.strip('"') for cell in _BLANK_SEPARATED.findall(line)]
        else:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                cells = line.split(separator)
        cells = [cell.replace("\N{NO-BREAK SPACE}", " ").strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def find(self, pattern: str, within: int = _HEAD_LINES) -> int | None:
        """The number of the first line that starts with a match, in any letter case."""
        start = re.compile(rf'[\s"]*(?:{pattern})', re.IGNORECASE)
        return next((n for n, line in enumerate(self.lines[:within]) if start.match(line)), None)

    @cached_property
    def separator(self) -> str:
        sample = [line[:2000] for line in self._sample]
        for separator in "\t;|":
            if sum(separator in line.strip(" ") for line in sample) > len(sample) / 2:
                return separator
        if self._is_one_column_with_decimal_commas():
            return "\t"
        spaced = [line.split()[:50] for line in sample]
        numbers = all(c.strip(",") == c and readings(c) for cells in spaced for c in cells)
        if numbers and not all(len(cells) == 1 and "," in cells[0] for cells in spaced):
            return BLANKS if any(len(cells) > 1 for cells in spaced) else "\t"
        votes = {mark: sum(mark in line.strip() for line in sample) for mark in f"\t;|,{BLANKS}"}
        return "," if votes[","] > len(sample) / 2 else max(votes, key=votes.__getitem__)

    @cached_property
    def decimal(self) -> str:
        cells = [cell for row in self._sample_cells for cell in row[:50]]
        marks = Counter(mark for cell in cells for mark in decimal_marks([cell]))
        if marks:
            return marks.most_common(1)[0][0]
        return "," if any("," in cell and readings(cell) for cell in cells) else "."

    @cached_property
    def numeric_columns(self) -> list[int]:
        """The columns that hold numbers more often than text."""
        votes: Counter[int] = Counter()
        for row in self._sample_cells:
            for number, cell in enumerate(row):
                if cell and not _NO_VALUE.fullmatch(cell):
                    votes[number] += 1 if readings(cell) else -1
        return sorted(number for number, vote in votes.items() if vote > 0)

    @cached_property
    def data_start(self) -> int:
        """The number of the first line of samples."""
        for number, line in enumerate(self.lines):
            if not COMMENT.match(line) and self._is_data(number):
                return number
        raise InputError(
            f"{self.name}: there are no rows of samples in this text, and it is in no other "
            "format that emgbench reads."
        )

    @cached_property
    def _sample(self) -> list[str]:
        """A sample of the lines that are mostly digits, taken from all over the head."""
        spread = self.lines[:: len(self.lines) // 600 | 1]
        found = [line for line in spread if _is_mostly_digits(line) and not COMMENT.match(line)]
        found = found or [line for line in spread if re.match(r"\W*\d", line)]
        size = max(3, min(_SAMPLE_LINES, 100_000 // (len(found[-1]) if found else 1)))
        return found[:: len(found) // size + 1]

    @cached_property
    def _sample_cells(self) -> list[list[str]]:
        rows = [self.split(line) for line in self._sample]
        limits.check_columns(self.name, max(map(len, rows), default=0))
        return rows

    def _is_one_column_with_decimal_commas(self) -> bool:
        """Tell whether each line is one number with a decimal comma, and not two cells.

        `-0,05` is one number, and `3,512` under a header of two names is two.
        """
        if not self._sample or not all(map(_SPLIT_DECIMAL.fullmatch, self._sample)):
            return False
        return not self._has_two_headings() and any(
            re.match(r"\s*-|.*,0\d", line) for line in self._sample
        )

    def _has_two_headings(self) -> bool:
        words = [line for line in self.lines[:50] if re.search(r"[^\W\deE]", line)]
        return bool(words) and len(self.split(words[-1], ",")) > 1

    def _is_data(self, number: int) -> bool:
        cells = self.cells(number)
        row = [cells[column] if column < len(cells) else "" for column in self.numeric_columns]
        if "=" in next(filter(None, row), ""):  # a setting that lists numbers
            return False
        numeric = [bool(readings(c) or _NO_VALUE.fullmatch(c) or CLOCK.fullmatch(c)) for c in row]
        if not any(numeric) or (row[0] and not numeric[0]) or self._numbers_columns(number):
            return False
        return sum(numeric) >= len(row) / 2 or (numeric[0] and len(cells) > 1 and number > 0)

    def _numbers_columns(self, number: int) -> bool:
        """Tell whether a line is a header that numbers the columns, as `0,1,2` or `time,1,2`."""
        cells = self.cells(number)
        named = bool(cells) and not readings(cells[0])
        tail = cells[named:]
        counts = any(tail == [str(n + first) for n in range(len(tail))] for first in (0, 1))
        fractions = any(not cell.lstrip("-").isdecimal() for cell in self.cells(number + 1))
        return counts and len(cells) > 1 and (fractions or (named and 0 in self.numeric_columns))


def _is_mostly_digits(line: str) -> bool:
    part = line[:300]
    return sum(map(str.isdigit, part)) > sum(map(str.isalpha, part))
