"""The case mix: the share of each class among the people who come to a clinic."""

import math
from collections.abc import Mapping
from dataclasses import replace

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.task_info import TaskInfo

CaseMix = str | Mapping[str, float]

_EXAMPLE = "healthy=0.5,myopathy=0.1,neuropathy=0.4"
_ROUNDING = 0.0015
"""So that three shares of 0.333 add up."""


def checked_case_mix(given: CaseMix | None) -> dict[str, float]:
    """Read a mix, and refuse one whose shares do not add up to 1. No mix gives no shares."""
    if given is None:
        return {}
    shares: dict[str, float] = {}
    for label, value in _pairs(given):
        try:
            share = float(value)
        except (TypeError, ValueError):
            share = math.nan
        if not 0 <= share <= 1:
            raise InputError(
                f"--case-mix: the share of {label!r} is a fraction from 0 to 1 (0.1 for 10%), "
                f"not {value!r}."
            )
        if label.casefold() in map(str.casefold, shares):
            raise InputError(f"--case-mix names {label!r} twice.")
        shares[label] = share
    if abs((total := math.fsum(shares.values())) - 1) > _ROUNDING:
        raise InputError(f"--case-mix: the shares add up to {total:g}, and must add up to 1.")
    if sum(share > 0 for share in shares.values()) < 2:
        raise InputError(f"--case-mix needs people of two classes at least, as in {_EXAMPLE}.")
    return {label: share / total for label, share in shares.items()}


def with_case_mix(tasks: Mapping[str, TaskInfo], given: CaseMix | None) -> dict[str, TaskInfo]:
    """Give the tasks with this mix, in their own spelling. It must serve one of them at least."""
    if not (shares := checked_case_mix(given)):
        return dict(tasks)
    known = sorted({label for info in tasks.values() for label in info.everyone})
    for label in shares:
        if label.casefold() not in map(str.casefold, known):
            raise unknown_name("class in --case-mix", label, known)
    mixed = {name: _with_shares(info, shares) for name, info in tasks.items()}
    if not any(info.clinic_answers for info in mixed.values()):
        name, info = next(iter(mixed.items()))
        if lacking := [c for c, share in info.case_mix if share and c not in info.everyone]:
            raise InputError(f"--case-mix: {name} has no subject labelled {lacking[0]!r}.")
        raise InputError(f"--case-mix gives no share to the class that {name} is to detect.")
    return mixed


def _with_shares(info: TaskInfo, shares: Mapping[str, float]) -> TaskInfo:
    spelling = {label.casefold(): label for label in info.everyone}
    spelled = tuple((spelling.get(c.casefold(), c), share) for c, share in shares.items())
    return replace(info, case_mix=spelled)


def _pairs(given: CaseMix) -> list[tuple[str, str | float]]:
    if isinstance(given, Mapping):
        return [(str(label), share) for label, share in given.items()]
    parts = [part.rpartition("=") for part in str(given).split(",")]
    if not all(label.strip() for label, _, _ in parts):
        raise InputError(f"--case-mix is a list such as {_EXAMPLE}, not {given!r}.")
    return [(label.strip(), share.strip()) for label, _, share in parts]
