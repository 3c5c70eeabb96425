"""Starting a worker's process, which shares nothing with the caller's.

So it inherits no thread pool, and needs no `if __name__ == "__main__"` in the user's script. A
fresh interpreter spends seconds on imports. On Linux, a template process does that once for all
the runs of a session, and each worker is a fork of it.
"""

import atexit
import contextlib
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import Any

from emgbench.core.workers import child

ONE_THREAD = dict.fromkeys(
    [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")]
    + ["VECLIB_MAXIMUM_THREADS", "LOKY_MAX_CPU_COUNT"],
    "1",
)
IMPORT_LIMIT_S = 300

_templates: dict[int, "_Template"] = {}
_template_lock = threading.Lock()


def start_worker(overrides: Mapping[str, str]) -> "subprocess.Popen[bytes] | Fork":
    """Start a worker in a process group of its own, with pipes for its three streams."""
    environment = _environment(overrides)
    if _can_fork(environment):
        with contextlib.suppress(OSError, EOFError):  # a fresh interpreter will show the cause
            return Fork(_template(environment), environment)
    return _interpreter(child.__name__, environment, subprocess.PIPE, subprocess.PIPE)


def prepare_workers() -> None:
    """Start the template now, so that it imports the libraries while the caller does."""
    if _can_fork(environment := _environment({})) and len(os.sched_getaffinity(0)) > 1:
        with contextlib.suppress(OSError):
            _template(environment)


def _can_fork(environment: Mapping[str, str]) -> bool:
    # Libraries size their thread pools on import, and those of macOS break in a fork.
    return sys.platform == "linux" and ONE_THREAD.items() <= environment.items()


def _environment(overrides: Mapping[str, str]) -> dict[str, str]:
    settings = {
        "PYTHONPATH": os.pathsep.join(folder or os.curdir for folder in sys.path),
        "PYTHONUNBUFFERED": "1",
        "PYTHONIOENCODING": "utf-8:backslashreplace",  # a model may print any sign
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTHONHASHSEED": "0",
    }
    return {**os.environ, **ONE_THREAD, **settings, **overrides}


class Fork:
    """A forked worker, which acts like a `Popen`. Its parent, the template, tells its status."""

    def __init__(self, template: "_Template", environment: dict[str, str]) -> None:
        self._template = template
        self.returncode: int | None = None
        (its_input, to_it), (from_it, its_output), (log, its_log) = os.pipe(), os.pipe(), os.pipe()
        try:
            start = environment, str(Path.cwd()), list(sys.path), _umask()
            self.pid: int = template.ask(start, [its_input, its_output, its_log])
        except BaseException:
            for ours in (to_it, from_it, log):
                os.close(ours)
            raise
        finally:
            for its in (its_input, its_output, its_log):
                os.close(its)
        self.stdin = os.fdopen(to_it, "wb")
        self.stdout, self.stderr = os.fdopen(from_it, "rb"), os.fdopen(log, "rb")

    def poll(self) -> int | None:
        with self._template.lock:
            if self.returncode is None:
                try:
                    self.returncode = self._template.ask(self.pid)
                except (OSError, EOFError):  # without its template, nothing could watch it
                    self.kill()
                    self.returncode = -signal.SIGKILL
        return self.returncode

    def wait(self, timeout: float = float("inf")) -> int:
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired("worker", timeout)
            time.sleep(0.005)
        return status

    def kill(self) -> None:
        if self.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


class _Template:
    def __init__(self, environment: dict[str, str]) -> None:
        self.lock = threading.RLock()
        self._requests, its_end = multiprocessing.Pipe()
        with its_end:
            module = "emgbench.core.workers.template"
            self.process = _interpreter(module, environment, its_end.fileno(), subprocess.DEVNULL)

    def ask(self, request: Any, streams: Sequence[int] = ()) -> Any:
        with self.lock:
            try:
                self._requests.send(request)
                for stream in streams:
                    send_handle(self._requests, stream, self.process.pid)
                if not self._requests.poll(IMPORT_LIMIT_S):
                    raise TimeoutError
                return self._requests.recv()
            except BaseException:  # the next answer might be to this request
                self.close()
                raise

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.close()


def _umask() -> int:
    """Read the caller's umask. `os.umask` would change it for a moment, in all threads."""
    found = re.search(rb"Umask:\s*(\d+)", Path("/proc/self/status").read_bytes())
    if found is None:
        raise OSError("The umask is not known.")
    return int(found[1], 8)


def _template(environment: dict[str, str]) -> _Template:
    """Give this process's template. A fork of the caller starts one of its own."""
    with _template_lock:
        found = _templates.get(os.getpid())
        if found is None or found.process.poll() is not None:
            found = _templates[os.getpid()] = _Template(environment)
        return found


@atexit.register
def _close_template() -> None:
    if template := _templates.pop(os.getpid(), None):
        template.close()


def _interpreter(
    module: str, environment: dict[str, str], stdin: int, output: int
) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=stdin,
        stdout=output,
        stderr=output,
        env=environment,
        process_group=0,  # so that it can be killed with its children
    )
