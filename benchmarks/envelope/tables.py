"""The features that the designs choose from. Apart from the designs, since cached tables are
computed anew whenever the file of their front end changes."""

import dataclasses

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.datasets.injected.sources import altered
from emgbench.dsp.filters import HighPass
from emgbench.features import extract_recording
from emgbench.inject import INJECTORS, Scale
from emgbench.models.feature_store import FeatureStore
from emgbench.models.pipelines.envelope import FLOOR, without_hum

MAGNITUDES = "band_rms, envelope_quantiles, envelope_modulation"
TURNS = "clinical, turns_per_second:threshold=25, turn_amplitude:threshold=25"


def candidates(recording: Recording) -> pd.Series:
    def measured(signal: Recording, names: str, window: float | None = None) -> pd.DataFrame:
        return extract_recording(signal, names, window).drop(columns=["channel", "start"])

    clean = without_hum(recording)
    whole = measured(clean, f"{MAGNITUDES}, band_skewness")
    skewness = whole.filter(like="band_skewness")
    parts = [
        np.log(whole.drop(columns=skewness.columns).clip(lower=FLOOR)),
        skewness,
        np.log(measured(clean, MAGNITUDES, 1.0).clip(lower=FLOOR)).add_prefix("second_"),
        np.log1p(measured(HighPass(70)(clean), TURNS)).add_prefix("turns_"),
    ]
    return pd.concat([part.mean() for part in parts])


def table_of(dataset: Dataset) -> pd.DataFrame:
    store = FeatureStore(candidates)
    return pd.concat([store.rows(s).frame() for s in dataset.sources], ignore_index=True)


def with_nuisance(dataset: Dataset, name: str, amount: float) -> Dataset:
    """Apply one of the project's injectors, at an amount that may lie past the end of its scale."""
    injector = INJECTORS.get(name)
    stretched = dataclasses.replace(injector, scale=Scale(0, amount, injector.scale.unit))
    return altered(dataset, stretched, 1.0, 0, [None] * len(dataset))
