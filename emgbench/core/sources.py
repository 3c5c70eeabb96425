"""Where a dataset's signals come from, and how they are changed, so that they load on demand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from emgbench.core.cache import cached
from emgbench.core.cache.fingerprint import Pinned, fingerprint
from emgbench.core.errors import InputError, NotApplicableError, UnreadableSignalError
from emgbench.core.recording import Recording

Change = Callable[[Recording], Recording]
"""A change to one recording, such as a filter, a cut, the control or an injection.

It is picklable, usually a frozen dataclass, and its result depends on nothing else. One that sets
the sampling rate gives it as `rate`. One that leaves one of a recording's `MARKS` names it as
`mark`.
"""


class Source(Protocol):
    """A picklable recipe for one recording, usually a frozen dataclass.

    Its fingerprint (fields, the content of `Path` fields, the code of its module) stands for the
    signal in cache keys, so `load` must depend on nothing else. One that knows its rate without
    loading may give it as `stated_rate`.
    """

    def load(self) -> Recording: ...


@dataclass(frozen=True)
class InMemory:
    """A recording that is already loaded."""

    recording: Recording

    def load(self) -> Recording:
        return self.recording

    @property
    def stated_rate(self) -> float:
        return self.recording.rate


@dataclass(frozen=True)
class Cached:
    """Keeps the signal of a slow source, such as a text file or a simulation, on disk."""

    source: Source

    def load(self) -> Recording:
        return cached("signals", self.source, self.source.load)


@dataclass(frozen=True)
class Changed:
    """A source whose signal passes through changes. `name` is the recording's, for their errors."""

    source: Source
    changes: tuple[Change, ...]
    name: str = ""

    def load(self) -> Recording:
        try:
            recording = self.source.load()
        except NotApplicableError:
            raise
        except InputError as error:
            raise UnreadableSignalError(str(error)) from error
        try:
            for change in self.changes:
                recording = change(recording)
        except InputError as error:
            is_method = isinstance(error, NotApplicableError)
            message = f"{self.name}: {error}" if self.name else str(error)
            raise (NotApplicableError if is_method else UnreadableSignalError)(message) from error
        return recording

    def __fingerprint__(self) -> Any:
        return fingerprint(self.source), self.changes


def changed(source: Source, *changes: Change) -> Changed:
    """Give a source that also passes these changes."""
    if isinstance(source, Changed):
        return Changed(source.source, source.changes + changes, source.name)
    return Changed(source, changes)


class PinnedSource(Pinned):
    """A source for the length of one run, whose files are read for their fingerprint only once."""

    def load(self) -> Recording:
        recording: Recording = self.value.load()
        self.check_files()
        return recording


def unpinned(source: Source) -> Source:
    return source.value if isinstance(source, Pinned) else source  # type: ignore[no-any-return]


def mark_of(change: Change) -> str:
    return getattr(change, "mark", "")


def rate_of(source: Source) -> float | None:
    """Give a source's rate, or None if it cannot be read. It is loaded only if it states none."""
    source = unpinned(source)
    if isinstance(source, Changed | Cached):
        rates = [getattr(each, "rate", None) for each in getattr(source, "changes", ())]
        return next(filter(None, reversed(rates)), None) or rate_of(source.source)
    try:
        stated = getattr(source, "stated_rate", None)
        return stated or cached("summaries", (rate_of, source), lambda: source.load().rate)
    except Exception:  # which is reported where the signal is used
        return None
