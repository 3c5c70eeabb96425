"""Trying each law on the inputs, and keeping a record of what was and was not tried."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.text import in_a_list
from emgbench.testing.candidate import CrashError
from emgbench.testing.counterexample import broken_outcome, fault_of, runs
from emgbench.testing.laws import Attempt, Law, has_flat_window
from emgbench.testing.signals import as_int16
from emgbench.testing.verdict import LawOutcome

_FLAT_LEVELS = (0.0, 0.1, -250.0)
# These need few further calls, and three of them show that part of the window is ignored.
_ON_THE_LONGEST = ("defined", "batch", "reversal", "bounds", "reference")
_LONGEST_FOR_EVERY_LAW = 5000


@dataclass
class Trials:
    """Runs the laws on the short and long inputs. `not_tried` collects what is left out and why."""

    short: list[Attempt]
    long: list[Attempt]
    min_samples: int
    not_tried: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        usual_rate = max(attempt.rate for attempt in self.short)
        self.short = self._accepted(self.short, None)
        self.long = self._accepted(self.long, usual_rate)

    @property
    def attempts(self) -> list[Attempt]:
        return self.short + self.long

    def outcomes(self, laws: list[Law], skip: Sequence[str]) -> tuple[LawOutcome, ...]:
        f, reasons = self.short[0].f, dict.fromkeys(skip, "as asked")
        if not f.takes_batches:
            reasons["batch"] = "it takes one window at a time"
        if f.spans_channels or f.rank < 3:
            reasons["channels"] = f"it {'spans' if f.spans_channels else 'takes no'} channels"
        outcomes = []
        for law in laws:
            if law.name in reasons:
                outcomes.append(LawOutcome(law.name, law.statement, "skipped", reasons[law.name]))
                continue
            outcomes.append(self._outcome(law))
            if law.name == "deterministic" and outcomes[-1].status == "broken":
                comparing = [other.name for other in laws if other.name != "unchanged"]
                reasons |= dict.fromkeys(comparing, "values that do not repeat cannot be compared")
        self._note_limits([each.law for each in outcomes if each.status != "skipped"])
        return tuple(outcomes)

    def _accepted(self, attempts: list[Attempt], usual_rate: float | None) -> list[Attempt]:
        """Drop, with a note, the inputs that the function refuses."""
        reasons = [_refusal(attempt, usual_rate) for attempt in attempts]
        if usual_rate is None and all(reasons):
            raise NotApplicableError(reasons[0])
        refused = [(attempt, why) for attempt, why in zip(attempts, reasons, strict=True) if why]
        self._note("", refused)
        return [attempt for attempt, why in zip(attempts, reasons, strict=True) if not why]

    def _outcome(self, law: Law) -> LawOutcome:
        checked, refused = False, []
        for attempt in self._inputs(law.name):
            try:
                fault = fault_of(law, attempt)
            except NotApplicableError as error:
                refused.append((attempt, str(error)))
                continue
            if fault:
                return broken_outcome(law, attempt, fault, self.min_samples, attempt in self.long)
            checked = True
        if not checked:
            reason = refused[0][1] if refused else "it raises an error on every input"
            return LawOutcome(law.name, law.statement, "skipped", reason)
        self._note(f"the law {law.name!r} on ", refused)
        return LawOutcome(law.name, law.statement, "ok")

    def _inputs(self, law: str) -> Iterable[Attempt]:
        chosen = [attempt for attempt in self.attempts if self._applies(law, attempt)]
        if law == "defined":
            return chosen
        if law == "flat":
            first = self.short[0]
            constant = [first.on(np.full_like(first.x[:1], level)) for level in _FLAT_LEVELS]
            return constant + [attempt for attempt in chosen if has_flat_window(attempt.x)]
        running = filter(runs, chosen)
        return filter(runs, map(_in_whole_numbers, running)) if law == "integers" else running

    def _applies(self, law: str, attempt: Attempt) -> bool:
        if attempt not in self.long:
            return True
        if law == "rate" and attempt.seconds > self._short_seconds:
            return False
        return law in _ON_THE_LONGEST or attempt.samples <= self._longest_for_every_law

    @property
    def _short_seconds(self) -> float:
        return max(attempt.seconds for attempt in self.short)

    @property
    def _longest_for_every_law(self) -> int:
        return max(_LONGEST_FOR_EVERY_LAW, *(attempt.samples for attempt in self.short))

    def _note_limits(self, checked: list[str]) -> None:
        if any(attempt.samples > self._longest_for_every_law for attempt in self.long):
            kept = in_a_list([repr(law) for law in checked if law in _ON_THE_LONGEST])
            self.not_tried.append(
                f"{f'laws other than {kept}' if kept else 'any law'} on windows over "
                f"{self._longest_for_every_law:,} samples, to save time."
            )
        if "rate" in checked and any(each.seconds > self._short_seconds for each in self.long):
            self.not_tried.append(
                f"the law 'rate' on windows over {self._short_seconds:.2g} s, where a segment "
                "that is set in seconds would rightly break it."
            )

    def _note(self, prefix: str, refused: list[tuple[Attempt, str]]) -> None:
        for rate in dict.fromkeys(attempt.rate for attempt, _ in refused):
            attempts, reasons = zip(*(p for p in refused if p[0].rate == rate), strict=True)
            lengths = _span(attempt.samples for attempt in attempts)
            count = f"{len(attempts)} inputs of " if len(attempts) > 1 else ""
            self.not_tried.append(f"{prefix}{count}{lengths} samples at {rate:g} Hz. {reasons[0]}")

    def summary(self) -> str:
        """Describe the lengths, rates and channels that the function was given."""
        attempts = self.attempts
        rates = in_a_list([f"{rate:g}" for rate in sorted({each.rate for each in attempts})])
        channels = _span(attempt.x.shape[1] for attempt in attempts)
        return (
            f"{_span(attempt.samples for attempt in attempts)} samples (up to "
            f"{max(attempt.seconds for attempt in attempts):.2g} s), at {rates} Hz, "
            f"with {channels} channel{'' if channels == '1' else 's'}."
        )


def _refusal(attempt: Attempt, usual_rate: float | None) -> str | None:
    """Return the reason why the function declines this input, if it does."""
    try:
        attempt.values  # noqa: B018
    except NotApplicableError as error:
        return str(error) or "It raises NotApplicableError."
    except CrashError as error:
        # SciPy refuses a filter whose edge is not under the Nyquist frequency, such as 500 Hz.
        too_slow = usual_rate is not None and attempt.rate < usual_rate
        if (
            too_slow
            and isinstance(error.__cause__, ValueError)
            and runs(attempt.on(rate=usual_rate))
        ):
            return f"At this rate it raises {error}"
    return None


def _in_whole_numbers(attempt: Attempt) -> Attempt:
    source = f"{attempt.source}\nx = np.rint(x).clip(-32768, 32767) + 0.0"
    return replace(attempt, x=as_int16(attempt.x).astype(np.float64), source=source)


def _span(numbers: Iterable[int]) -> str:
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys([f"{ordered[0]:,}", f"{ordered[-1]:,}"]))
