"""The program that a worker process runs: jobs come in on one pipe, outcomes go out on another."""

import contextlib
import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO, Any

STARTED = "started"

# On a cluster nothing else ends the worker of a run that was killed.
_IDLE_LIMIT_S = 900


def send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(pickle.dumps(message, pickle.HIGHEST_PROTOCOL), pipe)
    pipe.flush()


def receive_into(messages: "queue.SimpleQueue[bytes | None]", pipe: IO[bytes]) -> None:
    """Queues each message, still pickled, and None when the other side is gone."""
    try:
        while True:
            messages.put(pickle.load(pipe))
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        messages.put(None)


def kill_descendants(pid: int) -> None:
    """Kill all that a process has started, also on Windows or outside its process group."""
    import psutil

    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()


def serve() -> None:
    # Private copies of the pipes, so that a model's print or input cannot disturb them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:
        receive_into(messages, incoming)
        _end()

    threading.Thread(target=listen, daemon=True).start()
    try:
        while message := messages.get(timeout=_IDLE_LIMIT_S):
            send(outgoing, pickle.loads(message).run(lambda: send(outgoing, STARTED)))
    except (queue.Empty, BrokenPipeError):
        _end()


def _end() -> None:
    """Ends at once, in the middle of a fit too, with any processes that a model has started."""
    kill_descendants(os.getpid())
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    serve()
