"""sim-needle against the odd-numbered subjects of messekher, and against a table of motor units."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.calibration.knobs import Cell, Knob, Study
from benchmarks.calibration.measures import signal_measures
from emgbench import decompose
from emgbench.core.dataset import Dataset
from emgbench.core.recording import Recording
from emgbench.datasets import load_dataset
from emgbench.datasets.named.halves import half_of
from emgbench.dsp.control import control
from emgbench.dsp.filters import Resample

# Mean and SD over subjects, from the table of Pattichis, Schizas and Middleton (1995).
BICEPS = {
    "healthy": {"duration_ms": (9.6, 1.0), "phases": (2.6, 0.3), "turns": (3.1, 0.4)},
    "myopathy": {"duration_ms": (7.2, 1.4), "phases": (2.7, 0.3), "turns": (3.1, 0.4)},
    "neuropathy": {"duration_ms": (13.4, 1.6), "phases": (4.0, 0.9), "turns": (4.8, 1.1)},
}

_OF_UNITS = ["amplitude_uv", "duration_ms", "thickness_ms", "phases", "turns", "firing_rate_hz"]


def laboratory(recording: Recording, number: int) -> pd.DataFrame:
    controlled = control(Resample(16384)(recording))  # it keeps only 5 kHz, and is faster so
    row = signal_measures(controlled)
    if number % 2:
        return row
    found = decompose(controlled)
    units = pd.DataFrame([unit.summary() for unit in found.units], columns=_OF_UNITS, dtype=float)
    whole = {"count": np.sqrt(len(units)), "explained": found.explained}
    return row.assign(
        **{f"units: {n}": v for n, v in (whole | dict(np.log(units.median()))).items()}
    )


def unit_means(recording: Recording, number: int = 0) -> pd.DataFrame:
    """Average the measures of the units in the signal as it was recorded.

    `emgbench muaps` measures them in the same way.
    """
    units = [unit.summary() for unit in decompose(recording).units]
    return pd.DataFrame(units, columns=list(BICEPS["healthy"]), dtype=float).mean().to_frame().T


def odd_subjects() -> Dataset:
    return half_of(load_dataset("messekher"), "odd")


def _examination(
    group: str, effort: float, unsteadiness: float, sway: float, pushes: float
) -> list[Knob]:
    controls = group == "healthy"
    trial, needle = (
        ("trials", "electrode") if controls else (f"groups.{group}.trial", f"groups.{group}.needle")
    )
    knob = partial(Knob, only_controls=controls)
    return [
        knob(trial, "effort", effort, (0.005, 0.7), 0.5),
        knob(trial, "unsteadiness", unsteadiness, (0.01, 1.2), 0.6),
        knob(trial, "tremor", 0.08, (0.01, 0.8), 0.7),
        knob(needle, "focus", 0.33, (0.1, 1), 0.4),
        knob(needle, "clearance", 0.04, (0.01, 0.4), 0.6),
        knob(needle, "distance", 8, (3, 40), 0.7),
        knob(needle, "injury", 0.2, (0.02, 0.9), 0.5),
        knob(needle, "sway", sway, (0.005, 0.8), 0.7),
        knob(needle, "shake", 0.06, (0.003, 0.3), 0.6),
        knob(needle, "pushes", pushes, (0.003, 2), 0.7),
    ]


KNOBS = [
    Knob("groups.myopathy", "severity", 0.5, (0.15, 1), 0.4),
    Knob("groups.myopathy.mechanism", "fibre_loss", 0.5, (0.3, 0.85)),
    Knob("groups.myopathy.mechanism", "atrophy", 0.37, (0.25, 0.7)),
    Knob("groups.myopathy.mechanism", "hypertrophy", 0.05, (0.02, 0.15)),
    Knob("groups.myopathy.mechanism", "splitting", 0.08, (0.02, 0.3)),
    Knob("groups.myopathy.mechanism", "patchiness", 0.4, (0.1, 1)),
    Knob("groups.neuropathy", "severity", 0.55, (0.2, 1), 0.3),
    Knob("groups.neuropathy.mechanism", "sprouting", 2.5, (1.5, 3.5)),
    Knob("groups.neuropathy.mechanism", "immature", 0.18, (0.01, 0.6)),
    Knob("groups.neuropathy.mechanism", "lateness", 3, (1, 5)),
    Knob("groups.neuropathy.mechanism", "grouping", 0.06, (0.01, 0.8)),
    Knob("groups.neuropathy.mechanism", "conversion", 0.65, (0.2, 1)),
    Knob("groups.neuropathy.mechanism", "hypertrophy", 0.05, (0.01, 0.4)),
    *_examination("healthy", 0.08, 0.07, 0.04, 0.015),
    *_examination("myopathy", 0.12, 0.25, 0.4, 0.5),
    *_examination("neuropathy", 0.24, 0.3, 0.4, 0.5),
    Knob("anatomy", "size_range", 8, (4, 100), 0.3),
    Knob("anatomy", "recruitment_range", 32, (15, 120)),
    Knob("anatomy", "unit_density", 8, (5, 10), 0.15),
    Knob("anatomy", "diameter_scatter", 0.12, (0.04, 0.2), 0.25),
    Knob("anatomy", "diameter_growth", 0.22, (0.03, 0.4)),
    Knob("anatomy", "endplate_scatter", 0.9, (0.4, 3), 0.3),
    Knob("anatomy", "zone_scatter", 4, (1, 8), 0.3),
    Knob("anatomy", "jitter", 20, (10, 35), 0.2),
    Knob("anatomy", "lowest_rate", 10.5, (6, 13), 0.15),
    Knob("anatomy", "rate_gain", 3.2, (0.5, 8), 0.3),
    Knob("anatomy", "irregularity", 0.18, (0.06, 0.28), 0.2),
    Knob("anatomy", "doublets", 0.003, (0.001, 0.03)),
    Knob("muscles.biceps", "units", 160, (60, 500), 0.2),
    Knob("muscles.biceps", "diameter", 55, (42, 70), 0.08),
    Knob("muscles.biceps", "length", 130, (90, 170)),
    Knob("muscles.deltoid", "units", 200, (60, 500), 0.2),
    Knob("muscles.deltoid", "diameter", 55, (42, 70), 0.08),
    Knob("muscles.deltoid", "length", 100, (70, 160)),
    Knob("electrode", "steepness", 4.2, (1.5, 6), 0.25),
    Knob("electrode", "slow_fall", 0.9, (0.4, 0.95), 0.05),
    Knob("electrode", "fall_time", 0.8, (0.2, 2.5), 0.2),
    Knob("electrode", "height", 95, (80, 125), 0.08),
    Knob("electrode", "afterpotential", 2.3, (0.3, 5), 0.3),
    Knob("electrode", "recovery", 5.5, (2, 20), 0.2),
    Knob("electrode", "conductivity", 0.15, (0.05, 0.3), 0.2),
    Knob("electrode", "shadow", 0.8, (0.2, 10), 0.5),
    Knob("electrode", "cannula", 14, (4, 30), 0.4),
    Knob("electrode", "push", 0.5, (0.1, 1)),
    Knob("amplifier", "high_pass", 6, (2, 20), 0.6),
    Knob("amplifier", "noise", 3, (1, 8), 0.4),
    Knob("amplifier", "movement", 25, (5, 1000), 0.9),
    Knob("trials", "fluctuation_time", 0.45, (0.08, 1.5), 0.35),
    Knob("trials.activation", "biceps", 0.75, (0.4, 1)),
]

STUDY = Study(
    "sim-needle",
    KNOBS,
    [Cell(group, group, ("biceps", "deltoid"), laboratory, 200) for group in BICEPS]
    # The table's patients were examined with a still needle and a weak, steady effort.
    + [Cell(group, "healthy", ("biceps",), unit_means, 70, row) for group, row in BICEPS.items()],
    odd_subjects,
    independent=50,
)
