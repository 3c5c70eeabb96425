"""Rebuilds the published results: `python -m leaderboards [NAME ...]`, in the project's folder."""

import argparse
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from emgbench.core.files import OutputFolder
from emgbench.tasks.task import TASKS
from emgbench.tools.run.published import published_folder, write_published
from emgbench.tools.run.record import RunRecord, package_versions
from leaderboards.boards import COMMANDS, RUNS, SHIPPED, folder_of
from leaderboards.overview import rewrite_overview
from leaderboards.picture import redraw_picture

WORK = Path("emgbench-runs")

# Rows of single recordings, other bulky tables and the pages stay in the work folder.
_LEFT_OUT = ("predictions.csv", "decisions.csv", "index.html")
_LARGEST_TABLE_BYTES = 100_000


def publish(name: str, made: Path) -> None:
    """Copies a command's output to its place here."""
    folder = OutputFolder(folder_of(name), "leaderboards")
    markdown = "".join(path.read_text(encoding="utf-8") for path in made.glob("*.md"))
    for path in sorted(made.rglob("[!.]*.*")):
        place = path.relative_to(made).as_posix()
        bulky = path.suffix == ".csv" and path.stat().st_size > _LARGEST_TABLE_BYTES
        unused = path.suffix == ".svg" and place not in markdown
        if place == "leaderboard.csv":
            folder.write_text(place, pd.read_csv(path).to_csv(index=False, float_format="%.6g"))
        elif not (bulky or unused or place in _LEFT_OUT):
            folder.write_text(place, path.read_text(encoding="utf-8"))
    if name not in RUNS:  # a run has this in its run.json
        command = f"emgbench {COMMANDS[name]} --out {name}"
        folder.write_json("made-with.json", {"command": command, "versions": package_versions()})
    folder.remove_stale()
    if name in SHIPPED:
        ship_predictions(name, made)


def ship_predictions(name: str, made: Path) -> None:
    record = RunRecord.read(made / "run.json")
    predictions = pd.read_csv(
        made / "predictions.csv", float_precision="round_trip", low_memory=False
    )
    written = {
        write_published(name, task, TASKS.get(task)(record.seed or 0), record, predictions)
        for task in record.tasks
    }
    for stale in set(published_folder().glob(f"{name}.*.npz")) - written:
        stale.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m leaderboards", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(COMMANDS)}")
    names = parser.parse_args().names or list(COMMANDS)
    if unknown := set(names) - set(COMMANDS):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    WORK.mkdir(exist_ok=True)
    for setting in {"EMGBENCH_DATA", "EMGBENCH_CACHE"} & os.environ.keys():
        os.environ[setting] = str(Path(os.environ[setting]).resolve())  # the commands run in WORK
    for name in names:
        started = time.perf_counter()
        command = [sys.executable, "-m", "emgbench", *shlex.split(COMMANDS[name]), "--out", name]
        if subprocess.run(command, cwd=WORK, check=False).returncode:
            sys.exit(f"{name} did not finish cleanly, so it was not published.")
        publish(name, WORK / name)
        print(f"Published {name}, after {time.perf_counter() - started:.0f} s.", flush=True)
    rewrite_overview()
    redraw_picture()


if __name__ == "__main__":
    main()
