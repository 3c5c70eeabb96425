"""One fold's share of an explanation: SHAP values and elimination paths, on held-out subjects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import notice
from emgbench.core.seeds import derive_rng
from emgbench.engine import Fold
from emgbench.models.base import BaseModel
from emgbench.models.estimators.attribution import Attribution, attribute
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.channel_selection import mean_over_channels
from emgbench.models.estimators.selectors import IFE, SHIFE, shap_ranking
from emgbench.models.feature_model import Design, Model
from emgbench.models.per_context import PerContext
from emgbench.models.pipelines.shap_lightgbm import INNER_FOLDS, quick_booster

UNIT = ["subject", "label"]
MOST_ELIMINATED = 20
"""IFE's cost grows with the square of this, so of more features it starts from the top by SHAP."""

_CELLS_PER_SUBJECT = 1000
_FEWEST_ROWS = 4


@dataclass(frozen=True)
class FoldExplanation:
    """Tables with a row per held-out subject. `shap` and `base` have an entry for each output.

    `inputs` are the values that were explained, and `features` those of all rows and channels.
    """

    shap: list[pd.DataFrame]
    base: pd.DataFrame
    inputs: pd.DataFrame
    features: pd.DataFrame
    elimination: pd.DataFrame
    method: str
    scale: str


def subject_rows(design: Design, dataset: Dataset) -> pd.DataFrame:
    """The design's rows, indexed by subject and label."""
    if design.X.ndim > 2:
        raise NotApplicableError("It takes raw windows, so it has no features to attribute to.")
    return design.X.set_axis(pd.MultiIndex.from_frame(dataset.table[UNIT].iloc[design.owners]))


def explain_fold(eliminate: bool, fold: Fold) -> dict[str, Any]:
    """Explain one fold, and give the fields of a `FoldExplanation`."""
    fitted, train, test, seed = fold.fitted, fold.train, fold.test, fold.seed
    model: Any = fitted.model if isinstance(fitted, PerContext) else fitted
    tested = subject_rows(model.design(test), test)
    limit = max(_FEWEST_ROWS, _CELLS_PER_SUBJECT // tested.shape[1])
    parts = list(_attributions(fitted, train, test, limit, seed))
    found = parts[0][1]
    index = pd.concat([rows for rows, _ in parts]).index
    values = np.concatenate([each.values for _, each in parts])
    bases = np.concatenate([np.tile(each.base, (len(rows), 1)) for rows, each in parts])

    def per_subject(table: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(table, index, found.inputs.columns).groupby(UNIT).mean()

    if len(index) < len(tested):
        notice("Of subjects with many rows, a random sample of rows was explained.")
    averaged = found.inputs.shape[1] != tested.shape[1]
    elimination = pd.DataFrame()
    if eliminate and set(train.classes) == set(fitted.classes_):
        seen, unseen = (_recording_rows(model.design(d), d, averaged) for d in (train, test))
        elimination = _elimination(seen, unseen, fitted.classes_, seed)
    explanation = FoldExplanation(
        shap=[per_subject(values[:, :, output]) for output in range(values.shape[2])],
        base=pd.DataFrame(bases, index).groupby(UNIT).mean(),
        inputs=per_subject(np.concatenate([each.inputs for _, each in parts])),
        features=(mean_over_channels(tested) if averaged else tested).groupby(UNIT).mean(),
        elimination=elimination,
        method=found.method,
        scale=found.scale,
    )
    return vars(explanation)


def _attributions(
    fitted: BaseModel, train: Dataset, test: Dataset, limit: int, seed: int
) -> Iterator[tuple]:
    """Attribute up to `limit` random rows of each test subject, for each fitted model."""
    if isinstance(fitted, PerContext):
        for value, inner in fitted.models_.items():
            sides = [d.take(d.table[fitted.column].astype(str) == value) for d in (train, test)]
            if len(sides[1]):
                share = max(1, limit // len(fitted.models_))
                yield from _attributions(inner, sides[0], sides[1], share, seed)
        return
    assert isinstance(fitted, Model)
    names = fitted.feature_names_
    rows = subject_rows(fitted.design(test), test)[names]
    shuffled = rows.iloc[derive_rng(seed, "explained rows").permutation(len(rows))]
    chosen = shuffled.groupby(UNIT).head(limit)
    tables = [chosen.reset_index(drop=True), fitted.design(train).X[names]]
    X, background = (table if fitted.as_frame else table.to_numpy() for table in tables)
    found = attribute(fitted.estimator_, X, background, seed)
    if not fitted.as_frame:
        found = replace(found, inputs=found.inputs.set_axis(names, axis=1))
    yield chosen, _in_our_order(found, fitted.labels_.columns(fitted.estimator_))


def _in_our_order(found: Attribution, columns: np.ndarray) -> Attribution:
    """Put the classes in our order. An estimator that knows them by name has them sorted."""
    if len(columns) > 2 and len(found.base) == len(columns):
        return replace(found, values=found.values[:, :, columns], base=found.base[columns])
    if len(columns) > 2 or columns[1] == 1:
        return found
    total = 1.0 if found.scale == "probability" else 0.0
    return replace(found, values=-found.values, base=total - found.base)


def _recording_rows(design: Design, dataset: Dataset, averaged: bool) -> pd.DataFrame:
    """Average each recording's windows, which keeps the hundreds of fits small."""
    X = mean_over_channels(design.X) if averaged else design.X
    means = X.groupby(design.owners).mean()
    owners = dataset.table[UNIT].assign(group=dataset.split_groups()).iloc[means.index]
    return means.set_axis(pd.MultiIndex.from_frame(owners))


def _elimination(
    train: pd.DataFrame, test: pd.DataFrame, classes: tuple[str, ...], seed: int
) -> pd.DataFrame:
    """The test subjects' probabilities at each size of both paths, which `train` alone decides."""
    y = np.array([classes.index(label) for label in train.index.get_level_values("label")])
    X, unseen = train.to_numpy(), test[train.columns].to_numpy()
    if X.shape[1] > MOST_ELIMINATED:
        top = shap_ranking(BoostedTrees().fit(X, y), X, seed)[:MOST_ELIMINATED]
        X, unseen = X[:, top], unseen[:, top]
    groups = train.index.get_level_values("group")
    tables = {}
    for selector in (IFE, SHIFE):
        path = selector(quick_booster(), cv=INNER_FOLDS, random_state=seed).fit(X, y, groups).path_
        for subset, _ in path:
            scores = BoostedTrees().fit(X[:, subset], y).predict_proba(unseen[:, subset])
            per_subject = pd.DataFrame(scores, test.index, list(classes)).groupby(UNIT).mean()
            tables[selector.__name__, len(subset)] = per_subject
    return pd.concat(tables, names=["method", "features"])
