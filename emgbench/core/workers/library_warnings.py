"""A model's warnings as notes, since nobody sees what a worker prints."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from emgbench.core.notices import notice

MOST_WARNINGS = 20
TOO_MANY = f"It gave more than {MOST_WARNINGS} different warnings. The others are left out."

_OPENING = "It warned ("
_NUMBER = re.compile(r"\d[\d.:e+-]*")


@contextmanager
def warnings_as_notices() -> Iterator[None]:
    """Turn a block's warnings into notices. Those that Python or the code ignores stay ignored."""
    with warnings.catch_warnings():
        # So that what a fold or a recording reports never depends on what ran before it.
        warnings.simplefilter("always", append=True)
        warnings.showwarning = _as_notice
        yield


def distinct(notes: Iterable[str]) -> list[str]:
    """Drop repeated notes. Warnings that differ only in their numbers, such as a loss, are one."""
    kept: dict[str, str] = {}
    warned: set[str] = set()
    for note in notes:
        key = note
        if note.startswith(_OPENING):
            key = _NUMBER.sub("0", note)
            if key not in warned and len(warned) == MOST_WARNINGS:
                key = note = TOO_MANY
            else:
                warned.add(key)
        kept.setdefault(key, note)
    return list(kept.values())


def shortened(text: str, limit: int) -> str:
    """Cut the middle out of a long text, since a wrapped error has its cause and remedy last."""
    if len(text) <= limit:
        return text
    return f"{text[: limit // 3]} … {text[-2 * limit // 3 :]}"


def _as_notice(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
    notice(f"{_OPENING}{category.__name__}): {shortened(' '.join(str(message).split()), 450)}")
