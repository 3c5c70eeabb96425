"""From the predictions of one model on one task to the answers that each cell is computed from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from emgbench.core.predictions import CLEAN, CONDITION, RECORDING, SUBJECT
from emgbench.core.task_info import TaskInfo
from emgbench.stats.answers import ONE_RECORDING, Answers, levels, ranking_level, with_categories
from emgbench.stats.scored import Scored
from emgbench.tools.stress.plan import (
    CLINIC,
    DISEASE,
    EQUIPMENT,
    LABORATORY,
    LOCAL_CONTROLS,
    MIMICS,
    StressPlan,
)

RECALIBRATED, MEAN, WORST = "other-laboratory-recalibrated", "nuisances-mean", "nuisances-worst"

_ILL, _WELL = "ill", "well"
_KEYS = ["subject", "label", "recording"]


@dataclass(frozen=True, eq=False)
class BoardCell:
    """One model's answers under one condition.

    `before` are those of the same subjects under the condition `reference`, for a paired test.
    Where only the healthy were changed, they stand as the patients beside their unchanged selves.
    """

    condition: str
    question: str
    scored: Scored
    level: str
    simulated: bool = False
    reference: str = ""
    before: Scored | None = None

    @property
    def has_every_class(self) -> bool:
        return bool(np.bincount(self.scored.truth, minlength=self.scored.n_classes).all())


Cells = Mapping[tuple[str, str], Sequence[BoardCell]]
"""By task and model."""


def with_recalibrated(predictions: pd.DataFrame) -> pd.DataFrame:
    """Replace the local controls' rows with the other laboratory's, decided by their threshold.

    Each fold's threshold lies just above its highest score for them. Of ten, that is passed by one
    healthy person in eleven.
    """
    is_local, keys = predictions[CONDITION] == LOCAL_CONTROLS, ["task", "model", "fold"]
    local = predictions[is_local & predictions["score"].notna()]
    highest = local.groupby(keys).agg(highest=("score", "max"), healthy=("label", "first"))
    rows = predictions[predictions[CONDITION] == LABORATORY].join(highest, on=keys, how="inner")
    if rows.empty:
        return predictions[~is_local].reset_index(drop=True)
    ill = rows["label"].where(rows["label"] != rows["healthy"]).groupby(rows["task"])
    threshold = np.nextafter(rows.pop("highest"), np.inf)
    predicted = ill.transform("first").where(rows["score"] >= threshold, rows.pop("healthy"))
    rows = rows.assign(threshold=threshold, predicted=predicted, condition=RECALIBRATED)
    return pd.concat([predictions[~is_local], rows], ignore_index=True)


def cells_of(plan: StressPlan, predictions: pd.DataFrame) -> Iterator[BoardCell]:
    table, conditions = with_categories(predictions.drop(columns=CONDITION)), predictions[CONDITION]
    info = plan.task.info()
    level = ranking_level(info, dict(levels(table[conditions == CLEAN], info)))
    of_twins = [RECALIBRATED, *(each.name for each in plan.conditions if each.of_twins)]
    is_pooled = (level == SUBJECT) & ~conditions.isin(of_twins)
    is_ranked = (table["level"] == SUBJECT) == is_pooled
    rows = dict(iter(table[is_ranked].groupby(conditions[is_ranked], sort=False)))

    def real(name: str) -> Answers:
        return replace(Answers.of(rows[name], info), one_recording=level == ONE_RECORDING)

    @cache
    def simulated(name: str) -> Scored:
        fixed = replace(info, paired=True, cross_validated=False)  # no twin trained a model
        return Answers.of(rows[name], fixed).scored

    clean, nuisances = real(CLEAN), []
    yield BoardCell(CLEAN, "", clean.scored, level)
    originals = _Originals(rows[CLEAN], info, str(plan.tested.carrier))
    for each in (each for each in plan.conditions if each.name in rows):
        name, question = each.name, each.question
        if each.probe and each.simulated:
            after, before = originals.beside(rows[name])
            yield BoardCell(name, question, after, level, True, CLEAN, before)
        elif question == MIMICS:
            if DISEASE in rows:
                twins = _Originals(rows[DISEASE], info, rows[name]["label"].iloc[0])
                after, before = twins.beside(rows[name])
                yield BoardCell(name, question, after, RECORDING, True, DISEASE, before)
        elif each.of_twins:
            is_compared = DISEASE in rows and name != DISEASE
            against = (DISEASE, simulated(DISEASE)) if is_compared else ("", None)
            yield BoardCell(name, question, simulated(name), RECORDING, True, *against)
            if name == LABORATORY and RECALIBRATED in rows:
                after, before = simulated(RECALIBRATED), simulated(LABORATORY)
                yield BoardCell(RECALIBRATED, CLINIC, after, RECORDING, True, LABORATORY, before)
        else:
            answers = real(name)
            yield BoardCell(name, question, answers.scored, level, False, CLEAN, clean.scored)
            nuisances += [answers] * (question == EQUIPMENT)
    if len(nuisances) == len(plan.nuisances) > 1:  # or the mean would flatter a model that breaks
        after, before = _as_repeats(nuisances), _as_repeats([clean] * len(nuisances))
        yield BoardCell(MEAN, EQUIPMENT, after, level, False, CLEAN, before)


def _as_repeats(each: list[Answers]) -> Scored:
    """Join the same subjects' answers, so that a metric is their mean and no surer than one."""
    rows = pd.concat([one.rows.assign(repeat=number) for number, one in enumerate(each)])
    return replace(
        each[0], rows=rows.sort_values(["subject", "label", "repeat", "recording"])
    ).scored


@dataclass(frozen=True, eq=False)
class _Originals:
    """One model's clean rows, from which it is to tell the recordings that were changed."""

    clean: pd.DataFrame
    info: TaskInfo
    carrier: str
    _found: dict[tuple, tuple[np.ndarray, Scored]] = field(default_factory=dict)

    def beside(self, changed: pd.DataFrame) -> tuple[Scored, Scored]:
        """Score changed recordings against their originals, and those against themselves."""
        which = tuple(tuple(changed[key].tolist()) for key in _KEYS)
        if which not in self._found:  # most injectors change the same recordings
            self._found[which] = self._unchanged(changed)
        places, before = self._found[which]
        score, is_ill = self._answers(changed)

        def with_changed(old: np.ndarray | None, new: np.ndarray) -> np.ndarray | None:
            return None if old is None else np.where(before.truth == 1, new[places], old)

        predicted = with_changed(before.predicted, is_ill)
        return replace(before, predicted=predicted, score=with_changed(before.score, score)), before

    def _unchanged(self, changed: pd.DataFrame) -> tuple[np.ndarray, Scored]:
        """Give the originals twice, and for each of these rows the place of its changed one."""
        rows = changed[_KEYS].merge(self.clean, "left")
        score, is_ill = self._answers(rows)
        rows = rows[["subject", "repeat", "recording"]].assign(
            place=range(len(rows)), score=score, predicted=np.where(is_ill, _ILL, _WELL)
        )
        classes, prevalence = (_ILL, _WELL), self.info.prevalence
        task = TaskInfo(classes, _ILL, prevalence, paired=True, cross_validated=False)
        answers = Answers.of(pd.concat([rows.assign(label=label) for label in classes]), task)
        return answers.rows["place"].to_numpy(), answers.scored

    def _answers(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's score for being ill, and whether it is called so."""
        score = rows["score"] if self.info.positive else 1 - rows[f"p_{self.carrier}"]
        return score.to_numpy(), rows["predicted"].to_numpy() != self.carrier
