"""The files of a BrainVision recording, and what MNE does not check in its header."""

import re
import shutil
from pathlib import Path

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.text import read_text

_SUFFIXES = {"DataFile": ".eeg", "MarkerFile": ".vmrk"}
_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def header_of(path: Path) -> Path | None:
    """Find the header, given any of the recording's three files."""
    if path.suffix.lower() in _SUFFIXES.values():
        return _in_any_case(path.with_suffix(".vhdr"))
    return path


def companions(path: Path) -> tuple[Path, ...]:
    """List the other files of a BrainVision recording."""
    if path.suffix.lower() not in (".vhdr", *_SUFFIXES.values()) or not (header := header_of(path)):
        return ()
    return tuple(file for file in (header, *_named_files(header).values()) if file != path)


def for_mne(header: Path, folder: Path) -> Path:
    """Give the header, or a copy of all files in `folder` if MNE would not take their names."""
    files, text = _named_files(header), _text(header)
    if "DataFile" not in files:
        named = _setting(text, "DataFile")
        raise InputError(f"{header}: its file of samples, {named!r}, is not beside it.")
    markers = files.get("MarkerFile", Path("none.vmrk"))
    are_exact = all(file == header.parent / _setting(text, key) for key, file in files.items())
    if are_exact and (header.suffix, markers.suffix) == (".vhdr", ".vmrk"):
        return header
    content = header.read_bytes()
    for key, file in files.items():
        shutil.copyfile(file, folder / f"copy{_SUFFIXES[key]}")
        line = f"{key}=copy{_SUFFIXES[key]}"
        content = re.sub(rf"(?mi)^{key}=[^\r\n]*".encode(), line.encode(), content)
    (folder / "copy.vhdr").write_bytes(content)
    return folder / "copy.vhdr"


def check_length(header: Path, samples: int) -> None:
    """Refuse a file of samples whose length is not the header's.

    MNE takes the length from the file's size. That mixes channels that are stored one by one.
    """
    text, data = _text(header), _named_files(header)["DataFile"]
    stated = int(_setting(text, "DataPoints") or 0)
    is_by_channel = _setting(text, "DataOrientation").upper() == "VECTORIZED"
    if samples < stated or (is_by_channel and 0 < stated < samples):
        raise InputError(
            f"{header}: the header states {stated:,} samples, and {data.name} holds {samples:,}. "
            "It is cut short, or belongs to another header. Copy or export it again."
        )
    frame = _BYTES.get(_setting(text, "BinaryFormat"), 0) * int(_setting(text, "NumberOfChannels"))
    if frame and _setting(text, "DataFormat") == "BINARY" and data.stat().st_size % frame:
        raise InputError(
            f"{header}: {data.name} is cut short, as it ends within a sample. "
            "Copy or export it again."
        )


def channel_units(header: Path) -> list[str]:
    """List each channel's unit as the header spells it. The format's default is µV."""
    section = re.search(r"(?msi)^\[Channel Infos\](.*?)(^\[|\Z)", read_text(header))
    lines = re.findall(r"(?mi)^Ch(\d+)\s*=(.*)", section[1] if section else "")
    fields = [[*line.split(","), "", "", ""] for _, line in sorted(lines, key=lambda n: int(n[0]))]
    return [each[3].strip() or "µV" for each in fields]


def _text(header: Path) -> str:
    with header.open("rb") as file:
        content = file.read(limits.TEXT_BYTES)
    is_ansi = re.search(rb"(?mi)^Codepage=ANSI", content)
    return content.decode("cp1252" if is_ansi else "utf-8", "replace")


def _setting(text: str, key: str) -> str:
    match = re.search(rf"(?mi)^{key}\s*=([^\r\n\0]{{0,200}})", text)
    return match[1].strip() if match else ""


def _named_files(header: Path) -> dict[str, Path]:
    text = _text(header)
    named = {key: name for key in _SUFFIXES if (name := _setting(text, key))}
    found = {key: _in_any_case(header.parent / name) for key, name in named.items()}
    return {key: file for key, file in found.items() if file}


def _in_any_case(path: Path) -> Path | None:
    """Find a file whatever the letter case of its name, which Windows ignores."""
    if path.is_file():
        return path
    beside = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    return next((f for f in beside if f.name.lower() == path.name.lower() and f.is_file()), None)
