"""Biopac AcqKnowledge: its own `.acq` files, through bioread, and its text export."""

import importlib.util
import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.failures import cut_short, explained
from emgbench.io.formats.text.delimited import interval_rate, table
from emgbench.io.formats.text.head import TextFile
from emgbench.io.signals import units
from emgbench.io.signals.export import Column, Export

_KIND = "AcqKnowledge"


def recognises(path: Path, head: bytes) -> bool:
    """Tell whether a file starts like an `.acq` file.

    The format has no signature: a file starts with its revision, header length and channel count.
    """
    fields = [struct.unpack_from(f"{order}2xiih", head) for order in "<>" if len(head) >= 12]
    return any(
        30 <= revision < 200 and 24 <= length < 2**20 and 0 < channels <= limits.CHANNELS
        for revision, length, channels in fields
    )


def read(path: Path) -> Export:
    if importlib.util.find_spec("bioread") is None:
        raise InputError(f"{path}: reading .acq needs an extra: pip install 'emgbench[formats]'.")
    from bioread.reader import Reader

    size = path.stat().st_size
    with explained(path, _KIND), _without_log(), path.open("rb") as file:
        head = Reader.read_headers(file)
        if head.datafile is None:
            raise ValueError("its headers are incomplete")
        if size < head.data_start_offset + head.data_length:
            raise cut_short(path, _KIND, head.data_start_offset + head.data_length, size)
        samples = sum(channel.point_count for channel in head.datafile.channels)
        limits.check_shape(path, 1, samples)
        limits.check_unpacked(path, size, 2 * samples, limits.FILE_BYTES)
        file.seek(0)
        columns = [
            Column(c.name or f"ch{n}", c.data, units.stated_unit(c.units), c.samples_per_second)
            for n, c in enumerate(Reader.read(file).datafile.channels, 1)
        ]
    return Export(f"Biopac {_KIND}", columns)


def read_text(file: TextFile) -> Export | None:
    """Read AcqKnowledge's text export, or return None if the file is not one.

    Its header has the sample interval, the number of channels, and then a line for each channel's
    name and a line for its unit.
    """
    top = file.find(r"\d{1,4} channels?\W*$", within=6)
    rate = interval_rate(_whole_line(file, top - 1)) if top else None
    if not top or rate is None:
        return None
    count = int(re.findall(r"\d+", file.lines[top])[0])
    lines = [_whole_line(file, number) for number in range(top + 1, top + 1 + 2 * count)]
    start, clock = top + 1 + 2 * count, []
    headings = file.cells(start)
    if any(re.fullmatch(r"CH\d+", cell, re.IGNORECASE) for cell in headings):
        clock = headings[: max(0, len(headings) - count)]
        lengths = [cell for cell in file.cells(start + 1) if cell]
        start += 2 if len(lengths) == count and all(map(str.isdecimal, lengths)) else 1
    elif len(headings) == count + 1:
        clock = [""]
    names, stated = ["time"] * len(clock) + lines[::2], clock + lines[1::2]
    export = table(file, f"Biopac {_KIND} text", names, stated, start=start)
    for column in export.columns:
        column.rate = rate
    return export


def _whole_line(file: TextFile, number: int) -> str:
    return "".join(file.lines[number : number + 1]).strip(' \t,;"')


@contextmanager
def _without_log() -> Iterator[None]:
    """Silence bioread's log.

    bioread prints what it cannot read of a file's journal, which holds no samples.
    """
    logger = logging.getLogger("bioread")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
