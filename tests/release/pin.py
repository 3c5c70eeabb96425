"""Writes the fixtures of a release, all from simulated data. Run it once, with that release
installed: `python tests/release/pin.py tests/release/NAME`."""

import json
import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import interface
import joblib
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.svm import OneClassSVM

import emgbench
from emgbench.core.paths import shipped
from emgbench.io import write_edf
from emgbench.models import MODELS
from emgbench.simulate import sample_recording

# The packages that `emgbench` offers, and the modules that its manual names.
SUPPORTED = """datasets features inject io models simulate stats testing
models.estimators.forest_search models.estimators.network models.estimators.selectors
models.estimators.tuning models.pipelines.automl_forest models.feature_model
core.dataset core.parallel core.recording core.seeds core.text engine.isolation engine.pools
tasks.splits tasks.task tools.realism boards.evaluation boards.lineup boards.results"""

NEEDLE = """format = 1
description = "A small needle cohort"

[groups.healthy]
subjects = 4

[groups.neuropathy]
subjects = 4
disease = "neuropathy"
severity = [0.5, 1.0]

[groups.myopathy]
subjects = 4
disease = "myopathy"
severity = [0.5, 1.0]

[muscles.biceps]

[electrode]
kind = "needle"

[amplifier]
rate = 4096
low_pass = 1800
hum = { median = 3, spread = 1.0 }

[[trials]]
effort = 0.2
duration = 1

[tasks.neuropathy]
classes = ["healthy", "neuropathy"]
"""
SUITE = """format = 1
description = "Two floors on one simulated task"
tasks = ["sim-needle/myopathy"]
models = ["amplitude", "chance"]
"""
COMMANDS = [
    "simulate needle.toml --out cohort --jobs 1",
    "run --data two-classes.csv --model amplitude --model chance --model ocsvm --folds 2 "
    "--repeats 2 --jobs 1 --out run",
    "audit two-classes.csv --jobs 1 --out audit",
    "train --data two-classes.csv --model amplitude --jobs 1 --out trained/amplitude.model",
    "train --data cohort --model shap-lightgbm --controlled --jobs 1 --out trained/trees.model",
]
# Run from a string, so that the saved code holds no path.
OWN_CODE = """
import emgbench, numpy as np
from sklearn.linear_model import LogisticRegression
def level(recording): return {"level": np.log(recording.signal.std())}
class Own(LogisticRegression): pass
emgbench.train(emgbench.Model(level, Own()), data="two-classes.csv", out="trained/own-code.model")
"""
SAMPLE_RECORDINGS = [
    {},
    {"disease": "myopathy"},
    {"disease": "neuropathy", "severity": 0.4, "effort": 0.3, "rate": 10_000, "seed": 3},
    {"disease": "als", "duration": 0.5},
    {"electrode": "bipolar", "disease": "sarcopenia"},
    {"electrode": "array", "disease": "epicondylitis"},
    {"electrode": "grid"},
]
# Without --out, so that each names its own folder.
RUNS = [
    "run",
    "run needle --model mine.py:model",
    "run --task sim-needle/myopathy --model amplitude --only --folds 2 --repeats 1 --no-audit",
    "run --data manifest.csv --positive als --prevalence 0.05 --rate 2000 --context age --seed 4",
    "run needle --refit --controlled --jobs 2 --no-cache --threads 2 --timeout 5",
    "run --data a.csv --test-data b.csv --simulated sim-needle --by muscle --correction bonferroni",
]


def write_json(name, value):
    lines = (f"{json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def pin_interface():
    names = {}
    for name in ["emgbench", *(f"emgbench.{each}" for each in SUPPORTED.split())]:
        for key in interface.public_names(name):
            names[f"{name}:{key}"] = interface.described(getattr(import_module(name), key))
    write_json("names.json", names)
    write_json("commands.json", interface.commands())
    modules = [each.name for each in pkgutil.walk_packages(emgbench.__path__, "emgbench.")]
    Path("modules.txt").write_text("\n".join(m for m in modules if "__" not in m) + "\n")


def pin_files():
    Path("needle.toml").write_text(NEEDLE)
    Path("suite.toml").write_text(SUITE)
    shutil.copy(shipped("generators") / "sim-sarcopenia.toml", "surface.toml")
    shutil.copy(shipped("generators") / "sim-needle.toml", "sim-needle.toml")
    for command in COMMANDS:
        subprocess.run([sys.executable, "-m", "emgbench", *command.split()], check=True)
        rows = pd.read_csv("cohort/manifest.csv").query("label != 'myopathy'")
        rows.assign(path="cohort/" + rows["path"]).to_csv("two-classes.csv", index=False)
    samples = {}
    for recipe in ("needle.toml", "surface.toml", "sim-needle.toml"):
        cohort = emgbench.load_dataset(recipe)
        for row in cohort.table.drop_duplicates("label").index:
            samples[f"{recipe} {row}"] = cohort[row].signal[0, 1000:1400:40].tolist()
    write_json("samples.json", samples)
    made = {json.dumps(each): sample_recording(**each).signal for each in SAMPLE_RECORDINGS}
    write_json("sample-recordings.json", {k: x[-1, 500:900:40].tolist() for k, x in made.items()})
    write_edf(sample_recording(effort=0.03, duration=3, rate=8000), "units.edf")
    with Path("muaps.json").open("w") as file:
        command = [sys.executable, "-m", "emgbench", "muaps", "units.edf", "--json"]
        subprocess.run(command, stdout=file, check=True)
    write_json("folders.json", {line: interface.default_folder(line) for line in RUNS})


def pin_models():
    two, three = emgbench.load_dataset("two-classes.csv"), emgbench.load_dataset("cohort")
    models = {name: (emgbench.load_model(name), two) for name in MODELS.names()}
    del models["minirocket"]  # its kernels alone are larger than all the other files
    for name in ("pac-fnn", "shirzadi-fnn", "db4-fnn"):
        models[name][0].estimator.set_params(hidden_layers=(4,))
    models["automl-forest"][0].estimator.set_params(select__rounds=5, classify__max_trees=10)
    models["bare-classifier"] = emgbench.load_model(LogisticRegression(), "hudgins"), two
    models["bare-detector"] = emgbench.load_model(OneClassSVM(), "hudgins"), two
    models["one-against-the-rest"] = emgbench.load_model("amplitude"), three
    models["one-against-the-rest"][0].binary = True
    fitted = {name: model.fit(data) for name, (model, data) in models.items()}
    task = emgbench.Task(two, per="muscle", protocol=emgbench.RepeatedFolds(2, 1))
    fitted["per-muscle"] = task.fit_fold(emgbench.load_model("amplitude"), task.splits(0)[0], 0)[0]
    Path("models").mkdir(exist_ok=True)
    answers = {}
    for name, model in fitted.items():
        joblib.dump(model, f"models/{name}.joblib", compress=9)
        answers[name] = scores(model, three)
    write_json("scores.json", answers)
    subprocess.run([sys.executable, "-c", OWN_CODE], check=True)
    trained = sorted(Path("trained").iterdir())
    write_json("trained.json", {p.name: scores(emgbench.load_model(p), three) for p in trained})


def scores(model, dataset):
    table = model.predict(dataset).filter(regex="^(score|p_)").dropna(axis=1)
    return table.head(len(dataset)).round(9).to_numpy().tolist()


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    pin_interface()
    pin_files()
    pin_models()
    for picture in [*Path().glob("*/figures/*"), *Path().glob("*/*.html"), *Path().glob("*/*.png")]:
        picture.unlink()
    for bulky in sorted(Path("cohort/truth").iterdir())[:-2]:  # one recording's truth is enough
        bulky.unlink()
