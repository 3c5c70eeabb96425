"""Writing files so that nothing is lost, and nothing of anyone else's is overwritten."""

import errno
import json
import os
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from emgbench.core.errors import InputError
from emgbench.core.notices import notice

LEDGER = ".emgbench-files"
LOCK = ".emgbench-lock"
PARTIAL_PREFIX = ".partial-"
INCOMPLETE = "INCOMPLETE-emgbench.txt"

_WHY_INCOMPLETE = (
    "emgbench has not finished writing this folder, so it may hold parts of two results. Wait for "
    "the command, or run it again if it was interrupted."
)
_PAGES = (".html", ".md", ".tex", ".svg", ".png")


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which becomes `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex}{target.suffix}")
    try:
        yield temporary
        with _as_in_use(target):
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def marked_path(target: Path, mark: str) -> Iterator[Path]:
    """Write one file atomically. An existing file without `mark` is someone else's, and stays."""
    try:
        if target.exists() and mark.encode() not in target.read_bytes():
            raise InputError(f"{target} exists and emgbench did not write it. Choose another name.")
        with atomic_path(target) as temporary:
            yield temporary
    except OSError as error:
        raise InputError(f"{target}: cannot write there: {error.strerror}.") from error


def refuse_incomplete(path: Path) -> None:
    """Refuse a folder whose writing did not finish, and any file that emgbench wrote into it."""
    folder = path if path.is_dir() else path.parent
    if not (folder / INCOMPLETE).is_file():
        return
    ledger = folder / LEDGER
    ours = ledger.read_text("utf-8", "replace").splitlines() if ledger.is_file() else []
    if path == folder or path.name in ours:
        raise InputError(f"{folder} is incomplete: {_WHY_INCOMPLETE}")


class FileInUseError(PermissionError):
    """A file cannot be replaced or removed, as on Windows while a program has it open."""


@contextmanager
def _as_in_use(file: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        cause = f"{file.name} is open in another program, such as Excel, or is protected"
        raise FileInUseError(errno.EACCES, cause, str(file)) from error


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Hold the folder's lock for a block. Some shared drives have no locks."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK)
    with suppress(OSError):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            notice(f"Another command is writing to {folder}. This one will replace that.")
            lock.acquire()
    try:
        yield
    finally:
        with suppress(OSError):  # a waiting command notices this, and makes a new one
            (folder / LOCK).unlink()
        lock.release()


class OutputFolder:
    """The folder that one command writes to.

    A ledger lists the files that emgbench wrote there. Only those are ever replaced or removed;
    other files are left alone, and one that is in the way is an error. Name the files in
    `expected` to have that error before the work and not after it.

    From the first change inside `writing` to its end, the file `INCOMPLETE` lies in the folder.
    """

    def __init__(self, path: str | Path, command: str, expected: tuple[str, ...] = ()) -> None:
        self.path = Path(path)
        self._ledger = self.path / LEDGER
        self._header = f"emgbench {command}, ledger format 1"
        with self.explained():
            self.path.mkdir(parents=True, exist_ok=True)
        if not os.access(self.path, os.W_OK):
            raise InputError(f"{self.path}: this folder is read-only. Choose another --out.")
        self._ours, self._written = self._listed(), set[str]()
        self._is_writing = self._is_marked = False
        for name in expected:
            target = self._target(name)
            if sys.platform == "win32" and target.exists():
                with self.explained(), _as_in_use(target):
                    target.open("ab").close()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other commands out while the block writes, so that no two results are mixed."""
        if self._is_writing:
            yield
            return
        with _alone_in(self.path):
            self._ours, self._is_writing = self._listed(), True
            try:
                yield
                if self._is_marked:
                    with self.explained():
                        (self.path / INCOMPLETE).unlink(missing_ok=True)
            finally:
                self._is_writing = self._is_marked = False

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Give a path to write to, which becomes `name` atomically when the block ends."""
        target = self._record(name)
        with self.explained(), atomic_path(target) as temporary:
            yield temporary
            self._mark_incomplete()  # only now, so that a full disk leaves the old result whole

    def claim(self, name: str) -> Path:
        """Record `name` as ours and give its path, for a worker that uses `atomic_path`."""
        target = self._record(name)
        with self.explained():
            self._mark_incomplete()
        return target

    def _mark_incomplete(self) -> None:
        """Mark the folder, and remove the earlier pages, whose readers would not see the mark."""
        if self._is_writing and not self._is_marked:
            (self.path / INCOMPLETE).write_text(f"{_WHY_INCOMPLETE}\n", encoding="utf-8")
            self._is_marked = True
            self._remove(name for name in self._ours if name.endswith(_PAGES))

    def _remove(self, names: Iterable[str]) -> None:
        root = self.path.resolve()
        for name in names:
            if (root / name).resolve().is_relative_to(root):
                with _as_in_use(root / name):
                    (root / name).unlink(missing_ok=True)

    def _record(self, name: str) -> Path:
        target = self._target(name)
        if name not in self._ours:
            with self.explained(), self._ledger.open("a", encoding="utf-8") as ledger:
                ledger.write(f"{name}\n" if ledger.tell() else f"{self._header}\n{name}\n")
            self._ours.add(name)
        self._written.add(name)
        return target

    def write_text(self, name: str, text: str) -> None:
        with self.file(name) as path:
            path.write_text(text, encoding="utf-8", newline="\n")

    def write_json(self, name: str, value: Any) -> None:
        self.write_text(name, json.dumps(value, indent=2, ensure_ascii=False) + "\n")

    def remove_stale(self) -> None:
        """Remove what an earlier call of the command wrote here and this one did not."""
        with self.explained():
            self._remove(self._ours - self._written)
            self._ours = set(self._written)
            with atomic_path(self._ledger) as path:
                path.write_text("\n".join([self._header, *sorted(self._ours), ""]), "utf-8")

    def _listed(self) -> set[str]:
        """Read the ledger's names."""
        with self.explained():
            lines = self._ledger.read_text("utf-8").splitlines() if self._ledger.exists() else []
        if lines and lines[0] != self._header:
            raise InputError(
                f"{self.path} holds the output of `{lines[0].partition(',')[0]}`. "
                "Choose another --out."
            )
        return set(lines[1:])

    def _target(self, name: str) -> Path:
        target = self.path / name
        if not name.isprintable() or not target.resolve().is_relative_to(self.path.resolve()):
            raise InputError(f"{name!r} is not a file name inside {self.path}.")
        # Another command may have written it since the ledger was read.
        if name not in self._ours and os.path.lexists(target) and name not in self._listed():
            raise InputError(
                f"{target} exists and emgbench did not write it. Move it, or choose another --out."
            )
        return target

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turns an error of writing into a message about this folder."""
        try:
            yield
        except OSError as error:
            remedy = "Choose another --out."
            if isinstance(error, FileInUseError):
                remedy = "Close it and run the command again, or choose another --out."
            elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                remedy = "Make room, or choose another --out."
            raise InputError(
                f"{self.path}: cannot write there: {error.strerror or error}. {remedy}"
            ) from error
