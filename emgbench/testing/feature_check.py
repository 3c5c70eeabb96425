"""`check_feature`, which tests a feature against laws on simulated inputs."""

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Floats, checked_rate
from emgbench.core.text import counted
from emgbench.core.user_code import load_object
from emgbench.features import FEATURES, Feature, Laws, resolve
from emgbench.features.registry import declared_feature
from emgbench.testing import candidate
from emgbench.testing.candidate import Candidate, CrashError, NoNumbersError
from emgbench.testing.cases import cases
from emgbench.testing.laws import Attempt, Law, declared_laws, has_flat_window, universal_laws
from emgbench.testing.shrinking import as_source, shrink
from emgbench.testing.signals import as_int16
from emgbench.testing.verdict import LawOutcome, Verdict

Target = str | Feature | Callable[..., Any]

MOST_EXAMPLES = 10_000
MOST_SAMPLES = 100_000

_RATES = (2000.0, 4096.0)
_SHORTEST = 64
_FLAT_LEVELS = (0.0, 0.1, -250.0)


def check_feature(
    function: Target,
    *,
    scale_degree: float | None = None,
    rate_degree: float | None = None,
    sign_invariant: bool = False,
    offset_invariant: bool = False,
    reversal_invariant: bool = False,
    bounds: tuple[float, float] | None = None,
    may_be_nan: bool = False,
    reference: Target | None = None,
    spans_channels: bool = False,
    one_window: bool = False,
    min_samples: int | None = None,
    rate: float | None = None,
    tolerance: float = 1e-6,
    examples: int = 40,
    seed: int = 0,
    skip: Sequence[str] = (),
) -> Verdict:
    """Test that a feature keeps the universal laws, and those that are declared here.

    Parameters
    ----------
    function : callable or str
        `f(x)` or `f(x, rate)`, for one window or for the last axis; "file.py:name"; or a registered
        feature, which brings its own laws. The rate may come first, as in `f(sfreq, data)`. Of a
        result `(value, info)` the value is taken.
    scale_degree : float, optional
        f(c·x) = c^degree · f(x) for c > 0.
    rate_degree : float, optional
        f(x, c·rate) = c^degree · f(x, rate): 1 for a frequency.
    sign_invariant, offset_invariant, reversal_invariant : bool, default False
        The value stays when the sign is flipped, a constant is added, or time is reversed.
    bounds : tuple of float, optional
        The least and the greatest value.
    may_be_nan : bool, default False
        The feature is undefined for some finite windows, such as flat ones.
    reference : callable or str, optional
        Another implementation that must give the same values.
    spans_channels : bool, default False
        The function takes (..., channels, samples).
    one_window : bool, default False
        It is never given a batch.
    min_samples : int, optional
        The shortest window. By default it is found out.
    rate : float, optional
        The sampling rate in Hz. By default it is varied.
    tolerance : float
        The relative difference that counts as equal.
    examples : int
        The number of windows that each law is tried on.
    seed : int
        Of those windows.
    skip : sequence of str, optional
        Laws to leave out.

    Returns
    -------
    Verdict
        The outcome of each law.

    Raises
    ------
    BrokenLawError
        If a law is broken. It shows the smallest input that breaks it.

    Examples
    --------
    >>> verdict = emgbench.testing.check_feature("rms")
    """
    __tracebackhide__ = True
    _check_options(bounds, min_samples, tolerance, examples)
    rates = _RATES if rate is None else (checked_rate(rate),)
    given = Laws(
        scale_degree,
        rate_degree,
        sign_invariant,
        offset_invariant,
        reversal_invariant,
        bounds,
        may_be_nan,
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"), collect_notices():
        warnings.simplefilter("ignore")
        f, shortest, own = _opened(function, max(rates), min_samples, spans_channels, one_window)
        declared = dataclasses.replace(
            own, **{key: v for key, v in vars(given).items() if v is not None and v is not False}
        )
        other = None
        if (reference := reference or declared.reference) is not None:
            other, needed, _ = _opened(reference, max(rates), min_samples, f.spans_channels, False)
            if not other.serves(needed, max(rates)):
                raise InputError(f"The reference {other.name} gives no number for plain noise.")
            shortest = max(shortest, needed)
        laws = [*universal_laws(declared), *declared_laws(declared, other)]
        skip = [skip] if isinstance(skip, str) else skip
        for name in set(skip) - {law.name for law in laws}:
            raise unknown_name("law", name, [law.name for law in laws])
        attempts = [
            Attempt(f, f.arranged(case.x), case.rate, tolerance)
            for case in cases(examples, shortest, rates, seed)
        ]
        _check_callable(attempts)
        outcomes = _outcomes(laws, attempts, skip, min_samples or 0)
    title = f"{f.signature}, on {counted(len(attempts), 'simulated input')}:"
    return Verdict(title, outcomes).required()


def _check_options(
    bounds: tuple[float, float] | None, min_samples: int | None, tolerance: float, examples: int
) -> None:
    if bounds is not None and not bounds[0] <= bounds[1]:
        raise InputError(f"The bounds are the least value and then the greatest, not {bounds}.")
    if min_samples is not None and not 2 <= min_samples <= MOST_SAMPLES:
        raise InputError(f"min_samples is from 2 to {MOST_SAMPLES:,}, not {min_samples}.")
    if not 0 <= tolerance < 1:
        raise InputError(f"The tolerance is relative, from 0 to under 1, not {tolerance}.")
    if not 1 <= examples <= MOST_EXAMPLES:
        raise InputError(f"The number of examples is from 1 to {MOST_EXAMPLES:,}, not {examples}.")


def _opened(
    target: Any, rate: float, min_samples: int | None, spans_channels: bool, one_window: bool
) -> tuple[Candidate, int, Laws]:
    """Load the target. Return it, its shortest window, and the laws that it declares itself."""
    if isinstance(target, str):
        if target.lower().endswith(".py"):
            raise InputError(f"Name the function in the file too: {target}:FUNCTION")
        is_code = ":" in target and target.partition(":")[0] not in FEATURES
        target = load_object(target) if is_code else _one_feature(target)
    if (feature := declared_feature(target)) is not None:
        shortest = max(min_samples or _SHORTEST, feature.shortest(rate))
        return candidate.of_feature(feature), shortest, feature.laws
    found, shortest = candidate.of_function(
        target, rate, min_samples=min_samples, spans_channels=spans_channels, one_window=one_window
    )
    return found, shortest, Laws()


def _one_feature(name: str) -> Feature:
    first, *others = resolve(name)
    if others:
        raise InputError(f"{name!r} names several features. Check one, such as {first.name!r}.")
    return first


def _check_callable(attempts: list[Attempt]) -> None:
    """Raise `InputError` if the function raises on every input: that is a usage error."""
    if any(map(_runs, attempts)):
        return
    first = attempts[0]
    try:
        first.f(first.x, first.rate)
    except CrashError as error:
        if isinstance(error.__cause__, NoNumbersError):
            return
        raise InputError(
            f"{first.f.signature}, cannot be called: on every input it raises {error}. Wrap it "
            "in a function of (x) or (x, rate), or raise --min-samples."
        ) from error


def _outcomes(
    laws: list[Law], attempts: list[Attempt], skip: Sequence[str], min_samples: int
) -> tuple[LawOutcome, ...]:
    f, running = attempts[0].f, [attempt for attempt in attempts if _runs(attempt)]
    reasons = dict.fromkeys(skip, "as asked")
    if not f.takes_batches:
        reasons["batch"] = "it takes one window at a time"
    if f.spans_channels or f.rank < 3:
        reasons["channels"] = f"it {'spans channels' if f.spans_channels else 'takes no channels'}"
    inputs: dict[str, Iterable[Attempt]] = {
        "defined": attempts,
        "flat": _flat_trials(attempts),
        "integers": filter(_runs, map(_in_whole_numbers, running)),
    }
    outcomes = []
    for law in laws:
        if law.name in reasons:
            outcomes.append(LawOutcome(law.name, law.statement, "skipped", reasons[law.name]))
            continue
        outcomes.append(_outcome(law, inputs.get(law.name, running), min_samples))
        if law.name == "deterministic" and outcomes[-1].status == "broken":
            comparing = [other.name for other in laws if other.name != "unchanged"]
            reasons |= dict.fromkeys(comparing, "values that do not repeat cannot be compared")
    return tuple(outcomes)


def _outcome(law: Law, attempts: Iterable[Attempt], min_samples: int) -> LawOutcome:
    checked = False
    for attempt in attempts:
        checked = True
        if fault := _fault(law, attempt):
            small, detail = _shrunk(law, attempt, fault, min_samples)
            source = f"x = {as_source(small.f.as_given(small.x))}"
            rate = f"\nrate = {small.rate:g}" if small.f.takes_rate else ""
            return LawOutcome(law.name, law.statement, "broken", detail, source + rate)
    if not checked:
        return LawOutcome(law.name, law.statement, "skipped", "it raises an error on every input")
    return LawOutcome(law.name, law.statement, "ok")


def _fault(law: Law, attempt: Attempt) -> tuple[str, str] | None:
    """Check a law on one input. Return the kind of failure and its description, if it fails."""
    try:
        detail = law.check(attempt)
    except CrashError as error:
        kind = type(error.__cause__).__name__
        if law.name in ("defined", "flat"):
            return kind, f"it raises {error}"
        # Another law's failure is not reported again.
        return (
            (kind, f"it works on x, but under this law raises {error}") if _runs(attempt) else None
        )
    return ("value", detail) if detail else None


def _shrunk(
    law: Law, attempt: Attempt, fault: tuple[str, str], min_samples: int
) -> tuple[Attempt, str]:
    details = [fault[1]]
    always_fails = not attempt.f.serves(attempt.x.shape[-1], attempt.rate)

    def still_fails(x: Floats) -> bool:
        if x.shape[-1] < min_samples:
            return False
        # A window that is simply too short would fail for another reason.
        if not always_fails and not attempt.f.serves(x.shape[-1], attempt.rate):
            return False
        if law.name == "integers" and not np.array_equal(x, as_int16(x)):
            return False
        again = _fault(law, attempt.on(x))
        if again is None or again[0] != fault[0]:
            return False
        details.append(again[1])
        return True

    return attempt.on(shrink(attempt.x, still_fails)), details[-1]


def _runs(attempt: Attempt) -> bool:
    try:
        return attempt.values is not None
    except CrashError:
        return False


def _flat_trials(attempts: list[Attempt]) -> list[Attempt]:
    first = attempts[0]
    constant = [first.on(np.full_like(first.x[:1], level)) for level in _FLAT_LEVELS]
    return constant + [attempt for attempt in attempts if has_flat_window(attempt.x)]


def _in_whole_numbers(attempt: Attempt) -> Attempt:
    return attempt.on(as_int16(attempt.x).astype(np.float64))
