"""All that the audit needs of each recording, measured in one pass and cached."""

import hashlib
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from emgbench.auditing.equipment import band_edge, interference_share
from emgbench.auditing.landmarks import landmarks
from emgbench.cohort import Dataset
from emgbench.core.cache import Slot
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.parallel import parallel_map
from emgbench.core.recording import Recording
from emgbench.core.sources import Source
from emgbench.dsp.artefacts import ARTEFACTS, HARMONICS, shares_in
from emgbench.dsp.levels import unsteadiness
from emgbench.dsp.mains import FREQUENCIES
from emgbench.dsp.quality import signal_faults
from emgbench.dsp.slow_rates import LOWEST_RAW_RATE, band_scale, long_enough
from emgbench.dsp.spectra import welch

WINDOW_S = 0.25
WINDOWS = 10
BAND_EDGES_HZ = (20, 45, 90, 180, 360, 720, 1440)

_BELOW_BAND_HZ = 15.0
_SPECTRUM_S = 60.0
_STEADINESS_CHANNELS = 8


@dataclass(frozen=True)
class Profile:
    """All that the audit has measured of one recording.

    `digest` is empty for a recording that never changes. `windows` is windows × channels × bands of
    log power. `faults` holds the kind, channel and detail of each fault.
    """

    digest: str
    measures: dict[str, float]
    faults: list[tuple[str, ...]]
    landmarks: np.ndarray
    windows: np.ndarray
    channels: tuple[str, ...]


def profiles(dataset: Dataset, jobs: int | None) -> list[Profile]:
    code = fingerprint(profile)
    sources = [dataset.source(row) for row in range(len(dataset))]
    slots = [Slot("audit", fingerprint((code, source))) for source in sources]
    stored = [slot.read() for slot in slots]
    missing = [row for row, fields in enumerate(stored) if fields is None]
    items = [(slots[row], sources[row]) for row in missing]
    measured = parallel_map(_stored, items, jobs=jobs, label="Audit") if items else ()
    for row, fields in zip(missing, measured, strict=True):
        stored[row] = fields
    return [Profile(**fields) for fields in stored if fields is not None]


def profile(recording: Recording) -> Profile:
    signal = recording.signal + 0.0  # so that −0 and 0 have one digest
    signal[~np.isfinite(signal)] = 0
    signal.flags.writeable = False  # which spares the recording a copy
    recording = recording.replace(signal=signal)
    alive = np.ptp(signal, axis=1) > 0
    digest = hashlib.sha256(repr(signal.shape).encode() + signal.tobytes()).hexdigest()
    measures = {
        "length": round(recording.duration, 3),
        "samples": float(recording.n_samples),
        "rms": float(np.sqrt(signal.var(axis=1).mean())),
        "rate": recording.rate,
        "channels": float(len(signal)),
        **(_of_spectrum(signal[alive], recording.rate, recording.mains) if alive.any() else {}),
    }
    start = signal[:_STEADINESS_CHANNELS, : round(_SPECTRUM_S * recording.rate)]
    measures["unsteadiness"] = unsteadiness(Recording(start, recording.rate))
    faults = [astuple(fault) for fault in signal_faults(recording)]
    windows = _band_powers(signal, recording.rate)
    return Profile(
        digest if alive.any() else "",
        measures,
        faults,
        landmarks(recording),
        windows,
        recording.channels,
    )


def _stored(item: tuple[Slot, Source]) -> dict[str, Any]:
    slot, source = item
    return slot.fill(lambda: vars(profile(source.load())))


def _of_spectrum(signal: np.ndarray, rate: float, mains: float | None) -> dict[str, float]:
    """Measure the nuisances and the EMG in the spectrum, as means over the channels.

    Each nuisance has a size in µV, and a share of the power. In a signal that is too slow for raw
    EMG, nothing counts as drift.
    """
    is_raw, start = rate >= LOWEST_RAW_RATE, signal[:, : max(round(_SPECTRUM_S * rate), 2)]
    frequencies, density = welch(start, rate, 1.0 if is_raw else long_enough(1.0, rate))
    power = density * frequencies[1]
    total = np.maximum(power.sum(axis=1), 1e-300)
    below = (frequencies < _BELOW_BAND_HZ) & is_raw

    def level(low: float, high: float) -> np.ndarray:
        first, last = (round(end * (len(frequencies) - 1)) for end in (low, high))
        return np.median(density[:, first : last + 1], axis=1) + 1e-300

    floor = level(0.8, 1)
    offset = signal.mean(axis=1)
    measures = {
        "offset": offset,
        "offset_size": np.abs(offset),
        "offset_share": offset**2 / (total + offset**2),
        "low_size": np.sqrt(power[:, below].sum(axis=1)),
        "low_share": power[:, below].sum(axis=1) / total,
        "noise_size": np.sqrt(floor),
        "noise_share": floor * frequencies[-1] / total,
        "floor_per_hz": level(0.64, 0.8) / total,  # under any anti-aliasing filter
        "noise_tilt": 10 * np.log10(level(0.55, 0.65) / level(0.75, 0.85)),
    }
    emg = ~below
    for hz in FREQUENCIES:
        distance = np.abs(frequencies - hz)
        line, beside = distance <= 1.5, (distance > 1.5) & (distance <= 4)
        if line.any() and beside.any():
            hum = power[:, line].sum(axis=1)
            # Signed, so that without hum it scatters about 0 however large the EMG is.
            excess = hum - line.sum() * power[:, beside].mean(axis=1)
            measures[f"hum_size_{hz:g}"] = np.sign(excess) * np.sqrt(np.abs(excess))
            measures[f"hum_share_{hz:g}"] = hum / total
        for harmonic in HARMONICS:
            emg &= np.abs(frequencies - harmonic * hz) > 1.5
    measures["emg_size"] = np.sqrt(power[:, emg].sum(axis=1))
    measures["emg_centre"] = power[:, emg] @ frequencies[emg] / (measures["emg_size"] ** 2 + 1e-300)
    means = {name: float(values.mean()) for name, values in measures.items()}
    pooled = (power / total[:, None]).mean(axis=0)
    means["interference_share"] = interference_share(frequencies, pooled)
    means["band_edge"] = band_edge(frequencies, pooled)
    shares = shares_in(frequencies, power, mains) if is_raw else dict.fromkeys(ARTEFACTS, np.nan)
    return means | shares


def _band_powers(signal: np.ndarray, rate: float) -> np.ndarray:
    seconds = WINDOW_S if rate >= LOWEST_RAW_RATE else long_enough(WINDOW_S, rate)
    length = min(round(seconds * rate), signal.shape[1])
    count = min(signal.shape[1] // length, WINDOWS)
    starts = np.linspace(0, signal.shape[1] - length, count).astype(int)
    windows = np.stack([signal[:, start : start + length] for start in starts])
    frequencies, power = welch(windows, rate, segment=seconds)
    edges = band_scale(rate) * np.array(BAND_EDGES_HZ)
    bands = np.digitize(frequencies, edges)[:, None] == np.arange(1, len(edges) + 1)
    return np.log(power @ bands + 1e-12).astype(np.float32)
