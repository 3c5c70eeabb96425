import json
import subprocess
import sys

import pandas as pd
import pytest
from typer.main import get_command

from emgbench.cli.main import build_app
from emgbench.models import MODELS
from emgbench.tasks.suites import load_suite, suite_files
from emgbench.tasks.task import TASKS
from tests.toys import toy_dataset, value_of, write_manifest

METRICS = {"auc", "accuracy", "balanced_accuracy", "sensitivity", "specificity", "f1", "mcc"}
METRICS |= {"dor", "ppv", "npv"}


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_manifest(tmp_path / "data", toy_dataset())


@pytest.mark.slow
def test_a_users_classifier_lands_beside_the_published_one(cli, manifest, tmp_path):
    (tmp_path / "own.py").write_text("from sklearn.naive_bayes import GaussianNB as model")
    options = ["--features", "mav,wl", "--prevalence", 0.25, "--repeats", 1, "--jobs", 1]
    done = cli("run", "--data", manifest, "--model", "own.py:model", "--by", "muscle", *options)
    assert done.status == 0, done.err
    assert "PPV at 25%" in done.out
    assert "SIMULATED" not in done.out
    lines = (done.err + done.out).splitlines()
    assert len(lines) <= 45 and max(map(len, lines)) <= 100
    assert "By muscle, the AUC of own.py:model" in done.out

    [out] = (tmp_path / "emgbench-runs").iterdir()
    assert list(pd.read_csv(out / "predictions.csv"))[:11] == [
        *["task", "model", "level", "repeat", "fold", "subject", "recording"],
        *["label", "predicted", "score", "threshold"],
    ]
    board = pd.read_csv(out / "leaderboard.csv")
    floors = {"amplitude", "shortcuts", "steadiness", "chance"}
    assert set(board["model"]) == {"own.py:model", "shap-lightgbm", *floors}
    assert board.query("status != 'ok'")["model"].tolist() == ["steadiness"]  # of brief recordings
    board = board.query("status == 'ok'")
    for _, rows in board.groupby(["model", "level"]):
        assert set(rows["metric"]) >= METRICS
    assert set(board["level"]) == {"subject", "recording"}
    assert set(board["n_subjects"]) == {12}
    assert value_of(board, "own.py:model") == 1
    assert value_of(board, "chance", "ppv") == pytest.approx(0.25)
    assert set(pd.read_csv(out / "breakdown.csv")["group"]) == {"biceps", "deltoid"}
    record = json.loads((out / "run.json").read_text())
    assert record["command"].startswith("emgbench run --data")
    assert record["tasks"]["toy"]["positive"] == "ill"

    assert cli("score", out, "--out", "again").status == 0
    again = pd.read_csv(tmp_path / "again/leaderboard.csv")
    pd.testing.assert_frame_equal(again, pd.read_csv(out / "leaderboard.csv"))


@pytest.mark.slow
def test_a_run_in_which_every_model_fails_exits_1_and_is_still_written(cli, manifest, tmp_path):
    (tmp_path / "bad.py").write_text("def model(): raise ValueError('no luck')")
    done = cli("run", "--data", manifest, "--model", "bad.py:model", "--only", "--out", "out")
    assert done.status == 1
    assert "bad.py:model failed: ValueError: no luck (bad.py, line 1)" in done.out
    assert pd.read_csv(tmp_path / "out/leaderboard.csv")["status"].tolist() == ["failed"]
    assert "no luck" in (tmp_path / "out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "amplitud"], "Did you mean 'amplitude'?"),
        (["--task", "messekher/neuropaty"], "Did you mean 'messekher/neuropathy'"),
        (["neddle"], "Did you mean 'needle' or"),
        (["--prevalence", "10"], "0.1 for 10%"),
        (["--positive", "sick"], "Known: healthy, ill"),
        (["--folds", "9"], "use --folds 6"),
        (["--folds", "many"], "--folds is a number"),
        (["--jobs", "0"], "--jobs is a number"),
        (["--timeout", "-1"], "--timeout is a positive"),
        (["--by", "musle"], "Did you mean 'muscle'?"),
        (["--model", "sklearn.svm:SVC", "--features", "copotelli"], "coppotelli"),
        (["--out", "data/toy.csv"], "cannot write there"),
    ],
)
def test_bad_input_exits_2_with_the_remedy(cli, manifest, arguments, message):
    done = cli("run", "--data", manifest, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_small_class_is_reported_with_the_manifests_other_problems(cli, manifest):
    manifest.with_name("r3.npy").unlink()
    done = cli("run", "--data", manifest, "--folds", "9")
    assert "r3.npy" in done.err
    assert "too few for the folds" in done.err


def test_missing_data_says_where_to_get_it_and_where_to_put_it(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("EMGBENCH_DATA", str(tmp_path))
    done = cli("run", "needle", "--refit", "--out", tmp_path / "out")
    assert done.status == 2
    assert "543xpjycj9" in done.err
    assert f"Put it in {tmp_path}" in done.err


def test_a_suite_file_names_models_relative_to_itself(cli, manifest, tmp_path):
    suite = tmp_path / "data/mine.toml"
    suite.write_text('tasks = ["t"]\nmodels = ["net.py:model", "chance"]', encoding="utf-16")
    assert load_suite(suite).models == [f"{tmp_path / 'data/net.py'}:model", "chance"]
    suite.write_text('format = 2\ntasks = ["t"]\nmodels = ["chance"]')
    assert "newer emgbench" in cli("run", suite).err
    suite.write_text('tasks = ["t"]\nmodel = ["chance"]')
    assert "models: Field required" in cli("run", suite).err


def test_every_suite_names_registered_tasks_and_models():
    assert set(suite_files()) >= {
        "quick",
        "needle",
        "surface",
        "anomaly",
        "synthetic",
        "sim-to-real",
    }
    for suite in map(load_suite, suite_files()):
        assert set(suite.tasks) <= set(TASKS.names())
        assert set(suite.models) <= set(MODELS.names())


def test_list_shows_every_kind(cli):
    everything = cli("list").out
    assert all(name in everything for name in ("quick", "messekher/myopathy", "wl", "zcr-boost"))
    assert "CC BY 4.0" in cli("list", "datasets").out
    assert "Did you mean 'models'?" in cli("list", "modls").err


@pytest.mark.parametrize("name", sorted(get_command(build_app()).commands))
def test_every_command_has_an_example(cli, name):
    assert f"  emgbench {name}" in cli(name, "--help").out.partition("Example")[2]


def test_the_list_of_commands_has_whole_sentences(cli):
    assert "..." not in cli("--help").out.partition("Commands:")[2]


def test_the_help_imports_nothing_heavy():
    code = "import sys, emgbench.cli.main as m; m.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "sklearn"} & set(loaded.stdout.split())
