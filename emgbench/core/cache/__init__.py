"""The disk cache of signals, features and predictions.

It only ever saves time: an entry that is missing, damaged or cannot be written is computed again.
Entries appear atomically, so any number of runs can share one cache.
"""

import contextlib
import math
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from emgbench.core.cache.archive import read_archive, write_archive
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.cache.opened import Files, depend_on, unchanged
from emgbench.core.errors import InputError
from emgbench.core.files import PARTIAL_PREFIX, FileInUseError, atomic_path
from emgbench.core.notices import collect_notices, notice
from emgbench.core.paths import cache_folder

T = TypeVar("T")

DEFAULT_LIMIT_GB = 20.0
CACHE_UNWRITABLE = "The cache is full or read-only, so work is repeated. Set EMGBENCH_CACHE."

RUN_VARIABLE = "EMGBENCH_CACHE_RUN"
"""Set in the workers of a run with `--no-cache`, which then read only what that run has written."""

_SUFFIX = ".emgbench"
_OURS = re.compile(rf"({re.escape(PARTIAL_PREFIX)})?[0-9a-f]{{32,40}}\{_SUFFIX}")
_ABANDONED_AFTER_S = 3600

_written_since_trim = 0


@dataclass(frozen=True)
class Slot:
    """The place of one value. `kind` only sorts entries for people; `key` is a fingerprint."""

    kind: str
    key: str

    @property
    def path(self) -> Path:
        return cache_folder().joinpath(self.kind, self.key[:2], self.key + _SUFFIX)

    def read(self) -> Any | None:
        """The stored value, with its notices given again; None where there is none, or where a
        file has changed that it was computed from."""
        path = self.path
        try:
            value, notices, files, run = read_archive(path)
        except (OSError, ValueError):
            return None
        if os.environ.get(RUN_VARIABLE, run) != run or not unchanged(files):
            return None
        depend_on(files)
        with contextlib.suppress(OSError):
            os.utime(path)  # the least recently used entries go first
        for message in notices:
            notice(message)
        return value

    def fill(self, compute: Callable[[], T], files: Files | None = None) -> T:
        """The stored value, or else the computed one, which is then stored. Errors are not.

        `files` holds, once `compute` has run, those that it has read.
        """
        value = self.read()
        if value is None:
            with collect_notices() as notices:
                value = compute()
            for message in notices:
                notice(message)
            lasting = [message for message in notices if message != CACHE_UNWRITABLE]
            self.write(value, lasting, files)
            depend_on(files or {})
        return value

    def write(self, value: Any, notices: Sequence[str] = (), files: Files | None = None) -> None:
        global _written_since_trim
        entry = [value, list(notices), files or {}, os.environ.get(RUN_VARIABLE, "")]
        try:
            with atomic_path(self.path) as path:
                _written_since_trim += write_archive(path, entry)
        except FileInUseError:
            pass  # Windows cannot replace an entry that another worker has written and is reading
        except OSError:
            notice(CACHE_UNWRITABLE)
        if _written_since_trim > size_limit() / 20:
            _written_since_trim = 0
            trim()


def cached(kind: str, depends_on: Any, compute: Callable[[], T]) -> T:
    """Give `compute()`, and keep it under the fingerprint of `depends_on`.

    That must hold its inputs and its function.
    """
    return Slot(kind, fingerprint(depends_on)).fill(compute)


def size_limit() -> float:
    """Give the largest size of the cache, in bytes."""
    setting = os.environ.get("EMGBENCH_CACHE_LIMIT_GB") or DEFAULT_LIMIT_GB
    try:
        gigabytes = float(setting)
    except ValueError:
        gigabytes = math.nan
    if not gigabytes >= 0:
        raise InputError(f"EMGBENCH_CACHE_LIMIT_GB is a number of gigabytes, not {setting!r}.")
    return gigabytes * 1e9


def usage() -> dict[str, tuple[int, int]]:
    """Count the entries and the bytes of each kind."""
    totals: dict[str, tuple[int, int]] = {}
    for path, status in _entries():
        count, size = totals.get(path.parts[-3], (0, 0))
        totals[path.parts[-3]] = (count + 1, size + status.st_size)
    return dict(sorted(totals.items()))


def trim(limit: float | None = None) -> int:
    """Remove the least recently used entries until the rest fit `limit`; give the bytes freed."""
    room = size_limit() if limit is None else limit
    freed = 0
    for path, status in sorted(_entries(), key=lambda entry: -entry[1].st_mtime):
        if path.name.startswith(PARTIAL_PREFIX):  # another process may be writing it
            keep = time.time() - status.st_mtime < _ABANDONED_AFTER_S
        else:
            room -= status.st_size
            keep = room >= 0
        if not keep:
            with contextlib.suppress(OSError):
                path.unlink()
                freed += status.st_size
    return freed


def _entries() -> Iterator[tuple[Path, os.stat_result]]:
    """List our files in the cache's folder, which may hold others too."""
    for path in cache_folder().glob(f"*/??/*{_SUFFIX}"):
        if _OURS.fullmatch(path.name):
            with contextlib.suppress(OSError):
                yield path, path.stat()
