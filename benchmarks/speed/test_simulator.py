"""The simulator against MyoGen, and against a plain script.

EMGBENCH_SIMULATOR_PEER names the environment that benchmarks/simulator_peer/install.sh makes.
"""

import itertools
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import oaconvolve

from emgbench.datasets.simulated import built_in_recipes
from emgbench.simulate import draw
from emgbench.simulate.recipe import checked_recipe
from emgbench.simulate.session import simulate
from emgbench.simulate.truth import spike_arrays

PEER = Path(__file__).parents[1] / "simulator_peer" / "peer.py"
UNITS, FIBRES, SECONDS, AREA = 20, 450, 10, 12.5

GRID = {"kind": "grid", "montage": "monopolar", "spacing": 4, "radius": 1, "distance": 5}
# A needle has one channel, so two channels are two whole recordings.
CASES = {
    "surface": (GRID | {"fat": 0.5, "skin": 1.29}, 2048, 1, 100),
    "intramuscular": ({"kind": "needle", "distance": 5}, 10_240, 2, 30),
}


@pytest.fixture
def peer(tmp_path):
    folder = os.environ.get("EMGBENCH_SIMULATOR_PEER")
    if not folder:
        pytest.skip("needs EMGBENCH_SIMULATOR_PEER: see benchmarks/simulator_peer/install.sh")

    def run(case, **given):
        np.savez(tmp_path / "in.npz", **given)
        command = [f"{folder}/bin/python", PEER, case, tmp_path / "in.npz", tmp_path / "out.json"]
        subprocess.run(command, check=True, cwd=tmp_path)
        return json.loads((tmp_path / "out.json").read_text("utf-8"))

    return run


def recordings_of(subject):
    return [simulate(subject, take) for take in subject.takes]


@pytest.mark.parametrize("case", CASES)
def test_against_myogen(case, peer, benchmark, cpu_seconds, record_ratio):
    """Time the simulator against MyoGen.

    Our time includes a new muscle, its discharges and the amplifier. MyoGen is given all three.
    """
    electrode, rate, repeats, target = CASES[case]
    muscle = {"units": UNITS, "area": AREA, "density": FIBRES / AREA, "aspect": 1}
    values = {
        "groups": {"healthy": {}},
        "muscles": {"muscle": muscle | {"length": 30, "size_range": 10, "tendon_scatter": 1}},
        "electrode": electrode,
        "amplifier": {"rate": rate},
        "trials": [{"effort": 0.9, "miss": 0, "duration": SECONDS, "repeats": repeats}],
    }
    recipe, numbers = checked_recipe(values, case), itertools.count(1)

    def new_subject():
        return recordings_of(recipe.subject("healthy", next(numbers), 0))

    runs = benchmark.pedantic(new_subject, rounds=1, warmup_rounds=1)
    seconds, signal = cpu_seconds(new_subject), np.vstack([run.recording.signal for run in runs])
    activity = runs[0].activity["muscle"]
    sizes = {"units": UNITS, "fibres": FIBRES, "seconds": SECONDS, "rate": rate}
    theirs = peer(case, **spike_arrays(runs[0]), **sizes)

    assert len(activity.units) == UNITS
    assert theirs["fibres"] == pytest.approx(len(activity.muscle.fibres), rel=0.02)
    assert theirs["shape"] == pytest.approx(signal.shape, rel=0.01)
    assert theirs["rms"] > 0
    record_ratio(f"simulator, {case}: our seconds", seconds)
    record_ratio(f"simulator, {case}: times MyoGen", theirs["seconds"] / seconds, at_least=target)


def plain_script(recordings, units=50):
    """Make signals of the same shapes as a script would: each unit's train times a fixed wave.

    It has no muscle, no electrode and no amplifier.
    """
    rng = np.random.default_rng(0)
    for each in recordings:
        signal = rng.normal(size=each.signal.shape)
        for _ in range(units):
            train = rng.random((1, each.n_samples)) < 12 / each.rate
            wave = rng.normal(size=(len(signal), round(0.03 * each.rate)))
            signal += oaconvolve(train.astype(float), wave, axes=1)[:, : each.n_samples]


@pytest.fixture
def against_a_script(benchmark, cpu_seconds, record_ratio):
    def compare(name, make, target):
        recordings = benchmark.pedantic(make, rounds=1)
        seconds = cpu_seconds(make, rounds=1)
        script = cpu_seconds(lambda: plain_script(recordings), rounds=1)
        record_ratio(f"{name}: times real time", sum(r.duration for r in recordings) / seconds)
        record_ratio(f"{name}: time against a plain script", seconds / script, at_most=target)

    return compare


@pytest.mark.parametrize(
    ("name", "label", "target"),
    [("sim-needle", "a needle", 1.5), ("sim-epicondylitis", "28 surface channels", 4)],
)
def test_a_cohort_against_a_script(name, label, target, against_a_script):
    """Time four new subjects of each group, at 400 fibres a mm²."""
    recipe = built_in_recipes()[name]
    subjects = [recipe.subject(group, n, 0) for group in recipe.groups for n in range(1, 5)]

    def cohort():
        return [run.recording for subject in subjects for run in recordings_of(subject)]

    against_a_script(f"simulator, {label}", cohort, target)


@pytest.mark.parametrize(("examination", "target"), [("sim-n2001", 1.5), ("sim-needle", 3)])
def test_draw_against_a_script(examination, target, against_a_script):
    """Time six new people with each disease, at 10 kHz and with the ground truth."""
    causes = {"examination": examination, "laboratory": {"rate": 10_000}}

    def people():
        return [
            draw("sim-needle", person, disease=disease, **causes).recording
            for disease in (None, "myopathy", "neuropathy")
            for person in range(6)
        ]

    against_a_script(f"draw, examined as in {examination}", people, target)
