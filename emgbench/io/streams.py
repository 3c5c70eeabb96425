"""Opening a user's file: it may be absent, a folder, too large, or packed with gzip."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from emgbench.core.errors import InputError
from emgbench.io import limits

GZIP_MAGIC = b"\x1f\x8b"


def checked_size(path: Path, limit: int) -> int:
    """The size of a regular file in bytes."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}.") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: this is {kind}, and a file is needed.")
    limits.check_size(path, status.st_size, limit)
    return status.st_size


@contextmanager
def open_bytes(path: Path, limit: int) -> Iterator[BinaryIO]:
    """Open a file as a stream that is unpacked if it is gzip, and never longer than `limit`."""
    stored = checked_size(path, limit)
    try:
        with path.open("rb") as file:
            if file.peek(2)[:2] != GZIP_MAGIC:
                yield file
                return
            with gzip.open(file) as unpacked:
                yield io.BufferedReader(_Bounded(path, unpacked, file, stored, limit))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is cut short or damaged ({error}).") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}.") from error


def read_head(path: Path, size: int, limit: int = limits.FILE_BYTES) -> bytes:
    with open_bytes(path, limit) as stream:
        return stream.read(size)


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == GZIP_MAGIC


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


class _Bounded(io.RawIOBase):
    """An unpacking stream that fails as soon as it has given too many bytes for those consumed."""

    def __init__(self, path: Path, stream: Any, file: BinaryIO, stored: int, limit: int) -> None:
        self._path, self._stream, self._file = path, stream, file
        self._stored, self._limit = stored, limit

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = int(self._stream.readinto(buffer))
        consumed = min(self._stored, os.lseek(self._file.fileno(), 0, os.SEEK_CUR))
        limits.check_unpacked(self._path, consumed, self._stream.tell(), self._limit)
        return count
