"""The one place that fits folds: seeded, isolated, timed, cached, and on any number of cores."""

from emgbench.core.options import Execution
from emgbench.engine.features import design_of
from emgbench.engine.folds import Assignment, Fold, ScoringCondition, fold_predictions
from emgbench.engine.results import FoldResults
from emgbench.engine.scheduling import fit_folds

__all__ = [
    "Assignment", "Execution", "Fold", "FoldResults", "ScoringCondition", "design_of", "fit_folds",
    "fold_predictions",
]  # fmt: skip
