"""sim-forearm against the odd-numbered subjects of biopatrec, free of scale."""

import pandas as pd

from benchmarks.calibration.knobs import Cell, Knob, Study
from benchmarks.calibration.measures import signal_measures
from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.datasets import load_dataset
from emgbench.datasets.named.halves import half_of
from emgbench.dsp.control import control
from emgbench.tools.realism.sides import unit_rms


def channels(recordings: list[Recording], number: int) -> pd.DataFrame:
    rows = [signal_measures(unit_rms(control(recording))) for recording in recordings]
    return pd.concat(rows).drop(columns="rms")


def odd_subjects() -> Dataset:
    return half_of(load_dataset("biopatrec"), "odd")


KNOBS = [
    Knob("anatomy", "units", 110, (60, 250), 0.2),
    Knob("anatomy", "aspect", 2, (1, 4), 0.2),
    Knob("anatomy", "cover", 0.5, (0.1, 4), 0.5),
    Knob("anatomy", "length", 60, (40, 120), 0.2),
    Knob("anatomy", "size_range", 30, (8, 100), 0.3),
    Knob("anatomy", "diameter", 62, (48, 80), 0.08),
    Knob("anatomy", "diameter_scatter", 0.07, (0.03, 0.2), 0.25),
    Knob("anatomy", "endplate_scatter", 1, (0.4, 4), 0.3),
    Knob("anatomy", "zone_scatter", 3, (1, 10), 0.3),
    Knob("anatomy", "tendon_scatter", 3, (0.7, 10), 0.3),
    Knob("anatomy", "lowest_rate", 10, (6, 13), 0.15),
    Knob("anatomy", "rate_gain", 1.5, (0.5, 6), 0.3),
    Knob("anatomy", "irregularity", 0.17, (0.08, 0.28), 0.2),
    Knob("electrode", "steepness", 1.6, (0.8, 2), 0.1),
    Knob("electrode", "afterpotential", 1, (0.1, 5), 0.3),
    Knob("electrode", "distance", 11, (4, 40), 0.6),
    Knob("electrode", "radius", 3, (1.5, 5)),
    Knob("electrode", "gap", 12, (2, 30), 0.3),
    Knob("electrode", "fat", 1.8, (0.8, 8), 0.4),
    Knob("electrode", "skin", 1, (0.5, 2), 0.15),
    Knob("electrode", "skin_conductivity", 0.06, (0.02, 1), 0.4),
    Knob("amplifier", "low_pass", 400, (340, 470)),
    Knob("amplifier", "notch", 60, (10, 180), 0.1),
    Knob("amplifier", "noise", 10, (0.5, 60), 0.4),
    Knob("amplifier", "converter_noise", 15, (0.5, 60), 0.3),
    Knob("amplifier", "hum", 20, (1, 1000), 0.8),
    Knob("trials", "effort", 0.08, (0.02, 0.8), 0.4),
    Knob("trials", "miss", 0.75, (0.1, 1.5)),
    Knob("trials", "unsteadiness", 0.12, (0.02, 0.8), 0.5),
    Knob("trials", "fluctuation_time", 0.25, (0.06, 1), 0.3),
    Knob("trials", "tremor", 0.08, (0.01, 0.6), 0.5),
]

STUDY = Study(
    "sim-forearm", KNOBS, [Cell("healthy", ("",), channels, 130, repeats=2)], odd_subjects, 100
)
