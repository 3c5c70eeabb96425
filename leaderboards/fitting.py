"""Making a model's entry by fitting it."""

from collections.abc import Collection, Iterator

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
from emgbench.tools.run.findings import audited
from emgbench.tools.stress.scoring import evaluate_stress
from leaderboards import probes
from leaderboards.boards import SEED
from leaderboards.outdating import Question, model_parts


def outdated(model: str, questions: list[Question]) -> list[Question]:
    """List the tasks on which a run would not use the model's entry."""
    card = Card.read(model)
    results = card.results if card.code == model_code_digest(model) else {}

    def serves(found: Publication | None, asked: Question) -> bool:
        if found is None or found.signals != asked.signals:
            return False
        held = found.mimics, found.mimic_signals
        return not found.mimics or held == (asked.mimics, asked.mimic_signals)

    return [q for q in questions if not serves(results.get(q.design), q)]


def without_mimics(model: str, questions: list[Question]) -> list[Question]:
    """List the tasks on which the model's entry lacks the answers for the mimics."""
    results = Card.read(model).results
    held = ((q, results[q.design]) for q in questions if q.mimics and q.design in results)
    return [q for q, found in held if found.status == "ok" and not found.mimics]


def add(model: str, questions: list[Question], *, refit: bool = False) -> list[Question]:
    """Fit the model where its entry lacks a task, is outdated or its probe has moved.

    Give those tasks. The entry then has these `questions` and no others.
    """
    card, versions = Card.read(model), package_versions()
    version = versions.pop("emgbench")
    _built(model)
    answers = probes.model_answers(model, frozenset().union(*map(model_parts, questions)))
    moved = probes.differing(card.probe, answers)
    lacking = [*outdated(model, questions), *without_mimics(model, questions)]
    lacking += [q for q in questions if moved and not model_parts(q).isdisjoint(moved)]
    missing = [question for question in questions if refit or question in lacking]
    results = {q.design: card.results[q.design] for q in questions if q not in missing}
    tables = {}
    if missing:
        for question, fared, table, of_mimics in _fitted(model, missing):
            for status, reason in [(fared.status, fared.reason), *fared.unscored.values()]:
                if status not in ("ok", "skipped"):
                    raise ModelError(f"{model} failed on {fared.task}: {reason}")
            if question.mimics and fared.status == "ok" and of_mimics.empty:
                raise ModelError(f"{model} failed on {fared.task}: {' '.join(fared.notes)}")
            tables[question] = table, of_mimics
            results[question.design] = Publication(
                protocol=question.task.info().protocol,
                seed=SEED,
                version=version,
                libraries=", ".join(f"{name} {number}" for name, number in versions.items()),
                signals=question.signals,
                mimics=question.mimics if len(of_mimics) else "",
                mimic_signals=question.mimic_signals if len(of_mimics) else "",
                stressed=question.plan is not None,
                unscored=fared.unscored,
                **fared.model_dump(include={"task", "status", "reason", "notes", "seconds"}),
                first_repeat_only=fared.first_repeat_only,
            )
        # First without them, so that an interruption leaves no old card beside new predictions.
        for question in missing:
            card.results.pop(question.design, None)
        card.write()
    card.results = {question.design: results[question.design] for question in questions}
    for question in missing:
        for archive, table in zip(card.archives(question.design), tables[question], strict=False):
            archive.write(question.task, table)
    card.probe = probes.renewed(card.probe, answers)
    _sign(card)
    return missing


def _fitted(
    model: str, questions: list[Question]
) -> Iterator[tuple[Question, ModelRecord, pd.DataFrame, pd.DataFrame]]:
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
            rows, of_mimics = (
                each[each["task"] == question.name] for each in (found.predictions, found.mimics)
            )
            yield question, fared, rows, of_mimics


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
    kept = {archive.path for design in card.results for archive in card.archives(design)}
    for path in set(card.archive("").path.parent.glob("*.npz")) - kept:
        path.unlink()
