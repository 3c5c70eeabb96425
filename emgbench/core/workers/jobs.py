"""A unit of work for a worker process, and how it ended."""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from emgbench.core.errors import (
    EmgbenchError,
    InputError,
    LeakError,
    ModelError,
    NotApplicableError,
    UnreadableSignalError,
)
from emgbench.core.notices import collect_notices
from emgbench.core.user_code import describe_error
from emgbench.core.workers.library_warnings import distinct, shortened, warnings_as_notices
from emgbench.core.workers.parcels import Parcel, unpacked
from emgbench.core.workers.state import CallerState

Status = Literal["ok", "failed", "timeout", "skipped"]


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `fatal` is an error of the data or the task, which ends the whole run."""

    status: Status
    value: Any = None
    reason: str = ""
    log: str = ""
    notices: tuple[str, ...] = ()
    seconds: float = 0.0
    fatal: EmgbenchError | None = None
    bad_input: bool = False

    @classmethod
    def of_error(cls, error: BaseException) -> "Outcome":
        if isinstance(error, UnreadableSignalError | LeakError):
            return cls("failed", fatal=type(error)(str(error)))
        cause = str(error) if isinstance(error, EmgbenchError) else describe_error(error)
        if isinstance(error, NotApplicableError):
            return cls("skipped", reason=cause)
        reason = " ".join([shortened(cause, 600), *getattr(error, "__notes__", [])])
        log = "".join(traceback.format_exception(error))
        return cls("failed", reason=reason, log=log, bad_input=isinstance(error, InputError))

    def error(self, opening: str) -> EmgbenchError:
        """Turn a failure into the error that gives a command its exit status."""
        kind = InputError if self.bad_input else ModelError
        return (NotApplicableError if self.status == "skipped" else kind)(
            f"{opening} {self.reason}"
        )


@dataclass(frozen=True)
class Job:
    """The call `function(shared, argument)`, where the argument comes pickled."""

    function: Callable[[Any, Any], Any]
    shared: Parcel
    argument: bytes
    state: CallerState | None = None

    def run(self, on_start: Callable[[], None]) -> Outcome:
        try:
            with collect_notices() as notices:
                if self.state is not None:
                    self.state.adopt()
                shared, argument = self.shared.open(), unpacked(self.argument)
                on_start()
                started = time.perf_counter()
                with warnings_as_notices():
                    value = self.function(shared, argument)
        except BaseException as error:  # a model may call sys.exit
            return Outcome.of_error(error)
        seconds = time.perf_counter() - started
        return Outcome("ok", value, notices=tuple(distinct(notices)), seconds=seconds)
