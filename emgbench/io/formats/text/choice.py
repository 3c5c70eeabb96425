"""Chooses the reader for a table of samples, in a text file or on a sheet."""

import re
import statistics
from functools import partial
from pathlib import Path

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.formats import biopac, opensignals
from emgbench.io.formats.text import blocks, channel_rows, delimited, delsys, devices, natus
from emgbench.io.formats.text.head import TextFile
from emgbench.io.formats.text.other_rows import other_rows
from emgbench.io.signals.export import Block, Export, of_blocks
from emgbench.io.tables.numbers import readings
from emgbench.io.tables.workbook import sheets

_DEVICES = (
    natus.read,
    blocks.read_labchart,
    blocks.read_labview,
    biopac.read_text,
    delsys.read_discover,
    delsys.read_emgworks,
    devices.read_vicon,
    devices.read_noraxon,
    devices.read_biometrics,
    devices.read_openbci,
    opensignals.read_text,
)
_FEWEST_ROWS = 50
_ROW_OF_NUMBERS = re.compile(r"^\t*[-+]?[.,]?\d", re.MULTILINE)
_BINARY_SUFFIXES = {".edf", ".bdf", ".wav", ".c3d", ".mat", ".npy", ".npz", ".h5", ".xlsx", ".acq"}


def read_text_file(path: Path) -> Export:
    try:
        file = TextFile.from_path(path)
        if path.suffix.lower() in _BINARY_SUFFIXES and len(file.lines) < 4:
            raise InputError(f"{path}: it holds a few characters of text.")
    except InputError as error:
        if path.suffix.lower() not in _BINARY_SUFFIXES:
            raise
        kind = path.suffix[1:].upper()
        raise InputError(f"{error} It does not start as a {kind} file does.") from error
    return read_samples(file)


def read_workbook(path: Path) -> Export:
    """Read each sheet of samples as a block. A sheet with few rows of numbers holds notes."""
    texts = dict(sheets(path))
    if not texts:
        raise InputError(f"{path}: the workbook is empty.")
    rows = {name: len(_ROW_OF_NUMBERS.findall(text)) for name, text in texts.items()}
    read = [name for name in texts if rows[name] >= _FEWEST_ROWS]
    read = read or [max(texts, key=lambda name: (rows[name], len(texts[name])))]
    if others := ", ".join(repr(name) for name in texts if name not in read):
        were = f"the sheet {read[0]!r} was" if len(read) == 1 else "the sheets of samples were"
        notice(f"{path}: {were} read, and not {others}.")
    if len(read) == 1:
        return _read_sheet(path, texts[read[0]])
    return of_blocks(path, [Block(name, partial(_read_block, path, texts[name])) for name in read])


def read_samples(file: TextFile) -> Export:
    if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*[\[{])", "".join(file.lines[:3])[:100]):
        raise InputError(f"{file.name}: this is HTML, XML or JSON, and not a table of samples.")
    if {"path", "subject", "label"} <= set(re.findall(r"\w+", file.lines[0][:500].lower())):
        raise InputError(f"{file.name}: this is a manifest. Check it with `emgbench manifest`.")
    if _is_hexadecimal(file):
        raise InputError(
            f"{file.name}: this text holds hexadecimal codes, and no decimal numbers. Convert "
            "them to samples with the device's software."
        )
    with np.errstate(all="ignore"):
        for read_device in _DEVICES:
            if (export := read_device(file)) is not None:
                break
        else:
            export = (channel_rows if channel_rows.recognises(file) else delimited).read(file)
    export.passed_over += other_rows(file, export)
    return export


def _is_hexadecimal(file: TextFile) -> bool:
    """Tell whether the text is mostly codes of one width, of which some have the digits A to F."""
    cells = re.findall(r"[^\s,;|\"]+", "\n".join(file.lines[-200:])[-4000:])
    codes = [cell for cell in cells if re.fullmatch(r"(0x)?[0-9a-f]{2,8}", cell, re.IGNORECASE)]
    width = statistics.mode(map(len, codes or [""]))
    codes = [code for code in codes if len(code) == width]
    lettered = sum(not readings(code) for code in codes)
    return len(codes) > max(30, 0.8 * len(cells)) and lettered > len(codes) / 20


def _read_sheet(path: Path, text: str) -> Export:
    export = read_samples(TextFile.from_text(path, text))
    export.format = "XLSX" if export.format == "delimited text" else f"{export.format} in XLSX"
    return export


def _read_block(path: Path, text: str) -> Export:
    export = _read_sheet(path, text)
    if len(export.blocks) > 1:
        raise InputError(f"{path}: a sheet holds several blocks. Save it as a file of its own.")
    return export.block(path, None)
