"""General time-series features"""

import importlib.util
import re

import numpy as np
import pandas as pd

from emgbench.core.errors import NotApplicableError
from emgbench.features.definition import Components, Windows
from emgbench.features.matching import require_short
from emgbench.features.registry import feature


@feature("tsfresh", unit="various", source="tsfresh", may_be_nan=True, min_samples=8)
def tsfresh_catalogue(x: Windows) -> Components:
    """The full catalogue of tsfresh, 783 values in its version 0.21. Needs the extra `automl`.

    The columns have tsfresh's names, without the quotes, brackets and commas that some estimators
    refuse. Its lags and scales count samples, so resample all recordings to one rate. An infinite
    value is given as NaN.
    """
    if importlib.util.find_spec("tsfresh") is None:
        raise NotApplicableError("The feature set tsfresh needs: pip install 'emgbench[automl]'")
    require_short("tsfresh", x.shape[-1])
    from tsfresh import extract_features

    from emgbench.features.tsfresh_calculators import quick_settings

    series = np.arange(x.size) // x.shape[-1]
    found = extract_features(
        pd.DataFrame({"series": series, "x": x.ravel()}),
        default_fc_parameters=quick_settings(),
        column_id="series",
        n_jobs=0,
        disable_progressbar=True,
        pivot=False,
    )
    names = dict.fromkeys(column_name(name.removeprefix("x__")) for _, name, _ in found)
    rows = np.array([value for _, _, value in found], np.float64).reshape(-1, len(names))
    values = rows.T.reshape(-1, *x.shape[:-1])
    return dict(zip(names, np.where(np.isfinite(values), values, np.nan), strict=True))


def column_name(name: str) -> str:
    return re.sub(r'["()]', "", name).replace(", ", "_")
