"""A `Raw` object of MNE-Python, which is taken as it is: MNE is never imported."""

from typing import Any, Protocol, runtime_checkable

from emgbench.core.notices import notice
from emgbench.io import limits
from emgbench.io.signals.export import Column, Export

NAME = "the MNE Raw object"

_VOLTS = 107  # FIFF_UNIT_V
# MNE's readers give one of these types to a channel whose file states none.
_UNDECIDED = ("eeg", "misc", "bio")
_JOINTS = ("BAD boundary", "BAD_ACQ_SKIP", "boundary")


@runtime_checkable
class Raw(Protocol):
    """The attributes and methods of `mne.io.Raw` that emgbench uses."""

    info: Any
    annotations: Any
    n_times: Any

    def get_data(self) -> Any: ...

    def get_channel_types(self) -> Any: ...


def read(raw: Raw) -> Export:
    types = raw.get_channel_types()
    limits.check_shape(NAME, len(types), int(raw.n_times))
    columns = []
    for channel, kind, values in zip(raw.info["chs"], types, raw.get_data(), strict=True):
        unit = "V" if channel["unit"] == _VOLTS else None
        column = Column(channel["ch_name"], values, unit, float(raw.info["sfreq"]))
        if column.name in raw.info["bads"]:
            column.exclude("marked as bad")
        elif kind == "emg":
            column.is_emg = True
        elif "emg" in types or kind not in _UNDECIDED:
            column.exclude(f"of type {kind}")
        columns.append(column)
    if any(description in _JOINTS for description in raw.annotations.description):
        notice(f"{NAME}: it is joined from parts or has gaps; it was taken as one signal.")
    mains = raw.info["line_freq"]
    return Export("MNE", columns, mains=float(mains) if mains in (50, 60) else None)
