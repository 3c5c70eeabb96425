"""The file of a trained model: a ZIP archive of `model.json`, which describes it, and a pickle.

The description is read first, so that nothing is unpickled but a file of ours in a known format.
"""

import dataclasses
import json
import math
import platform
import warnings
import zipfile
import zlib
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.files import atomic_path
from emgbench.core.notices import notice
from emgbench.core.user_code import describe_error
from emgbench.core.version import __version__
from emgbench.core.workers.parcels import unpacked
from emgbench.models.base import BaseModel
from emgbench.models.probe import TOLERANCE, Layout, layout_of, probe_scores

FORMAT = "emgbench model"
FORMAT_VERSION = 1

_DESCRIPTION, _PICKLE = "model.json", "model.pickle"
_MOST_DESCRIPTION_BYTES = 2**26
_TRAIN_AGAIN = (
    " Some code or file that it uses has changed. Use it where it was trained, or train it again."
)
# By the name of the module, which a pickle that needs it spells out.
_LIBRARIES = {"sklearn": "scikit-learn"} | {
    name: name
    for name in ("numpy", "scipy", "lightgbm", "xgboost", "pyod", "torch", "skorch", "aeon")
}


def check_target(path: Path) -> None:
    """Refuse a path that holds anything but a saved model, which alone may be replaced."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. --out names the model's file.")
    if path.exists():
        try:
            read_description(path)
        except InputError:
            raise InputError(
                f"{path} exists and is not a model that emgbench can replace. Choose another --out."
            ) from None


def write_model(
    path: Path, name: str, fitted: BaseModel, pickled: bytes, data: Dataset, has_code: bool
) -> None:
    """Save a fitted model, which is given `pickled` too, and has learned from `data`.

    It `has_code` if it holds functions or classes of the user's own.
    """
    assert fitted.training_ is not None
    is_binary, layout = len(fitted.classes_) == 2, layout_of(fitted, data)
    description = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": name,
        "classes": fitted.classes_,
        "positive": fitted.classes_[1] if is_binary else None,
        "threshold": fitted.threshold if is_binary and math.isfinite(fitted.threshold) else None,
        "has_code": has_code,
        "versions": _versions([n for m, n in _LIBRARIES.items() if m.encode() in pickled]),
        "training": dataclasses.asdict(fitted.training_),
        "probe": _answer_to_probe(pickled, layout),
        "probe_layout": layout,
    }
    check_target(path)
    try:
        with (
            atomic_path(path) as partial,
            zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as file,
        ):
            file.writestr(_DESCRIPTION, json.dumps(description, indent=2, ensure_ascii=False))
            file.writestr(_PICKLE, pickled)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}.") from error


def read_description(path: Path) -> dict[str, Any]:
    """What `model.json` says. This runs no code."""
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    description = None
    try:
        with (
            suppress(zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError),
            zipfile.ZipFile(path) as archive,
            archive.open(_DESCRIPTION) as file,
        ):
            description = json.loads(file.read(_MOST_DESCRIPTION_BYTES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if not isinstance(description, dict) or description.get("format") != FORMAT:
        raise InputError(
            f"{path}: this is not a model that `emgbench train` saved, or it is damaged. For an "
            "estimator that you saved yourself, load it in a file and give FILE.py:NAME."
        )
    if description.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: format {description.get('format_version')} comes from a newer emgbench. "
            "Upgrade it."
        )
    return description


def read_model(path: Path) -> BaseModel:
    """Load a saved model, and refuse it if it fails on its probe. This runs the file's code."""
    description = read_description(path)
    then = description.get("versions", {})
    now = _versions([name for name in then if name in _LIBRARIES.values()])
    changed = [name for name in then if now.get(name) != then[name]]
    differences = ", ".join(f"{n} {then[n]} (here: {now.get(n, 'none')})" for n in changed)
    if description.get("has_code") and "python" in changed:
        raise InputError(
            f"{path}: it holds your own code as compiled by Python {then['python']}, and this is "
            f"Python {now['python']}. Use that version, or train it again."
        )
    pins = " ".join(f"{name}=={then[name]}" for name in changed if name in _LIBRARIES.values())
    cause = f" It was saved with {differences}." * bool(changed)
    cause += f" Run `pip install {pins}`, or train it again." * bool(pins)
    try:
        with zipfile.ZipFile(path) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Trying to unpickle")  # the probe tells more
            fitted = unpacked(archive.read(_PICKLE))
    except Exception as error:
        raise InputError(f"{path}: cannot be loaded: {describe_error(error)}.{cause}") from error
    assert isinstance(fitted, BaseModel)
    expected, layout = description.get("probe"), description.get("probe_layout")
    fault = _fault_on_probe(fitted, layout, expected) if expected or changed else ""
    if fault and expected and layout is None and not pins and _draws_at_random(fitted):
        fault, expected = "", None  # version 0.4 stored one of its draws, which checks nothing
    if fault:
        raise InputError(f"{path}: {fault}.{cause}{'' if pins else _TRAIN_AGAIN}")
    if changed and not expected:
        notice(f"{path} was saved with {differences}. Its scores may differ.")
    return fitted


def _answer_to_probe(pickled: bytes, layout: Layout) -> list[float] | None:
    """Give a model's scores of the probe. If they can be no check, say why and give None."""
    try:
        scores, again = (probe_scores(unpacked(pickled), layout) for _ in range(2))
    except Exception as error:
        reason = f"it cannot score made-up noise ({describe_error(error)})"
    else:
        if _distance(scores, again) <= TOLERANCE:
            return scores
        reason = "it does not give the same scores twice"
    notice(f"Loading cannot check that this model still gives the same scores: {reason}.")
    return None


def _fault_on_probe(fitted: BaseModel, layout: Layout | None, expected: list[float] | None) -> str:
    try:
        scores = probe_scores(fitted, layout)
        change = _distance(scores, expected) if expected else 0
    except Exception as error:
        # Without a stored answer, only a missing attribute shows that a library has changed.
        is_broken = expected or isinstance(error, AttributeError)
        return f"it cannot predict here ({describe_error(error)})" if is_broken else ""
    if change <= TOLERANCE:
        return ""
    return f"its scores of a made-up probe differ by {change:.2g} from those when it was saved"


def _draws_at_random(fitted: BaseModel) -> bool:
    try:
        return _distance(*(probe_scores(fitted, seed=seed) for seed in (1, 2))) > TOLERANCE
    except Exception:  # which is the fault that is reported
        return False


def _distance(scores: list[float], others: list[float]) -> float:
    """Give the greatest difference, which is NaN if a score is."""
    return float(np.max([abs(one - other) for one, other in zip(scores, others, strict=True)]))


def _versions(libraries: list[str]) -> dict[str, str]:
    versions = {"emgbench": __version__, "python": ".".join(platform.python_version_tuple()[:2])}
    for name in libraries:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
