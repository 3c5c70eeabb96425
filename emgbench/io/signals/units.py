"""Units as files and people spell them."""

import re
import unicodedata

from emgbench.core.errors import InputError
from emgbench.io.tables.numbers import readings

COUNTS = "counts"
FORCE = "force:"
"""Before a unit that a user gives, it overrules the unit that the file states."""

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_VOLTS = re.compile(r"(m|milli|u|micro|n|nano)?[- ]?v(?:olts?)?\.?")
# The micro sign, and what is left of it after a trip through the wrong code page.
_MICRO = re.compile(r"^(?:[^\x00-\x7f]{1,3}|\?{1,2})(?=[- ]?v(olts?)?\.?$)")
_COUNTS = re.compile(r"counts?|adc|adu|lsb|bits?|raw|a\.? ?u\.?|nu|arb\.?|uncalibrated|digital")
_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(
        ["us", "μs", "usec", "micros", "microsec", "microsecond", "microseconds"], 1e-6
    ),
    **dict.fromkeys(["ns", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
}
_OTHER = re.compile(
    r"m?g|kg|k?n|newtons?|n[. ]?m{1,2}|lbs?|lbf|[cm]m|deg|degrees?|rad|°c?|[muμ]t|k?hz|bpm"
    r"|k?pa|mmhg|k?ohms?"
    r"|(m|mm|deg|°|rad|m?l)/s\S{0,3}|%.{0,6}|[muμ]?v(olts?)?[-.*·]s(ec)?|cmh2o|microsiemens?"
)
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_,/]+)([^\s_,/]+)")
# In `Biceps M V` the M may end the name or start the unit, which is a factor of 1000.
_LOOSE_PREFIX = re.compile(r"[\s_,/]([munµμ]|milli|micro|nano)[\s_]v(olts?)?\.?$", re.IGNORECASE)


def microvolts(unit: str) -> float | None:
    """The size of a unit of voltage in µV; None for any other unit."""
    match = _VOLTS.fullmatch(_MICRO.sub("u", _plain(unit)))
    return _PREFIXES[match[1] or ""] if match else None


def seconds(unit: str) -> float | None:
    return _SECONDS.get(_plain(unit))


def is_counts(unit: str) -> bool:
    return bool(_COUNTS.fullmatch(_plain(unit)))


def is_unit(text: str) -> bool:
    known = microvolts(text) or seconds(text) or is_counts(text)
    return bool(known or _OTHER.fullmatch(_plain(text)))


def stated_unit(text: str | None) -> str | None:
    """The content of a unit's field, or None where it says nothing."""
    unit = (text or "").strip().strip("[]()").strip()
    return None if unit.lower() in ("", "-", "?", "*", "n/a", "na", "none", "unknown") else unit


def split_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading into a name and a unit.

    `Biceps (mV)`, `Biceps [mV]` and `Biceps_mV` are Biceps in mV. `Biceps (left)` has no unit.
    """
    heading = heading.strip()[:300].translate(str.maketrans("（）［］", "()[]"))
    if match := _BRACKETED.fullmatch(heading):
        unit = (match[2] or match[3] or "").strip()
        if is_unit(unit):
            return match[1].rstrip("_,"), unit
    elif (match := _SUFFIXED.fullmatch(heading)) and not _LOOSE_PREFIX.search(heading):
        is_time = re.search(r"time|^t$|zeit|temps|tiempo|tempo", match[1], re.IGNORECASE)
        if microvolts(match[2]) or (is_time and seconds(match[2])):
            return match[1], match[2]
    return heading, None


def is_forced(unit: str) -> bool:
    return unit.strip().lower().startswith(FORCE)


def is_emg_unit(unit: str) -> bool:
    return bool(microvolts(unit)) or is_counts(unit)


def given_scale(unit: str) -> float | None:
    """Convert a user's unit, such as `mV` or `0.195 uV`, to µV per value. `counts` gives None."""
    unit = unit.strip()[len(FORCE) :] if is_forced(unit) else unit
    if is_counts(unit):
        return None
    match = re.fullmatch(r"\s*([\d.,]+(?:e[+-]?\d+)?)?\s*(.*)", unit, re.IGNORECASE | re.DOTALL)
    factors = readings(match[1] or "1") if match else set()
    size = microvolts(match[2]) if match else None
    if size is None or not factors or not 0 < min(factors) < 1e9:
        raise InputError(
            f"{unit!r} is not a unit of EMG. Use V, mV, uV, counts, "
            "or the size of one count, such as '0.195 uV'."
        )
    return min(factors) * size


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip().lower()
