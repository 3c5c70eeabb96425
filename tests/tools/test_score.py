import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn.metrics import roc_auc_score

import emgbench
from emgbench.core.notices import EmgbenchWarning
from tests.stats.tables import noisy, three_class

BARE = ["subject", "label", "score"]


@pytest.fixture
def scored(tmp_path):
    """The subject-level figures of a table, by metric."""

    def score(table, level="subject", **options):
        table.to_csv(tmp_path / "table.csv", index=False)
        rows = emgbench.score(tmp_path / "table.csv", **options).leaderboard
        return rows[rows["level"] == level].set_index("metric")[["value", "low", "high"]]

    return score


def test_recordings_are_pooled_by_their_mean(scored):
    table = noisy(subject=np.arange(60) // 3)[BARE]
    means = table.groupby(["subject", "label"], as_index=False)["score"].mean()
    values, ill = scored(table)["value"], means["label"] == "ill"
    assert values["auc"] == approx(roc_auc_score(ill, means["score"]))
    assert values["accuracy"] == approx(((means["score"] >= 0.5) == ill).mean())
    by_recording = roc_auc_score(table["label"] == "ill", table["score"])
    assert scored(table, "recording").loc["auc", "value"] == approx(by_recording)


@pytest.mark.parametrize("level", ["subject", "recording"])
def test_ten_copies_of_each_row_change_nothing(scored, level):
    table = noisy()[BARE]
    pd.testing.assert_frame_equal(scored(pd.concat([table] * 10), level), scored(table, level))


def test_scores_on_any_scale_need_a_threshold_only_for_decisions(scored):
    table = noisy()[BARE]
    expected, stretched = scored(table), table.assign(score=200 * table["score"] - 30)
    pd.testing.assert_frame_equal(
        scored(stretched, threshold=70), expected.drop(["brier", "calibration_slope"])
    )
    uncut = scored(stretched)
    assert uncut.loc["auc"].equals(expected.loc["auc"])
    assert "sensitivity" not in uncut.index


def test_labels_alone_are_pooled_by_majority(scored):
    answers = {"a": "1 1 0", "b": "0 0 1", "c": "1 0", "d": "0", "e": "1"}
    rows = [(s, int(s in "abc"), f"{p}.0") for s, text in answers.items() for p in text.split()]
    values = scored(pd.DataFrame(rows, columns=["Patient", "y_true", "y_pred"]))["value"]
    assert (values["sensitivity"], values["specificity"]) == approx((2 / 3, 1 / 2))
    assert "auc" not in values


def test_three_classes_from_probabilities_alone(scored):
    table = three_class()
    values = scored(table.filter(regex="^(subject|label|p_)"))["value"]
    assert values["accuracy"] == approx((table["label"] == table["predicted"]).mean())
    assert values["auc"] == approx(
        roc_auc_score(table["label"], table.filter(regex="^p_"), multi_class="ovr")
    )


def test_a_fold_column_widens_the_intervals(scored):
    table = noisy(fold=np.arange(60) % 5)
    fixed, fitted = scored(table[BARE]).loc["auc"], scored(table).loc["auc"]
    assert fitted["low"] < fixed["low"] < fixed["value"] == fitted["value"]


@pytest.mark.slow
def test_the_positive_class_follows_from_decisions_where_names_do_not_tell(scored):
    table = noisy()
    renamed = table.replace({"healthy": "myopathy", "ill": "als"})
    pd.testing.assert_frame_equal(scored(renamed), scored(table))
    pd.testing.assert_frame_equal(scored(renamed[BARE], positive="ALS"), scored(table))


def test_training_rows_are_left_out(scored):
    test, train = noisy()[BARE], noisy(shift=9, subject=np.arange(100, 160))[BARE]
    with pytest.warns(EmgbenchWarning, match="60 training rows"):
        both = scored(pd.concat([test.assign(split="test"), train.assign(split="Train")]))
    pd.testing.assert_frame_equal(both, scored(test))


def test_a_spreadsheets_export_gives_the_same_figures(scored, tmp_path):
    table = noisy()[BARE]
    typed = table.rename(columns=str.title)
    typed.loc[::3, "Label"] = typed["Label"].str.upper()
    text = "Résultats\n\n" + typed.to_csv(index=False, sep=";", decimal=",") + ";;\n"
    (tmp_path / "export.csv").write_text(text, encoding="utf-16")
    rows = emgbench.score(tmp_path / "export.csv").leaderboard.query("level == 'subject'")
    assert rows[["value", "low", "high"]].to_numpy() == approx(scored(table).to_numpy())


@pytest.mark.slow
def test_a_folder_of_many_tasks_and_models_scores_again_to_the_same_files(cli, tmp_path):
    folds = np.arange(60) % 5
    parts = [noisy(seed=k, model=m, task="sim-needle/x", fold=folds) for k, m in enumerate("ab")]
    table = pd.concat([parts[0], parts[1].iloc[4:], three_class()])
    table.assign(Sex=np.where(table.index % 2, "f", "m")).to_csv(tmp_path / "all.csv", index=False)
    first, second = tmp_path / "first", tmp_path / "second"
    done = cli("score", tmp_path / "all.csv", "--by", "sex", "--prevalence", 0.03, "--out", first)
    assert done.status == 0
    assert "different subjects" in " ".join(done.out.split())
    tasks = json.loads((first / "run.json").read_text())["tasks"]
    assert [task["simulated"] for task in tasks.values()] == [True, False]
    assert cli("score", first, "--out", second).status == 0
    for name in ("leaderboard.csv", "comparisons.csv", "breakdown.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(second / name), pd.read_csv(first / name))

    def values(**options):
        rows = emgbench.score(first, **options).leaderboard
        return rows.query("model == 'a' and level == 'subject'").set_index("metric")["value"]

    usual, turned = values(), values(positive="healthy")
    assert (turned["auc"], turned["sensitivity"]) == approx((usual["auc"], usual["specificity"]))


HEADER = "subject,label,score\n"
TWO = "a,healthy,0.1\nb,ill,0.9\n"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (
            HEADER + TWO + "a,ill,0.3\n",
            [],
            "'a' has two labels ('healthy' in row 2 and 'ill' in row 4)",
        ),
        ("subject,label,score,fold\na,0,0,1\nb,1,1,1\nb,1,1,2\n", [], "'b' is in two folds"),
        ("subject,label,score,set\na,0,0,test\nb,1,1,test\nb,1,1,train\n", [], "trains and tests"),
        (HEADER + TWO + "c,ill,\n", [], "row 4: the score is missing"),
        (HEADER + TWO + "c,ill,inf\n", [], "row 4: the score is missing or infinite"),
        (HEADER + TWO + "c,ill,high\n", [], "'high' is not a number"),
        (HEADER + TWO + ",ill,0.5\n", [], "row 4: there is no subject"),
        (HEADER + TWO + "c,NA,0.5\n", [], "row 4: there is no label"),
        (HEADER + "a,ill,0.1\n", [], "needs two"),
        (HEADER, [], "no rows"),
        (HEADER + "a,x,0.1\nb,y,0.9\n", [], "--positive"),
        (HEADER + TWO, ["--positive", "il"], "Did you mean 'ill'"),
        (HEADER + TWO, ["--by", "site"], "--by"),
        (HEADER + TWO + "c,als,0.5\n", [], "p_<class>"),
        (HEADER + TWO * 2 + "c,ill.,0.5\n", [], "the rarest is 'ill.' (row 6)"),
        ("subject,label\na,0\nb,1\n", [], "nothing to score"),
        ("name,label,score\n" + TWO, [], "no column 'subject'"),
        ("subject,label,predicted\na,healthy,0\nb,ill,1\n", [], "must be one of the labels"),
        ("subject,label,predicted\na,0,0\nb,1,1\n", ["--threshold", 1], "needs scores"),
        ("subject,label,predicted,score\na,0,0,5\nb,1,1,2\n", [], "lowest scores"),
        (HEADER + "".join(f"s{k},{k},0.5\n" for k in range(51)), [], "limit of 50"),
    ],
)
def test_bad_tables_exit_2_with_the_file_and_the_cause(cli, tmp_path, text, options, cause):
    (tmp_path / "bad.csv").write_text(text)
    done = cli("score", tmp_path / "bad.csv", *options)
    assert done.status == 2
    assert "bad.csv" in done.err
    assert cause in done.err


def test_altered_copies_need_the_paired_flag(scored):
    table = noisy(subject=np.tile(np.arange(30), 2))[BARE]
    with pytest.raises(emgbench.InputError, match="--paired"):
        scored(table)
    unpaired = scored(noisy()[BARE])["value"]["auc"]
    assert scored(table, paired=True)["value"]["auc"] == pytest.approx(unpaired)
