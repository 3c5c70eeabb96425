"""Chooses the reader for a table of samples, in a text file or on a sheet."""

import re
from pathlib import Path

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.formats import biopac, opensignals
from emgbench.io.formats.text import blocks, channel_rows, delimited, delsys, devices, natus
from emgbench.io.formats.text.head import TextFile
from emgbench.io.signals.export import Export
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
    """Read the samples on the sheet with the most content. Other sheets tend to hold notes."""
    texts = dict(sheets(path))
    if not texts:
        raise InputError(f"{path}: the workbook is empty.")
    largest = max(texts, key=lambda name: len(texts[name]))
    if others := [name for name in texts if name != largest]:
        notice(f"{path}: the sheet {largest!r} was read, and not {', '.join(map(repr, others))}.")
    export = read_samples(TextFile.from_text(path, texts[largest]))
    export.format = "XLSX" if export.format == "delimited text" else f"{export.format} in XLSX"
    return export


def read_samples(file: TextFile) -> Export:
    if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*[\[{])", "".join(file.lines[:3])[:100]):
        raise InputError(f"{file.name}: this is HTML, XML or JSON, and not a table of samples.")
    if {"path", "subject", "label"} <= set(re.findall(r"\w+", file.lines[0][:500].lower())):
        raise InputError(f"{file.name}: this is a manifest. Check it with `emgbench manifest`.")
    with np.errstate(all="ignore"):
        for read_device in _DEVICES:
            if (export := read_device(file)) is not None:
                return export
        return channel_rows.read(file) if channel_rows.recognises(file) else delimited.read(file)
