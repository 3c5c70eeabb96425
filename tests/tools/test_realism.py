import numpy as np
import pandas as pd
import pytest

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.datasets import load_dataset
from emgbench.datasets.simulated import simulated_dataset
from emgbench.engine import Execution
from emgbench.io import write_edf
from emgbench.models.loading import load_model
from emgbench.simulate.recipe import parse_recipe
from emgbench.stats import leaderboard
from emgbench.tasks.task import TASKS, Task
from emgbench.tools.realism import real_recordings
from emgbench.tools.realism.comparison import compare
from tests.simulate.test_recipe import RECIPE

HEALTHY = "format = 1\n[groups.healthy]\nsubjects = 30\n" + RECIPE[RECIPE.index("[anatomy]") :]
HEALTHY = HEALTHY.partition("[tasks")[0]


def cohort(text=HEALTHY, seed=0):
    return simulated_dataset(parse_recipe(text, "mine.toml"), seed)


def posing_as_real(dataset, gain=1):
    signals = [recording.replace(signal=gain * recording.signal) for recording in dataset]
    labels = ["Healthy"] * len(signals)
    return Dataset.from_arrays(signals, subjects=dataset.table["subject"], labels=labels)


@pytest.mark.slow
def test_a_cohort_cannot_be_told_from_another_of_its_kind_at_another_length():
    longer = cohort(HEALTHY.replace("duration = 0.5", "duration = 1"), seed=1)
    result = compare(cohort(), posing_as_real(longer), "coppotelli", Execution(jobs=1))
    assert result.levelling.seconds == 0.5
    assert (result.aucs["low"] < 0.5).all()
    assert (result.aucs["high"] > 0.5).all()


@pytest.mark.slow
def test_a_wrong_gain_is_caught_and_named():
    result = compare(
        cohort(), posing_as_real(cohort(seed=1), gain=10), "zc,rms,mdf", Execution(jobs=1)
    )
    assert (result.aucs["auc"] > 0.95).all()
    worst = result.giveaways.iloc[0]
    assert (worst["feature"], worst["auc"]) == ("rms", pytest.approx(0, abs=0.02))
    assert worst["gain"] > 0.9
    assert worst["real_median"] / worst["simulated_median"] == pytest.approx(10, rel=0.3)


def test_classes_must_share_a_name():
    patients = Dataset.from_arrays([np.ones(99)], subjects=["a"], labels=["knee"], rate=1000)
    with pytest.raises(InputError, match="groups healthy and arrays the labels knee"):
        compare(cohort(), patients, "rms", Execution(jobs=1))


@pytest.mark.slow
def test_a_single_file_is_described_and_gets_no_auc(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(HEALTHY)
    write_edf(cohort(seed=1)[0], tmp_path / "one.edf")
    arguments = ["realism", tmp_path / "mine.toml", "--out", tmp_path / "out", "--jobs", 1]
    done = cli(*arguments, "--against", tmp_path / "one.edf", "--subjects", 3)
    assert done.status == 0
    assert "needs 5 subjects" in done.out and "holds SIMULATED signals" in done.out
    assert pd.read_csv(tmp_path / "out" / "realism.csv")["auc"].isna().all()
    assert len(list((tmp_path / "out" / "figures").iterdir())) == 3
    assert "simulated itself" in cli(*arguments, "--against", "sim-needle").err
    assert "--half" in cli(*arguments, "--against", tmp_path / "one.edf", "--half", "odd").err


@pytest.mark.slow
def test_groups_that_are_the_same_score_at_chance():
    task = Task(cohort(HEALTHY + "[groups.twin]\nsubjects = 30")).pinned()
    model, folds = load_model("shap-lightgbm").for_run(), []
    for split in task.splits(0)[:5]:
        fitted, test = task.fit_fold(model, split, 0)
        folds.append(fitted.predict(test).assign(repeat=0, fold=split.fold, task="t", model="m"))
    board = leaderboard(pd.concat(folds), {"t": task.info()}).set_index(["level", "metric"])
    assert board["low"]["subject", "auc"] < 0.5 < board["high"]["subject", "auc"]


def test_only_even_numbered_subjects_judge_the_simulator(real_data):
    real_data("messekher.zip")
    simulated, real = (TASKS.get(f"{f}/three-class")(0) for f in ("sim-to-real", "odd-to-even"))
    assert simulated.dataset.simulated
    assert set(real.dataset.table["number"] % 2) == {1}
    judges = real_recordings("messekher", load_dataset("sim-needle"))
    for tested in (simulated.tested, real.tested, judges):
        assert set(tested.table["number"] % 2) == {0}
