import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.multitest import multipletests

from emgbench.core.errors import InputError
from emgbench.core.progress import showing_progress
from emgbench.stats import analyse, analysis
from emgbench.stats.across_tasks import signed_rank
from emgbench.stats.breakdown import groups_of
from tests.stats.tables import FITTED, FIXED, THREE, binary, board, noisy, three_class


def compared(*tables, info=FIXED):
    return analyse(pd.concat(tables), {"t": info}).comparisons.set_index("metric")


def lineup(task="t", seed=0):
    shifts = {"strong": 3.0, "close": 2.7, "amplitude": 1.0, "weak": 0.8}
    return pd.concat(
        noisy(40, shift, seed + k, model=name, task=task)
        for k, (name, shift) in enumerate(shifts.items())
    )


def test_mcnemar_is_statsmodels_exact_test_with_cohens_g():
    a, b = noisy(shift=2.5, model="a"), noisy(shift=0.8, seed=1, model="b")
    table = pd.crosstab(a["label"] == a["predicted"], b["label"] == b["predicted"]).to_numpy()
    won, lost = table[1, 0], table[0, 1]
    row = compared(a, b).loc["accuracy"]
    assert row["p"] == approx(mcnemar(table, exact=True).pvalue)
    assert row["cohen_g"] == approx(won / (won + lost) - 0.5)
    assert row["low"] < row["difference"] == approx((won - lost) / 60)


def test_delong_follows_its_definition_over_pairs():
    a, b = noisy(shift=2, model="a"), noisy(shift=1, seed=1, model="b")

    def wins(table):
        healthy, ill = np.split(table["score"].to_numpy(), 2)
        return np.sign(ill[:, None] - healthy) / 2

    gaps = wins(a) - wins(b)
    error = np.sqrt(gaps.mean(0).var(ddof=1) / 30 + gaps.mean(1).var(ddof=1) / 30)
    row = compared(a, b).loc["auc"]
    assert row["difference"] == approx(gaps.mean())
    assert row["p"] == approx(2 * stats.t.sf(abs(gaps.mean()) / error, 29))


@pytest.mark.parametrize(
    ("table", "info"),
    [(noisy(), FIXED), (noisy(fold=np.arange(60) % 5), FITTED), (three_class(), THREE)],
)
def test_a_model_does_not_differ_from_itself(table, info):
    rows = compared(table, table.assign(model="twin").iloc[::-1], info=info)
    assert len(rows) >= 3
    assert (rows[["p", "p_adjusted"]] == 1).all(axis=None)
    assert (rows["difference"] == 0).all()


def test_two_subjects_a_group_prove_nothing():
    perfect = binary([0, 0, 1, 1], [0.1, 0.2, 0.8, 0.9])
    assert (compared(perfect, perfect.assign(model="flat", score=0.5))["p"] > 0.1).all()


@pytest.mark.slow
@pytest.mark.parametrize("correction", ["holm", "bonferroni"])
def test_adjusted_p_values_are_statsmodels(correction):
    rows = analyse(lineup(), {"t": FIXED}, correction=correction).comparisons
    for _, family in rows.groupby("metric"):
        assert len(family) == 6
        assert family["p_adjusted"].to_numpy() == approx(
            multipletests(family["p"], method=correction)[1]
        )


def test_standings_mark_ties_with_the_best_and_wins_over_amplitude():
    rows = analyse(lineup(), {"t": FIXED}).standings.set_index("model")
    assert sorted(rows.loc[["strong", "close"], "standing"]) == ["best", "tied"]
    assert set(rows.loc[["amplitude", "weak"], "standing"]) == {"behind"}
    expected = {"strong": "better", "close": "better", "weak": "undecided", "amplitude": ""}
    assert rows["versus_amplitude"].to_dict() == expected


@pytest.mark.parametrize(("per_group", "verdict"), [(14, "too few subjects"), (700, "reliable")])
def test_a_perfect_score_is_reliable_at_its_bounds_only_with_enough_subjects(per_group, verdict):
    row = analyse(noisy(per_group, shift=30), {"t": FIXED}).standings.iloc[0]
    assert (row["verdict"], row["verdict_at_bounds"]) == ("reliable", verdict)


def test_models_scored_on_different_subjects_are_compared_on_those_they_share():
    a, b = noisy(model="a"), noisy(seed=1, model="b")
    found = analyse(pd.concat([a, b.iloc[10:]]), {"t": FIXED})
    assert "different subjects" in found.notes["t"][0]
    shared = compared(a.iloc[10:], b.iloc[10:])
    pd.testing.assert_frame_equal(found.comparisons.set_index("metric"), shared)
    apart = analyse(pd.concat([a.iloc[::2], b.iloc[1::2]]), {"t": FIXED})
    assert set(apart.standings["standing"]) == {"not ranked"} and "t" in apart.unranked


def test_a_model_that_leaves_out_the_hard_subjects_gets_no_rank():
    whole = noisy(model="whole")
    easy = whole[whole["predicted"] == whole["label"]].assign(model="easy")
    rows = analyse(pd.concat([easy, whole]), {"t": FIXED}).standings.set_index("model")
    assert rows["standing"].to_dict() == {"whole": "best", "easy": "not ranked"}
    assert pd.isna(rows["rank"]["easy"])
    assert rows["rank_high"]["whole"] == 1


@pytest.mark.slow
def test_tests_across_tasks_are_scipys():
    names = [f"task{number}" for number in range(7)]
    predictions = pd.concat(lineup(name, 10 * k) for k, name in enumerate(names))
    found = analyse(predictions, dict.fromkeys(names, FIXED))
    areas = found.standings.pivot(index="task", columns="model", values="value").round(12)
    friedman, *pairs = found.across_tasks.itertuples()
    assert (friedman.statistic, friedman.p) == approx(
        tuple(stats.friedmanchisquare(*areas.T.values))
    )
    for pair in pairs:
        expected = stats.wilcoxon((areas[pair.model_a] - areas[pair.model_b]).round(12))
        assert (pair.statistic, pair.p) == approx(tuple(expected))


@pytest.mark.slow
def test_a_board_that_is_divided_among_workers_has_the_same_tables(monkeypatch, capsys):
    tables = [lineup("b"), three_class().assign(task="c"), lineup("a", 10)]
    given = pd.concat(tables).assign(sex=lambda rows: rows.groupby("subject").ngroup() % 2)
    tasks = {"a": FIXED, "b": FIXED, "c": THREE}
    whole = analyse(given, tasks, by="sex", own=["close"])
    monkeypatch.setattr(analysis, "_FEWEST_ROWS_FOR_WORKERS", 1)
    with showing_progress():
        divided = analyse(given, tasks, by="sex", own=["close"], jobs=2)
    assert "Statistics: 3/3" in capsys.readouterr().err
    assert divided.notes == whole.notes
    for name in ("leaderboard", *analysis.TABLES):
        pd.testing.assert_frame_equal(getattr(divided, name), getattr(whole, name))


def test_wilcoxon_with_ties_and_zeros():
    gaps = np.array([1, 1, -1, 2, 3, 3, 0, 4.0])
    statistic, effect, p = signed_rank(gaps)
    assert (statistic, p) == approx(tuple(stats.wilcoxon(gaps)))
    assert effect == approx((26 - 2) / 28)
    assert signed_rank(np.zeros(3))[2] == 1


def test_a_breakdown_is_the_leaderboard_of_each_group():
    table = noisy().assign(sex=["f", "m"] * 30)
    rows = analyse(table, {"t": FIXED}, by="sex").breakdown
    women = rows[rows["group"] == "f"].drop(columns=["by", "group"]).set_index("metric")
    pd.testing.assert_frame_equal(women, board(table.iloc[::2]))


def test_a_column_that_varies_within_subjects_breaks_down_recordings_only():
    recordings = noisy(level="recording", subject=np.arange(60) // 2)
    table = pd.concat([recordings.assign(muscle=["biceps", "deltoid"] * 30), noisy(15)])
    assert set(analyse(table, {"t": FIXED}, by="muscle").breakdown["level"]) == {"recording"}


def test_controls_without_a_value_join_every_group():
    table = noisy().assign(injector=[""] * 30 + ["dips"] * 10 + ["boost"] * 20)
    rows = analyse(table, {"t": FIXED}, by="injector").breakdown.query("metric == 'auc'")
    assert dict(zip(rows["group"], rows["n_subjects"], strict=True)) == {"boost": 50, "dips": 40}


def test_a_group_of_one_class_gets_what_it_allows():
    table = noisy().assign(site=["a"] * 10 + ["b"] * 50)
    rows = analyse(table, {"t": FIXED}, by="site").breakdown.query("group == 'a'")
    assert list(rows["metric"]) == ["accuracy", "specificity"]


def test_ages_fall_into_round_bands_and_gaps_into_a_group_of_their_own():
    groups = groups_of(pd.Series([*range(21, 70, 4), 30, np.nan]), "age")
    assert list(groups[[0, 12, 13, 14]]) == ["20 to <30", "60 to <70", "30 to <40", "(not given)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "subjekt"}, "'subject'"),
        ({"by": "subject"}, "at most 50"),
        ({"correction": "x"}, "holm"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyse(noisy(), {"t": FIXED}, **options)
