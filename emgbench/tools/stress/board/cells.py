"""From the predictions of one model on one task to the answers that each cell is computed from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from emgbench.core.predictions import CLEAN, CONDITION, RECORDING, SUBJECT
from emgbench.core.task_info import TaskInfo
from emgbench.stats.answers import ONE_RECORDING, Answers, levels, ranking_level, with_categories
from emgbench.tools.stress.board.plan import (
    CLINIC,
    DISEASE,
    EQUIPMENT,
    LABORATORY,
    LOCAL_CONTROLS,
    MILDNESS,
    StressPlan,
)

RECALIBRATED, MEAN, WORST = "other-laboratory-recalibrated", "nuisances-mean", "nuisances-worst"

_ILL, _WELL = "ill", "well"


@dataclass(frozen=True, eq=False)
class BoardCell:
    """One model's answers under one condition.

    `before` are those of the same subjects under the condition `reference`, for a paired test.
    """

    condition: str
    question: str
    answers: Answers
    level: str
    simulated: bool = False
    reference: str = ""
    before: Answers | None = None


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
    groups = with_categories(predictions.drop(columns=CONDITION))
    info, rows = plan.task.info(), dict(iter(groups.groupby(predictions[CONDITION], sort=False)))
    level = ranking_level(info, dict(levels(rows[CLEAN], info)))

    def ranked(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["level"] == (SUBJECT if level == SUBJECT else RECORDING)]

    def real(name: str) -> Answers:
        return replace(Answers.of(ranked(rows[name]), info), one_recording=level == ONE_RECORDING)

    def of_twins(name: str) -> Answers:
        fixed = replace(info, paired=True, cross_validated=False)  # no twin trained a model
        return Answers.of(rows[name][rows[name]["level"] == RECORDING], fixed)

    clean, nuisances = real(CLEAN), []
    yield BoardCell(CLEAN, "", clean, level)
    originals = _Originals(clean.rows, info, str(plan.carrier))
    twins = of_twins(DISEASE) if DISEASE in rows else None
    for each in (each for each in plan.conditions if each.name in rows):
        name, question = each.name, each.question
        if question == MILDNESS:
            after, before = originals.beside(ranked(rows[name]))
            yield BoardCell(name, question, after, level, True, CLEAN, before)
        elif each.simulated:
            against = (DISEASE, twins) if twins and name != DISEASE else ("", None)
            yield BoardCell(name, question, of_twins(name), RECORDING, True, *against)
            if name == LABORATORY and RECALIBRATED in rows:
                against = LABORATORY, of_twins(LABORATORY)
                yield BoardCell(
                    RECALIBRATED, CLINIC, of_twins(RECALIBRATED), RECORDING, True, *against
                )
        else:
            yield (cell := BoardCell(name, question, real(name), level, False, CLEAN, clean))
            nuisances += [cell.answers] * (question == EQUIPMENT)
    if len(nuisances) == len(plan.nuisances) > 1:  # or the mean would flatter a model that breaks
        before = _as_repeats([clean] * len(nuisances))
        yield BoardCell(MEAN, EQUIPMENT, _as_repeats(nuisances), level, False, CLEAN, before)


def _as_repeats(each: list[Answers]) -> Answers:
    """Join the same subjects' answers, so that a metric is their mean and no surer than one."""
    rows = pd.concat([one.rows.assign(repeat=number) for number, one in enumerate(each)])
    return replace(each[0], rows=rows.sort_values(["subject", "label", "repeat", "recording"]))


@dataclass(frozen=True, eq=False)
class _Originals:
    """One model's clean rows, from which it is to tell the recordings that got an anomaly."""

    clean: pd.DataFrame
    info: TaskInfo
    carrier: str
    _found: dict[tuple, tuple[pd.DataFrame, Answers]] = field(default_factory=dict)

    def beside(self, changed: pd.DataFrame) -> tuple[Answers, Answers]:
        """Give the answers for changed recordings and their originals, and those with no change."""
        keys = ["subject", "label", "recording"]
        which = tuple(tuple(changed[key].tolist()) for key in keys)
        if which not in self._found:  # most injectors change the same recordings
            originals = self.clean.merge(changed[keys])
            self._found[which] = originals, self._answers(originals, originals)
        originals, unchanged = self._found[which]
        return self._answers(changed, originals), unchanged

    def _answers(self, ill: pd.DataFrame, well: pd.DataFrame) -> Answers:
        def both(column: str) -> np.ndarray:
            return np.concatenate([ill[column].to_numpy(), well[column].to_numpy()])

        columns = {name: both(name) for name in ("subject", "repeat", "recording")}
        columns["label"] = np.repeat([_ILL, _WELL], [len(ill), len(well)])
        columns["score"] = both("score") if self.info.positive else 1 - both(f"p_{self.carrier}")
        columns["predicted"] = np.where(both("predicted") == self.carrier, _WELL, _ILL)
        classes, prevalence = (_ILL, _WELL), self.info.prevalence
        task = TaskInfo(classes, _ILL, prevalence, paired=True, cross_validated=False)
        return Answers.of(pd.DataFrame(columns), task)
