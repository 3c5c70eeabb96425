"""Writes the fixtures of a release, all from simulated data: what it stores, and its guides' code.

Run it once, in that release's folder: `python tests/release/pin.py tests/release/NAME`.
A release needs only the kinds of files that no earlier one pins, so edit the lists below first.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import joblib
import pandas as pd
from sklearn.linear_model import LogisticRegression

import emgbench

RECIPE = """format = 2
description = "A small surface cohort, with rests between its contractions"

[groups.healthy]
subjects = 6

[groups.myopathy]
subjects = 6
disease = "myopathy"
severity = [0.5, 1.0]

[person]
fat = { median = 3, spread = 0.4 }

[person.muscles.tibialis]
units = 60

[examination]
effort = 0.3
shape = "bursts"
duration = 5

[laboratory]
kind = "bipolar"
rate = 1000
low_pass = 450
"""
COMMANDS = [
    "run --data study.csv --model Ours=amplitude --model chance --only --folds site "
    "--covariate age --out run",
    "stress --data study.csv --model amplitude --only --board --injector gain-up "
    "--injector amplitude-boost --severity 0.5 --severity 1 --out stress",
    "train --data study.csv --model amplitude --steadied --contractions "
    "--out trained/steadied-contractions.model",
    "train --data study.csv --model amplitude --augment white-noise=10 "
    "--out trained/augmented.model",
]


def pin_files():
    Path("study.toml").write_text(RECIPE)
    run("simulate study.toml --no-truth --out cohort")
    rows = pd.read_csv("cohort/manifest.csv")
    rows.assign(
        path="cohort/" + rows["path"],
        site=["north", "south", "west"] * 4,
        age=[34, 61, 47, 55, 70, 42, 58, 39, 66, 51, 45, 63],
    ).to_csv("study.csv", index=False)
    for command in COMMANDS:
        run(command)
    cohort = emgbench.load_dataset("study.toml")
    firsts = cohort.table.drop_duplicates("label").index
    write_json(
        "samples.json",
        {f"study.toml {row}": cohort[row].signal[0, 1000:1400:40].tolist() for row in firsts},
    )


def pin_models():
    cohort = emgbench.load_dataset("cohort")
    two_rates = emgbench.Dataset.from_arrays(
        [emgbench.Resample(800)(each) if row % 2 else each for row, each in enumerate(cohort)],
        subjects=cohort.table["subject"],
        labels=cohort.table["label"],
        mains=cohort.mains,
    )
    simple = emgbench.Model(emgbench.FrontEnd(features=["log_rms", "mnf"]), LogisticRegression())
    fitted = {
        name: emgbench.load_model(model).for_run().fit(data)
        for name, model, data in [
            ("controlled", "amplitude", emgbench.load_dataset(cohort, controlled=True)),
            ("two-rates", "amplitude", emgbench.load_dataset(two_rates, controlled=True)),
            ("steadied", simple, emgbench.load_dataset(cohort, steadied=True)),
            ("two-rates-steadied", "amplitude", emgbench.load_dataset(two_rates, steadied=True)),
            ("amplitude-by-muscle", "amplitude-by-muscle", cohort),
            ("steadiness", "steadiness", cohort),
        ]
    }
    Path("models").mkdir(exist_ok=True)
    for name, model in fitted.items():
        joblib.dump(model, f"models/{name}.joblib", compress=9)
    write_json("scores.json", {name: scores(each.predict(cohort)) for name, each in fitted.items()})
    trained = sorted(Path("trained").iterdir())
    write_json("trained.json", {p.name: scores(emgbench.predict(p, "study.csv")) for p in trained})


def pin_guides():
    Path("guides").mkdir(exist_ok=True)
    for guide in (Path(emgbench.__file__).parents[1] / "docs/guides").glob("*.md"):
        blocks = re.findall(r"```\w+\n.*?```", guide.read_text("utf-8"), re.DOTALL)
        Path("guides", f"{guide.stem}.txt").write_text("\n\n".join(blocks) + "\n", "utf-8")


def run(command):
    subprocess.run([sys.executable, "-m", "emgbench", *command.split(), "--jobs", "1"], check=True)


def scores(table):
    return table.filter(regex="^(score|p_)").dropna(axis=1).round(9).to_numpy().tolist()


def write_json(name, value):
    lines = (f"{json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    pin_files()
    pin_models()
    pin_guides()
    for picture in [*Path().glob("*/figures/*"), *Path().glob("*/*.html"), *Path().glob("*/*.png")]:
        picture.unlink()
