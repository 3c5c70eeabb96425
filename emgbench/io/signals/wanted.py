"""The columns that a user means by an entry of `channels`."""

import re

from emgbench.core.errors import InputError, unknown_name
from emgbench.io.signals import units
from emgbench.io.signals.export import TIME, Column, Export

BY_NAME, BY_POSITION = "name:", "position:"
"""Before a number or a range, these say how it is meant."""

_NUMBERS = re.compile(rf"({BY_NAME}|{BY_POSITION})?\s*(\d{{1,6}})(?:\s*-\s*(\d{{1,6}}))?")


def as_name(channel: str) -> str:
    """Write a channel's name so that it cannot be taken for a position."""
    return BY_NAME + channel if channel.isdecimal() else channel


def named_columns(name: object, export: Export, entry: str) -> tuple[list[Column], bool]:
    """Find the columns that an entry means, and tell whether it names a whole array.

    The entry is a column's name, an array's name, the end of a name (`EMG1` for `Biceps.EMG1`), a
    number or a range of numbers.
    """
    wanted = entry.strip().casefold()
    signals = [column for column in export.columns if column.why_not != TIME]
    numbers = _NUMBERS.fullmatch(wanted)
    if not wanted.isdecimal() and (matches := _called(export.columns, entry)):
        return matches, False
    if array := [c for c in signals if wanted in (c.variable.casefold(), _last_part(c.variable))]:
        return array, True
    if matches := _numbered(name, signals, numbers) if numbers else _called(signals, entry):
        return matches, False
    raise InputError(f"{name}: {unknown_name('channel', entry, [c.name for c in signals[:500]])}")


def _called(columns: list[Column], entry: str) -> list[Column]:
    wanted = entry.strip().casefold()
    plain = (wanted, units.split_unit(wanted)[0])
    return (
        [column for column in columns if column.name == entry]
        or [column for column in columns if column.name.casefold() in plain]
        or [column for column in columns if _last_part(column.name) == wanted]
    )


def _numbered(name: object, signals: list[Column], entry: re.Match[str]) -> list[Column]:
    """Find the columns at these positions or with these numbers as names. Ask if the two differ."""
    how, first, last = entry[1], int(entry[2]), int(entry[3] or entry[2])
    if not 0 <= last - first < len(signals):
        return []
    labels = [str(number) for number in range(first, last + 1)] if entry[3] else [entry[2]]
    with_numbers = [column for column in signals if _last_part(column.name).isdecimal()]
    called = [_called(with_numbers, label) for label in labels]
    named = [column for columns in called for column in columns]
    placed = signals[first - 1 : last] if first >= 1 and last <= len(signals) else []
    if how == BY_NAME or (how is None and not placed):
        return named if all(called) else []
    if how is None and any(c not in ([], [own]) for c, own in zip(called, placed, strict=True)):
        raise InputError(
            f"{name}: the channels {entry[0]!r} are {_listed(placed)} by position, and "
            f"{_listed(named)} by name. Write '{BY_POSITION}{entry[0]}' or '{BY_NAME}{entry[0]}'."
        )
    return placed


def _listed(columns: list[Column]) -> str:
    return ", ".join(repr(column.name) for column in columns[:4]) + ", …" * (len(columns) > 4)


def _last_part(name: str) -> str:
    return re.split(r"[.:]", name)[-1].strip().casefold()
