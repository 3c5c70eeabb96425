"""Turns whatever a format's library raises on a bad file into a message about that file."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from emgbench.core.errors import EmgbenchError, InputError

_NOT_THE_FILES_FAULT = (errno.EACCES, errno.EPERM, errno.ENOSPC, errno.EROFS, errno.ENAMETOOLONG)


@contextmanager
def explained(name: object, kind: str) -> Iterator[None]:
    """Turn any exception of the enclosed code into an `InputError` about the file `name`.

    Use it around a parser that is not ours, where a damaged file can raise any kind of exception.
    """
    try:
        yield
    except EmgbenchError:
        raise
    except ModuleNotFoundError as error:
        raise InputError(
            f"{name}: this {kind} file needs the package {error.name}, which is not installed. "
            f"Get it with `pip install {error.name}`, or install emgbench on an older Python."
        ) from error
    except MemoryError as error:
        raise InputError(f"{name}: this {kind} file does not fit into memory.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NOT_THE_FILES_FAULT:
            raise InputError(f"{error.filename or name}: {error.strerror}.") from error
        reason = (str(error).strip().partition("\n")[0] or type(error).__name__)[:200]
        raise InputError(
            f"{name}: this {kind} file cannot be read ({reason}). It may be cut short or damaged, "
            "or of a form that emgbench does not know. Copy or export it again."
        ) from error


def cut_short(name: object, kind: str, expected: int, size: int) -> InputError:
    return InputError(
        f"{name}: this {kind} file is truncated: its header promises {expected:,} bytes, "
        f"and there are {size:,}. Copy or export it again."
    )
