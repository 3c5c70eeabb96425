"""What a worker takes over from the code that asked for the work."""

import multiprocessing
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CallerState:
    """The caller's folder, and the settings of Python and its libraries that bear on a result.

    Filters of warnings stay behind, since a worker's warnings become notes of the result.
    """

    folder: str | None
    recursion_limit: int
    start_method: str | None
    settings: dict[str, Any]

    @classmethod
    def now(cls) -> "CallerState":
        folder = None
        with suppress(OSError):  # it may have been removed
            folder = os.getcwd()  # noqa: PTH109
        start_method = multiprocessing.get_start_method(allow_none=True)
        return cls(folder, sys.getrecursionlimit(), start_method, library_settings())

    def adopt(self) -> None:
        """Make this process behave as the caller's does."""
        if self.folder is not None:
            with suppress(OSError):  # a node of a cluster may lack it
                os.chdir(self.folder)
        sys.setrecursionlimit(self.recursion_limit)
        multiprocessing.set_start_method(self.start_method, force=True)
        if "sklearn" in self.settings:
            import sklearn

            sklearn.set_config(**self.settings["sklearn"])
        if "torch" in self.settings:
            import torch

            dtype, deterministic, warn_only = self.settings["torch"]
            torch.set_default_dtype(getattr(torch, dtype))
            torch.use_deterministic_algorithms(deterministic, warn_only=warn_only)


_SKLEARN_DEFAULTS = {
    "assume_finite": False,
    "working_memory": 1024,
    "pairwise_dist_chunk_size": 256,
    "enable_cython_pairwise_dist": True,
    "array_api_dispatch": False,
    "transform_output": "default",
    "enable_metadata_routing": False,
    "skip_parameter_validation": False,
    "sparse_interface": "spmatrix",
}
_SKLEARN_DISPLAY = ("display", "print_changed_only")
_TORCH_DEFAULTS = ("float32", False, False)


def library_settings() -> dict[str, Any]:
    """Give the global settings of scikit-learn and PyTorch that differ from their defaults."""
    settings: dict[str, Any] = {}
    if sklearn := sys.modules.get("sklearn"):
        settings["sklearn"] = {
            name: value
            for name, value in sklearn.get_config().items()
            if name not in _SKLEARN_DISPLAY and value != _SKLEARN_DEFAULTS.get(name)
        }
    if torch := sys.modules.get("torch"):
        own = (
            str(torch.get_default_dtype()).removeprefix("torch."),
            torch.are_deterministic_algorithms_enabled(),
            torch.is_deterministic_algorithms_warn_only_enabled(),
        )
        settings["torch"] = None if own == _TORCH_DEFAULTS else own
    return {library: changed for library, changed in settings.items() if changed}
