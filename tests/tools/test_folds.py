import io

import numpy as np
import pandas as pd
import pytest

import emgbench
from emgbench.tools.folds import task_folds


def cohort(prefix="s"):
    labels = np.repeat(["healthy", "ill"], 12)
    signals = np.random.default_rng(len(prefix)).normal(0, 100, size=(24, 5000))
    subjects = [f"{prefix}{row // 2}" for row in range(24)]
    return emgbench.Dataset.from_arrays(signals, subjects=subjects, labels=labels, rate=5000)


@pytest.mark.slow
def test_the_folds_are_those_that_a_run_uses():
    options = {"data": cohort(), "folds": 3, "repeats": 2, "seed": 4}
    run = emgbench.run(model=["chance"], jobs=1, audit=False, **options).predictions
    keys = ["repeat", "recording", "fold"]
    used = run[run["level"] == "recording"][keys]
    assert sorted(map(tuple, task_folds(**options)[keys].values)) == sorted(map(tuple, used.values))


def test_a_fixed_split_lists_its_training_rows():
    table = task_folds(emgbench.Task(cohort("a"), test_dataset=cohort("bb")))
    assert table.groupby("role")["subject"].first().to_dict() == {"test": "bb0", "train": "a0"}


def test_exported_folds_with_a_score_column_are_a_table_of_predictions(cli, tmp_path):
    table = pd.read_csv(io.StringIO(cli("folds", "sim-needle/myopathy", "--repeats", 2).out))
    assert "severity" not in table
    table = table.assign(score=(table["label"] == "myopathy") * 1.0).drop(columns="muscle")
    table.to_csv(tmp_path / "mine.csv", index=False)
    results = emgbench.score(tmp_path / "mine.csv", by="muscle")
    info = results.record.tasks["sim-needle/myopathy"]
    assert (info.simulated, info.cross_validated) == (True, True)
    assert set(results.analysis.breakdown["group"]) == {"biceps", "deltoid"}
