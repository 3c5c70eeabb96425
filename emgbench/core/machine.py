"""What a user's machine may lack: a folder for numba's cache, the OpenMP runtime, and memory."""

import atexit
import os
import re
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from emgbench.core.paths import cache_folder

_NO_OPENMP = re.compile(r"Library not loaded: \S*libomp|libgomp\.so[.\d]*: cannot open shared")


def give_numba_a_cache() -> None:
    """Give numba a folder to write to. Without one, it refuses to import a cached kernel."""
    installs = (Path(__file__).parent, sysconfig.get_path("purelib"))
    if os.environ.get("NUMBA_CACHE_DIR") or all(os.access(each, os.W_OK) for each in installs):
        return
    try:
        folder = cache_folder() / "numba"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="emgbench-"))  # private: numba unpickles its cache
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if config := sys.modules.get("numba.core.config"):
        config.reload_config()


def openmp_remedy(error_text: str) -> str | None:
    """What to do, if this is the error of a library such as LightGBM that finds no OpenMP."""
    if (found := _NO_OPENMP.search(error_text)) is None:
        return None
    command = "brew install libomp" if "libomp" in found[0] else "sudo apt install libgomp1"
    return f"This needs the OpenMP runtime, which is not installed. Get it with `{command}`."


def out_of_memory(error: MemoryError) -> str:
    """Say that the memory ran out, and what would need less."""
    detail = f" ({error})" if str(error) else ""
    return (
        f"The memory ran out{detail}. Use fewer --jobs, or shorter recordings with fewer channels."
    )
