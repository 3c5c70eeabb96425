"""Text with one channel to a line."""

import re
import warnings

import numpy as np

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.formats import matrix_rows
from emgbench.io.formats.text.head import HEAD_CHARACTERS, TextFile
from emgbench.io.signals import units
from emgbench.io.signals.channels import attach_clocks
from emgbench.io.signals.export import Column, Export

_FEWEST_SAMPLES = 500
_ONLY_NUMBERS = re.compile(r"(?:[-+\d.,;eE\s]+|nan)*+", re.IGNORECASE)
_BY_ROWS = "text with a recording to a line"
_TAKEN_AS_CHANNELS = (
    "the rows are far longer than the columns, so each was taken as a channel. If each is a "
    "recording, give --rows recordings, or `recordings` in a manifest's column `file_rows`."
)
_FIRST_CELL = re.compile(r"([^,;\t]{0,100})[,;\t]")


def recognises(file: TextFile) -> bool:
    lines = [line for line in file.lines if line.strip()]
    first = _split_name(lines[0])[1] if lines and _has_names(lines[0]) else "".join(lines[:1])
    if not first or not _ONLY_NUMBERS.fullmatch(first):
        return False
    cells = len(_spaced(first).split())
    is_whole = sum(map(len, file.lines)) + 2 * len(first) < HEAD_CHARACTERS
    return cells > limits.CHANNELS or (is_whole and cells > max(_FEWEST_SAMPLES, len(lines)))


def read(file: TextFile) -> Export:
    columns: list[Column] = []
    named = _has_names(next(line for line in file.lines if line.strip()))
    with file.open() as stream:
        while line := stream.readline(limits.LINE_BYTES + 1):
            limits.check_size(file.name, len(line), limits.LINE_BYTES, "a line holds")
            if line.strip():
                heading, line = _split_name(line) if named else ("", line)
                name, unit = units.split_unit(heading)
                values = _values(file, line, len(columns))
                columns.append(Column(name or f"ch{len(columns) + 1}", values, unit))
                limits.check_blocks(file.name, len(columns))
                limits.check_shape(file.name, 1, len(columns) * len(columns[0].values))
    attach_clocks(columns)
    export = Export("text with a channel to a line", columns)
    export.by_rows = lambda: matrix_rows.of_arrays(file.name, _BY_ROWS, {"": columns})
    export.rows_note = _TAKEN_AS_CHANNELS * (len(columns) > 1)
    return export


def _has_names(first_line: str) -> bool:
    """Tell whether the lines start with channel names.

    They do if the first line starts with a word, or with an empty cell, which is how pandas heads
    the rows' names.
    """
    cell = _FIRST_CELL.match(first_line)
    if cell is None or first_line.startswith("\t"):  # that may be an indent
        return False
    return not cell[1] or not _ONLY_NUMBERS.fullmatch(cell[1])


def _split_name(line: str) -> tuple[str, str]:
    cell = _FIRST_CELL.match(line)
    return (cell[1].strip('" '), line[cell.end() :]) if cell else ("", line)


def _values(file: TextFile, line: str, number: int) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # how older NumPy reports a stray word
        try:
            if not re.search(r"[,;] *[,;]", line.rstrip(",; \n")):
                return np.fromstring(_spaced(line), sep=" ")
        except (ValueError, DeprecationWarning):
            pass
    raise InputError(f"{file.name}: channel {number + 1} has a gap, or text among its numbers.")


def _spaced(line: str) -> str:
    """Rewrite a line so that spaces separate its values and the decimal mark is a point.

    A space also goes before a minus sign, since fixed-width values touch where one fills its field.
    """
    decimal_commas = "." not in line and re.search(r"\d[;\t ]+-?\d", line[:1000])
    line = line.replace(",", "." if decimal_commas else " ").replace(";", " ")
    return re.sub(r"(?<=\d)-", " -", line)
