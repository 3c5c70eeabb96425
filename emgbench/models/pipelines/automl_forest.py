"""Tannemaat et al.: tsfresh's catalogue, Boruta, and a forest tuned by Bayesian optimisation."""

from typing import Any

from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline

from emgbench.dsp.filters import HighPass, Resample
from emgbench.dsp.mains import subtract_hum
from emgbench.dsp.preparation import LastSeconds
from emgbench.models.estimators.forest_search import Boruta, TunedForest
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.registry import front_end_of, model


@front_end_of("tsfresh")
def tsfresh_front_end() -> FrontEnd:
    """The study's amplifier kept 30 Hz to 3 kHz, and it left out fragments with hum. At its rate
    of 4800 Hz, resampling takes the place of the upper edge."""
    filters: list[Any] = [Resample(4800), subtract_hum, HighPass(30, order=2), LastSeconds(5)]
    return FrontEnd(filters, "tsfresh")


def automl_model(selector: Boruta, forest: TunedForest) -> Model:
    """The pipeline at the budget that its two searches are given."""
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    return Model(
        tsfresh_front_end(),
        Pipeline([("impute", imputer), ("select", selector), ("classify", forest)]),
        pool="median",
        requires=dict.fromkeys(["tsfresh", "boruta", "optuna"], "automl"),
    )


@model("automl-forest", cites="Tannemaat et al., doi:10.1016/j.clinph.2022.11.019")
def automl_forest() -> Model:
    """Tannemaat et al.: tsfresh, Boruta and a tuned forest; the median over a patient's muscles."""
    return automl_model(Boruta(rounds=20, n_estimators=300), TunedForest(trials=10, cv=3))
