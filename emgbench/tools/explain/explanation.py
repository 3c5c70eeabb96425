"""What a model relies on, judged on subjects that it was not fitted on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.core.task_info import TaskInfo
from emgbench.engine import Execution, FoldResults, design_of
from emgbench.models import Model
from emgbench.report import Document
from emgbench.stats.groups import group_tests, shared_information
from emgbench.stats.plain import mean_auc
from emgbench.tools.explain.folds import (
    UNIT,
    FoldExplanation,
    subject_rows,
)

TOP = 5


@dataclass(frozen=True)
class Explanation:
    """The features that a model relies on, and in `occlusion` the bands and the moments.

    A model on raw signals has no features, so those tables are empty.
    `shap` maps each explained class to subjects × features. A row of it, plus that subject's
    `base`, is the mean output on `scale` of the subject's explained rows. `page` makes its report
    for a notebook.
    """

    task: str
    model: str
    info: TaskInfo
    method: str = ""
    scale: str = ""
    folds: int = 0
    shap: dict[str, pd.DataFrame] = field(default_factory=dict)
    base: dict[str, pd.Series] = field(default_factory=dict)
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)
    stability: float = np.nan
    elimination: pd.DataFrame = field(default_factory=pd.DataFrame)
    group_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    feature_sets: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: Sequence[str] = ()
    page: Callable[["Explanation"], Document] | None = field(default=None, repr=False)
    occlusion: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _repr_html_(self) -> str | None:
        return self.page(self)._repr_html_() if self.page else None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give the tables that have rows, by the name of their CSV file."""
        taken_out = {"occlusion": self.occlusion} if len(self.occlusion) else {}
        if not self.shap:
            return taken_out
        shap = pd.concat(
            {
                label: table.assign(**{"(base)": self.base[label]})
                for label, table in self.shap.items()
            },
            names=["class"],
        )
        tables = {
            "ranking": self.ranking,
            "shap": shap.reset_index(allow_duplicates=True),
            "features": self.features.reset_index(allow_duplicates=True),
            "elimination": self.elimination,
            "group-tests": self.group_tests,
            "feature-sets": self.feature_sets,
        }
        return {name: table for name, table in tables.items() if len(table)} | taken_out


def explanation_of(
    results: FoldResults, names: tuple[str, str], compared: dict[str, Model], execution: Execution
) -> Explanation:
    """Join the folds' explanations.

    `names` are the task's and the model's. The models of `compared` give other feature sets.
    """
    folds, notes = [FoldExplanation(**fields) for fields in results.values()], results.notes
    info = results.assignment.task.info()
    classes = info.ordered
    explained = classes[1:] if len(classes) == 2 else classes
    per_subject = pd.concat([fold.features for fold in folds]).sort_index()
    per_subject = per_subject.sort_index(
        level="label",
        key=lambda labels: labels.map(classes.index),
        sort_remaining=False,
        kind="stable",
    )
    sets = _subject_features(compared, results.assignment.task.tested, execution, notes)
    own = per_subject.reindex(next(iter(sets.values()), per_subject).index)
    ranking, stability = rank_features(folds)
    return Explanation(
        task=names[0],
        model=names[1],
        info=info,
        method=folds[0].method,
        scale=folds[0].scale,
        folds=len(folds),
        shap={c: pd.concat([fold.shap[k] for fold in folds]) for k, c in enumerate(explained)},
        base={c: pd.concat([fold.base[k] for fold in folds]) for k, c in enumerate(explained)},
        inputs=pd.concat([fold.inputs for fold in folds]),
        features=per_subject,
        ranking=ranking,
        stability=stability,
        elimination=_elimination_curves(folds),
        group_tests=group_tests(per_subject),
        feature_sets=shared_information({"the model's": own, **sets}),
        notes=[*filter(None, [info.gate]), *info.notes, *notes],
    )


def rank_features(folds: Sequence[FoldExplanation]) -> tuple[pd.DataFrame, float]:
    """Rank the features by mean |SHAP|, and give the mean Spearman ρ between the folds."""
    sizes = [pd.concat(fold.shap).abs().groupby(UNIT).mean() for fold in folds]
    per_fold = pd.concat([size.mean() for size in sizes], axis=1)
    ranks = per_fold.rank(ascending=False, method="max").astype(int)
    table = pd.DataFrame(
        {
            "mean_abs_shap": pd.concat(sizes).mean(),
            "best_rank": ranks.min(axis=1),
            "worst_rank": ranks.max(axis=1),
            f"folds_in_top_{TOP}": ((ranks <= TOP) & (per_fold > 0)).sum(axis=1),
            "folds_used": (per_fold > 0).sum(axis=1),
        }
    ).sort_values("mean_abs_shap", ascending=False, kind="stable")
    pairs = per_fold.corr(method="spearman").to_numpy()[np.triu_indices(len(folds), 1)]
    return table.rename_axis("feature").reset_index(), float(pd.Series(pairs).mean())


def _elimination_curves(folds: Sequence[FoldExplanation]) -> pd.DataFrame:
    """Score each size of both paths. With more than two classes, metrics are means over them."""
    tables = [fold.elimination for fold in folds if len(fold.elimination)]
    if not tables:
        return pd.DataFrame()
    rows = []
    for (method, size), table in pd.concat(tables).groupby(["method", "features"]):
        truth = table.columns.get_indexer(table.index.get_level_values("label"))
        scores = table.to_numpy()
        predicted = scores.argmax(axis=1)
        scored = [1] if scores.shape[1] == 2 else range(scores.shape[1])
        rows.append(
            {
                "method": method,
                "features": size,
                "accuracy": np.mean(predicted == truth),
                "sensitivity": np.mean([np.mean(predicted[truth == k] == k) for k in scored]),
                "specificity": np.mean([np.mean(predicted[truth != k] != k) for k in scored]),
                "auc": mean_auc(truth, scores),
            }
        )
    return pd.DataFrame(rows)


def _subject_features(
    models: dict[str, Model], dataset: Dataset, execution: Execution, notes: list[str]
) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, model in models.items():
        try:
            with collect_notices():  # they would read as if they were about the explained model
                design = design_of(model, dataset, execution)
                tables[name] = subject_rows(design, dataset).groupby(UNIT).mean()
        except NotApplicableError as error:
            notes.append(f"The feature set {name} is not compared: {error}")
    return tables
