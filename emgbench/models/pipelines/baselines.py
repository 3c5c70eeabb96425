"""The floors of every leaderboard: signal amplitude, and chance."""

from dataclasses import dataclass

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from emgbench.cohort import Dataset
from emgbench.core.predictions import DEFAULT_THRESHOLD
from emgbench.core.recording import Floats
from emgbench.models.base import BaseModel
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.loading import STANDARD_FILTERS
from emgbench.models.registry import model


@model("amplitude", floor=True)
def amplitude() -> Model:
    """Log RMS alone: the floor that any needle classifier has to beat."""
    return Model(
        front_end=FrontEnd(filters=STANDARD_FILTERS, features=["log_rms"]),
        estimator=make_pipeline(
            SimpleImputer(), StandardScaler(), LogisticRegression(class_weight="balanced")
        ),
    )


@model("chance")
def chance() -> BaseModel:
    """The same probability for every class and recording."""
    return Chance()


@dataclass(eq=False)
class Chance(BaseModel):
    """Gives every class the same probability.

    The shares of the training classes would not do. Leaving a subject out lowers the share of its
    own class, so that pooled shares have an AUC of 0.
    """

    @property
    def needs_no_patients(self) -> bool:
        return True

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        """Learn nothing."""

    def _predict(self, shuffled: Dataset) -> tuple[Floats, float]:
        n_classes = len(self.classes_)
        return np.full((len(shuffled), n_classes), 1 / n_classes), DEFAULT_THRESHOLD
