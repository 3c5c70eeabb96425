"""A process that imports the libraries once, and then forks workers. It never runs a job."""

import gc
import importlib
import os
import sys
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from emgbench.core.cache.digests import read_own_imports
from emgbench.core.workers import child


def _serve() -> None:
    gc.set_threshold(20_000, 10, 50)  # the usual collections slow imports and compiling
    for needed in ("emgbench.engine", "scipy.signal"):  # by nearly every job
        importlib.import_module(needed)
    read_own_imports()
    gc.freeze()  # so that a worker's collector copies none of the shared memory
    requests = Connection(os.dup(0))
    while True:
        try:
            request = requests.recv()
        except (EOFError, OSError):
            os._exit(0)
        if isinstance(request, int):
            ended, status = os.waitpid(request, os.WNOHANG)
            requests.send(os.waitstatus_to_exitcode(status) if ended else None)
            continue
        streams = [recv_handle(requests) for _ in range(3)]
        if not (pid := os.fork()):
            requests.close()
            _become_worker(streams, *request)
            return
        os.setpgid(pid, pid)  # so that it can be killed with its children
        for stream in streams:
            os.close(stream)
        requests.send(pid)


def _become_worker(
    streams: list[int], environment: dict[str, str], folder: str, import_path: list[str], umask: int
) -> None:
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    os.umask(umask)
    sys.path[:] = [os.path.join(folder, each) for each in import_path]  # noqa: PTH118
    importlib.invalidate_caches()
    child.serve()


if __name__ == "__main__":
    _serve()
