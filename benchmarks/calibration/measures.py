"""What a fit compares. Random convolutions are not among them: they judge the result."""

import numpy as np
import pandas as pd
from scipy.signal import find_peaks, hilbert
from scipy.stats import skew

from emgbench.core.recording import Floats, Recording
from emgbench.dsp.filters import BandPass
from emgbench.features import extract
from emgbench.tools.realism.measures import band_envelopes
from emgbench.tools.realism.sides import Levelling

_LAGS_MS = (-7, -3.5, -1.5, -0.5, 0.5, 1.2, 2.5, 4.5, 8)
_PEAKS_A_SECOND = 8
_COPPOTELLI = {
    "form": lambda f: np.log(np.maximum(f["rms"] / f["mav"] - 1.1, 0.01)),
    "skewness": lambda f: np.arcsinh(f["skewness"]),
    "kurtosis": lambda f: np.log(f["kurtosis"] + 2),
    "wl": lambda f: np.log(f["wl"] / f["rms"]),
    **{
        n: lambda f, n=n: np.log(f[n]) for n in ("rms", "zc", "ssc", "mnf", "mdf", "peak_frequency")
    },
    **{n: lambda f, n=n: f[n] for n in ("spectral_entropy", "snr", "recurrence")},
}


def signal_measures(recording: Recording) -> pd.DataFrame:
    """Measure a controlled recording, with a row for each channel.

    The values are near to normally distributed.
    """
    levelled = Levelling.for_signals(recording.rate, recording.duration)(recording)
    found = extract(levelled.signal, levelled.rate, ["mav", *_COPPOTELLI.keys() - {"form"}])
    table = pd.DataFrame({name: of(found) for name, of in _COPPOTELLI.items()})
    for low in (40, 100, 250, 600):
        if 3 * low < levelled.rate / 2:
            band = BandPass(low, min(4 * low, 0.45 * levelled.rate))(levelled).signal
            table = table.assign(**{f"from {low} Hz: {n}": v for n, v in _asymmetry(band).items()})
    table = table.join(pd.DataFrame([_peaks(x, levelled.rate) for x in levelled.signal]))
    return table.join(pd.DataFrame([band_envelopes(x, recording.rate) for x in recording.signal]))


def _asymmetry(band: Floats) -> dict[str, Floats]:
    """Measure the asymmetry of up against down, and of rise against fall. No envelope shows it."""
    turned = hilbert(band).imag
    return {"skew": np.arcsinh(skew(band, axis=1)), "slant": np.arcsinh(skew(turned, axis=1))}


def _peaks(x: Floats, rate: float) -> dict[str, float]:
    """The height of the largest peaks and troughs over the RMS, and their mean shape."""
    lags, found = np.rint(np.array(_LAGS_MS) * rate / 1000).astype(int), {}
    margin = np.abs(lags).max()
    for name, sign in (("peaks", 1), ("troughs", -1)):
        signed = sign * x / x.std()
        at = find_peaks(signed[margin:-margin], distance=0.015 * rate)[0] + margin
        at = at[np.argsort(-signed[at])[: round(_PEAKS_A_SECOND * len(x) / rate)]]
        shape = signed[at[:, None] + lags].mean(axis=0) / signed[at].mean()
        found |= {
            f"{name}: at {lag:g} ms": value for lag, value in zip(_LAGS_MS, shape, strict=True)
        }
        found |= {
            f"{name}: height": np.log(signed[at].mean()),
            f"{name}: highest": np.log(signed.max()),
        }
    return found
