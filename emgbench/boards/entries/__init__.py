"""The predictions of the published entries, which a run uses in place of fitting those models."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from emgbench.boards.entries.card import Card
from emgbench.boards.entries.code import model_code_digest
from emgbench.boards.entries.identity import Identity
from emgbench.boards.record import ModelRecord
from emgbench.core.cache.digests import is_built_in
from emgbench.core.notices import notice
from emgbench.core.task_info import recorded_name
from emgbench.datasets.absent import absent_of
from emgbench.models.registry import MODELS
from emgbench.tasks.task import TASKS, Task

Row = tuple[ModelRecord, pd.DataFrame | None]
"""How a model fared on a task, and its predictions and then its mimics', unless it was skipped."""


def published_rows(
    name: str,
    task: Task,
    models: Collection[str],
    seed: int,
    jobs: int | None,
    one_repeat: Collection[str] = (),
) -> dict[str, Row]:
    return rows_for(name, Identity(task, seed, jobs), models, one_repeat)


def rows_for(
    name: str, identity: Identity, models: Collection[str], one_repeat: Collection[str] = ()
) -> dict[str, Row]:
    """Give the rows of those models that were published with this file, signals, folds and seed.

    On a built-in task, a notice says why each other built-in model is not among them.
    Predictions of a first repeat alone serve only the models of `one_repeat`.
    """
    cards = [Card.read(model) for model in models if is_built_in(MODELS.get(model))]
    task, design = identity.task, identity.design if cards else None
    rows: dict[str, Row] = {}
    refused: dict[str, list[str]] = {}
    for card in cards:
        if design is None or (found := card.results.get(design)) is None:
            reason = _why_absent(card, name, identity) if is_built_in_task(name) else ""
        elif card.code != model_code_digest(card.model):
            reason = "the code has changed since the predictions were published"
        elif found.first_repeat_only and card.model not in one_repeat:
            reason = f"those on {name} are for one repeat, as its suite asks"
        elif not identity.has_signals(found.signals):
            # Your own cohort may have the size of ours, and nothing else in common with it.
            is_other = task.dataset.simulated and not is_built_in_task(name)
            reason = "" if is_other else f"on {name} the signals are not the published ones"
        elif (
            found.mimics
            and identity.mimics
            and not identity.has_mimics(found.mimics, found.mimic_signals)
        ):
            reason = f"on {name} the mimics are not the published ones"
        else:
            fared: dict[str, Any] = found.model_dump(
                include={"status", "reason", "notes", "seconds", "unscored", "first_repeat_only"}
            )
            record = ModelRecord(task=name, model=card.model, published_by=found.version, **fared)
            files = [
                each for each in card.archives(design) if identity.mimics or not each.of_mimics
            ]
            table = pd.concat([f.read(task) for f in files], ignore_index=True) if files else None
            rows[card.model], reason = (record, table), ""
        if reason:
            refused.setdefault(reason, []).append(card.model)
    for reason, names in refused.items():
        tell_of_new_fit(names, reason)
    return rows


def require_signals(task: Task) -> None:
    """Refuse to fit on a task whose data is not here, and say how to get it."""
    if absent := absent_of(*task.datasets):
        absent.load()


def tell_of_new_fit(models: Collection[str], reason: str) -> None:
    notice(f"No published predictions are used for {', '.join(models)}: {reason}.")


def is_built_in_task(name: str) -> bool:
    """Tell whether emgbench defines this task, be it as recorded, controlled or steadied."""
    names = (name, recorded_name(name))
    return any(each in TASKS and is_built_in(TASKS.get(each)) for each in names)


def _why_absent(card: Card, task: str, identity: Identity) -> str:
    alike = (each for each in card.results.values() if each.stressed == identity.stressed)
    for found in (each for each in alike if each.task == task):
        return (
            f"those on {task} are for seed {found.seed} and {found.protocol}, and this run differs "
            f"in its seed, folds, subjects{', conditions' * identity.stressed} or labels"
        )
    return f"there are none on {task}{' under stress' * identity.stressed}"
