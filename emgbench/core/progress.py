"""Progress of long work, on standard error."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from emgbench.core.text import printable

_LOG_EVERY_S = 20
_LONGEST_LABEL = 64


@dataclass
class SparseLog:
    """Allows a line of progress whenever the time has tripled: seven lines in five hours."""

    started: float = field(default_factory=time.monotonic)
    lines: int = 0

    def allows_a_line(self) -> bool:
        is_due = time.monotonic() - self.started >= _LOG_EVERY_S * 3**self.lines
        self.lines += is_due
        return is_due


@dataclass
class SteadyLog(SparseLog):
    """Allows a line of progress in every minute, however long the work takes."""

    def allows_a_line(self) -> bool:
        if is_due := time.monotonic() - self.started >= 1.5 * _LOG_EVERY_S:
            self.started = time.monotonic()
        return is_due


_shown: ContextVar[bool] = ContextVar("progress shown", default=False)
_sparse: ContextVar[SparseLog | None] = ContextVar("sparse log", default=None)


@contextmanager
def showing_progress(shown: bool = True) -> Iterator[None]:
    """Switch progress on for a block. It is off in a library call that does not ask for it."""
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def logging_sparsely(log: SparseLog) -> Iterator[None]:
    """Keep a block's progress to a few lines, where standard error is no terminal."""
    token = _sparse.set(log)
    try:
        yield
    finally:
        _sparse.reset(token)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each of `total` steps: a bar on a terminal, else lines.

    `total` is None where it is not known.
    """
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    label = printable(label)
    if not _shown.get() or total == 0:
        yield lambda: None
    elif console.is_terminal:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
        bar = Progress(*columns, TimeElapsedColumn(), console=console, transient=True)
        with bar, showing_progress(False):
            step = bar.add_task(label, total=total)
            yield lambda: bar.advance(step)
    else:
        with _logged(label, total, console) as advance, showing_progress(False):
            yield advance


@contextmanager
def _logged(label: str, total: int | None, console: Console) -> Iterator[Callable[[], None]]:
    """Print a line at the end, and meanwhile by the clock, since one step may take minutes."""
    done, ended, sparse = 0, threading.Event(), _sparse.get()

    def log() -> None:
        if sparse is None or sparse.allows_a_line():
            console.print(f"{label[:_LONGEST_LABEL]}: {done}/{total or '?'}")

    def advance() -> None:
        nonlocal done
        done += 1
        if done == total:
            log()

    def log_until_ended() -> None:
        while not ended.wait(_LOG_EVERY_S):
            log()

    clock = threading.Thread(target=log_until_ended, daemon=True)
    clock.start()
    try:
        yield advance
    finally:
        ended.set()
        clock.join()
