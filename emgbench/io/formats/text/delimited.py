"""Any table of samples, with or without names, units, comments and a time column."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.formats import matrix_rows
from emgbench.io.formats.text.body import read_body
from emgbench.io.formats.text.channel_settings import units_by_section
from emgbench.io.formats.text.head import BLANKS, COMMENT, TextFile
from emgbench.io.signals import units
from emgbench.io.signals.channels import attach_clocks
from emgbench.io.signals.export import TIME, Block, Column, Export
from emgbench.io.signals.names import is_time, names_emg, names_muscle
from emgbench.io.tables.numbers import readings

_NUMBER = r"(\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)"
_RATE = re.compile(
    r"(?:sampl\w{0,3}[ _-]?(?:rate|freq\w*)|\b(?:fs|srate)|^\W*(?:rate|frequency))"
    rf"(?:[ _]?[(\[]?(k?)hz[)\]]?)?[\s:=\"]{{0,9}}{_NUMBER}\s*(k(?=hz))?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    rf"^\W*(?:(?:sampl\w* )?interval[\s:=]+{_NUMBER}\s*(\w+)|{_NUMBER}\s*(\w+)/sample)",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"(?:^\W*|[,;]\s*)(?:(?:measur\w*|physical|engineering|signal|data|amplitude|emg|y)[ _-]?)?"
    r"units?(?: of measure\w*)?[\s:=]+([^\s,;]+)",
    re.IGNORECASE,
)
_LABELS = re.compile(
    r"\W*(?:(?:channel|column|signal)[ _]?)?(?:label|name|column|channel)s\s*[:=]+(.*)",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(input )?range\W*", re.IGNORECASE)
_HERTZ = re.compile(rf"-?{_NUMBER}\s*(k?)hz", re.IGNORECASE)
_RATE_IN_WORDS = re.compile(rf"{_NUMBER}\s*(k?)(?:hz|samples(?:/| per )s)", re.IGNORECASE)


def read(file: TextFile) -> Export:
    above = _rows_above(file)
    width = max(file.numeric_columns) + 1
    unit_row: list[str] = []
    rate_row: list[str] = []
    range_row: list[str] = []
    headings = listed = _listed_names(file, width)
    for number in reversed(list(above)[-4:]):
        cells = above[number]
        if not unit_row and _is_unit_row(cells) and (len(above) > 1 or width == 1):
            unit_row = above.pop(number)
        elif not rate_row and all(_HERTZ.fullmatch(cell) for cell in cells if cell):
            rate_row = above.pop(number)
        elif _is_row_of_settings(above, number):
            if not rate_row and _RATE.match(" ".join(cells[:2])):
                rate_row = ["", *above.pop(number)[1:]]
            elif _RANGE.fullmatch(cells[0]):
                range_row = ["", *cells[1:]]
        elif _is_header(file, number, cells, width):
            is_loose = width == 1 or COMMENT.match(file.lines[number])  # as a title would be
            if is_loose and (listed or number < max(above)) and not _names_signals(cells):
                continue
            headings = above.pop(number)
            break
        elif number == file.data_start - 1 and _is_unexplained(file, number, cells):
            notice(f"{file.name}: row {number + 1} is neither names nor samples: passed over.")
    export = table(file, "delimited text", headings, unit_row)
    _drop_row_of_counts(file, export)
    rates, unit = _stated_rates(list(above.values())), _stated_unit(list(above.values()))
    if len(rates) > 1:
        stated = " and ".join(f"{rate:g}" for rate in sorted(rates))
        notice(f"{file.name}: the header states {stated} Hz, so none of these was taken.")
    signals = [column for column in export.columns if column.why_not != TIME]
    sections = units_by_section(file.lines[: file.data_start], len(signals))
    for column, stated_unit in zip(signals, sections or [unit] * len(signals), strict=True):
        column.unit = column.unit or stated_unit
    for column, cell in zip(export.columns, range_row, strict=False):
        if _holds_counts(column):
            column.input_range = max(readings(cell), default=None)
    for number, column in enumerate(export.columns):
        own = hertz(rate_row[number]) if number < len(rate_row) else None
        column.rate = own or (min(rates) if len(rates) == 1 else None)
    export.rate_in_words = _rate_in_words(file)
    export.by_rows = partial(_by_rows, file, export)
    return export


def table(
    file: TextFile,
    format_name: str,
    headings: Sequence[str],
    unit_row: Sequence[str] = (),
    *,
    start: int | None = None,
    until: str | None = None,
    skip: str | None = None,
    clocks: bool = True,
) -> Export:
    """Read the columns below the header, name them by `headings` and attach their time columns."""
    start = file.data_start if start is None else start
    body = read_body(file, start, width=len(headings), until=until, skip=skip)
    columns = body.columns
    if headings and len(columns) == len(headings) + 1 and _counts_rows(columns[0]):
        headings = ["", *headings]  # as R writes row names
    if headings and len(columns) > len(headings) and columns[-1].length():
        raise InputError(
            f"{file.name}: the rows have {len(columns)} cells and the header {len(headings)} "
            "names. Name every column; with decimal commas, separate the cells by semicolons."
        )
    columns += [Column("", body.rows[:0]) for _ in headings[len(columns) :]]
    for number, column in enumerate(columns):
        name, unit = units.split_unit(headings[number] if number < len(headings) else "")
        below = units.stated_unit(unit_row[number]) if number < len(unit_row) else None
        stated = list(filter(None, [unit, below, column.unit]))
        if len(set(map(units.microvolts, stated))) > 1:
            raise InputError(
                f"{file.name}: {name!r} is in {stated[0]} by one row, in {stated[-1]} by another."
            )
        if number == 0 and name.lower() == "min":
            unit = unit or name
        column.name, column.unit = name or f"ch{number + 1}", column.unit or unit or below
    if clocks:
        attach_clocks(columns)
    body.check_empty_rows(file.name)
    return Export(format_name, columns, rows=body.rows)


def hertz(text: str) -> float | None:
    """The rate in a cell such as `1259.2593 Hz`, `2000` or `2,5 kHz`."""
    match = _HERTZ.fullmatch(text.strip())
    if text.strip().startswith("-"):
        return None
    return _rate(match[1], bool(match[2])) if match else _rate(text, kilo=False)


def interval_rate(line: str) -> float | None:
    """The rate in a line such as `Interval= 0.001 s` or `1 msec/sample`."""
    if (match := _INTERVAL.search(line[:500])) is None:
        return None
    step = min(readings(match[1] or match[3]), default=0)
    size = units.seconds(match[2] or match[4])
    return float(f"{1 / step / size:.7g}") if step and size else None


def _by_rows(file: TextFile, export: Export) -> list[Block]:
    """Make each row a recording. A first one that is damaged must not pass for a header."""
    for number, cells in _rows_above(file).items():
        numbers = [cell for cell in cells if readings(cell)]
        is_header = all(map(str.isdecimal, numbers)) or len(numbers) == len(cells)
        if len(numbers) > max(len(export.columns) / 2, 2) and not is_header:
            text = next(cell for cell in cells if not readings(cell))
            raise InputError(f"{file.name}: row {number + 1} has {text!r} among its samples.")
    return matrix_rows.of_table(file.name, export)


def _rate(number: str, kilo: bool) -> float | None:
    """Parse a rate in Hz, whichever decimal mark it has.

    `2,000` and `2.000` are 2000 Hz, and `2.048` kHz is 2048 Hz.
    """
    values = [value * (1e3 if kilo else 1) for value in readings(number)]
    return min(values, key=lambda value: (value < 50, value), default=None)


def _rows_above(file: TextFile) -> dict[int, list[str]]:
    rows = {}
    for number in range(file.data_start):
        cells = file.split(re.sub(r"^\s*([#%]+|//|```\w*) ?", "", file.lines[number]))
        if cells and not re.match(r"\W*sep=|[-=_*\s]{4,}$", file.lines[number]):
            rows[number] = cells
    return rows


def _listed_names(file: TextFile, width: int) -> list[str]:
    """Find the columns' names in a setting such as BioSPPy's `# Labels:= EMG`."""
    for line in file.lines[: file.data_start]:
        if match := _LABELS.match(line):
            for separator in (file.separator, "\t", ",", BLANKS):
                cells = file.split(match[1].strip(" \t,;"), separator)
                if len(cells) == width and not any(map(readings, cells)):
                    return cells
    return []


def _drop_row_of_counts(file: TextFile, export: Export) -> None:
    """Drop the first row if it holds each channel's number of samples.

    AcqKnowledge puts that number between a channel's name and its samples.
    """
    filled = [c for c in export.columns if c.length() and not np.isnan(c.values[0])]
    if filled and export.rows is not None and all(map(_starts_with_its_length, filled)):
        notice(f"{file.name}: {export.place(0)} counts the samples, and was passed over.")
        export.rows = export.rows[1:]
        for column in export.columns:
            column.values = column.values[1:]
            column.stray = {index - 1: text for index, text in column.stray.items()}


def _starts_with_its_length(column: Column) -> bool:
    following = np.abs(column.values[1:3]).max(initial=1)
    return bool(column.values[0] == column.length() - 1 > 10 * following)


def _is_unit_row(cells: Sequence[str]) -> bool:
    stated = [unit for cell in cells if (unit := units.stated_unit(cell))]
    return sum(map(units.is_unit, stated)) * 2 > len(stated) or not stated


def _is_row_of_settings(above: dict[int, list[str]], number: int) -> bool:
    """Tell whether a row is a word and a number for each channel, below the channels' names."""
    label, *values = above[number]
    names = (cells for row, cells in above.items() if row < number and len(cells) > 2)
    return (
        not readings(label)
        and all(map(readings, values))
        and any(len(cells) == len(values) + 1 and not any(map(readings, cells)) for cells in names)
    )


def _is_header(file: TextFile, number: int, cells: list[str], width: int) -> bool:
    if _stated_rates([cells]) or (len(cells) <= 2 and _stated_unit([cells])):
        return False
    if COMMENT.match(file.lines[number]):
        return len(cells) == width and not re.search(r"[:=]", file.lines[number])
    numbers = [cell for cell in cells if readings(cell)]
    counting = all(cell.isdecimal() for cell in numbers) and len(set(numbers)) == len(numbers)
    is_setting = cells[0].endswith((":", "=")) or (len(cells) == 1 and ": " in cells[0])
    is_setting |= sum(map(bool, cells)) == 1 and "=" in cells[-1]
    if not counting or is_setting or len(cells) < min(width, 2):
        return False
    # Too few names: a title with a comma, or a header above numbers that were split at theirs.
    return len(cells) >= width - 1 or _names_signals(cells)


def _names_signals(cells: Sequence[str]) -> bool:
    headings = map(units.split_unit, cells)
    return any(u or is_time(n) or names_emg(n) or names_muscle(n) for n, u in headings)


def _is_unexplained(file: TextFile, number: int, cells: list[str]) -> bool:
    is_setting = _stated_rates([cells]) or _stated_unit([cells])
    return len(cells) > 1 and not is_setting and not COMMENT.match(file.lines[number])


def _stated_rates(rows: Sequence[Sequence[str]]) -> set[float]:
    rates: set[float | None] = set()
    for line in (" ".join(cells)[:500] for cells in rows):
        if match := _RATE.search(line):
            rates.add(_rate(match[2], bool(match[1] or match[3])))
        else:
            rates.add(interval_rate(line))
    return {rate for rate in rates if rate}


def _rate_in_words(file: TextFile) -> tuple[str, float] | None:
    """Find the line of the header that is most likely to tell the rate, as a comment may."""
    lines = [line[:300].strip() for line in file.lines[: file.data_start]]
    for line in sorted(lines, key=lambda line: "sampl" not in line.lower()):
        after = line[max(0, line.lower().find("sampl")) :]
        match = _RATE_IN_WORDS.search(after) or _RATE_IN_WORDS.search(line)
        if match and (rate := _rate(match[1], bool(match[2]))):
            return line, rate
    return None


def _stated_unit(rows: Sequence[Sequence[str]]) -> str | None:
    lines = (" ".join(cells)[:500] for cells in rows)
    found = [match[1] for line in lines if (match := _UNIT.search(line))]
    found = [unit for unit in found if units.is_emg_unit(unit)]
    return found[0] if len(set(map(units.microvolts, found))) == 1 else None


def _holds_counts(column: Column) -> bool:
    is_converted = column.unit and not units.is_counts(column.unit)
    return not is_converted and not np.nan_to_num(column.values[:1000] % 1).any()


def _counts_rows(column: Column) -> bool:
    return column.values[:3].tolist() in ([0, 1, 2], [1, 2, 3])
