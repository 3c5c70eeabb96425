"""The floor of a real leaderboard: what hum and drift give away without any muscle."""

import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from emgbench.core.recording import Recording
from emgbench.dsp.artefacts import artefact_shares
from emgbench.dsp.filters import RemoveMean
from emgbench.models.feature_model import Model
from emgbench.models.registry import model

SHORTCUTS = "shortcuts"


@model(SHORTCUTS, designed_on={"messekher": "all"}, floor=True)
def shortcuts() -> Model:
    """Shares of hum and of power under 15 Hz alone: what the room gives away."""
    return Model(shortcut_features, shortcut_regression())


def shortcut_features(recording: Recording) -> pd.Series:
    return pd.Series(artefact_shares(RemoveMean()(recording)))


def shortcut_regression() -> Pipeline:
    regression = LogisticRegression(class_weight="balanced", max_iter=1000)
    return make_pipeline(StandardScaler(), regression)
