"""Where a dataset's signals come from, so that they load on demand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from emgbench.core.cache import cached
from emgbench.core.cache.fingerprint import Pinned, fingerprint
from emgbench.core.errors import InputError, NotApplicableError, UnreadableSignalError
from emgbench.core.recording import Recording


class Source(Protocol):
    """A picklable recipe for one recording, usually a frozen dataclass.

    Its fingerprint (fields, the content of `Path` fields, the code of its module) stands for the
    signal in cache keys, so `load` must depend on nothing else.
    """

    def load(self) -> Recording: ...


@dataclass(frozen=True)
class InMemory:
    """A recording that is already loaded."""

    recording: Recording

    def load(self) -> Recording:
        return self.recording


@dataclass(frozen=True)
class Cached:
    """Keeps the signal of a slow source, such as a text file or a simulation, on disk."""

    source: Source

    def load(self) -> Recording:
        return cached("signals", self.source, self.source.load)


@dataclass(frozen=True)
class Controlled:
    """A source whose signal passes through a dataset's control."""

    source: Source
    control: Callable[[Recording], Recording]

    def load(self) -> Recording:
        return self.control(self.source.load())

    def __fingerprint__(self) -> Any:
        return fingerprint(self.source), self.control


@dataclass(frozen=True)
class Described:
    """A source with what its dataset knows about it before a diagnosis."""

    source: Source
    context: dict[str, Any]
    mains: float | None

    def load(self) -> Recording:
        try:
            recording = self.source.load()
        except NotApplicableError:
            raise
        except InputError as error:
            raise UnreadableSignalError(str(error)) from error
        return recording.replace(
            context={**recording.context, **self.context}, mains=self.mains or recording.mains
        )

    def __fingerprint__(self) -> Any:
        return fingerprint(self.source), self.context, self.mains


def is_kept_on_disk(source: Source) -> bool:
    return isinstance(source.value if isinstance(source, Pinned) else source, Cached)


class PinnedSource(Pinned):
    """A source for the length of one run, whose files are read for their fingerprint only once."""

    def load(self) -> Recording:
        recording: Recording = self.value.load()
        self.check_files()
        return recording
