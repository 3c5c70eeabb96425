"""What an injector did: for the caller, and for a dataset's table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgbench.core.recording import Floats, Recording
from emgbench.dsp.activity import Mask

Ranges = tuple[tuple[float, float], ...]

_RANGES_IN_A_CELL = 1000  # a spreadsheet's cell holds 32,767 characters


@dataclass(frozen=True, eq=False)
class Edit:
    """An injector's new samples for one channel.

    Attributes
    ----------
    x : ndarray
        The samples.
    touched : ndarray, optional
        True wherever a sample may differ. The default is anywhere.
    bands : tuple
        The frequencies in Hz that were altered.
    rate : float, optional
        The sampling rate, if it is a new one.
    """

    x: Floats
    touched: Mask | None = None
    bands: Ranges = ()
    rate: float | None = None


@dataclass(frozen=True)
class Change:
    """What one injector did to one channel.

    Attributes
    ----------
    injector, channel, severity
        What was asked for.
    spans : tuple
        No sample outside these differs. They are in seconds, and exclude their ends.
    bands : tuple
        The frequencies in Hz that were altered.
    feature, before, after
        The injector's marker, and its two values.
    target, reachable
        The marker's target, and whether it could be met; only where calibrated.
    """

    injector: str
    channel: str
    severity: float
    spans: Ranges
    bands: Ranges
    feature: str
    before: float
    after: float
    target: float | None = None
    reachable: bool | None = None

    @property
    def shift(self) -> float:
        """The feature's change as a fraction of its old value; NaN where that was 0."""
        return self.after / self.before - 1 if self.before else math.nan


@dataclass(frozen=True, eq=False)
class Injection:
    """The result of `apply`.

    Attributes
    ----------
    recording : Recording
        The changed copy.
    changes : tuple of Change
        Every change that was made to it, the oldest first.
    """

    recording: Recording
    changes: tuple[Change, ...] = ()


CHANGE_COLUMNS = (
    *("injected_channel", "severity", "feature", "feature_before", "feature_after"),
    *("feature_shift", "target", "reachable", "spans_s", "bands_hz"),
)


def change_columns(changes: Sequence[Change]) -> dict[str, Any]:
    """Turn changes into one row of a table.

    A single change gives numbers. The values of several changes are joined as text.
    """
    most = max(1, _RANGES_IN_A_CELL // len(changes))
    rows = [
        (
            *(change.channel, change.severity, change.feature, change.before, change.after),
            *(change.shift, change.target, change.reachable),
            *(_ranges(change.spans, most), _ranges(change.bands, most)),
        )
        for change in changes
    ]
    cells = rows[0] if len(rows) == 1 else map(joined_cells, zip(*rows, strict=True))
    return dict(zip(CHANGE_COLUMNS, cells, strict=True))


def joined_cells(values: Sequence[Any]) -> str:
    texts = [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]
    texts = ["" if text in ("None", "nan") else text for text in texts]
    return " | ".join(texts) if any(texts) else ""


def _ranges(ranges: Ranges, most: int) -> str:
    """Write ranges as text. If there are more than `most`, the nearest neighbours are joined."""
    if not ranges:
        return ""
    starts, stops = np.array(ranges).T
    widest = np.argsort(stops[:-1] - starts[1:], kind="stable")[: most - 1]
    gaps = np.sort(widest)
    joined = zip(starts[np.r_[0, gaps + 1]], stops[np.r_[gaps, -1]], strict=True)
    return " ".join(f"{start:.9g}..{stop:.9g}" for start, stop in joined)
