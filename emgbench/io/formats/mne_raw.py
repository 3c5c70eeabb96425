"""A `Raw` object of MNE-Python, which is taken without importing MNE.

MNE converts only a few spellings of a unit to volts, and calls the rest volts as they are. So its
conversion is undone, wherever the file's own unit can be found.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from emgbench.core.notices import notice
from emgbench.io import limits
from emgbench.io.signals import units
from emgbench.io.signals.export import Column, Export

NAME = "the MNE Raw object"

_VOLTS = 107  # FIFF_UNIT_V
# MNE's readers give one of these types to a channel whose file states none.
_UNDECIDED = ("eeg", "misc", "bio")
_JOINTS = ("BAD boundary", "BAD_ACQ_SKIP", "boundary", "New Segment")
_GDF_VOLTS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}


@runtime_checkable
class Raw(Protocol):
    """The attributes and methods of `mne.io.Raw` that emgbench uses."""

    info: Any
    annotations: Any
    n_times: Any

    def get_data(self) -> Any: ...

    def get_channel_types(self) -> Any: ...


def read(raw: Raw) -> Export:
    """Take the channels of a user's `Raw`, in volts wherever they are voltages."""
    export = read_as_stored(raw, NAME)
    for column in export.columns:
        if column.unit != "V" and (size := units.microvolts(column.unit or "")):
            column.values, column.unit = column.values * (size / 1e6), "V"
    return export


def read_as_stored(raw: Raw, name: object, header_units: Sequence[str] = ()) -> Export:
    """Take the channels in the units of their file, which `header_units` may spell out."""
    types = raw.get_channel_types()
    limits.check_shape(name, len(types), int(raw.n_times))
    columns = []
    stored = _stored_units(raw, header_units)
    for label, kind, values, (unit, factor) in zip(
        raw.info["ch_names"], types, raw.get_data(), stored, strict=True
    ):
        values = values if factor == 1 else values / factor
        column = Column(label, values, units.stated_unit(unit), float(raw.info["sfreq"]))
        if column.name in raw.info["bads"]:
            column.exclude("marked as bad")
        elif kind == "emg":
            column.is_emg = True
        elif "emg" in types or kind not in _UNDECIDED:
            column.exclude(f"of type {kind}")
        columns.append(column)
    _note_pauses(raw, name)
    mains = raw.info["line_freq"]
    return Export("MNE", columns, mains=float(mains) if mains in (50, 60) else None)


def _stored_units(raw: Any, header_units: Sequence[str]) -> list[tuple[str, float]]:
    """Give each channel's unit in its file, and the factor by which MNE has multiplied it."""
    channels, reader = raw.info["chs"], type(raw).__name__
    found = [("V" if channel["unit"] == _VOLTS else "", 1.0) for channel in channels]
    original = getattr(raw, "_orig_units", None) or {}
    spelled = dict(zip(raw.info["ch_names"], header_units, strict=False)) or original
    is_gdf = reader == "RawGDF" and raw.filenames[0] is not None
    in_gdf = _gdf_units(Path(raw.filenames[0])) if is_gdf else []
    for number, channel in enumerate(channels):
        unit = spelled.get(channel["ch_name"])
        if reader == "RawBrainVision" and unit is not None:
            found[number] = unit, channel["range"]
        elif reader in ("RawEDF", "RawBDF", "RawGDF"):
            extras, place = raw._raw_extras[0], raw._read_picks[0][number]
            if place < len(extras["sel"]):  # or else the user has added the channel
                unit = in_gdf[extras["sel"][place]] if is_gdf else unit
                found[number] = found[number] if unit is None else (unit, extras["units"][place])
        elif units.microvolts(unit or ""):  # MNE forgets the unit of an electrode without a place
            found[number] = "V", 1.0
    return found


def _gdf_units(path: Path) -> list[str]:
    """Read the channels' units, which are text in GDF 1 and also a code in GDF 2."""
    with path.open("rb") as file:
        head = file.read(256)
        (count,) = struct.unpack_from("<H", head, 252)
        file.seek(96 * count, 1)  # past the labels and the transducers
        fields = file.read(8 * count)
    width = 8 if float(head[4:8]) < 1.9 else 6
    texts = [fields[n * width : (n + 1) * width].strip(b" \0") for n in range(count)]
    codes = struct.unpack_from(f"<{count}H", fields, 6 * count) if width == 6 else [0] * count
    return [
        _GDF_VOLTS.get(code) or text.decode("latin-1")
        for code, text in zip(codes, texts, strict=True)
    ]


def _note_pauses(raw: Any, name: object) -> None:
    marks = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    times = sorted({round(time, 3) for time, text in marks if text.startswith(_JOINTS)} - {0})
    if times:
        listed = ", ".join(f"{time:g} s" for time in times[:8]) + ", …" * (len(times) > 8)
        notice(
            f"{name}: it has a pause or a joint at {listed}, and was taken as one signal. "
            "`start` and `end` choose a part."
        )
