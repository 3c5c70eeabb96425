"""Any outlier detector of scikit-learn or PyOD as a binary classifier that learns health alone."""

import importlib
import inspect
import pkgutil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from emgbench.core.errors import InputError, NotApplicableError, unknown_name
from emgbench.core.notices import notice
from emgbench.core.recording import Floats
from emgbench.models.estimators.classifier import seeded

_FEWEST_ROWS = 4
_COMPANY_ROWS = 128


def is_detector(candidate: object) -> bool:
    """Tell whether `candidate` is an outlier detector of PyOD or scikit-learn.

    A pipeline that ends in one counts too.
    """
    last = _last_step(candidate)
    if isinstance(last, type):
        return False
    if _is_pyod(last):
        return True
    try:
        return bool(last.__sklearn_tags__().estimator_type == "outlier_detector")
    except AttributeError:
        return False


class OneClass(ClassifierMixin, BaseEstimator):
    """Fits `detector` on the rows with y == 0 and ignores all others.

    The healthy subjects are split into `folds`, and one copy of the detector is fitted without
    each. Scores of the left-out subjects set the boundary, so that a share `false_alarms` of new
    healthy rows lies beyond it; a new row gets the copies' mean score. `predict_proba` is 0.5 at
    the boundary and rises with the score. It is comparable across fits, and is no probability.
    """

    one_class = True

    def __init__(self, detector: Any, false_alarms: float = 0.05, folds: int = 4) -> None:
        self.detector = detector
        self.false_alarms = false_alarms
        self.folds = folds

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> "OneClass":
        if not is_detector(self.detector):
            raise InputError(f"{self.detector!r} is no outlier detector of PyOD or scikit-learn.")
        if not 0 < self.false_alarms < 0.5:
            raise InputError(f"false_alarms lies between 0 and 0.5, not at {self.false_alarms}.")
        rows, subjects = _healthy(_matrix(X), y, groups)
        held_out = np.empty(len(rows))
        self.members_ = []
        splitter = GroupKFold(min(self.folds, len(np.unique(subjects))))
        for train, test in splitter.split(rows, groups=subjects):
            member = FittedDetector(self.detector, rows[train])
            held_out[test] = member.scores(rows[test])
            self.members_.append(member)
        # Weibull's positions: a new row exceeds the k-th of n with probability 1 - k / (n + 1).
        usual, self.boundary_ = np.quantile(
            held_out, [0.5, 1 - self.false_alarms], method="weibull"
        )
        self.spread_ = (self.boundary_ - usual) or held_out.std() or 1.0
        self.classes_ = np.array([0, 1])
        self.n_features_in_ = rows.shape[1]
        self.threshold_ = 0.5
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Score how strange each row is.

        The score is about -1 for a typical healthy row, 0 at the boundary, and higher for stranger
        rows.
        """
        check_is_fitted(self)
        rows = _matrix(X)
        scores = np.mean([member.scores(rows) for member in self.members_], axis=0)
        # A score that ties with the boundary is healthy: a detector may give most rows the same.
        return (scores - self.boundary_) / self.spread_ - 1e-9

    def predict_proba(self, X: ArrayLike) -> Floats:
        # The arctangent keeps far-out rows in order, where a logistic curve rounds them all to 1.
        strange = 0.5 + np.arctan(self.decision_function(X)) / np.pi
        return np.column_stack([1 - strange, strange])

    def predict(self, X: ArrayLike) -> NDArray[np.int_]:
        return (self.predict_proba(X)[:, 1] >= self.threshold_).astype(int)


class FittedDetector:
    """A detector on standardised rows, whose scores rise with strangeness and ignore the batch."""

    def __init__(self, detector: Any, rows: Floats) -> None:
        self._scaler = make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler())
        scaled = np.asarray(self._scaler.fit_transform(rows))  # whatever `set_config` asks for
        self._detector = _prepared(detector).fit(scaled)
        self._sign = 1 if _is_pyod(_last_step(detector)) else -1
        self._company = self._company_needed(scaled)

    def scores(self, rows: Floats) -> Floats:
        scaled = np.asarray(self._scaler.transform(rows))
        if self._company is None:
            return self._together(scaled)
        return self._one_by_one(scaled, self._company)

    def _together(self, scaled: Floats) -> Floats:
        return self._sign * np.asarray(self._detector.decision_function(scaled), dtype=float)

    def _one_by_one(self, scaled: Floats, company: Floats) -> Floats:
        return np.array([self._together(np.vstack([company, row]))[-1] for row in scaled])

    def _company_needed(self, scaled: Floats) -> Floats | None:
        """Find the training rows that each new row must be scored with, or None if none are needed.

        With None, new rows can be scored together.

        Some PyOD detectors rank a row within its batch, so that one patient's score would depend
        on the others'. ECOD and COPOD can score a row alone; SOS and COF need a batch around it.
        """
        if self._sign < 0 and not isinstance(self._detector, Pipeline):
            return None
        company = scaled[:: -(-len(scaled) // _COMPANY_ROWS)]
        probes = np.vstack([scaled[0], scaled[-1] + 2, -4 * np.abs(scaled[0]) - 1])
        in_batch = self._together(np.vstack([company, probes + 0.5, probes]))[-len(probes) :]
        try:
            with np.errstate(all="ignore"):
                alone = self._one_by_one(probes, scaled[:0])
        except Exception:  # each detector refuses a single row in its own way
            return company
        if np.allclose(alone, in_batch, rtol=1e-6, atol=0):
            return None
        return scaled[:0] if np.isfinite(alone).all() and np.ptp(alone) > 0 else company


def _healthy(rows: Floats, y: ArrayLike | None, groups: ArrayLike | None) -> tuple[Floats, NDArray]:
    labels = np.zeros(len(rows)) if y is None else np.asarray(y)
    if not np.isin(labels, (0, 1)).all():
        raise NotApplicableError(
            "A one-class detector tells two classes apart: 0 (ordinary) and 1 (anomalous)."
        )
    healthy = labels == 0
    if healthy.sum() < _FEWEST_ROWS:
        raise NotApplicableError(
            f"A one-class detector needs {_FEWEST_ROWS} or more healthy training rows, "
            f"and has {healthy.sum()}."
        )
    subjects = (np.arange(len(rows)) if groups is None else np.asarray(groups))[healthy]
    if len(np.unique(subjects)) < 2:
        notice("The detector has one healthy subject, so its threshold will not suit others.")
        subjects = np.arange(len(subjects))
    return rows[healthy], subjects


def _matrix(X: ArrayLike) -> Floats:
    rows = np.asarray(X, dtype=float)
    return np.where(np.isfinite(rows), rows, np.nan)


def _prepared(detector: Any) -> Any:
    copy = seeded(detector, 0)
    # Without `novelty`, LocalOutlierFactor cannot score new rows.
    return copy.set_params(**{k: True for k in copy.get_params() if k.endswith("novelty")})


def _last_step(candidate: Any) -> Any:
    return _last_step(candidate[-1]) if isinstance(candidate, Pipeline) else candidate


def _is_pyod(candidate: object) -> bool:
    return any(base.__module__ == "pyod.models.base" for base in type(candidate).__mro__)


def pyod_detector(name: str) -> Any:
    """Build a PyOD detector by its name, in any letter case.

    `pyod_detector("ECOD")` is `pyod.models.ecod.ECOD()`.
    """
    import pyod.models

    def plain(text: str) -> str:
        return text.replace("_", "").replace("-", "").casefold()

    modules = {plain(m.name): m.name for m in pkgutil.iter_modules(pyod.models.__path__)}
    if plain(name) in modules:
        try:
            module = importlib.import_module(f"pyod.models.{modules[plain(name)]}")
        except ImportError as error:
            raise NotApplicableError(f"PyOD's {name} needs another package: {error}") from error
        for title, found in inspect.getmembers(module, inspect.isclass):
            if plain(title) == plain(name) and is_detector(detector := found()):
                return detector
    raise unknown_name("PyOD detector", name, set(modules.values()) - {name.casefold()})
