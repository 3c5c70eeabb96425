"""What a positive answer means in a clinic, where those without the disease may have another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd

from emgbench.core.predictions import RECORDING
from emgbench.core.task_info import TaskInfo, healthy_label
from emgbench.stats.answers import ONE_RECORDING, Answers, with_categories
from emgbench.stats.design import SubjectDesign
from emgbench.stats.diagnostic import TwoByTwo
from emgbench.stats.intervals import Interval, square_and_add
from emgbench.stats.scored import Scored
from emgbench.stats.shares import Share, share

FALSE_POSITIVE_RATE, CLINIC_PPV, CLINIC_DOR = "false_positive_rate", "clinic_ppv", "clinic_dor"
COLUMNS = [
    *("task", "model", "level", "answer", "label", "share"),
    *("called", "low", "high", "n_subjects", "of_answers"),
]

_NEEDED = ["task", "model", "level", "repeat", "subject", "label", "predicted"]

Place = tuple[str, str, str]
"""A task, a model and a level."""


@dataclass(frozen=True, eq=False)
class Clinic:
    """One model's answers for all classes. `labels` names their numbers.

    The `mimics` among them trained no model, so their intervals have no variance of training.
    """

    scored: Scored
    labels: tuple[str, ...]
    mimics: tuple[str, ...] = ()
    _called: dict[tuple[str, str], Share] = field(default_factory=dict, repr=False)

    def subjects(self, *labels: str) -> int:
        numbers = [self.labels.index(label) for label in labels]
        return self.scored.design.count_subjects(np.isin(self.scored.truth, numbers))

    def called(self, answer: str, label: str) -> Share:
        """Give the share of the class `label` that gets this answer."""
        if (answer, label) not in self._called:
            scored, number = self.scored, self.labels.index
            self._called[answer, label] = share(
                replace(scored.design, folds=0) if label in self.mimics else scored.design,
                np.asarray(scored.predicted == number(answer)),
                scored.truth == number(label),
            )
        return self._called[answer, label]

    def called_ill(self, label: str, healthy: str) -> Interval:
        """Estimate the share of the class `label` that gets any answer but `healthy`."""
        return self.called(healthy, label).interval.complement()

    def two_by_two(self, answer: str, mix: Mapping[str, float]) -> TwoByTwo:
        """Build the table of one answer, in which the other classes weigh as they do in the mix.

        The false-positive rate is their weighted mean. Its margins are theirs, squared and added.
        """
        others = [label for label in mix if label != answer]
        weights = np.array([mix[label] for label in others])
        weights /= weights.sum()
        sizes = np.array([self.subjects(label) for label in others])
        parts, design = [self.called(answer, label) for label in others], self.scored.design
        value, low, high = (
            np.stack([part.interval[bound] for part in parts], axis=-1) for bound in range(3)
        )
        # Unless subjects appear under several labels, only the diagonal is not 0.
        matrix = np.broadcast_to(np.eye(len(parts)), (*value.shape, len(parts))).copy()
        is_paired = self.subjects(*others) < sizes.sum()
        for i, j in combinations(range(len(parts)), 2) if is_paired else ():
            pair = parts[i].influence, parts[j].influence
            matrix[..., i, j] = matrix[..., j, i] = design.correlation(*pair)
        below = square_and_add(list(np.moveaxis(weights * (value - low), -1, 0)), matrix)
        above = square_and_add(list(np.moveaxis(weights * (high - value), -1, 0)), matrix)
        wrong, right = value @ weights, (1 - value) @ weights
        rate = wrong / (wrong + right)  # exactly 0 or 1 where every class has that
        found = self.called(answer, answer)
        cleared = -sum(weight * part.influence for weight, part in zip(weights, parts, strict=True))
        return TwoByTwo(
            found.interval,
            Interval(rate, rate - below, rate + above).clipped(0, 1).complement(),
            self.subjects(answer),
            1 / (weights**2 / sizes).sum(),
            design.correlation(found.influence, np.asarray(cleared)),
        )


def clinics_of(
    entries: Mapping[tuple[str, str], Mapping[str, Answers]], mimics: pd.DataFrame | None
) -> dict[Place, Clinic]:
    """Join each model's answers with its mimics', wherever those of every class are there."""
    of_mimics, places = pd.DataFrame(), {}
    if mimics is not None and len(mimics):
        of_mimics = with_categories(mimics[[name for name in _NEEDED if name in mimics]])
        places = of_mimics.groupby(_NEEDED[:3], sort=False, observed=True).indices
    clinics = {}
    for (task, model), by_level in entries.items():
        for level, answers in by_level.items():
            info, clinic = answers.info, None
            if answers.scored.predicted is None or answers.missing_classes:
                continue
            if info.mimics:
                rows = places.get((task, model, RECORDING if level == ONE_RECORDING else level))
                clinic = None if rows is None else _joined(answers, of_mimics.take(rows))
            elif info.clinic_answers:
                clinic = Clinic(answers.scored, answers.classes)
            if clinic is not None:
                clinics[task, model, level] = clinic
    return clinics


def clinic_rows(answers: Answers, clinic: Clinic | None) -> Iterator[tuple]:
    """Yield the leaderboard's rows on mimics and on the clinic, from the column `metric` on."""
    if clinic is not None:
        for name, found, subjects in _estimates(answers, clinic):
            yield name, *map(float, found[:3]), subjects, "ok", found.note


def clinic_table(
    clinics: Mapping[Place, Clinic], tasks: Mapping[str, TaskInfo], levels: Mapping[str, str]
) -> pd.DataFrame:
    """Tabulate who gets each positive answer, at the level by which each task is ranked."""
    rows = []
    for (task, model, level), clinic in clinics.items():
        info = tasks[task]
        for answer in info.clinic_answers if level == levels[task] else ():
            mix = info.mix_for(answer) or {}
            called = {label: clinic.called(answer, label).interval for label in info.everyone}
            total = sum(part * called[label].value for label, part in mix.items())
            for label, found in called.items():
                part = mix.get(label, 0.0) * found.value / total if total else np.nan
                about = task, model, level, answer, label, mix.get(label, 0.0)
                rows.append((*about, *map(float, found[:3]), clinic.subjects(label), part))
    return pd.DataFrame(rows, columns=COLUMNS)


def _estimates(answers: Answers, clinic: Clinic) -> Iterator[tuple[str, Interval, int]]:
    info = answers.info
    for label in info.mimics:
        if info.positive is not None:
            found = clinic.called(info.positive, label).interval
        elif healthy := healthy_label(info.classes):
            found = clinic.called_ill(label, healthy)
        else:
            continue
        yield f"{FALSE_POSITIVE_RATE}:{label}", found, clinic.subjects(label)
    for answer in info.clinic_answers:
        mix, ending = info.mix_for(answer) or {}, "" if info.positive else f":{answer}"
        is_plain = info.positive is not None and set(mix) == set(info.classes)
        table = answers.scored.two_by_two if is_plain else clinic.two_by_two(answer, mix)
        yield CLINIC_PPV + ending, table.ppv(mix[answer]), clinic.subjects(*mix)
        yield CLINIC_DOR + ending, table.dor, clinic.subjects(*mix)


def _joined(answers: Answers, mimics: pd.DataFrame) -> Clinic | None:
    """Add the mimics as further classes. The task's own rows keep their weights."""
    info = replace(answers.info, classes=(*answers.classes, *answers.info.mimics), positive=None)
    own = answers.scored
    other = Answers(mimics, info, 0, False, answers.one_recording).scored
    if other.predicted is None or len(np.unique(other.truth)) < len(info.mimics):
        return None

    def codes(column: str) -> np.ndarray:
        if column not in mimics:
            return np.zeros(len(own.truth) + len(mimics), int)
        values = np.concatenate([np.asarray(rows[column]) for rows in (answers.rows, mimics)])
        return pd.factorize(values, sort=True)[0]

    weight = np.concatenate([own.design.weight, other.design.weight])
    design = SubjectDesign(
        codes("subject"), codes("repeat"), weight, answers.folds, answers.reshuffled
    )
    truth, predicted = np.r_[own.truth, other.truth], np.r_[own.predicted, other.predicted]
    scored = Scored(design, truth, predicted, None, len(info.classes))
    return Clinic(scored, info.classes, info.mimics)
