"""The folders that emgbench reads and writes unasked."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def data_folder() -> Path | None:
    """The folder of real datasets, which is never written to."""
    folder = os.environ.get("EMGBENCH_DATA")
    return Path(folder).expanduser().absolute() if folder else None


def cache_folder() -> Path:
    folder = os.environ.get("EMGBENCH_CACHE")
    return Path(folder).expanduser().absolute() if folder else user_cache_path("emgbench")


def shipped(folder: str) -> Path:
    """A folder such as `generators`: inside the wheel, or beside the package in a clone."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "_shipped"
    return (in_wheel if in_wheel.is_dir() else package.parent) / folder
