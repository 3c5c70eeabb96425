"""Reading a fitted estimator's answers, so that our scores and decisions are its own."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV

from emgbench.core.errors import ModelError
from emgbench.core.notices import notice
from emgbench.core.predictions import DEFAULT_THRESHOLD
from emgbench.core.recording import Floats
from emgbench.models.anatomy import chain, is_hand_written

_TIE = 1e-9
_PLAIN_MARGIN = 10.0
_METHODS = ("predict_proba", "decision_function", "predict")
_THRESHOLD_WRAPPERS = (FixedThresholdClassifier, TunedThresholdClassifierCV)


@dataclass(frozen=True)
class Labels:
    """The task's classes in our order, and the `values` that stand for them in the estimator."""

    names: Sequence[str]
    values: Sequence[Any]

    @classmethod
    def numbered(cls, names: Sequence[str]) -> "Labels":
        return cls(tuple(names), tuple(range(len(names))))

    def positions(self, given: Any) -> np.ndarray | None:
        """The class that each of `given` means; None if one means none."""
        distinct, each = np.unique(np.asarray(given).ravel().tolist(), return_inverse=True)
        by_value = {value: k for k, value in enumerate(self.values)}
        if tuple(self.values) == (0, 1):
            by_value[-1] = 0
        found = [by_value.get(value, self._named(value)) for value in distinct.tolist()]
        return None if None in found else np.array(found, dtype=int)[each]

    def of_estimator(self, classes: Any) -> "Labels | None":
        """Match the classes of an estimator that was fitted elsewhere: by name or by number."""
        known = np.asarray(classes).ravel().tolist()
        by_name = [self._named(value) for value in known]
        places = by_name if None not in by_name else self.positions(known)
        if places is None or sorted(places) != list(range(len(self.names))):  # type: ignore[type-var]
            return None
        values = tuple(known[k] for k in np.argsort(np.array(places)))
        if None in by_name:
            meanings = ", ".join(f"{v} as {n!r}" for v, n in zip(values, self.names, strict=True))
            notice(f"Its classes are numbers, which were read so: {meanings}.")
        return Labels(self.names, values)

    def columns(self, fitted: Any) -> np.ndarray:
        """Find the column that the estimator gives each of our classes."""
        known = getattr(fitted, "classes_", None)
        if known is None or not np.size(known):
            return np.argsort(np.argsort(self.values))
        places = self.positions(known)
        if places is None or sorted(places) != list(range(len(self.names))):
            raise ModelError(
                f"Its classes_ are {np.asarray(known).tolist()}, which cannot be matched with the "
                f"task's classes, {list(self.names)}. Give it the same names."
            )
        return np.argsort(places)

    def _named(self, value: Any) -> int | None:
        text = f"{value:g}" if isinstance(value, float) else str(value).strip()
        if text in self.names:
            return self.names.index(text)
        folded = [name.casefold() for name in self.names]
        return folded.index(text.casefold()) if text.casefold() in folded else None


@dataclass(frozen=True)
class Answering:
    """A fitted estimator, asked in our terms: columns in our order, and scores from 0 to 1."""

    fitted: Any
    labels: Labels

    def probabilities(self, X: Any) -> Floats:
        """Give the probabilities, rows × classes, from the best that the estimator offers."""
        n_classes, columns = len(self.labels.names), self.labels.columns(self.fitted)
        if self._method == "predict":
            notice("The model gives labels and no scores, so its ROC curve has one point.")
            if (own := self._predicted(X)) is None:
                raise ModelError("predict must give one of the training labels for each row.")
            return np.eye(n_classes)[own]
        if self._method == "predict_proba":
            scores = self.fitted.predict_proba(X)
        else:
            notice("Scores are squashed decision values, not calibrated probabilities.")
            scores = _squashed(_per_class(self.fitted).decision_function(X))
        return checked_probabilities(scores, len(X), n_classes)[:, columns]

    def threshold(self, X: Any = None) -> float:
        """Find the score from which an estimator of two classes says "positive".

        Where it does not state that, or states it in a way that we may misread, its answers to the
        training rows X tell.
        """
        candidates = [*self._stated_thresholds(), DEFAULT_THRESHOLD]
        is_plain = len(candidates) == 1 and not any(map(is_hand_written, chain(self.fitted)))
        is_known = is_plain or isinstance(self._last, _THRESHOLD_WRAPPERS)
        if X is None or is_known or (own := self._own_decisions(X)) is None:
            return candidates[0]
        scores = self.probabilities(X)[:, 1]
        low, high = scores[own == 0].max(initial=0), scores[own == 1].min(initial=1)
        agreeing = [cut for cut in candidates if low - _TIE <= cut <= high + _TIE]
        return agreeing[0] if agreeing else (low + high) / 2 if low < high else DEFAULT_THRESHOLD

    def cuts(self, X: Any, probabilities: Floats, threshold: float) -> Floats:
        """What `decisions` needs to give each row the class of the estimator's own `predict`.

        For two classes it is the threshold, moved just past the score of a row that lies on the
        wrong side. For more it is the probabilities, with the row's own class raised to the top.
        """
        own, rows = self._own_decisions(X), np.arange(len(probabilities))
        if probabilities.shape[1] == 2:
            scores, cuts = probabilities[:, 1], np.full(len(rows), threshold)
            if own is None:
                return cuts
            moved = np.where(own == 1, np.minimum(cuts, scores), np.maximum(cuts, scores + _TIE))
        else:
            cuts, moved = probabilities, probabilities.copy()
            if own is not None:
                moved[rows, own] = probabilities.max(axis=1) + _TIE
        if np.abs(moved - cuts).max() > 1e-6:
            notice("Its predict does not always follow its scores. The decisions are predict's.")
        return moved

    @property
    def _last(self) -> Any:
        return chain(self.fitted)[-1]

    @property
    def _method(self) -> str:
        last = self._last
        if isinstance(last, _THRESHOLD_WRAPPERS) and last.response_method != "auto":
            return str(last.response_method)
        return next(method for method in _METHODS if hasattr(self.fitted, method))

    def _predicted(self, X: Any) -> np.ndarray | None:
        own = self.labels.positions(self.fitted.predict(X))
        return own if own is not None and len(own) == len(X) else None

    def _own_decisions(self, X: Any) -> np.ndarray | None:
        """Give the estimator's own decisions, or None if they add nothing to its scores."""
        last, parts = self._last, chain(self.fitted)
        is_ours = type(last).__module__.startswith("emgbench.")
        if self._method == "predict" or not hasattr(self.fitted, "predict"):
            return None
        if is_ours and not any(map(is_hand_written, parts)):
            return None
        inherits_predict = is_hand_written(last) and not is_hand_written(last.predict)
        if inherits_predict and hasattr(last, "threshold_"):  # a subclass that only sets this
            return None
        try:
            own = self._predicted(X)
        except Exception:
            own = None
        if own is None:
            notice("Its predict gives no label for each row, so the decisions follow its scores.")
        return own

    def _stated_thresholds(self) -> Iterator[float]:
        last, about = self._last, None
        if isinstance(last, FixedThresholdClassifier):
            stated, about = [last.threshold], last.pos_label
        elif isinstance(last, TunedThresholdClassifierCV):
            stated, about = [last.best_threshold_], _label_of_scorer(last.scoring)
        else:
            names = ("threshold_", "best_threshold_", "threshold")
            stated = [getattr(last, name, None) for name in names]
        if about is None:
            is_positive = self.labels.columns(self.fitted)[1] == 1
        else:
            place = self.labels.positions([about])
            is_positive = place is not None and place[0] == 1
        for value in stated:
            if not isinstance(value, Real) or self._method == "predict":
                continue
            if np.isnan(float(value)) or (np.isinf(float(value)) and self._method == _METHODS[0]):
                raise ModelError("The model's threshold is NaN or infinite.")
            cut = float(value) if self._method == _METHODS[0] else _squashed([value])[0, 1]
            if 0 <= cut <= 1 + _TIE:
                yield float(cut if is_positive else 1 - cut)


def class_probabilities(fitted: Any, X: Any, n_classes: int) -> Floats:
    """Give the probabilities, rows × classes, of an estimator whose classes count from 0."""
    labels = Labels.numbered([str(k) for k in range(n_classes)])
    return Answering(fitted, labels).probabilities(X)


def checked_probabilities(given: Any, n_rows: int, n_classes: int) -> Floats:
    try:
        probabilities = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"The model's output is not an array of numbers: {error}") from error
    if probabilities.shape != (n_rows, n_classes):
        raise ModelError(
            f"The model's output has the wrong shape: {probabilities.shape}, "
            f"where {n_rows} rows of {n_classes} class probabilities were expected."
        )
    if not np.isfinite(probabilities).all():
        raise ModelError("The model's output holds NaN or infinity.")
    if probabilities.min() < -1e-6 or np.abs(probabilities.sum(axis=1) - 1).max() > 1e-3:
        raise ModelError("The model's output is not probabilities: from 0 to 1, and 1 in sum.")
    return probabilities.clip(0, 1)


def _squashed(decision_values: Any) -> Floats:
    """Turn margins into scores, by a logistic curve with longer tails.

    The plain curve rounds all margins above 37 to one score.
    """

    def tamed(margins: Floats) -> Floats:
        excess = np.maximum(np.abs(margins) - _PLAIN_MARGIN, 0)
        return margins.clip(-_PLAIN_MARGIN, _PLAIN_MARGIN) + np.sign(margins) * np.log1p(excess)

    values = np.asarray(decision_values, dtype=np.float64)
    if values.ndim == 1 or values.shape[1:] == (1,):
        return expit(np.outer(tamed(values.ravel()), [-1, 1]))
    return softmax(tamed(values - values.max(axis=-1, keepdims=True)), axis=-1)


def _per_class(fitted: Any) -> Any:
    """Ask for one decision value per class.

    An SVM may give a value per pair of classes, and three classes have three pairs.
    """
    if getattr(chain(fitted)[-1], "decision_function_shape", None) == "ovo":
        fitted = copy.deepcopy(fitted)
        chain(fitted)[-1].decision_function_shape = "ovr"
    return fitted


def _label_of_scorer(scoring: Any) -> Any:
    """Find a scorer's positive label. scikit-learn has no public way to ask."""
    return getattr(scoring, "_kwargs", {}).get("pos_label")
