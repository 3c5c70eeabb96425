"""Quick stand-ins for the calculators that take most of tsfresh's time. The values are the same.

Each has the name and the arguments of the calculator that it replaces. Importing this module
imports tsfresh.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import qr
from scipy.signal import convolve
from scipy.stats import linregress
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import levinson_durbin
from tsfresh.feature_extraction import ComprehensiveFCParameters
from tsfresh.feature_extraction import feature_calculators as original

from emgbench.core.recording import Floats
from emgbench.dsp.spectra import welch
from emgbench.features import matching
from emgbench.features.arithmetic import entropy
from emgbench.features.kernels.sequences import count_phrases, trace_ridges

Settings = list[dict[str, Any]]

_WELL_CONDITIONED = 1e-8
_WELCH_SAMPLES = 256


def quick_settings() -> dict[Any, Any]:
    """tsfresh's full catalogue, in its order, with the stand-ins in place."""
    quick = [
        approximate_entropy,
        sample_entropy,
        augmented_dickey_fuller,
        number_cwt_peaks,
        lempel_ziv_complexity,
        permutation_entropy,
        change_quantiles,
        agg_linear_trend,
        partial_autocorrelation,
        benford_correlation,
        fourier_entropy,
        spkt_welch_density,
    ]
    by_name = {function.__name__: function for function in quick}
    return {by_name.get(name, name): value for name, value in ComprehensiveFCParameters().items()}


def approximate_entropy(x: Floats, m: int, r: float) -> float:
    return abs(matching.approximate_entropy(x, m, r * x.std())) if len(x) > m + 1 else 0.0


def sample_entropy(x: Floats) -> float:
    """Compute the sample entropy as tsfresh does.

    Unlike the published definition, this counts the last template of two samples too.
    """
    short, long = ((counts - 1).sum() for counts in matching.matches(x, 2, 0.2 * x.std()))
    return -math.log(long / short) if long else math.nan


def lempel_ziv_complexity(x: Floats, bins: int) -> float:
    return count_phrases(np.linspace(x.min(), x.max(), bins + 1)[1:].searchsorted(x)) / len(x)


def permutation_entropy(x: Floats, tau: int, dimension: int) -> float:
    if len(x) < dimension:
        return math.nan
    orders = np.lib.stride_tricks.sliding_window_view(x, dimension)[::tau].argsort()
    patterns = orders @ dimension ** np.arange(dimension)
    return float(entropy(np.unique(patterns, return_counts=True)[1] / len(patterns)))


def change_quantiles(x: Floats, ql: float, qh: float, isabs: bool, f_agg: str) -> float:
    low, high = np.quantile(x, [ql, qh])
    inside = (low <= x) & (x <= high)
    steps = np.diff(x)[inside[:-1] & inside[1:]]
    return float(getattr(np, f_agg)(np.abs(steps) if isabs else steps)) if len(steps) else 0.0


@original.set_property("fctype", "combiner")
def partial_autocorrelation(x: Floats, param: Settings) -> Any:
    """Compute tsfresh's partial autocorrelations from only the autocovariances that they need."""
    most, deviations = max(setting["lag"] for setting in param), x - x.mean()
    if most >= len(x) // 2 or not np.ptp(x):
        return original.partial_autocorrelation(x, param)
    lagged = [deviations[lag:] @ deviations[: len(x) - lag] for lag in range(most + 1)]
    covariances = np.array(lagged) / (len(x) - np.arange(most + 1))
    values = levinson_durbin(covariances, most, isacov=True)[2]
    return [(f"lag_{setting['lag']}", values[setting["lag"]]) for setting in param]


def benford_correlation(x: Floats) -> float:
    sizes, counts = np.unique(np.abs(x), return_counts=True)
    sizes, counts = sizes[sizes > 0], counts[sizes > 0]
    leading = 10 ** (np.log10(sizes) % 1)
    digits = leading.astype(int)
    for doubtful in np.flatnonzero(np.abs(leading - np.rint(leading)) < 1e-9):
        digits[doubtful] = int(np.format_float_scientific(sizes[doubtful])[0])
    shares = np.bincount(digits, counts, minlength=10)[1:] / len(x)
    return float(np.corrcoef(np.log10(1 + 1 / np.arange(1, 10)), shares)[0, 1])


def fourier_entropy(x: Floats, bins: int) -> float:
    if not np.ptp(x):
        return float(original.fourier_entropy(x, bins))
    power = welch(x, 1, _WELCH_SAMPLES).power
    return float(original.binned_entropy(power / power.max(), bins))


@original.set_property("fctype", "combiner")
def spkt_welch_density(x: Floats, param: Settings) -> Iterator[tuple[str, float]]:
    power = welch(x, 1, _WELCH_SAMPLES).power
    for number in (setting["coeff"] for setting in param):
        yield f"coeff_{number}", power[number] if number < len(power) else math.nan


@original.set_property("fctype", "combiner")
def agg_linear_trend(x: Floats, param: Settings) -> Iterator[tuple[str, float]]:
    @cache
    def trend(f_agg: str, length: int) -> Any:
        aggregate, whole = getattr(np, f_agg), len(x) - len(x) % length
        values = aggregate(x[:whole].reshape(-1, length), axis=-1)
        if whole < len(x):
            values = np.append(values, aggregate(x[whole:]))
        return linregress(np.arange(len(values)), values)

    for setting in param:
        attr, length, f_agg = setting["attr"], setting["chunk_len"], setting["f_agg"]
        value = getattr(trend(f_agg, length), attr) if length < len(x) else math.nan
        yield f'attr_"{attr}"__chunk_len_{length}__f_agg_"{f_agg}"', value


def number_cwt_peaks(x: Floats, n: int) -> int:
    """Count the wavelet ridges that are peaks, as tsfresh does.

    A ridge counts if it is long enough, and ends no lower than the 10th percentile around it.
    """
    wavelets = (original._ricker(min(10 * width, len(x)), width) for width in range(1, n + 1))
    transform = np.array([convolve(x, wavelet, mode="same") for wavelet in wavelets])
    rows, columns, lengths = trace_ridges(transform).T
    around = pd.Series(transform[0]).rolling(math.ceil(len(x) / 20), min_periods=1, center=True)
    noise = around.quantile(0.1).to_numpy()[columns]
    return int(np.sum((lengths >= n / 4) & (np.abs(transform[rows, columns]) >= np.abs(noise))))


@original.set_property("fctype", "combiner")
def augmented_dickey_fuller(x: Floats, param: Settings) -> Iterator[tuple[str, float]]:
    result = _dickey_fuller(x)
    if result is None:
        yield from original.augmented_dickey_fuller(x, param)
        return
    for setting in param:
        yield f'attr_"{setting["attr"]}"__autolag_"AIC"', result[setting["attr"]]


def _dickey_fuller(x: Floats) -> dict[str, float] | None:
    """Run the augmented Dickey-Fuller test, with a constant and with the lag chosen by AIC.

    Return None if the regression is near singular.

    The candidates are nested, so one QR decomposition holds the residual of each.
    """
    most = min(math.ceil(12 * (len(x) / 100) ** 0.25), len(x) // 2 - 2)
    # Columns: 1, the level, the lagged steps, the step. Rows start where `most` lags are known.
    steps = np.diff(x)
    design = np.zeros((len(steps), most + 3), order="F")
    design[:, 0], design[:, 1], design[:, -1] = 1, x[:-1], steps
    for lag in range(1, most + 1):
        design[lag:, lag + 1] = steps[:-lag]
    common = len(steps) - most
    if common <= most + 3:
        return None
    triangle = qr(design[most:], mode="raw", check_finite=False)[1]
    diagonal = np.abs(triangle.diagonal())
    if diagonal.min() <= _WELL_CONDITIONED * np.abs(triangle).max():
        return None
    residuals = np.cumsum(triangle[::-1, -1] ** 2)[::-1][2:]
    lags = int(np.argmin(common * np.log(residuals) + 2 * np.arange(most + 1)))

    # The chosen model also uses the earlier rows. With the level last, its t is read off directly.
    kept = [0, *range(2, lags + 2), 1, -1]
    final = qr(np.vstack([triangle, design[lags:most]])[:, kept], mode="raw")[1]
    sigma = abs(final[-1, -1]) / math.sqrt(len(steps) - lags - (lags + 2))
    statistic = float(np.sign(final[-2, -2]) * final[-2, -1] / sigma)
    return {"teststat": statistic, "pvalue": float(mackinnonp(statistic)), "usedlag": lags}
