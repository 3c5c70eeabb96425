"""Coppotelli et al.: 17 features of a needle recording, LightGBM, and two feature eliminations."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from emgbench.core.recording import Recording
from emgbench.dsp.filters import BandPass, Notch, Resample
from emgbench.features import resolve
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.selectors import IFE, SHIFE
from emgbench.models.estimators.tuning import SubjectFolds
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.registry import front_end_of, model

STUDY = 'Coppotelli et al., "SHAP-Guided LightGBM Classification of Neuropathic EMG Signals"'
_STUDY_DATA = {"messekher": "all"}  # on which the study chose its features and settings

STUDY_SECONDS = 5.0
INNER_FOLDS = 3

_SUMS_OVER_TIME = ("zc", "ssc", "wl")

# Four points that between them vary all five of the settings that the study searched.
_SETTINGS = ("learning_rate", "num_leaves", "subsample", "subsample_freq", "colsample_bytree")
_CANDIDATES = (
    (0.05, 7, 1.0, 0, 1.0),
    (0.05, 4, 0.8, 1, 0.6),
    (0.1, 4, 0.8, 5, 1.0),
    (0.1, 7, 1.0, 0, 0.6),
)


@dataclass(frozen=True)
class FiveSecondFrontEnd(FrontEnd):
    """A front end that gives one row, as if the recording lasted the study's 5 s.

    So its length tells nothing.

    A longer recording gives the mean over its 5 s windows; a shorter one has its sums scaled up.
    """

    def __call__(self, recording: Recording) -> pd.DataFrame:
        window = STUDY_SECONDS if recording.duration > STUDY_SECONDS else None
        table = FrontEnd(self.filters, self.features, window, channels=self.channels)(recording)
        row = (table if len(table) == 1 else table.mean()).to_numpy().reshape(1, -1)
        is_sum = [name.partition("@")[0] in _SUMS_OVER_TIME for name in table.columns]
        factors = np.where(is_sum, max(1.0, STUDY_SECONDS / recording.duration), 1)
        return pd.DataFrame(row * factors, columns=table.columns)


@front_end_of("coppotelli")
def coppotelli_front_end() -> FrontEnd:
    return FiveSecondFrontEnd([Resample(4096), BandPass(20, 2000, order=3), Notch()], "coppotelli")


def tuned_booster() -> GridSearchCV:
    grid = [
        {name: [value] for name, value in zip(_SETTINGS, candidate, strict=True)}
        for candidate in _CANDIDATES
    ]
    return GridSearchCV(
        BoostedTrees(),
        grid,
        scoring="neg_log_loss",
        cv=SubjectFolds(INNER_FOLDS),
        error_score="raise",
    )


def quick_booster() -> BoostedTrees:
    """Make the booster that judges subsets: a fifth of the trees, at five times the rate."""
    return BoostedTrees(20, learning_rate=0.25)


@model("shap-lightgbm", cites=STUDY, designed_on=_STUDY_DATA)
def shap_lightgbm() -> Model:
    """Coppotelli et al.: 17 features and a tuned LightGBM."""
    return Model(coppotelli_front_end(), tuned_booster())


@model("ife-lightgbm", cites=STUDY, designed_on=_STUDY_DATA)
def ife_lightgbm() -> Model:
    """shap-lightgbm on the best of the 153 subsets that iterative elimination tries."""
    return _after(IFE(quick_booster(), cv=INNER_FOLDS))


@model("shife-lightgbm", cites=STUDY, designed_on=_STUDY_DATA)
def shife_lightgbm() -> Model:
    """shap-lightgbm on the best number of features in the order of their SHAP values."""
    return _after(SHIFE(quick_booster(), cv=INNER_FOLDS))


def _after(selector: Any) -> Model:
    steps = [("select", selector), ("classify", tuned_booster())]
    return Model(coppotelli_front_end(), Pipeline(steps))


def to_unit_rms(recording: Recording) -> Recording:
    rms = float(np.sqrt(np.mean(recording.signal**2)))
    return recording.replace(signal=recording.signal / (rms or 1))


@model("unit-rms-lightgbm", cites=STUDY, designed_on=_STUDY_DATA)
def unit_rms_lightgbm() -> Model:
    """shap-lightgbm with each recording scaled to unit RMS: what it knows beyond amplitude."""
    study = coppotelli_front_end()
    # After the filters, or hum and drift would set the scale and leave amplitude to be read off.
    filters = [*study.filters, to_unit_rms]
    # Without the RMS itself, which would be 1 but for rounding errors that trees can split on.
    features = [feature for feature in resolve(study.features) if feature.name != "rms"]
    front_end = dataclasses.replace(study, filters=filters, features=features)
    return Model(front_end, tuned_booster())
