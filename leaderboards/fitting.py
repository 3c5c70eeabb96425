"""Making a model's entry by fitting it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pandas as pd

from emgbench.auditing.findings import quick_findings
from emgbench.boards.entries.audits import (
    audit_entry,
    published_findings,
    read_audits,
    write_audits,
)
from emgbench.boards.entries.card import Card, Publication
from emgbench.boards.entries.code import model_code_digest
from emgbench.boards.entries.identity import Identity
from emgbench.boards.evaluation import evaluate
from emgbench.boards.record import ModelRecord, package_versions
from emgbench.core.cache.digests import is_built_in
from emgbench.core.errors import InputError, ModelError
from emgbench.core.registry import first_line
from emgbench.engine import Execution
from emgbench.models import MODELS, BaseModel
from emgbench.models.registry import facts_of
from emgbench.tasks.task import Task
from emgbench.tools.run import audited
from emgbench.tools.stress.board.plan import StressPlan
from emgbench.tools.stress.board.scoring import StressIdentity, evaluate_stress
from leaderboards.boards import SEED


@dataclass(frozen=True, eq=False)
class Question:
    """A task, with its stress `plan` if it has one, and the digests by which an entry knows it.

    The models of `one_repeat` are fitted in its first repeat only.
    """

    name: str
    task: Task
    design: str
    signals: str
    plan: StressPlan | None = None
    one_repeat: Collection[str] = ()

    @classmethod
    def of(
        cls, name: str, asked: Task | StressPlan, one_repeat: Collection[str] = ()
    ) -> "Question":
        plan = asked if isinstance(asked, StressPlan) else None
        task = asked.task if isinstance(asked, StressPlan) else asked
        known = Identity(task, SEED) if plan is None else StressIdentity(task, SEED, plan=plan)
        if known.design is None:
            raise InputError(f"{name} runs code of its own, so it cannot have published rows.")
        return cls(name, task, known.design, known.signals, plan, one_repeat)


def outdated(model: str, questions: list[Question]) -> list[Question]:
    """List the tasks on which a run would not use the model's entry."""
    card = Card.read(model)
    results = card.results if card.code == model_code_digest(model) else {}
    known = {(design, each.signals) for design, each in results.items()}
    return [q for q in questions if (q.design, q.signals) not in known]


def add(model: str, questions: list[Question], *, refit: bool = False) -> list[Question]:
    """Fit the model where its entry lacks a task or is outdated, and give those tasks.

    The entry then has these `questions` and no others.
    """
    card, versions = Card.read(model), package_versions()
    version = versions.pop("emgbench")
    missing = questions if refit else outdated(model, questions)
    results = {q.design: card.results[q.design] for q in questions if q not in missing}
    tables = {}
    if missing:
        for question, fared, table in _fitted(model, missing):
            for status, reason in [(fared.status, fared.reason), *fared.unscored.values()]:
                if status not in ("ok", "skipped"):
                    raise ModelError(f"{model} failed on {fared.task}: {reason}")
            tables[question] = table
            results[question.design] = Publication(
                protocol=question.task.info().protocol,
                seed=SEED,
                version=version,
                libraries=", ".join(f"{name} {number}" for name, number in versions.items()),
                signals=question.signals,
                stressed=question.plan is not None,
                unscored=fared.unscored,
                **fared.model_dump(include={"task", "status", "reason", "notes", "seconds"}),
                first_repeat_only=fared.first_repeat_only,
            )
        # First without them, so that an interruption leaves no old card beside new predictions.
        for question in missing:
            card.results.pop(question.design, None)
        card.write()
    for question in (q for q in missing if len(tables[q])):
        card.archive(question.design).write(question.task, tables[question])
    card.results = {question.design: results[question.design] for question in questions}
    _sign(card)
    return missing


def _fitted(
    model: str, questions: list[Question]
) -> Iterator[tuple[Question, ModelRecord, pd.DataFrame]]:
    models, execution = {model: _built(model)}, Execution(SEED)
    stressed = [q for q in questions if q.plan]
    once = [q for q in questions if not q.plan and model in q.one_repeat]
    plain = [q for q in questions if q not in (*stressed, *once)]
    for asked, found in (
        (plain, evaluate({q.name: q.task for q in plain}, models, execution)),
        (once, evaluate({q.name: q.task for q in once}, models, execution, one_repeat=[model])),
        (
            stressed,
            evaluate_stress({q.name: q.plan for q in stressed if q.plan}, models, execution),
        ),
    ):
        for question, fared in zip(asked, found.entries, strict=True):
            yield question, fared, found.predictions[found.predictions["task"] == question.name]


def renew_audits(questions: Collection[Question]) -> None:
    """Audit those of these tasks whose published findings are missing or outdated."""
    kept = read_audits()
    for question in (q for q in questions if q.plan is None):
        identity = Identity(question.task, SEED)
        if (findings := published_findings(identity)) is None:
            findings = quick_findings(audited(question.task))
        kept[question.design] = audit_entry(question.name, identity, findings)
    write_audits(kept)


def _built(model: str) -> BaseModel:
    if not is_built_in(make := MODELS.get(model)):
        raise InputError(f"{model} must be in emgbench/models/pipelines/ to have an entry.")
    if not isinstance(built := make(), BaseModel):  # or its answers would depend on --features
        raise InputError(f"{model} must give an emgbench.Model, with a front end of its own.")
    built.for_run()  # a missing extra is an error here, and no result to publish
    return built


def _sign(card: Card) -> None:
    """Write the card with today's facts and code, and remove the predictions that it lacks."""
    about = {"summary": first_line(MODELS.get(card.model)), "code": model_code_digest(card.model)}
    card.model_copy(update=about | vars(facts_of(card.model))).write()
    kept = {
        card.archive(design).path for design, each in card.results.items() if each.status == "ok"
    }
    for path in set(card.archive("").path.parent.glob("*.npz")) - kept:
        path.unlink()
