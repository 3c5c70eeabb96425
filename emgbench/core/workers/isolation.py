"""Running a job in a process of its own, which may hang, crash or be killed."""

import contextlib
import dataclasses
import io
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from typing import cast

from emgbench.core.machine import openmp_remedy
from emgbench.core.workers import child
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.processes import IMPORT_LIMIT_S, start_worker

_LOG_BYTES = 2**18

_workers: dict[tuple[str, int], "Worker"] = {}
_closed_runs: set[str] = set()


class WorkerDiedError(Exception):
    pass


class Worker:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self.process = start_worker(environment)
        self._messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._log = bytearray()
        self._log_reader = threading.Thread(target=self._read_log, daemon=True)
        self._log_reader.start()
        threading.Thread(target=self._read_messages, daemon=True).start()

    def run(self, job: Job, timeout: float | None) -> Outcome:
        """Run a job, or raise TimeoutError or WorkerDiedError. Its imports are not timed."""
        assert self.process.stdin is not None
        self._log.clear()
        with contextlib.suppress(OSError, ValueError):  # a death shows below
            child.send(self.process.stdin, job)
        message = self._receive(timeout and max(timeout, IMPORT_LIMIT_S))
        return cast(Outcome, self._receive(timeout) if message == child.STARTED else message)

    def close(self) -> str:
        """Kills the process and gives the end of what its last job printed."""
        if self.process.poll() is None:
            child.kill_descendants(self.process.pid)
        with contextlib.suppress(OSError):
            if sys.platform != "win32":
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError, ValueError):
            cast(io.BufferedWriter, self.process.stdin).close()
        self._log_reader.join(timeout=2)
        return self._log.decode(errors="replace")

    def _receive(self, timeout: float | None) -> object:
        deadline = time.monotonic() + (timeout or float("inf"))
        while time.monotonic() < deadline:
            try:
                message = self._messages.get(timeout=0.2)
            except queue.Empty:
                if self.process.poll() is None:
                    continue
                message = None  # a child of the model holds the pipe open
            if message is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.process.wait(timeout=5)
                raise WorkerDiedError(_cause_of_death(self.process.returncode))
            return pickle.loads(message)
        raise TimeoutError

    def _read_messages(self) -> None:
        with cast(io.BufferedReader, self.process.stdout) as pipe:
            child.receive_into(self._messages, pipe)

    def _read_log(self) -> None:
        with cast(io.BufferedReader, self.process.stderr) as pipe:
            while chunk := pipe.read1(4096):
                self._log.extend(chunk)
                del self._log[:-_LOG_BYTES]


def run_isolated(
    job: Job, run: str, environment: Mapping[str, str], timeout: float | None
) -> Outcome:
    """Runs the job in this thread's worker for `run`: the same on one machine and on a cluster.

    A worker that dies gets a second try, since something else may have killed it.
    """
    slot = (run, threading.get_ident())
    outcome = Outcome("failed", reason="The run was stopped.")
    for _ in range(2):
        worker = _workers.get(slot)
        if run not in _closed_runs and (worker is None or worker.process.poll() is not None):
            worker = _workers[slot] = Worker(environment)
        if worker is None or run in _closed_runs:  # also if it was closed while the worker started
            close_workers(run)
            break
        try:
            outcome = worker.run(job, timeout)
        except WorkerDiedError as death:
            outcome = Outcome("failed", reason=str(death), log=worker.close())
            continue
        except TimeoutError:
            outcome = Outcome("timeout", reason=f"One step took over {timeout:g} s (--timeout).")
        if outcome.status in ("failed", "timeout"):  # whatever it left behind goes with it
            outcome = dataclasses.replace(outcome, log=worker.close() + outcome.log)
        if outcome.status == "failed" and (remedy := openmp_remedy(outcome.reason)):
            outcome = Outcome("skipped", reason=remedy)
        break
    return outcome


def close_workers(run: str) -> None:
    _closed_runs.add(run)
    for slot in [slot for slot in list(_workers) if slot[0] == run]:
        if worker := _workers.pop(slot, None):
            worker.close()


def _cause_of_death(status: int | None) -> str:
    if status is None or status >= 0:
        return f"It ended its process (exit status {status})."
    name = signal.strsignal(-status) or f"signal {-status}"
    if -status == getattr(signal, "SIGKILL", None):
        return "Its process was killed, most likely for using up the memory."
    return f"It crashed the interpreter ({name})."
