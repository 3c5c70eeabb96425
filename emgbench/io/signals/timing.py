"""The sampling rate: from the header, the time column and the user, which must agree."""

import math
from dataclasses import dataclass, replace

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.text import counted, told_apart
from emgbench.io.signals import units
from emgbench.io.signals.account import end_of_signal, end_of_times
from emgbench.io.signals.export import Column, Export

RATE_TOLERANCE = 1e-3
"""Lets 1259 stand for 1259.259, and not 2000 for 2048."""

_CLOCK_TOLERANCE = 0.01
_JITTER_S = 0.05
_LONGEST_GAP_S = 0.25
_LONGEST_DELAY = 5
"""In steps of the clock."""
_MOST_LOST = 0.05
_LEAST_TIMED = 0.9
_PER_CENT = 100
_UNIX_SECONDS = (1e9, 4e9)
_LIKELY_RATES = (200, 48_000)
_ROUND_RATES = np.array([*(2.0**power for power in range(7, 17)), *range(50, 50_001, 50)])
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}


def same_rate(first: float, second: float, tolerance: float = RATE_TOLERANCE) -> bool:
    return abs(first - second) <= tolerance * max(first, second)


def timed_length(column: Column) -> int:
    """Count a column's samples, without the padding or the footer that its time column shows."""
    return end_of_signal(column).length


def file_rate(
    name: object, export: Export, column: Column, length: int, given: float | None
) -> float | None:
    """The rate that the file states or shows for a column, or None."""
    stated = column.rate
    if stated is not None and not 0 < stated < 1e9:
        raise InputError(f"{name}: the file gives {column.name!r} a rate of {stated:g} Hz.")
    if column.clock is None or length < 2:
        return stated
    timed = min(length, end_of_times(column.clock))
    if timed < length:
        early = f"ends at {export.place(timed - 1)}, before the signal"
        # A much shorter one may belong to a slower signal beside this one.
        if timed < _LEAST_TIMED * length and not (stated or given):
            raise InputError(
                f"{name}: the time column {column.clock.name!r} {early}, so it does not show the "
                "signal's rate. Give the rate."
            )
        notice(f"{name}: the time column {early}. All {length:,} samples were read.")
        if timed < max(2, _LEAST_TIMED * length):
            return stated
    ticks = _measure(export, column.clock, timed)
    size = _tick_seconds(name, column.clock, ticks, stated or given) if ticks.step else None
    fault = ticks.fault or _judge_gaps(name, ticks, size, stated or given)
    if size is None and not fault:
        return stated
    if fault or (size and ticks.jitter * size > _JITTER_S):
        is_refused = given is None and (fault or stated is None)
        fault = fault or "is uneven"
        if is_refused:
            raise InputError(
                f"{name}: the time column {column.clock.name!r} {fault}. Mend or split the file; "
                "or, if the samples are evenly spaced all the same, give the rate."
            )
        notice(f"{name}: the time column {fault}; the samples are taken as evenly spaced.")
        return stated
    assert size is not None
    if ticks.jitter:
        notice(
            f"{name}: the time column is uneven by up to {ticks.jitter * size * 1e3:.2g} ms; "
            "the samples are taken as evenly spaced."
        )
    shown = plainest_rate(1 / (ticks.step * size), ticks.uncertainty)
    tolerance = max(_CLOCK_TOLERANCE, ticks.uncertainty)
    if stated is None and given is None and ticks.uncertainty > _CLOCK_TOLERANCE:
        raise InputError(
            f"{name}: the times are so coarse that they show {shown:g} Hz only to within "
            f"{ticks.uncertainty:.0%}. Give the rate."
        )
    if stated is None:
        return given if given and same_rate(given, shown, ticks.uncertainty) else shown
    if same_rate(stated, shown, tolerance):
        return stated
    conflict = f"{name}: the header says {stated:g} Hz and the time column {shown:g} Hz"
    if given is None or not (same_rate(given, stated) or same_rate(given, shown, tolerance)):
        raise InputError(f"{conflict}. Give the rate that is true.")
    notice(f"{conflict}; {given:g} Hz was taken, as given.")
    return given


@dataclass(frozen=True)
class _Gaps:
    """The gaps in a time column.

    `share` of the time is lost in them, and `first` tells where they begin.
    """

    count: int
    longest: float
    share: float
    first: str


@dataclass(frozen=True)
class _Ticks:
    """A time column in its own unit. `uncertainty` is relative; `jitter` is beyond rounding."""

    step: float = 0.0
    uncertainty: float = 0.0
    jitter: float = 0.0
    fault: str = ""
    gaps: _Gaps | None = None


def _judge_gaps(name: object, ticks: _Ticks, size: float | None, rate: float | None) -> str:
    """Describe the gaps as a fault if they are more than a few lost packets, or else return "".

    A few lost packets give a notice.
    """
    if (gaps := ticks.gaps) is None:
        return ""
    size = size or (
        1 / (rate * ticks.step) if rate and ticks.step else math.inf
    )  # it counts samples
    found = f"has {counted(gaps.count, 'gap')}{', the first' * (gaps.count > 1)} {gaps.first}"
    if gaps.longest * size > _LONGEST_GAP_S or gaps.share > _MOST_LOST:
        return found
    notice(
        f"{name}: the time column {found}. The longest is {gaps.longest * size * 1e3:.3g} ms, and "
        f"{gaps.share * 100:.2g}% of the samples are lost. The rest were joined."
    )
    return ""


def _measure(export: Export, clock: Column, length: int) -> _Ticks:
    times = clock.values[:length].astype(np.float64)
    valid = np.abs(times) < 1e30
    if not valid.all():
        index = int(valid.argmin())
        content = f"holds {clock.stray[index]!r}" if index in clock.stray else "has no value"
        return _Ticks(fault=f"{content} in {export.place(index)}")
    steps = np.diff(times)

    def first(where: np.ndarray) -> str:
        index = int(where.argmax()) + 1
        before, after = told_apart(float(times[index - 1]), float(times[index]))
        return f"at {export.place(index)}" + f" (from {before} to {after})" * (before != after)

    if (steps < 0).any():
        return _Ticks(fault=f"runs backwards {first(steps < 0)}")
    span = float(times[-1] - times[0])
    if span < 1e-30:
        return _Ticks()
    whole, drift = _fit(steps)
    moving = steps[steps > 0]
    usual = float(np.median(moving[:: max(1, len(moving) // 10_000) | 1]))
    long, short = steps > 1.5 * usual, steps < usual / 2
    # Rounded times repeat or skip all along. A few odd steps are lost or doubled rows.
    are_few = long.sum() + short.sum() < max(5, length / 1000)
    if are_few and short.any():
        return _Ticks(fault=f"repeats a time, or nearly, {first(short)}")
    if not are_few and (late := _late_polls(steps, long)).any():
        # These times are exact, however far they stray from an even clock.
        long, whole = long & ~late, replace(whole, uncertainty=1 / len(steps))
    if not long.any() or not (are_few or whole.jitter):
        return whole
    closed = np.where(long, steps[~long].mean(), steps)
    (ticks, closed_drift), share = _fit(closed), 1 - float(closed.sum()) / span
    # A clock that only wavers catches up, and one that stamps whole packets is mostly long steps.
    if not are_few and (closed_drift > drift / 2 or share > 0.5):
        return whole
    gaps = _Gaps(int(long.sum()), float(steps.max()) - ticks.step, share, first(long))
    return replace(ticks, gaps=gaps)


def _late_polls(steps: np.ndarray, long: np.ndarray) -> np.ndarray:
    """Find the long steps in which a program asked late for the next sample, and lost none.

    A device that loses samples leaves gaps of whole steps. Delays have any length, and are short.
    """
    if long.all():
        return ~long
    step, wavering = steps[~long].mean(), np.ptp(np.quantile(steps[~long], [0.01, 0.99]))
    brief = long & (steps < _LONGEST_DELAY * step)
    off_grid = np.abs(steps[brief] - step * np.round(steps[brief] / step)) > wavering + step / 50
    return brief & (off_grid.sum() > max(4, brief.sum() / 2))


def _fit(steps: np.ndarray) -> tuple[_Ticks, float]:
    """Fit an even clock from the first time to the last. Also return how far the times stray."""
    step = float(steps.mean())
    if not step > 1e-40:
        return _Ticks(), 0.0
    drift = float(np.abs(np.cumsum(steps - step)).max())
    rounding = max(step, float(steps[steps > 0].min())) * 1.01
    uncertainty = 2 * drift / (step * len(steps)) + 1e-9
    return _Ticks(step, uncertainty, drift if drift > rounding else 0.0), drift


def _tick_seconds(name: object, clock: Column, ticks: _Ticks, known: float | None) -> float | None:
    """Find the size of a time column's unit in seconds, or None if nothing shows that it is time.

    The column may as well count samples, or the per cent of a movement.
    """
    step, is_named = ticks.step, clock.heading == "time"
    if clock.unit:
        return units.seconds(clock.unit)
    for size in _UNIT_NAMES:
        if known and same_rate(1 / (step * size), known, _CLOCK_TOLERANCE):
            return size
    for size in _UNIT_NAMES:  # the size of a Unix time shows its unit
        if (
            _UNIX_SECONDS[0] < float(clock.values[0]) * size < _UNIX_SECONDS[1]
            and step * size < 0.9
        ):
            return size
    if clock.heading == "other":
        return None
    # A count of the rows has no gaps, and a clock of whole milliseconds mostly has some.
    if same_rate(step, 1.0) and not (is_named and ticks.gaps):
        return None
    low, high = _LIKELY_RATES
    likely = [size for size in _UNIT_NAMES if low * 0.99 <= 1 / (step * size) <= high * 1.01]
    if not likely and step > 1:
        return None
    size = likely[0] if likely else 1.0
    if not is_named and size != 1.0:
        rate = plainest_rate(1 / (step * size), ticks.uncertainty)
        if rate not in _ROUND_RATES or clock.values[clock.length() - 1] == _PER_CENT:
            return None
    if size != 1.0 or "time" not in clock.name.lower():
        notice(
            f"{name}: the column {clock.name!r} was taken as the time in {_UNIT_NAMES[size]}, "
            f"which makes {1 / (step * size):,.0f} Hz. If that is wrong, give the rate."
        )
    return size


def plainest_rate(rate: float, uncertainty: float) -> float:
    """The plainest rate that the rounding of the times allows."""
    nearest_round = float(_ROUND_RATES[np.abs(_ROUND_RATES - rate).argmin()])
    for candidate in (nearest_round, float(round(rate))):
        if same_rate(candidate, rate, uncertainty):
            return candidate
    return float(f"{rate:.7g}")
