"""The analogue channels of a C3D file, by the format's manual at c3d.org.

The reader is our own: ezc3d misreads unsigned samples and long trials, and can crash on a damaged
file, and the package c3d refuses a file whose two rates are not in an exact ratio as floats.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.failures import cut_short, explained
from emgbench.io.signals import units
from emgbench.io.signals.export import Column, Export
from emgbench.io.signals.names import names_emg
from emgbench.io.text import error_handler

_BLOCK = 512
_MOST_PARAMETER_BLOCKS = 2048
_DEC, _MIPS = 85, 86
_FULL_WORD = 65535
_VICON_OUTPUT = re.compile(r".*::(.*) \[(\d+),(\d+)\]")


def recognises(path: Path, head: bytes) -> bool:
    return len(head) > 20 and 1 < head[0] < 9 and head[1] == 0x50


def read(path: Path) -> Export:
    with explained(path, "C3D"), np.errstate(all="ignore"):
        head = _Head(path)
        count = int(head.first("ANALOG:USED"))
        if count < 1 or not head.analog_words:
            raise InputError(f"{path}: this C3D file has no analogue channels.")
        limits.check_shape(path, count)
        offsets = head.numbers("ANALOG:OFFSET", signed=True)
        stated_format = "".join(head.texts("ANALOG:FORMAT")).upper()
        # Where the format is not stated, a mid-scale offset of 32768 reads as a negative one.
        unsigned = stated_format == "UNSIGNED" if stated_format else (offsets < -16384).any()
        offsets = _padded(head.numbers("ANALOG:OFFSET", signed=not unsigned), count, 0)
        scales = _padded(head.numbers("ANALOG:SCALE", signed=True), count, 1)
        scales *= head.first("ANALOG:GEN_SCALE", 1)
        stored = _stored_samples(path, head, count, unsigned=bool(unsigned))
        rate = head.first("ANALOG:RATE") or head.frame_rate * head.analog_words / count
        columns = [
            Column(f"ch{n + 1}", (stored[:, n] - offsets[n]) * scales[n], rate=rate)
            for n in range(count)
        ]
        _describe(columns, head)
        return Export("C3D", _in_device_order(columns, head.texts("ANALOG:DESCRIPTIONS")))


class _Head:
    """The header's fields, and the parameters by names such as `ANALOG:RATE`."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            header = file.read(_BLOCK)
            file.seek((header[0] - 1) * _BLOCK)
            section = file.read(_MOST_PARAMETER_BLOCKS * _BLOCK)
        if len(section) < 4:
            raise cut_short(path, "C3D", header[0] * _BLOCK, path.stat().st_size)
        self.processor = section[3]
        self.order = ">" if self.processor == _MIPS else "<"
        fields = np.frombuffer(header, f"{self.order}u2", 12).tolist()
        self.points, self.analog_words, self.first_frame, self.last_frame = fields[1:5]
        self.is_float = self.floats(header[12:16])[0] < 0
        self.frame_rate = float(self.floats(header[20:24])[0])
        self.data_start = (fields[8] - 1) * _BLOCK
        if self.data_start > path.stat().st_size:
            raise cut_short(path, "C3D", self.data_start, path.stat().st_size)
        records = list(self._records(section[: self.data_start - (header[0] - 1) * _BLOCK]))
        groups = {-group: name for group, name, _ in records if group < 0}
        self._parameters = {f"{groups.get(g)}:{name}": body for g, name, body in records if g > 0}

    def floats(self, content: bytes) -> np.ndarray:
        if self.processor != _DEC:
            return np.frombuffer(content, f"{self.order}f4")
        # DEC's floats have their two words swapped, and an exponent that is greater by 2.
        swapped = np.frombuffer(content, "<u2").reshape(-1, 2)[:, ::-1].copy()
        return swapped.view("<f4").ravel() / 4

    def numbers(self, name: str, *, signed: bool = False) -> np.ndarray:
        parts = [
            self.floats(content)
            if size == 4
            else np.frombuffer(content, f"{self.order}{'i' if signed else 'u'}{size}")
            for size, _, content in self._parts(name)
            if size > 0
        ]
        return np.concatenate([np.empty(0), *parts])

    def first(self, name: str, default: float = 0) -> float:
        return float(next(iter(self.numbers(name)), default))

    def texts(self, name: str) -> list[str]:
        return [
            _decoded(content[start : start + width])
            for size, width, content in self._parts(name)
            if size < 0 and width
            for start in range(0, len(content), width)
        ]

    def _parts(self, name: str) -> Iterator[tuple[int, int, bytes]]:
        """Yield the bytes per element, first dimension and content of each part of a parameter.

        A parameter `NAME` with more than 255 entries continues in `NAME2`, and so on.
        """
        for number in range(1, 20):
            body = self._parameters.get(name if number == 1 else f"{name}{number}")
            if not body:
                return
            size, start = int.from_bytes(body[:1], signed=True), 2 + body[1]
            shape = list(body[2:start])
            yield size, (shape or [1])[0], body[start : start + abs(size) * math.prod(shape)]

    def _records(self, section: bytes) -> Iterator[tuple[int, str, bytes]]:
        """Yield the group number, name and body of each record of the parameter section.

        The number is negative in the group's own record.
        """
        position = 4
        while position + 2 < len(section):
            length, group = np.frombuffer(section, "i1", 2, position).tolist()
            if not length or not group:
                return
            link = position + 2 + abs(length)
            step = int.from_bytes(
                section[link : link + 2], "big" if self.order == ">" else "little"
            )
            name = _decoded(section[position + 2 : link]).upper()
            position = link + step if step else len(section)
            yield group, name, section[link + 2 : position]


def _stored_samples(path: Path, head: _Head, count: int, *, unsigned: bool) -> np.ndarray:
    """Read the analogue samples as they are stored, as (samples, channels).

    In each frame they follow the points, which have four words each.
    """
    word = 4 if head.is_float else 2
    frame_bytes = (4 * head.points + head.analog_words) * word
    frames, size = _frame_count(path, head, frame_bytes), path.stat().st_size
    if size < head.data_start + frames * frame_bytes:
        raise cut_short(path, "C3D", head.data_start + frames * frame_bytes, size)
    if head.analog_words % count:
        raise ValueError(f"a frame has {head.analog_words} samples for {count} channels")
    limits.check_shape(path, count, frames * head.analog_words // count)
    stored = np.fromfile(path, np.uint8, frames * frame_bytes, offset=head.data_start)
    content = stored.reshape(frames, frame_bytes)[:, 4 * head.points * word :].tobytes()
    whole = f"{head.order}{'u' if unsigned else 'i'}2"
    samples = head.floats(content) if head.is_float else np.frombuffer(content, whole)
    return samples.reshape(-1, count)


def _frame_count(path: Path, head: _Head, frame_bytes: int) -> int:
    """Find the number of frames in the file.

    The header's frame numbers have only 16 bits. Writers state a longer trial in three ways.
    """
    start, end = (head.numbers(f"TRIAL:ACTUAL_{edge}_FIELD") for edge in ("START", "END"))
    if len(start) == len(end) == 2 and end[1]:
        return max(0, int((end - start) @ [1, _FULL_WORD + 1]) + 1)
    stated = max(head.first("POINT:LONG_FRAMES"), head.first("POINT:FRAMES"))
    if stated > _FULL_WORD:
        return int(stated)
    frames = max(0, int(head.last_frame - head.first_frame + 1))
    if head.last_frame < _FULL_WORD:
        return frames
    # ezc3d states no more than the header can hold. The frames then end at the padding of zeros.
    rotations = int(head.first("ROTATION:DATA_START") - 1) * _BLOCK
    size = path.stat().st_size
    stop = rotations if head.data_start + frames * frame_bytes <= rotations < size else size
    with path.open("rb") as file:
        file.seek(stop - _BLOCK)
        padding = _BLOCK - len(file.read(_BLOCK).rstrip(b"\0"))
    return max(frames, math.ceil((stop - padding - head.data_start) / frame_bytes))


def _describe(columns: list[Column], head: _Head) -> None:
    for column, label in zip(columns, head.texts("ANALOG:LABELS"), strict=False):
        column.name = label or column.name
    for column, unit in zip(columns, head.texts("ANALOG:UNITS"), strict=False):
        column.unit = units.stated_unit(unit)
    if not head.first("FORCE_PLATFORM:USED", 1):
        return
    plates = head.numbers("FORCE_PLATFORM:CHANNEL")
    for number, column in enumerate(columns, 1):
        if number in plates and not names_emg(column.name):  # a list can outlive its set-up
            column.exclude("a channel of a force plate")


def _padded(values: np.ndarray, count: int, default: float) -> np.ndarray:
    return np.r_[values, np.full(count, default, float)][:count]


def _decoded(content: bytes) -> str:
    return content.decode("utf-8", error_handler("utf-8")).replace("\0", " ").strip()


def _in_device_order(columns: list[Column], descriptions: list[str]) -> list[Column]:
    """Sort the columns of a Vicon Nexus file as its text export does.

    Nexus stores Sensor 10 before Sensor 2 in C3D, and after it in the text export.
    """
    outputs = [match for text in descriptions if (match := _VICON_OUTPUT.fullmatch(text))]
    if len(outputs) != len(columns):
        return columns
    keys = [(int(m[2]), re.sub(r"\d+", lambda n: n[0].zfill(9), m[1]), int(m[3])) for m in outputs]
    return [columns[number] for number in sorted(range(len(keys)), key=keys.__getitem__)]
