"""Formats that emgbench has no reader for: MNE reads some, and the others are named."""

import importlib.util
import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

from emgbench.core.errors import InputError
from emgbench.io.failures import explained
from emgbench.io.formats import brainvision, mne_raw
from emgbench.io.signals.export import Export


class _Format(NamedTuple):
    """`signature` matches a file's first bytes. `suffixes` serve for binary files without it."""

    name: str
    signature: bytes
    suffixes: tuple[str, ...]
    way_out: str
    mne_reader: str = ""


_WITH_MNE = "Install MNE-Python, which reads it: pip install mne. Or export it as EDF"
_BRAINVISION = _Format(
    "BrainVision",
    rb"(\xef\xbb\xbf)?\s*Brain ?Vision.{0,30} (Header|Marker) File",
    (".eeg",),
    _WITH_MNE,
    "read_raw_brainvision",
)
_FORMATS = (
    _BRAINVISION,
    _Format("FIF", rb"\0\0\0\x64\0\0\0\x1f", (), _WITH_MNE, "read_raw_fif"),
    _Format("GDF", rb"GDF \d\.\d", (), _WITH_MNE, "read_raw_gdf"),
    _Format("TMSi Poly5", rb"POLY SAMPLE FILE", (".poly5",), "Convert it to EDF with TMSi's tools"),
    _Format(
        "Spike2",
        rb"(?s:..)\(C\) CED 87|S64.{0,8}\0",
        (".smr", ".smrx"),
        "Export it from Spike2 as spreadsheet text",
    ),
    _Format("CED Signal", rb"CEDFILE", (".cfs",), "Export it from Signal as text or as a MAT file"),
    _Format(
        "BTS TDF",
        re.escape(bytes.fromhex("824b6041d31184ca")),
        (".tdf",),
        "Export it from the BTS software as C3D, or as text (.emt)",
    ),
    _Format(
        "Delsys HPF",
        rb"\0\x10\0{6}(?s:.{8})datx",
        (".hpf", ".shpf"),
        "Convert it to CSV with the Delsys File Utility, or export it from Trigno Discover",
    ),
    _Format("LabVIEW TDMS", rb"TDS[mh]", (".tdms",), "Convert it to CSV or HDF5, as with npTDMS"),
    _Format("XDF", rb"XDF:", (".xdf",), "Read it with pyxdf, and save the EMG stream as an array"),
    _Format("OT Bioelettronica", rb"(?!)", (".otb+", ".otb4"), "Export it as a MAT file or as CSV"),
    _Format("LabChart", rb"(?!)", (".adicht",), "Export it from LabChart as text or as a MAT file"),
)


def recognises(path: Path, head: bytes) -> bool:
    return _format(path, head) is not None


def read(path: Path) -> Export:
    """Read a file through MNE, or refuse it with the name of its format and the way out."""
    with path.open("rb") as file:
        known = _format(path, file.read(1024))
    assert known is not None
    if not known.mne_reader or importlib.util.find_spec("mne") is None:
        raise InputError(
            f"{path}: this is a {known.name} file, which emgbench does not read itself. "
            f"{known.way_out}."
        )
    with explained(path, known.name), tempfile.TemporaryDirectory(prefix="emgbench-") as folder:
        if known is _BRAINVISION:
            export = _read_brainvision(path, Path(folder))
        else:
            export = mne_raw.read_as_stored(_open(known, _suffixed(known, path, folder)), path)
    export.format = f"{known.name}, through MNE"
    return export


def _read_brainvision(path: Path, folder: Path) -> Export:
    header = brainvision.header_of(path)
    if header is None:
        missing = path.with_suffix(".vhdr")
        raise InputError(f"{missing}: this header of a BrainVision recording is missing.")
    raw = _open(_BRAINVISION, brainvision.for_mne(header, folder))
    brainvision.check_length(header, int(raw.n_times))
    return mne_raw.read_as_stored(raw, header, brainvision.channel_units(header))


def _open(known: _Format, path: Path) -> mne_raw.Raw:
    import mne

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about names of files, markers and electrode positions
        raw: mne_raw.Raw = getattr(mne.io, known.mne_reader)(path, verbose="error")
    return raw


def _suffixed(known: _Format, path: Path, folder: str) -> Path:
    """Give the file, or a copy of it with the suffix that MNE asks for."""
    suffix = f".{known.name.lower()}"
    return path if path.suffix == suffix else shutil.copyfile(path, Path(folder, f"copy{suffix}"))


def _format(path: Path, head: bytes) -> _Format | None:
    signed = [known for known in _FORMATS if re.match(known.signature, head)]
    named = [known for known in _FORMATS if path.suffix.lower() in known.suffixes]
    if path.suffix.lower() == ".eeg":  # other makers use this suffix too
        return next(iter(signed or named * bool(brainvision.header_of(path))), None)
    is_text = b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return next(iter(signed or named * (not is_text)), None)
