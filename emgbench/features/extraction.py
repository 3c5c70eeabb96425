"""Computing features, block by block, with the same rules for every feature's edges."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.recording import Recording, checked_rate
from emgbench.core.text import counted
from emgbench.dsp.windows import Epochs
from emgbench.features.definition import Components, Feature, Windows
from emgbench.features.registry import FEATURES, Names, resolve

FUSED = tuple("mav rms iemg wl zc ssc wamp dasdv variance skewness kurtosis".split())  # noqa: SIM905
"""What the compiled kernel gives in one pass, in the order of its output."""

FUSED_FROM_SAMPLES = 2_000_000
"""Under this many samples in all, NumPy is done before the compiler is imported."""

_BLOCK_SAMPLES = 2**17  # temporaries of this size stay in the processor's cache
_FUSED_BLOCK_SAMPLES = 2**22


def extract(windows: ArrayLike, rate: float, names: Names) -> Components:
    """Compute features of an array of windows.

    Parameters
    ----------
    windows : array_like
        Of shape (..., samples), in µV. A feature that spans channels takes the axis before the last
        as channels. One that needs the whole recording takes each window as a recording.
    rate : float
        The sampling rate in Hz.
    names : str, callable or list
        The features, as `resolve` takes them.

    Returns
    -------
    dict
        From each column's name to values of shape (...). A window that holds NaN or infinity, or is
        too short for a feature, gives NaN.

    Examples
    --------
    >>> float(emgbench.features.extract([3.0, -3.0, 3.0, -3.0], 1000, "rms")["rms"])
    3.0
    """
    features, rate, x = resolve(names), checked_rate(rate), _real_array(windows)
    shape, length = x.shape[:-1], x.shape[-1]
    count = math.prod(shape)

    def take(first: int, stop: int) -> np.ndarray:
        if x.flags.c_contiguous or x.ndim <= 2:
            return x.reshape(count, length)[first:stop]
        return x[np.unravel_index(np.arange(first, stop), shape)]  # reshaping would copy it all

    rows = _Rows(take, count, shape[-1] if shape else 1, length, rate)
    return {name: values.reshape(shape) for name, values in _columns(features, rows).items()}


def extract_recording(
    recording: Recording, names: Names, window: float | None = None, step: float | None = None
) -> pd.DataFrame:
    """Compute features of a recording, window by window.

    Parameters
    ----------
    recording : Recording
        The signal.
    names : str, callable or list
        The features, as `resolve` takes them.
    window, step : float, optional
        In seconds. By default the whole recording is one window.

    Returns
    -------
    DataFrame
        A row for each window and channel: `channel`, `start` in seconds, and then the features.
    """
    features, epochs = resolve(names), Epochs.of(recording, window, step)
    table = feature_table(epochs, features)
    table.insert(0, "channel", list(recording.channels) * len(epochs.starts))
    table.insert(1, "start", np.repeat(epochs.starts / recording.rate, len(recording.channels)))
    return table


def feature_table(epochs: Epochs, features: Sequence[Feature]) -> pd.DataFrame:
    """Compute the features, with a row for each window and channel.

    The channels of one window follow one another.
    """
    recording, channels = epochs.recording, len(epochs.recording.channels)
    views = np.lib.stride_tricks.sliding_window_view(recording.signal, epochs.length, axis=-1)

    def take(first: int, stop: int) -> np.ndarray:
        epoch, channel = np.divmod(np.arange(first, stop), channels)
        return views[channel, epochs.starts[epoch]]

    if not recording.calibrated and any(each.parameters.get("threshold") for each in features):
        notice("The signal is in uncalibrated counts, so thresholds in µV are taken as counts.")
    count = len(epochs.starts) * channels
    columns = _columns(
        features, _Rows(take, count, channels, epochs.length, recording.rate, epochs)
    )
    for taken in columns.keys() & {"channel", "start"}:
        raise InputError(f"A feature cannot be named {taken!r}: the table has that column.")
    return pd.DataFrame(np.array(list(columns.values())).T, columns=list(columns))


@dataclass(frozen=True)
class _Rows:
    """A flat sequence of windows, in which the channels of one moment follow one another."""

    take: Callable[[int, int], np.ndarray]
    count: int
    channels: int
    length: int
    rate: float
    epochs: Epochs | None = None

    def blocks(self, samples: int, multiple: int = 1) -> Iterator[Windows]:
        size = max(1, samples // (self.length * multiple)) * multiple
        for first in range(0, self.count, size):
            block = self.take(first, min(first + size, self.count))
            yield np.ascontiguousarray(block, dtype=np.float64)


def _columns(features: Sequence[Feature], rows: _Rows) -> Components:
    found = {each.name: _undefined(each, rows) for each in features if not _fits(each, rows)}
    found |= _fused([each for each in features if each.name not in found], rows)
    for scope in ("window", "channels", "recording"):
        chosen = [each for each in features if each.scope == scope and each.name not in found]
        if chosen and scope == "recording" and rows.epochs is not None:
            found |= _of_recording(chosen, rows.epochs)
        elif chosen:
            found |= _in_blocks(chosen, rows, rows.channels if scope == "channels" else 1)
    columns: Components = {}
    for each in features:
        for repeated in columns.keys() & found[each.name].keys():
            raise InputError(f"Two features give a column named {repeated!r}. Rename one.")
        columns |= found[each.name]
    return columns


def _fits(feature: Feature, rows: _Rows) -> bool:
    return rows.count > 0 and rows.length >= feature.shortest(rows.rate)


def _undefined(feature: Feature, rows: _Rows) -> Components:
    """Return columns of NaN for windows that are too short for the feature, with a notice.

    The columns have the names that a window of sufficient length would give.
    """
    needed = feature.shortest(rows.rate)
    if rows.count:
        notice(f"{feature.name} is NaN on windows shorter than {counted(needed, 'sample')}.")
    probe = np.sin(np.arange(max(needed, rows.length, 64)))[np.newaxis]
    names = _of_block([feature], probe, rows.rate, 1)[feature.name]
    return {name: np.full(rows.count, np.nan) for name in names}


def _fused(features: Sequence[Feature], rows: _Rows) -> dict[str, Components]:
    names = [f.name for f in features if f.name in FUSED and f == FEATURES.get(f.name)]
    if not names or rows.count * rows.length < FUSED_FROM_SAMPLES:
        return {}
    from emgbench.features.kernels.time_domain import time_domain

    threshold = FEATURES.get("wamp").parameters["threshold"]
    values = np.hstack([time_domain(x, threshold) for x in rows.blocks(_FUSED_BLOCK_SAMPLES)])
    return {name: {name: values[FUSED.index(name)]} for name in names}


def _in_blocks(features: Sequence[Feature], rows: _Rows, channels: int) -> dict[str, Components]:
    parts = [
        _of_block(features, x, rows.rate, channels) for x in rows.blocks(_BLOCK_SAMPLES, channels)
    ]
    return {
        name: {key: np.concatenate([part[name][key] for part in parts]) for key in columns}
        for name, columns in parts[0].items()
    }


def _of_block(
    features: Sequence[Feature], x: Windows, rate: float, channels: int
) -> dict[str, Components]:
    spoiled = (~np.isfinite(x)).reshape(-1, channels * x.shape[-1]).any(axis=-1).repeat(channels)
    x = np.where(spoiled[:, np.newaxis], 0.0, x) if spoiled.any() else x.view()
    x.flags.writeable = False
    if features[0].scope == "recording":
        found = _of_recording(features, Epochs.of(Recording(x, rate)))
        return {name: _flat(columns, spoiled) for name, columns in found.items()}
    if features[0].scope == "channels":
        x = x.reshape(-1, channels, x.shape[-1])
    shared: dict[Any, Any] = {}
    found = {}
    for each in features:
        if each.of is not None and each.of not in shared:
            shared[each.of] = each.of(x, rate)
        arguments = [shared.get(each.of, x), *([rate] if each.needs_rate else [])]
        result = each.function(*arguments, **each.changed)
        found[each.name] = _flat(each.columns(result, x.shape[:-1]), spoiled)
    return found


def _of_recording(features: Sequence[Feature], epochs: Epochs) -> dict[str, Components]:
    recording, starts = epochs.recording, epochs.starts
    gaps = ~np.isfinite(recording.signal)
    spoiled = np.zeros((len(starts), len(gaps)), dtype=bool)
    if gaps.any():
        before = np.pad(gaps.cumsum(axis=-1), [(0, 0), (1, 0)])
        spoiled = (before[:, starts + epochs.length] > before[:, starts]).T
        filled = recording.replace(signal=np.where(gaps, 0.0, recording.signal))
        epochs = Epochs(filled, starts, epochs.length)
    return {
        each.name: _flat(
            each.columns(each.function(epochs, **each.changed), spoiled.shape), spoiled.ravel()
        )
        for each in features
    }


def _flat(columns: Components, spoiled: np.ndarray) -> Components:
    return {name: np.where(spoiled, np.nan, values.ravel()) for name, values in columns.items()}


def _real_array(windows: ArrayLike) -> np.ndarray:
    if isinstance(windows, Recording):
        raise InputError("`extract` takes an array. For a recording, use `extract_recording`.")
    if isinstance(windows, np.ma.MaskedArray):
        windows = np.ma.filled(windows.astype(np.float64), np.nan)
    try:
        x = np.asarray(windows)
    except ValueError as error:
        raise InputError(f"Windows must be of equal length: {error}") from error
    if x.dtype.kind not in "fiu" or x.ndim == 0:
        raise InputError(
            "Windows are an array of real numbers with the samples on its last axis; "
            f"this one has shape {x.shape} and type {x.dtype}."
        )
    return x
