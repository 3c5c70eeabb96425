"""SHAP values of any fitted estimator, by the exact method where there is one."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectorMixin
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from emgbench.core.recording import Floats
from emgbench.models.estimators.classifier import raw_scores
from emgbench.models.estimators.forest import RandomForest
from emgbench.models.estimators.svm import LinearSVM

BACKGROUND_ROWS = 16
"""The general method walks from each of these training rows to the explained one, and back."""

_CELLS_PER_CALL = 4_000_000
_COLUMNWISE = (
    SelectorMixin,
    SimpleImputer,
    StandardScaler,
    MinMaxScaler,
    MaxAbsScaler,
    RobustScaler,
)
_FORESTS = (RandomForest, RandomForestClassifier, ExtraTreesClassifier, DecisionTreeClassifier)


@dataclasses.dataclass(frozen=True)
class Attribution:
    """The SHAP values of a model for the rows of `inputs`.

    For each row, `base + values.sum(axis=1)` is the model's output on `scale`.

    `values` is rows × features × outputs. Two classes have one output, the second class's.
    """

    values: Floats
    base: Floats
    inputs: pd.DataFrame
    method: Literal["tree", "linear", "general"]
    scale: Literal["probability", "log-odds", "score"]

    @property
    def importance(self) -> Floats:
        """Each feature's mean |SHAP| over rows and outputs."""
        return np.abs(self.values).mean(axis=(0, 2))


def attribute(fitted: Any, X: Any, background: Any, seed: int = 0) -> Attribution:
    """Explain the rows of X against `background`, which should be the training rows.

    Searches are looked through, and so are a pipeline's scalers, imputers and selectors; a
    feature that a selector dropped gets 0.
    """
    inner = getattr(fitted, "best_estimator_", None)
    inner = getattr(fitted, "sole_member_", None) if inner is None else inner
    if inner is not None:
        return attribute(inner, X, background, seed)
    if isinstance(fitted, Pipeline) and (found := _through_step(fitted, X, background, seed)):
        return found
    rows = np.asarray(X, dtype=np.float64)
    if _is_lightgbm(fitted):
        return Attribution(*_boosted(fitted, rows), _frame(X), "tree", "log-odds")
    if isinstance(fitted, _FORESTS):
        return Attribution(*_forest(fitted, rows), _frame(X), "tree", "probability")
    if isinstance(fitted, LogisticRegression | LinearSVM):
        return Attribution(*_linear(fitted, rows, background), _frame(X), "linear", "log-odds")
    if isinstance(fitted, LinearSVC | RidgeClassifier):
        return Attribution(*_linear(fitted, rows, background), _frame(X), "linear", "score")
    references = np.asarray(sample_rows(background, BACKGROUND_ROWS, seed), dtype=np.float64)
    sampled = permutation_shap(_output_of(fitted, X), rows, references, np.random.default_rng(seed))
    is_probability = hasattr(fitted, "predict_proba")
    return Attribution(*sampled, _frame(X), "general", "probability" if is_probability else "score")


def permutation_shap(
    output: Callable[[Floats], Floats], rows: Floats, references: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Estimate Shapley values by sampling orders of the features, each with its reverse.

    Return the values and the base.

    Every walk from a reference to a row adds up to the difference of their outputs, so the values
    sum to the prediction exactly. The shap package's sampler compiles for seconds per process.
    """
    n_features = rows.shape[1]
    at_references = output(references)
    values = np.zeros((*rows.shape, at_references.shape[1]))
    batch = max(1, _CELLS_PER_CALL // (n_features * (n_features + 1)))
    for reference in references:
        order = rng.permutation(n_features)
        for turn in (order, n_features - 1 - order):
            switched = turn < np.arange(n_features + 1)[:, None]
            for start in range(0, len(rows), batch):
                walks = np.where(switched, rows[start : start + batch, None], reference)
                outputs = output(walks.reshape(-1, n_features)).reshape(*walks.shape[:2], -1)
                values[start : start + batch] += np.diff(outputs, axis=1)[:, turn]
    return values / (2 * len(references)), at_references.mean(axis=0)


def sample_rows(X: Any, count: int, seed: int) -> Any:
    """At most `count` rows, drawn at random and kept in order."""
    chosen = np.sort(np.random.default_rng(seed).permutation(len(X))[:count])
    return X.iloc[chosen] if isinstance(X, pd.DataFrame) else X[chosen]


def _through_step(pipeline: Pipeline, X: Any, background: Any, seed: int) -> Attribution | None:
    """Attribute a pipeline's output by looking through its first step.

    Return None if that step mixes features, so that only the general method is left.
    """
    step = pipeline[0]
    if len(pipeline) == 1:
        return attribute(step, X, background, seed)
    makes_features = getattr(step, "makes_features", False)
    columnwise = isinstance(step, _COLUMNWISE) and not getattr(step, "add_indicator", False)
    if not (makes_features or columnwise):
        return None
    found = attribute(pipeline[1:], step.transform(X), step.transform(background), seed)
    if makes_features:
        return found
    inputs = _frame(X)
    kept = inputs.columns.get_indexer(step.get_feature_names_out(list(inputs.columns)))
    values = np.zeros((*inputs.shape, len(found.base)))
    values[:, kept] = found.values
    return dataclasses.replace(found, values=values, inputs=inputs)


def _is_lightgbm(fitted: Any) -> bool:
    return hasattr(fitted, "booster_") and hasattr(fitted, "classes_")


def _boosted(fitted: Any, rows: Floats) -> tuple[Floats, Floats]:
    """Return the SHAP values and the base from LightGBM's built-in TreeSHAP.

    In LightGBM's output, each class's last column is its base.
    """
    flat = fitted.booster_.predict(rows, pred_contrib=True, num_threads=1)
    parts = flat.reshape(len(rows), -1, rows.shape[1] + 1).transpose(0, 2, 1)
    return parts[:, :-1], parts[0, -1]


def _forest(fitted: Any, rows: Floats) -> tuple[Floats, Floats]:
    import shap

    explainer = shap.TreeExplainer(
        fitted.shap_trees() if isinstance(fitted, RandomForest) else fitted,
        feature_perturbation="tree_path_dependent",
    )
    values = np.asarray(explainer.shap_values(rows, check_additivity=False))
    outputs = slice(1 if len(fitted.classes_) == 2 else 0, None)
    return values[:, :, outputs], np.asarray(explainer.expected_value)[outputs]


def _linear(fitted: Any, rows: Floats, background: Any) -> tuple[Floats, Floats]:
    centre, slopes = (
        np.asarray(background, dtype=np.float64).mean(axis=0),
        np.atleast_2d(fitted.coef_),
    )
    return (rows - centre)[:, :, None] * slopes.T, slopes @ centre + fitted.intercept_


def _output_of(fitted: Any, like: Any) -> Callable[[Floats], Floats]:
    def output(rows: Floats) -> Floats:
        X = pd.DataFrame(rows, columns=like.columns) if isinstance(like, pd.DataFrame) else rows
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            scores = raw_scores(fitted, X).astype(np.float64).reshape(len(rows), -1)
        return scores[:, 1:] if scores.shape[1] == 2 else scores

    return output


def _frame(X: Any) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):
        return X.reset_index(drop=True)
    return pd.DataFrame(X, columns=[f"x{number}" for number in range(X.shape[1])])
