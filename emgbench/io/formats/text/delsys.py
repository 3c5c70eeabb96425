"""Delsys exports: EMGworks, and Trigno Discover from version 1.4."""

import re

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.formats.text.delimited import hertz, table
from emgbench.io.formats.text.head import TextFile
from emgbench.io.signals import units
from emgbench.io.signals.export import TIME, Export
from emgbench.io.signals.names import names_emg
from emgbench.io.tables.numbers import readings

_FRAME_S = 0.0135
"""Trigno sensors send a whole number of samples in each frame of this length."""

_LABEL = re.compile(
    r"Label:\s*(?P<label>.*?)\s+Sampling frequency:\s*(?P<rate>\S+)\s+"
    r"Number of points:\s*(?P<count>\d{1,12}).*?\sUnit:\s*(?P<unit>.*?)\s*Domain"
)
_RATE_IN_NAME = re.compile(r"\s*\((\d{1,6}) ?Hz\)")


def read_emgworks(file: TextFile) -> Export | None:
    """Read an EMGworks export, or return None if the file is not one.

    It has a time column `X[s]` for each signal or for all, below an optional line for each signal.
    """
    row = file.find(r"X ?\[s\]")
    if row is None:
        return None
    export = table(file, "Delsys EMGworks", file.cells(row), start=row + 1)
    matches = [match for line in file.lines[:row] if (match := _LABEL.search(line[:500]))]
    labels = {units.split_unit(match["label"])[0]: match for match in matches}
    for column in export.columns:
        if label := labels.get(column.name):
            column.rate, column.claimed_samples = hertz(label["rate"]), int(label["count"])
            column.unit = units.stated_unit(label["unit"]) or column.unit
        if ":" in column.name and column.why_not != TIME:
            column.is_emg = names_emg(column.name.rpartition(":")[2])
    export.usual_unit = "V"
    return export


def read_discover(file: TextFile) -> Export | None:
    """Read a Trigno Discover export, or return None if the file is not one.

    Its header has rows of sensors, their modes, their signals and, from version 1.5, their rates.
    """
    if file.find(r"Application:.{0,9}Trigno Discover", within=5) is None:
        return None
    modes = file.find("sensor mode", within=file.data_start)
    if modes is None:
        raise InputError(f"{file.name}: this Trigno Discover file lacks its `sensor mode` row.")
    sensors, signals = file.cells(modes - 1), file.cells(modes + 1)
    rates = file.cells(modes + 2) if modes + 2 < file.data_start else []
    export = table(file, "Delsys Trigno Discover", [_RATE_IN_NAME.sub("", s) for s in signals])
    sensor = ""
    for number, (column, signal) in enumerate(zip(export.columns, signals, strict=False)):
        sensor = sensors[number] if number < len(sensors) and sensors[number] else sensor
        if rounded := _RATE_IN_NAME.search(signal):
            column.rate = _exact_rate(int(rounded[1]))
        elif number < len(rates):
            column.rate = hertz(rates[number])
        if column.why_not != TIME:
            # Version 1.4 calls the signal of an EKG sensor EMG.
            column.is_emg = names_emg(column.name) and not re.match("E[CK]G", sensor)
        column.name = f"{sensor}: {column.name}"
    export.usual_unit = "mV"
    _check_length(file, export)
    return export


def _exact_rate(rounded: int) -> float:
    exact = round(rounded * _FRAME_S) / _FRAME_S
    return round(exact, 4) if abs(exact - rounded) < 1 else rounded


def _check_length(file: TextFile, export: Export) -> None:
    row = file.find("Collection Length", within=5)
    claimed = min(readings(file.cells(row)[-1]), default=0) if row is not None else 0
    held = max((c.length() / c.rate for c in export.columns if c.is_emg and c.rate), default=0)
    if 0 < held < claimed - 2 * _FRAME_S:
        notice(f"{file.name}: the header claims {claimed:g} s, and there are {held:g} s.")
