"""A user's file as a dataset's source, and a summary of it that is cheap to keep."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from emgbench.core.cache import cached
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Recording
from emgbench.dsp.mains import measure_hum
from emgbench.dsp.quality import unlike_raw_emg
from emgbench.io import limits
from emgbench.io.signals.assemble import Choice, Contents, chosen_span
from emgbench.io.signals.channels import BY_SIGNAL
from emgbench.io.signals.export import RECORDINGS, TIME
from emgbench.io.signals.reading import companions, read_contents, read_rows
from emgbench.io.signals.registry import Reader, reader_of
from emgbench.io.streams import checked_size

_QUICK_SUFFIXES = (".edf", ".bdf", ".npy", ".wav")


@dataclass(frozen=True)
class FileSignal:
    """The source of a recording in a user's file.

    `others` are the files that reading depends on, so that a cache key covers them. `reader` is a
    registered one, which goes along to the workers.
    """

    path: Path
    choice: Choice = field(default_factory=Choice)
    others: tuple[Path, ...] = ()
    reader: Reader | None = None

    @classmethod
    def of(cls, path: Path, choice: Choice) -> "FileSignal":
        checked_size(path, limits.FILE_BYTES)  # before anything digests it
        return cls(path.absolute(), choice, companions(path.absolute()), reader_of(path))

    def load(self) -> Recording:
        """Read the recording, without giving notices.

        `summary` has the notices. They name a file, which no model may see.
        """
        with collect_notices():
            return self._read()["recording"]  # type: ignore[no-any-return]

    @property
    def stated_rate(self) -> float | None:
        return self.summary().get("rate")

    def summary(self) -> dict[str, Any]:
        """Summarise what a dataset has to know of the file.

        If the file cannot be read, the key `error` says why.
        """
        try:
            return cached("summaries", self, self._summarise)
        except InputError as error:
            return {"error": self._without_path(str(error))}

    def _summarise(self) -> dict[str, Any]:
        if self.choice.takes_every_row:
            return self._summarise_rows()
        return self._summary_of(self._read())

    def block(self, number: int | None) -> "FileSignal":
        """Give the source of one of the file's blocks."""
        return replace(self, choice=replace(self.choice, block=number))

    def _summarise_rows(self) -> dict[str, Any]:
        """Read the file once, cache each row's recording, and summarise the one of median RMS."""
        with collect_notices() as notices:
            rows = read_rows(self.path, self.choice, self.reader)
        reads = [self._as_read(contents, list(dict.fromkeys(notices))) for contents in rows]
        for number, read in enumerate(reads, 1):
            if read["recording"].channels != reads[0]["recording"].channels:
                raise InputError(
                    f"{self.path}: block {number} has other channels than block 1. "
                    "Name the `channels`."
                )
            cached("signals", self.block(number), read.copy)
        reads.sort(key=lambda read: read["recording"].signal.std())
        return self._summary_of(reads[len(reads) // 2]) | {"blocks": len(reads)}

    @staticmethod
    def _summary_of(read: dict[str, Any]) -> dict[str, Any]:
        recording: Recording = read["recording"]
        return {
            "channels": list(recording.channels),
            "constant": [name for name, reason in read["left_out"] if reason in BY_SIGNAL],
            "left_out": [name for name, reason in read["left_out"] if reason != TIME],
            "notices": read["notices"] + [f"{doubt}." for doubt in unlike_raw_emg(recording)],
            "rate": recording.rate,
            "seconds": recording.duration,
            "calibrated": recording.calibrated,
            "rms": max(float(samples.std()) for samples in recording.signal),
            "mains": recording.mains,
            "simulated": recording.simulated,
            "controlled": recording.controlled,
            "steadied": recording.steadied,
            "hum": tuple(measure_hum(recording)),
        }

    def _read(self) -> dict[str, Any]:
        def read() -> dict[str, Any]:
            with collect_notices() as notices:
                contents = read_contents(self.path, self.choice, self.reader)
            return self._as_read(contents, notices)

        if self.path.suffix.lower() in _QUICK_SUFFIXES and self.choice.rows != RECORDINGS:
            return read()
        return cached("signals", self, lambda: self._cut_from_whole() or read())

    def _as_read(self, contents: Contents, notices: list[str]) -> dict[str, Any]:
        return {
            "recording": contents.only(self.path),
            "left_out": contents.left_out,
            "notices": [self._without_path(message) for message in notices],
        }

    def _cut_from_whole(self) -> dict[str, Any] | None:
        """Take a part from the whole signal, so that a file with many parts is parsed once."""
        choice = replace(self.choice, start=None, end=None)
        if choice == self.choice:
            return None
        try:
            read = replace(self, choice=choice)._read()
        except InputError:  # the part may lie between the file's gaps
            return None
        whole = read["recording"]
        span = chosen_span(self.path, whole.n_samples, whole.rate, self.choice)
        return read | {"recording": whole.replace(signal=whole.signal[:, span])}

    def _without_path(self, message: str) -> str:
        return message.removeprefix(f"{self.path}: ").replace(f"{self.path.parent}{os.sep}", "")
