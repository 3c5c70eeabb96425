"""Can a classifier tell simulated recordings from real ones, and by which features?"""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.core.parallel import parallel_map
from emgbench.core.recording import Floats, Recording
from emgbench.core.seeds import derive_rng
from emgbench.core.sources import Source
from emgbench.dsp.spectra import welch
from emgbench.engine import Assignment, Execution, Fold, design_of, fit_folds, fold_predictions
from emgbench.features import resolve
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.stats.plain import auc
from emgbench.tasks.task import Task
from emgbench.tools.realism.panel import HIGHEST_RATE, Preparation, judge
from emgbench.tools.realism.sides import (
    LEAST_SUBJECTS,
    REAL,
    SIMULATED,
    Levelling,
    aucs_of,
    shared_classes,
)

_EXAMPLES = 3


@dataclasses.dataclass(frozen=True)
class ClassComparison:
    """The comparison of one class.

    The mappings are by side, and `features` has a row per recording and channel.
    """

    label: str
    examples: dict[str, list[Recording]]
    frequencies: Floats
    spectra: dict[str, Floats]
    features: dict[str, pd.DataFrame]


@dataclasses.dataclass(frozen=True)
class Realism:
    """The comparison of a recipe with real recordings.

    `aucs` has a row per class and level, and `giveaways` one per class and feature.
    """

    simulated: str
    real: str
    levelling: Levelling
    classes: list[ClassComparison]
    aucs: pd.DataFrame
    giveaways: pd.DataFrame
    notes: list[str]


def compare(simulated: Dataset, real: Dataset, features: Any, execution: Execution) -> Realism:
    chosen = resolve(features)
    pairs, notes = shared_classes(simulated, real)
    levelling = Levelling.for_signals(*_least_shape(pairs, execution))
    muscles = [set(side.table.get("muscle", ())) for side in (simulated, real)]
    if muscles[0] != muscles[1] or not muscles[0]:  # a name would tell the sides apart
        chosen = tuple(feature for feature in chosen if feature.name != "muscle")
    model = Model(FrontEnd([levelling], chosen, channels="rows"), BoostedTrees())
    classes, aucs, giveaways = [], [], []
    with collect_notices() as notices:
        for label, both in pairs.items():
            classes.append(_describe(label, both, model, levelling, execution))
            scores, gains = _discriminate(both, model, execution)
            aucs.append(scores.assign(label=label))
            giveaways.append(_giveaways(classes[-1], gains).assign(label=label))
    tables = [pd.concat(parts).set_index("label").reset_index() for parts in (aucs, giveaways)]
    notes = [*real.notes, *simulated.notes, *notes, *notices, *filter(None, [real.credit])]
    return Realism(simulated.name, real.name, levelling, classes, tables[0], tables[1], notes)


def panel_of(
    simulated: Dataset, real: Dataset, execution: Execution, *, needle: bool, scale_free: bool
) -> pd.DataFrame:
    """The judges' AUCs. Both sides come as recorded, since the panel controls them itself."""
    pairs = shared_classes(simulated.unchanged(), real.unchanged())[0]
    rate, seconds = _least_shape(pairs, execution)
    seconds = Levelling.for_signals(rate, seconds).seconds
    preparation = Preparation(min(rate, HIGHEST_RATE), seconds, scale_free)
    return judge(pairs, preparation, execution, needle=needle)


def _least_shape(pairs: dict[str, Dataset], execution: Execution) -> tuple[float, float]:
    """The lowest rate and the shortest length."""
    sources = [both.source(row) for both in pairs.values() for row in range(len(both))]
    shapes = np.array(list(parallel_map(_shape, sources, jobs=execution.jobs, label="Loading")))
    return float(shapes[:, 0].min()), float(shapes[:, 1].min())


def _shape(source: Source) -> tuple[float, float]:
    recording = source.load()
    if not recording.calibrated:
        raise InputError(
            "The real recordings are in converter counts, and the simulated ones in µV. "
            "Convert them, and state their unit."
        )
    return recording.rate, recording.duration


def _spectrum(levelling: Levelling, source: Source) -> tuple[Floats, Floats]:
    return welch(levelling(source.load()).signal, levelling.rate)


def _describe(
    label: str, both: Dataset, model: Model, levelling: Levelling, execution: Execution
) -> ClassComparison:
    sources, spectrum = (
        [both.source(row) for row in range(len(both))],
        partial(_spectrum, levelling),
    )
    spectra = list(parallel_map(spectrum, sources, jobs=execution.jobs, label="Spectra"))
    design, labels = design_of(model, both, execution), both.table["label"].to_numpy()
    examples, powers, features = {}, {}, {}
    for side in (REAL, SIMULATED):
        rows = np.flatnonzero(labels == side)
        shown = derive_rng(execution.seed, "examples", label, side).permutation(rows)[:_EXAMPLES]
        examples[side] = [levelling(both[row]) for row in shown]
        powers[side] = np.concatenate([spectra[row][1] for row in rows])
        features[side] = design.X[labels[design.owners] == side]
    return ClassComparison(label, examples, spectra[0][0], powers, features)


def _discriminate(
    both: Dataset, model: Model, execution: Execution
) -> tuple[pd.DataFrame, Floats | None]:
    """The AUC at both levels, and each feature's share of the trees' gain."""
    groups = both.table.groupby("label")
    counts = {f"{side}_subjects": n for side, n in groups["subject"].nunique().items()}
    if groups["split_group"].nunique().min() < LEAST_SUBJECTS:
        unknown = dict.fromkeys(("auc", "low", "high"), np.nan)
        return pd.DataFrame({"level": ["recording", "subject"], **unknown, **counts}), None
    task = Task(both, positive=SIMULATED)
    folds = fit_folds([Assignment(task, model, _with_gains)], execution)[0].checked()
    tables, gains = zip(*folds.values(), strict=True)
    shares = np.sum(gains, axis=0) / max(np.sum(gains), 1e-12)
    return aucs_of(folds, tables).assign(**counts), shares


def _with_gains(fold: Fold) -> tuple[pd.DataFrame, Floats]:
    return fold_predictions(fold), fold.fitted.estimator_.booster_.feature_importance("gain")


def _giveaways(comparison: ClassComparison, gains: Floats | None) -> pd.DataFrame:
    """Compute for each feature the chance that a simulated value is above a real one."""
    real, simulated = comparison.features[REAL], comparison.features[SIMULATED]

    def area(name: str) -> float:
        sides = [side[name][np.isfinite(side[name])] for side in (real, simulated)]
        return auc(np.repeat([False, True], [len(side) for side in sides]), np.concatenate(sides))

    table = pd.DataFrame({"real_median": real.median(), "simulated_median": simulated.median()})
    table = table.assign(auc=[area(name) for name in real], gain=np.nan if gains is None else gains)
    order = (table["auc"] - 0.5).abs().sort_values(ascending=False, kind="stable").index
    return table.loc[order].rename_axis("feature").reset_index()
