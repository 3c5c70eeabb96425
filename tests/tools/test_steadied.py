"""`--steadied` and the two floors, on cohorts whose patients differ in one way."""

import importlib

import numpy as np
import pandas as pd
import pytest

import emgbench
from emgbench.core.notices import collect_notices
from emgbench.core.sources import Cached
from emgbench.tasks.selection import load_task
from tests.tools.audit.cohorts import RATE, TIME, cohort

SWELLING = cohort(lambda x, rng: x * np.exp(np.sin(3 * TIME + rng.uniform(0, 7)) - 0.4), disease=1)
QUICK = {"only": True, "repeats": 1, "jobs": 1, "audit": False}


@pytest.mark.slow
def test_steadiness_wins_until_it_is_steadied_and_the_board_shows_all_three(tmp_path):
    task = emgbench.Task(SWELLING)
    tasks = {
        "s/ill": task,
        "s-controlled/ill": task.controlled(),
        "s-steadied/ill": task.steadied(),
    }
    results = emgbench.run(tasks=tasks, model="steadiness", out=tmp_path, **QUICK)
    recorded, controlled, steadied = results.standings["value"]
    assert min(recorded, controlled) > 0.95
    assert steadied < 0.7
    page = (tmp_path / "leaderboard.md").read_text(encoding="utf-8")
    assert "| model | AUC, steadied | DOR | PPV at 10% | controlled | as recorded |" in page
    assert "random level" in (tmp_path / "methods.md").read_text(encoding="utf-8")
    assert emgbench.score(tmp_path).record.tasks["s-steadied/ill"].steadied


def test_written_signals_say_that_they_are_steadied_and_are_not_steadied_again(cli, tmp_path):
    few = SWELLING.take([0, 20])
    emgbench.write_controlled(few, tmp_path / "controlled", jobs=1)
    done = cli(
        "control", tmp_path / "controlled", "--steadied", "--out", tmp_path / "out", "--jobs=1"
    )
    assert done.status == 0, done.err
    assert pd.read_csv(tmp_path / "out/manifest.csv")["steadied"].all()
    written = emgbench.load_dataset(tmp_path / "out", steadied=True)
    assert (written.name, written.controlled, written.steadied) == ("out", True, True)
    for row, before in enumerate(emgbench.load_dataset(tmp_path / "controlled")):
        file = emgbench.read(tmp_path / "out" / written.table["path"][row])
        assert file.steadied
        assert np.array_equal(written[row].signal, file.signal)
        assert file.signal == pytest.approx(emgbench.steady(before).signal, abs=0.05)


def test_a_kept_signal_passes_its_changes_once(cold_cache, monkeypatch):
    few, passes = SWELLING.take([0, 20]), []
    expected = [emgbench.steady(recording).signal for recording in few]
    task = emgbench.Task(few.replace(sources=list(map(Cached, few.sources))))
    module = importlib.import_module("emgbench.dsp.control")
    seeded = module.generator_of
    monkeypatch.setattr(module, "generator_of", lambda each: passes.append(1) or seeded(each))
    for _ in range(2):
        assert np.array_equal([each.signal for each in task.steadied().dataset], expected)
    assert len(passes) == 2


def test_a_model_that_was_trained_steadied_steadies_what_it_gets():
    fitted = emgbench.train("steadiness", data=SWELLING, steadied=True, jobs=1)
    new = cohort(seed=1)[0]
    forms = new, emgbench.control(new), emgbench.steady(new)
    assert len({round(fitted.predict(each)["score"][0], 9) for each in forms}) == 1
    with collect_notices() as said:
        emgbench.train("steadiness", data=SWELLING, controlled=True, jobs=1).predict(forms[2])
    assert "A recording is steadied, and its training recordings were not." in said


@pytest.mark.parametrize("name", ["sim-needle/myopathy", "sim-needle-large/myopathy"])
def test_a_task_is_named_after_its_treatment(name):
    found, task = load_task(name, steadied=True, controlled=True)
    assert found == name.replace("/", "-steadied/")
    info = task.info()
    assert (info.steadied, info.controlled, info.own_control) == (True, True, False)


def test_the_files_of_a_manifest_with_two_rates_get_the_lower(tmp_path):
    np.save(tmp_path / "a.npy", SWELLING[0].signal[0])
    np.save(tmp_path / "b.npy", SWELLING[1].signal[0])
    rows = {"path": ["a.npy", "b.npy"], "subject": ["a", "b"], "label": "healthy", "unit": "uV"}
    pd.DataFrame(rows | {"rate": [RATE, 2 * RATE]}).to_csv(tmp_path / "manifest.csv", index=False)
    dataset = emgbench.load_dataset(tmp_path, steadied=True)
    assert [(each.rate, each.duration) for each in dataset] == [(RATE, 2), (RATE, 1)]


def test_amplitude_by_muscle_finds_what_cancels_for_amplitude():
    factors, muscles = iter([3, 1 / 3] * 16), {"muscle": ["biceps", "deltoid"] * 32}
    data = cohort(lambda x, rng: x * next(factors), each=2, disease=1, columns=muscles)
    board = emgbench.run(
        data=data, models=["amplitude", "amplitude-by-muscle"], **QUICK
    ).leaderboard
    plain, by_muscle = board.query("metric == 'auc' and level == 'recording'")["value"]
    assert plain < 0.65
    assert by_muscle > 0.95
