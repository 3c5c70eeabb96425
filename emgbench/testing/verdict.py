"""The result of a check: what became of each law."""

import textwrap
from dataclasses import dataclass
from typing import Any, Literal, Self

from emgbench.core.text import counted, printable


@dataclass(frozen=True)
class LawOutcome:
    """The result of checking one law.

    `detail` says what went wrong or why the law was skipped. `example` is Python source for an
    input that breaks it.
    """

    law: str
    statement: str
    status: Literal["ok", "broken", "skipped"]
    detail: str = ""
    example: str = ""


@dataclass(frozen=True)
class Verdict:
    """The result of a check. It prints as a list of the laws, and each broken one with its input.

    Attributes
    ----------
    title : str
        What was checked.
    outcomes : tuple
        One for each law.
    tried : str
        The lengths, rates and channels of a feature's inputs.
    not_tried : tuple of str
        What was left out, each with its reason.
    """

    title: str
    outcomes: tuple[LawOutcome, ...]
    tried: str = ""
    not_tried: tuple[str, ...] = ()

    @property
    def broken(self) -> dict[str, LawOutcome]:
        return {outcome.law: outcome for outcome in self.outcomes if outcome.status == "broken"}

    def required(self) -> Self:
        """Return this verdict, or raise `BrokenLawError` if a law is broken."""
        __tracebackhide__ = True
        if self.broken:
            raise BrokenLawError(self)
        return self

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        lines = [self.title]
        for outcome in self.outcomes:
            status = "BROKEN" if outcome.status == "broken" else outcome.status
            text = outcome.detail if outcome.status == "skipped" else outcome.statement
            lines.append(f"  {status:8}{outcome.law:15}{text}")
        if self.tried:
            lines += ["", f"Tried: {self.tried}"]
        lines += [f"Not tried: {note}" for note in self.not_tried]
        for outcome in self.broken.values():
            lines += ["", f"Broken law {outcome.law!r}: {outcome.detail}"]
            lines += textwrap.indent(outcome.example, "    ").splitlines()
        checked = sum(outcome.status != "skipped" for outcome in self.outcomes)
        lines += ["", f"{counted(checked, 'law')} checked, {len(self.broken)} broken."]
        return "\n".join(map(printable, lines))


class BrokenLawError(AssertionError):
    """Raised when a check finds a broken law.

    Attributes
    ----------
    verdict : Verdict
        The details.
    """

    def __init__(self, verdict: Verdict) -> None:
        super().__init__(verdict)
        self.verdict = verdict
