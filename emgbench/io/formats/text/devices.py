"""The text exports of Vicon, Noraxon, Biometrics and OpenBCI.

The readers of devices are our own, since biosigio 1.2.13 opens only 3 of 11 real exports.
"""

import re
from collections import Counter

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.formats.text.delimited import hertz, table
from emgbench.io.formats.text.head import TextFile
from emgbench.io.signals import units
from emgbench.io.signals.export import TIME, Export

_BIOMETRICS_CHANNEL = re.compile(
    r"Channel\s*\w+:\s*'(?P<name>.*)'\W+(?P<count>\d{1,12}) values"
    r"(?:\W+engineering units:\s*(?P<unit>[^\s,;\"]*))?"
)
_OPENBCI_BOARDS = (16, 8, 4)
_OPENBCI_ACCELEROMETERS = 3


def read_vicon(file: TextFile) -> Export | None:
    """Read a Vicon Nexus export, or return None if the file is not one.

    Its section `Devices` has rows for the rate, devices, names and units.
    """
    top = file.find(r"(Devices|EMG)\W*$")
    if top is None or [cell.lower() for cell in file.cells(top + 3)[:1]] != ["frame"]:
        return None
    devices, names = file.cells(top + 2), file.cells(top + 3)
    next_section = r'^"?[A-Za-z][A-Za-z ]{3,40}"?[,;\t]*$'
    export = table(
        file, "Vicon Nexus", names, file.cells(top + 4), start=top + 5, until=next_section
    )
    repeated = {name for name, count in Counter(names).items() if count > 1}
    rate, device = hertz("".join(file.cells(top + 1)[:1])), ""
    for number, column in enumerate(export.columns):
        device = devices[number] if number < len(devices) and devices[number] else device
        column.rate = rate
        if column.name in repeated:
            column.name = f"{device.rpartition(' - ')[2]}.{column.name}"
    _check_frames(file, export)
    return export


def read_noraxon(file: TextFile) -> Export | None:
    """Read a Noraxon export, or return None if the file is not one.

    It has a row of settings' names, a row of their values, an empty row, and then the table.
    """
    keys = [cell.lower() for cell in file.cells(0)] if "frequency" in file.lines[0].lower() else []
    if not {"type", "frequency"} <= set(keys):
        return None
    settings = dict(zip(keys, file.cells(1), strict=False))
    row = next((number for number in range(2, 10) if file.cells(number)), 2)
    export = table(file, "Noraxon", file.cells(row), start=row + 1)
    count = settings.get("count", "")
    for column in export.columns:
        column.rate = hertz(settings.get("frequency", ""))
        column.claimed_samples = int(count) if count.isdecimal() and len(count) < 13 else None
        if column.name.lower() == "value":  # a file for each signal
            column.name = settings.get("name") or column.name
            column.unit = units.stated_unit(settings.get("units"))
        if column.why_not == TIME:
            column.unit = column.unit or "s"
    return export


def read_biometrics(file: TextFile) -> Export | None:
    """Read a Biometrics DataLOG or DataLITE export, or return None if the file is not one.

    Its header has a line for each channel. Only the line of a resampled channel shows the rate.
    """
    first = file.find(r"Channel\s*\w+:\s*'", within=10)
    if first is None:
        return None
    lines = [line[:500] for line in file.lines[first : file.data_start]]
    channels = [match for line in lines if (match := _BIOMETRICS_CHANNEL.search(line))]
    if not channels:
        return None
    names = [match["name"] for match in channels]
    names += ["Digitals" for line in lines if "Digitals combined" in line]
    export = table(file, "Biometrics", names, clocks=False)
    rates = re.findall(r"([\d.]+) samples per second", "\n".join(lines))
    for column, match in zip(export.columns, channels, strict=False):
        column.unit, column.claimed_samples = units.stated_unit(match["unit"]), int(match["count"])
        column.rate = max((hertz(rate) or 0 for rate in rates), default=0) or None
    return export


def read_openbci(file: TextFile) -> Export | None:
    """Read a raw file of the OpenBCI GUI, or return None if the file is not one.

    Its values are in µV. Before version 5 it does not name its columns.
    """
    if file.find(r"%\s*OpenBCI", within=3) is None:
        return None
    comments = "\n".join(file.lines[: file.data_start])
    row = file.find(r"%?\s*Sample Index\W+EXG", within=file.data_start)
    # The time stamps are those of the radio's packets, so they tell nothing about the rate.
    export = table(file, "OpenBCI", [] if row is None else file.cells(row), clocks=False)
    if row is None:
        stated = re.search(r"Number of channels\W+(\d{1,3})", comments)
        room = len(file.numeric_columns) - 1 - _OPENBCI_ACCELEROMETERS
        count = int(stated[1]) if stated else next((n for n in _OPENBCI_BOARDS if n <= room), 4)
        for number, column in enumerate(export.columns):
            column.name = f"EXG Channel {number - 1}" if number <= count else f"column {number + 1}"
        export.columns[0].name = "Sample Index"
    rate = re.search(r"Sample Rate\W+([\d.]+)", comments)
    for column in export.columns:
        column.rate, column.is_emg = hertz(rate[1]) if rate else None, "EXG" in column.name.upper()
        column.unit = "µV" if column.is_emg else None
    index = export.columns[0].values
    lost = np.flatnonzero((index[1:] > index[:-1] + 2) & (index[1:] <= 255))
    if len(lost):
        notice(
            f"{file.name}: the sample index skips {len(lost):,} times, first at "
            f"{export.place(int(lost[0]) + 1)}: packets were lost."
        )
    return export


def _check_frames(file: TextFile, export: Export) -> None:
    frames = export.columns[0].values[: export.columns[0].length() - 1]
    skips = np.flatnonzero(frames[1:] > frames[:-1] + 1)
    if len(skips):
        raise InputError(f"{file.name}: frames are missing before {export.place(skips[0] + 1)}.")
