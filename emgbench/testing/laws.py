"""The laws. Each takes an attempt, and gives a sentence that says what went wrong, or None."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats
from emgbench.features import Laws
from emgbench.testing.candidate import Candidate, CrashError
from emgbench.testing.cases import power_of_two_above
from emgbench.testing.signals import strided

_NUDGES = 1 + np.array([1.1, -2.3, 3.7, -5.9, 7.3, -9.7]) * 1e-14
_ROUNDING_MARGIN = 10
_SINGLE_PRECISION = 1e-4
_LONGEST_SHORT = 256


@dataclass(frozen=True, eq=False)
class Attempt:
    """A function on one input.

    `x` is (windows, channels, samples). `source` is Python that gives it, where that is known.
    """

    f: Candidate
    x: Floats
    rate: float
    tolerance: float
    source: str = ""

    @property
    def samples(self) -> int:
        return self.x.shape[-1]

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    @cached_property
    def values(self) -> Floats:
        return self.f(self.x, self.rate)

    @cached_property
    def rounding(self) -> Floats:
        """Measure how far the values move when only the last bits of the input do.

        The skewness of a symmetric window is rounding error and nothing else, and no law should
        be held against that.
        """
        nudged = [self.values]
        for factor in _NUDGES:
            with contextlib.suppress(CrashError):
                nudged.append(self.f(self.x * factor, self.rate))
        alike = [values for values in nudged if values.shape == self.values.shape]
        return np.max([_distance(values, self.values) for values in alike], axis=0)

    def on(self, x: Floats | None = None, rate: float | None = None) -> "Attempt":
        return Attempt(self.f, self.x if x is None else x, rate or self.rate, self.tolerance)


@dataclass(frozen=True)
class Law:
    name: str
    statement: str
    check: Callable[[Attempt], str | None]
    needs_rate: bool = False


def universal_laws(declared: Laws) -> list[Law]:
    finite = " or infinity" if declared.may_be_nan else ", NaN or infinity"
    return [
        Law("defined", f"no error{finite} on EMG", partial(_defined, declared.may_be_nan, False)),
        Law(
            "flat",
            f"no error{finite} on a flat window",
            partial(_defined, declared.may_be_nan, True),
        ),
        Law("deterministic", "the same input gives the same value", _deterministic),
        Law("unchanged", "the input is left as it was", _unchanged),
        Law("batch", "a window's value does not depend on the other windows", _batch),
        Law(
            "channels", "a channel's value does not depend on the others or their order", _channels
        ),
        Law("integers", "int16 and float input give the same value", _integers),
        Law("layout", "a strided view gives the same value as a copy", _layout),
    ]


def declared_laws(declared: Laws, reference: Candidate | None) -> Iterator[Law]:
    if (degree := declared.scale_degree) is not None:
        yield Law("scale", f"f(c·x) = {_times(degree)}f(x)", partial(_scale, degree))
    if (degree := declared.rate_degree) is not None:
        yield Law("rate", f"f(x, c·rate) = {_times(degree)}f(x, rate)", partial(_rate, degree))
    if declared.sign_invariant:
        yield Law("sign", "f(−x) = f(x)", lambda t: _compare(t, t.on(0.0 - t.x), "for -x"))
    if declared.offset_invariant:
        yield Law("offset", "f(x + c) = f(x)", _offset)
    if declared.reversal_invariant:
        yield Law("reversal", "time reversal leaves the value as it is", _reversal)
    if declared.bounds is not None:
        low, high = declared.bounds
        yield Law("bounds", f"{low:g} ≤ f(x) ≤ {high:g}", partial(_bounds, low, high))
    if reference is not None:
        statement = f"it agrees with {reference.name}"
        yield Law("reference", statement, partial(_agrees, reference), reference.takes_rate)


def has_flat_window(x: Floats) -> bool:
    return bool((x == x[..., :1]).all(axis=-1).any())


def _defined(may_be_nan: bool, flat: bool, attempt: Attempt) -> str | None:
    if has_flat_window(attempt.x) != flat:  # the other law's case
        return None
    if (infinite := attempt.values[np.isinf(attempt.values)]).size:
        return f"it gives {infinite[0]}. Where a value is undefined, NaN is the way to say so."
    if may_be_nan or not np.isnan(attempt.values).any():
        return None
    return "it gives nan. If that is intended, declare may_be_nan (--may-be-nan)."


def _deterministic(attempt: Attempt) -> str | None:
    first = attempt.values
    with contextlib.suppress(CrashError):  # to disturb any state that is kept between calls
        attempt.f(2 * attempt.x[::-1, :, ::-1] + 1, attempt.rate)
    return _difference(first, attempt.f(attempt.x, attempt.rate), "when called again", 1e-12)


def _unchanged(attempt: Attempt) -> str | None:
    x = attempt.x.copy()
    attempt.f(x, attempt.rate, copy=False)
    changed = x != attempt.x
    if not changed.any():
        return None
    return (
        f"a sample was {attempt.x[changed][0]:.8g} before the call and {x[changed][0]:.8g} after."
    )


def _batch(attempt: Attempt) -> str | None:
    if len(attempt.x) == 1:
        return _fewer_axes(attempt)
    return _first(
        _compare(attempt, attempt.on(attempt.x[[k]]), f"for x[{k}:{k + 1}] alone", np.s_[[k]])
        for k in range(len(attempt.x))
    )


def _fewer_axes(attempt: Attempt) -> str | None:
    """Check that a long window gives the same value without the axes of a batch.

    `x[:512]` cuts the samples of a single window, but only the windows of a batch.
    """
    f = attempt.f
    if attempt.samples <= _LONGEST_SHORT or (attempt.x.shape[1] > 1 and not f.spans_channels):
        return None
    return _first(
        _compare(
            attempt, replace(attempt, f=replace(f, rank=rank)), f"for x{'[0]' * (f.rank - rank)}"
        )
        for rank in f.lower_ranks
    )


def _channels(attempt: Attempt) -> str | None:
    if attempt.x.shape[1] == 1:
        return None
    backwards = np.s_[:, ::-1]
    return _compare(
        attempt, attempt.on(attempt.x[backwards]), "in x[:, ::-1]", backwards
    ) or _first(
        _compare(
            attempt, attempt.on(attempt.x[:, [k]]), f"for x[:, {k}:{k + 1}] alone", np.s_[:, [k]]
        )
        for k in range(attempt.x.shape[1])
    )


def _integers(attempt: Attempt) -> str | None:
    def rounding() -> Floats:
        # NumPy and SciPy take int16 to single precision, and that is no fault.
        with contextlib.suppress(CrashError):
            single = _distance(
                attempt.f(attempt.x.astype(np.float32), attempt.rate), attempt.values
            )
            return attempt.rounding + single
        return attempt.rounding

    values = attempt.f(attempt.x.astype(np.int16), attempt.rate)
    tolerance = max(attempt.tolerance, _SINGLE_PRECISION)
    return _difference(attempt.values, values, "for x.astype(np.int16)", tolerance, rounding)


def _layout(attempt: Attempt) -> str | None:
    views = {
        "for np.stack([x, x[..., ::-1] + 1], axis=-1)[..., 0]": strided(attempt.x),
        "for np.asfortranarray(x)": np.array(attempt.x, order="F"),
    }
    return _first(
        _difference(
            attempt.values,
            attempt.f(view, attempt.rate, copy=False),
            how,
            attempt.tolerance,
            lambda: attempt.rounding,
        )
        for how, view in views.items()
        if not view.flags.c_contiguous  # a single row is the same in Fortran's order
    )


def _scale(degree: float, attempt: Attempt) -> str | None:
    return _first(
        _compare(attempt, attempt.on(c * attempt.x), f"for {c} * x", factor=c**degree)
        for c in (3, 1024)
    )


def _rate(degree: float, attempt: Attempt) -> str | None:
    return _compare(attempt, attempt.on(rate=2 * attempt.rate), "at 2 * rate", factor=2**degree)


def _offset(attempt: Attempt) -> str | None:
    size = power_of_two_above(np.ptp(attempt.x))
    return _first(
        _compare(attempt, attempt.on(attempt.x + c), f"for x + {c!r}") for c in (size, -64 * size)
    )


def _reversal(attempt: Attempt) -> str | None:
    return _compare(attempt, attempt.on(attempt.x[..., ::-1]), "for x[..., ::-1]")


def _bounds(low: float, high: float, attempt: Attempt) -> str | None:
    slack = 1e-9 * max((abs(edge) for edge in (low, high) if math.isfinite(edge)), default=0)
    excess = np.maximum(low - attempt.values, attempt.values - high)
    if not (excess > slack).any():
        return None
    outside = attempt.values[excess > slack + _ROUNDING_MARGIN * attempt.rounding]
    return f"it gives {outside[0]:.8g}." if outside.size else None


def _agrees(reference: Candidate, attempt: Attempt) -> str | None:
    if has_flat_window(attempt.x):  # a matter of convention
        return None
    other = Attempt(reference, reference.arranged(attempt.x), attempt.rate, attempt.tolerance)
    try:
        expected = other.values.reshape(*attempt.values.shape[:2], -1)
    except CrashError as error:
        raise NotApplicableError(f"The reference raises {error}") from error
    if expected.shape != attempt.values.shape:
        return (
            f"it gives {attempt.values.shape[-1]} values, and the reference {expected.shape[-1]}."
        )
    return _difference(
        attempt.values,
        np.where(np.isfinite(expected), expected, attempt.values),  # it may leave edges undefined
        "",
        attempt.tolerance,
        lambda: attempt.rounding + other.rounding.reshape(expected.shape),
        wording="it gives {0}, and the reference {1}.",
    )


def _compare(
    attempt: Attempt, other: Attempt, how: str, part: object = ..., factor: float = 1
) -> str | None:
    """Check that `other` gives `factor` times that `part` of the attempt's values."""

    def own(values: Floats) -> Floats:
        return factor * values[part]  # type: ignore[call-overload]

    return _difference(
        own(attempt.values),
        other.values,
        how,
        attempt.tolerance,
        lambda: own(attempt.rounding) + other.rounding,
        *([] if factor == 1 else ["it gives {1} {2}, where {0} is expected."]),
    )


def _difference(
    expected: Floats,
    found: Floats,
    how: str,
    tolerance: float,
    rounding: Callable[[], Floats] | None = None,
    wording: str = "it gives {0} for x, but {1} {2}.",
) -> str | None:
    if expected.shape != found.shape:
        return f"it gives {expected.shape[-1]} values for x, but {found.shape[-1]} {how}."
    distance = _distance(expected, found)
    wrong = distance > tolerance * np.nan_to_num(np.abs(expected), posinf=0)
    if wrong.any() and rounding is not None:
        wrong &= distance > _ROUNDING_MARGIN * rounding()
    if not wrong.any():
        return None
    return wording.format(f"{expected[wrong][0]:.8g}", f"{found[wrong][0]:.8g}", how)


def _distance(a: Floats, b: Floats) -> Floats:
    """Return |a − b|, where NaN equals NaN and is infinitely far from any number."""
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(same, 0.0, np.nan_to_num(np.abs(a - b), nan=np.inf, posinf=np.inf))


def _first(faults: Iterator[str | None]) -> str | None:
    return next(filter(None, faults), None)


def _times(degree: float) -> str:
    return {0: "", 1: "c·"}.get(degree, f"c^{degree:g}·")  # type: ignore[call-overload]
