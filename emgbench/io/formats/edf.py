"""EDF, EDF+ and BDF."""

import io
import math
import re
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.recording import MARKS
from emgbench.io import limits
from emgbench.io.failures import cut_short, explained
from emgbench.io.signals import units
from emgbench.io.signals.export import Column, Export
from emgbench.io.signals.write import EXACT_FIELD, NAME_FIELD

_BDF_MAGIC = b"\xffBIOSEMI"
_EXACT = re.compile(rf"{EXACT_FIELD} samples=(\d+) rate=([\d.e+]+)")


def recognises(path: Path, head: bytes) -> bool:
    is_edf = bool(re.match(rb"0[ \0]{7}", head)) and not re.search(rb"[\r\n]", head[:256])
    return is_edf or head.startswith(_BDF_MAGIC)


def read(path: Path) -> Export:
    import edfio

    with path.open("rb") as file:
        is_bdf = file.read(8) == _BDF_MAGIC
    kind = "BDF" if is_bdf else "EDF"
    with explained(path, kind), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what edfio warns of is checked here
        stored, header = _header(path, kind)
        _check_size(path, kind, header, 3 if is_bdf else 2)
        source = path if header == stored else io.BytesIO(header + path.read_bytes()[len(header) :])
        read_file = edfio.read_bdf if is_bdf else edfio.read_edf
        edf = read_file(source, header_encoding="latin-1")
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            raise InputError(f"{path}: this {kind}+D recording has gaps. Export its parts singly.")
        columns = [_column(signal) for signal in edf.signals]
        if exact := _EXACT.search(edf.local_recording_identification):
            for column in columns:
                _restore(column, int(exact[1]), float(exact[2]))
        said = edf.local_patient_identification.partition(f" {EXACT_FIELD} ")[2].split()
    return Export(kind, columns, marks={mark: mark in said for mark in MARKS})


def _header(path: Path, kind: str) -> tuple[bytes, bytes]:
    """Return the header twice: as it is stored, and as the standard spells it.

    They can differ, since devices pad with NUL and use decimal commas.
    """
    size = path.stat().st_size
    if size < 256:
        raise cut_short(path, kind, 256, size)
    with path.open("rb") as file:
        stored = file.read(256)
        signals = int(stored[252:].strip(b"\0"))
        if signals < 1:
            raise InputError(f"{path}: this {kind} file has no signals.")
        limits.check_shape(path, signals)
        if size < 256 * (signals + 1):
            raise cut_short(path, kind, 256 * (signals + 1), size)
        stored += file.read(256 * signals)
    header = bytearray(stored.replace(b"\0", b" "))
    ranges = range(256 + 104 * signals, 256 + 136 * signals, 8)
    for start in (236, 244, *ranges, *range(256 + 216 * signals, 256 + 224 * signals, 8)):
        number = bytes(header[start : start + 8]).replace(b",", b".")
        header[start : start + 8] = re.sub(rb"(?<=\d)\.0* *$", b"", number).ljust(8)
    return stored, bytes(header)


def _check_size(path: Path, kind: str, header: bytes, sample_bytes: int) -> None:
    """Check the file's size against its header, and refuse a truncated file.

    edfio would read a truncated file as far as it goes.
    """
    size, start = path.stat().st_size, len(header)
    records, signals = int(header[236:244]), int(header[252:256])
    counts = range(256 + 216 * signals, 256 + 224 * signals, 8)
    per_record = sum(int(header[place : place + 8]) for place in counts)
    record_bytes = per_record * sample_bytes
    if records == -1:  # the recorder was never stopped
        records = -(-(size - start) // record_bytes)
    if size < start + records * record_bytes:
        raise cut_short(path, kind, start + records * record_bytes, size)
    if size >= start + (records + 1) * record_bytes:
        notice(f"{path}: the header claims {records:,} records; there are more, and all were read.")
    limits.check_shape(path, 1, size // sample_bytes)


def _column(signal: Any) -> Column:
    transducer = signal.transducer_type
    name, unit = units.split_unit(signal.label)
    if NAME_FIELD in transducer:
        name = unquote(transducer.partition(NAME_FIELD)[2])
    elif signal.physical_dimension:
        name = signal.label
    column = Column(
        name or "unnamed channel",
        signal.data,
        units.stated_unit(signal.physical_dimension) or unit,
        signal.sampling_frequency,
        is_emg=True if transducer.partition(f" {NAME_FIELD}")[0] == "EMG" else None,
    )
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        column.unit = units.COUNTS
    return column


def _restore(column: Column, samples: int, rate: float) -> None:
    """Undo `write_edf`'s padding, unless another program has changed the signal since."""
    if column.rate and math.isclose(column.rate, rate, rel_tol=1e-4, abs_tol=1e-3):
        column.rate = rate
        if (column.values[samples - 1 :] == column.values[-1]).all():
            column.values = column.values[:samples]
