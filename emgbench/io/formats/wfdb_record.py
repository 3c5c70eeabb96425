"""WFDB records: a text header `.hea`, and the files of samples that it names."""

import re
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.failures import cut_short, explained
from emgbench.io.signals import units
from emgbench.io.signals.export import Column, Export
from emgbench.io.text import read_text

_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?")
_BITS = {"8": 8, "80": 8, "212": 12, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32}


def header_of(path: Path) -> Path | None:
    """Find a record's header, given the header itself or a file of samples that it names.

    The header must lie beside that file. Return None if there is no such header.
    """
    if path.suffix.lower() == ".hea":
        return path
    header = path.parent / f"{path.stem}.hea"
    try:
        names_it = header.is_file() and any(line[0] == path.name for line in _lines(header)[1:])
    except OSError:
        return None
    return header if names_it else None


def companions(path: Path) -> tuple[Path, ...]:
    header = header_of(path)
    if header is None:
        return ()
    files = dict.fromkeys(header.parent / line[0] for line in _lines(header)[1:])
    return (header, *(file for file in files if file.is_file()))


def read(header: Path) -> Export:
    lines = _lines(header)
    if not lines:
        raise InputError(f"{header}: the file is empty.")
    record_line, signal_lines = lines[0], lines[1:]
    if "/" in record_line[0]:
        raise InputError(f"{header}: this record has several segments. Name the segments' headers.")
    with explained(header, "WFDB"):
        _check_sizes(header, record_line, signal_lines)
        record = _read_record(header, lines)
        columns = []
        for number, (line, values) in enumerate(zip(signal_lines, record.e_p_signal, strict=True)):
            gain, _, unit = (line[2] if len(line) > 2 else "0").partition("/")
            # wfdb drops the µ of µV, and makes up a gain of 200 and a rate of 250 Hz.
            if float(gain.partition("(")[0]) == 0:
                values, unit = np.round(values * record.adc_gain[number]), units.COUNTS
            rate = record.fs * record.samps_per_frame[number] if len(record_line) > 2 else None
            label = record.sig_name[number] or f"ch{number + 1}"
            columns.append(Column(label, values, unit or "mV", rate))
    return Export("WFDB", columns)


def _read_record(header: Path, lines: list[list[str]]) -> Any:
    import wfdb

    # Physical values, since wfdb cannot give the digital ones of a big-endian format.
    load = partial(wfdb.rdrecord, physical=True, smooth_frames=False)
    length_unknown = lines[0][3:4] == ["0"]
    if header.suffix == ".hea" and not length_unknown:
        return load(str(header.absolute().with_suffix("")))
    # wfdb takes neither `.HEA` nor a length of 0, which the format defines as "not stated".
    with tempfile.TemporaryDirectory(prefix="emgbench-") as folder:
        for name in {line[0] for line in lines[1:]}:
            shutil.copyfile(header.parent / name, Path(folder, name))
        plain = [lines[0][:3] if length_unknown else lines[0], *lines[1:]]
        Path(folder, "plain.hea").write_text("\n".join(map(" ".join, plain)), "utf-8")
        return load(str(Path(folder, "plain")))


def _lines(header: Path) -> list[list[str]]:
    lines = (line.split() for line in read_text(header).split("\n"))
    return [line for line in lines if line and not line[0].startswith("#")]


def _check_sizes(header: Path, record_line: list[str], signal_lines: list[list[str]]) -> None:
    samples = int(record_line[3]) if len(record_line) > 3 else 0
    limits.check_shape(header, int(record_line[1]), samples)
    needed: dict[str, float] = {}
    for line in signal_lines:
        storage = _STORAGE.fullmatch(line[1])
        if storage is None or not re.fullmatch(r"[-\w.]+", line[0]):
            raise ValueError(f"the line {' '.join(line)[:60]!r}")
        per_frame = int(storage[2] or 1) * _BITS.get(storage[1], 0) / 8
        limits.check_shape(header, len(signal_lines), samples * int(storage[2] or 1))
        needed[line[0]] = needed.get(line[0], int(storage[3] or 0)) + samples * per_frame
    for name, size in needed.items():
        file = header.parent / name
        if not file.is_file():
            raise InputError(f"{header}: its file of samples, {name}, is not beside it.")
        limits.check_size(file, file.stat().st_size, limits.FILE_BYTES)
        if file.stat().st_size < int(size):
            raise cut_short(file, "WFDB", int(size), file.stat().st_size)
