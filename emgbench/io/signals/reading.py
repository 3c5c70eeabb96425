"""Reading a recording. The content of a file decides its format, not its name."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.recording import Recording
from emgbench.dsp.quality import unit_doubts, unlike_raw_emg
from emgbench.io import limits
from emgbench.io.formats import (
    bids,
    biopac,
    brainvision,
    c3d,
    edf,
    foreign,
    hdf5,
    matlab,
    mne_raw,
    numpy_files,
    wav,
    wfdb_record,
)
from emgbench.io.formats.text.choice import read_text_file, read_workbook
from emgbench.io.signals.assemble import Choice, Contents, assemble
from emgbench.io.signals.export import Export
from emgbench.io.signals.registry import Reader, reader_of
from emgbench.io.streams import is_gzip, open_bytes, read_head
from emgbench.io.tables.workbook import is_workbook

_HEAD_BYTES = 1024
_BLOCKS_SHOWN = 20

_BINARY_FORMATS: tuple[tuple[Callable[[Path, bytes], bool], Callable[[Path], Export]], ...] = (
    (foreign.recognises, foreign.read),
    (edf.recognises, edf.read),
    (wav.recognises, wav.read),
    (matlab.recognises, matlab.read),
    (hdf5.recognises, hdf5.read),
    (numpy_files.recognises, numpy_files.read),
    (c3d.recognises, c3d.read),
    (is_workbook, read_workbook),
    (biopac.recognises, biopac.read),
)


def read(
    path: str | Path | mne_raw.Raw,
    *,
    rate: float | None = None,
    unit: str | None = None,
    channels: str | Sequence[str | int] = (),
    start: float | None = None,
    end: float | None = None,
    block: int | None = None,
    rows: str | None = None,
) -> Recording:
    """Read the EMG channels of one file.

    Parameters
    ----------
    path : str, Path or mne.io.Raw
        The file, whose content decides the format; or what MNE has read.
    rate : float, optional
        The sampling rate in Hz, for a file that states none. It must agree with one that does.
        Where channels have different rates, it picks a group.
    unit : str, optional
        V, mV, uV, counts or the size of a count, such as ``"0.195 uV"``, for a file that states
        none. ``"force:uV"`` overrules a file that states a wrong one.
    channels : str or sequence, optional
        Names, or numbers from 1. By default the channels that are EMG. Where channels have numbers
        as names, write ``"name:1-3"`` or ``"position:1-3"``.
    start, end : float, optional
        The part to read, in seconds from the first sample.
    block : int, optional
        The number, from 1, of one of several recordings that follow one another in the file.
    rows : {"channels", "recordings"}, optional
        What the rows of a matrix are. As recordings they are blocks, of which `block` chooses one.

    Returns
    -------
    Recording
        The signal in µV, of shape (channels, samples).
    """
    choice = Choice(rate, unit, channel_list(channels), start, end, block, rows)
    recording = read_contents(path, choice).only(_name(path))
    _warn_of_doubts(path, recording)
    return recording


def read_all(
    path: str | Path | mne_raw.Raw,
    *,
    rate: float | None = None,
    unit: str | None = None,
    block: int | None = None,
    rows: str | None = None,
) -> tuple[Recording, ...]:
    """Read a file as `read` does, but return one recording for each rate of its EMG channels.

    With ``rows="recordings"`` and no `block`, it returns the recording of every row.
    """
    choice = Choice(rate, unit, block=block, rows=rows)
    if choice.takes_every_row and not isinstance(path, mne_raw.Raw):
        parts = read_rows(Path(path), choice)
    else:
        parts = [read_contents(path, choice)]
    recordings = tuple(recording for part in parts for recording in part.recordings)
    for recording in recordings:
        _warn_of_doubts(path, recording)
    return recordings


def read_contents(
    path: str | Path | mne_raw.Raw, choice: Choice | None = None, reader: Reader | None = None
) -> Contents:
    """Read a file as one recording for each rate, with a list of the columns that were left out."""
    choice = choice or Choice()
    if isinstance(path, mne_raw.Raw):
        return assemble(
            mne_raw.NAME, mne_raw.read(path).with_rows(_name(path), choice.rows), choice
        )
    path = Path(path)
    if os.path.isdir(path) and len(files := bids.recordings(path)) == 1:  # noqa: PTH112
        path = files[0]
    return assemble(path, _with_sidecars(path, choice, reader), choice)


def read_rows(path: Path, choice: Choice, reader: Reader | None = None) -> list[Contents]:
    """Read every row of a file's matrices as a recording."""
    export, found = _with_sidecars(path, choice, reader), []
    for number, block in enumerate(export.blocks, 1):
        try:
            found.append(assemble(path, export, replace(choice, block=number)))
        except InputError as error:
            raise InputError(f"{error} This is block {number} ({block.description}).") from error
    return found


def read_files(path: Path, choice: Choice) -> list[tuple[Path, Contents]]:
    """Read a file, each of its blocks if they are few, or each recording of a BIDS folder."""
    files = bids.recordings(path) if os.path.isdir(path) else []  # noqa: PTH112
    found = []
    for file in files or [path]:
        export, choices = _with_sidecars(file, choice), [choice]
        is_chosen = choice.block is not None or choice.picks_by_channels(export)
        if not is_chosen and 1 < len(export.blocks) <= _BLOCKS_SHOWN:
            choices = [replace(choice, block=n + 1) for n in range(len(export.blocks))]
        found += [(file, contents) for contents in _readable(file, export, choices)]
    return found


def companions(path: Path) -> tuple[Path, ...]:
    """The other files that reading this one depends on."""
    return (*wfdb_record.companions(path), *brainvision.companions(path), *bids.sidecars(path))


def channel_list(channels: str | Sequence[str | int]) -> tuple[str, ...]:
    """Turn `channels` into a tuple of names.

    Text is split at semicolons or bars, or at commas if it has neither.
    """
    if isinstance(channels, str):
        channels = re.split("[;|]" if re.search("[;|]", channels) else ",", channels)
    return tuple(name for channel in channels if (name := str(channel).strip()))


def _name(path: str | Path | mne_raw.Raw) -> object:
    return mne_raw.NAME if isinstance(path, mne_raw.Raw) else path


def _warn_of_doubts(path: str | Path | mne_raw.Raw, recording: Recording) -> None:
    for doubt in [*unlike_raw_emg(recording), *unit_doubts(recording)]:
        notice(f"{_name(path)}: {doubt}.")


def _readable(path: Path, export: Export, choices: Sequence[Choice]) -> list[Contents]:
    """Read each choice of a block. One that fails gives a notice, unless all of them fail."""
    found, faults = [], []
    for choice in choices:
        try:
            found.append(assemble(path, export, choice))
        except InputError as error:
            faults.append((choice.block, error))
    if not found:
        raise faults[0][1]
    for block, fault in faults:
        notice(f"Block {block} cannot be read. {fault}")
    return found


def _with_sidecars(path: Path, choice: Choice, reader: Reader | None = None) -> Export:
    reader = reader or reader_of(path)
    export = reader.read(path) if reader else _read_export(path)
    bids.apply_sidecars(path, export)
    return export.with_rows(path, choice.rows)


def _read_export(path: Path) -> Export:
    if header := wfdb_record.header_of(path):  # its samples have no signature, and may mimic one
        return wfdb_record.read(header)
    head = read_head(path, _HEAD_BYTES)
    if not head:
        raise InputError(f"{path}: the file is empty.")
    if is_gzip(path) and (head.startswith((b"PK", b"0    ")) or b"\0\0" in head or head[0] > 127):
        return _read_unpacked(path)
    for recognises, read_format in _BINARY_FORMATS:
        if recognises(path, head):
            return read_format(path)
    return read_text_file(path)


def _read_unpacked(path: Path) -> Export:
    """Unpack a gzip file into a temporary folder, and read it there.

    The libraries of binary formats need a file that they can seek in.
    """
    with tempfile.TemporaryDirectory(prefix="emgbench-") as folder:
        unpacked = Path(folder) / "unpacked"
        with open_bytes(path, limits.FILE_BYTES) as stream, unpacked.open("wb") as file:
            shutil.copyfileobj(stream, file)
        if is_gzip(unpacked):
            raise InputError(f"{path}: this is packed twice. Unpack it first.")
        try:
            return _read_export(unpacked)
        except InputError as error:
            raise type(error)(str(error).replace(str(unpacked), str(path))) from error
