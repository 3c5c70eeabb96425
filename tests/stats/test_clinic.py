"""The share of mimics that is called ill, and the PPV and DOR in a case mix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binomtest

from benchmarks.coverage import clinic
from emgbench.core.case_mix import with_case_mix
from emgbench.core.errors import InputError
from emgbench.core.task_info import TaskInfo
from emgbench.stats import analyse, leaderboard

INFO = TaskInfo(("healthy", "myopathy"), "myopathy", cross_validated=False, mimics=("neuropathy",))
REFERRED = "healthy=0.5,myopathy=0.1,neuropathy=0.4"
# 8 of 10 patients, 2 of 20 healthy people and 3 of 5 mimics are called myopathic.
COUNTS = {"myopathy": (8, 2, 0), "healthy": (2, 18, 0), "neuropathy": (3, 2, 0)}


def answers(counts=COUNTS):
    """A row for each subject. The counts are those called myopathy, healthy and neuropathy."""
    rows = [
        {"subject": f"{label} {number}", "label": label, "predicted": said}
        for label, own in counts.items()
        for number, said in enumerate(np.repeat(["myopathy", "healthy", "neuropathy"], own))
    ]
    return pd.DataFrame(rows).assign(task="t", model="m", level="subject", repeat=0, fold=0)


def figures(info=INFO, mix=None, rows=None, level="subject"):
    rows = answers() if rows is None else rows
    is_mimic = rows["label"].isin(info.mimics)
    board = leaderboard(rows[~is_mimic], with_case_mix({"t": info}, mix), rows[is_mimic])
    return board[board["level"] == level].set_index("metric")


def bounds(board, metric):
    return board.loc[metric, ["value", "low", "high"]].tolist()


def test_the_figures_equal_a_hand_calculation():
    usual, referred = figures(), figures(mix=REFERRED)
    assert usual["value"]["clinic_ppv"] == approx(0.08 / (0.08 + 0.1 * 0.6 + 0.8 * 0.1))
    assert referred["value"]["clinic_ppv"] == approx(0.08 / (0.08 + 0.4 * 0.6 + 0.5 * 0.1))
    # Of the 90 in 100 without myopathy, 14 and 29 are called myopathic.
    assert usual["value"]["clinic_dor"] == approx((8 / 2) / (14 / 76))
    assert referred["value"]["clinic_dor"] == approx((8 / 2) / (29 / 61))
    exact = binomtest(3, 5).proportion_ci()
    assert bounds(usual, "false_positive_rate:neuropathy") == approx([0.6, exact.low, exact.high])
    sizes = usual["n_subjects"][["ppv", "false_positive_rate:neuropathy", "clinic_ppv"]]
    assert sizes.tolist() == [30, 5, 35]


def test_the_interval_squares_and_adds_the_classes_margins():
    se, healthy, mimic = (binomtest(*n).proportion_ci() for n in [(8, 10), (2, 20), (3, 5)])
    rate = 29 / 90
    highest = rate + np.hypot(5 / 9 * (healthy.high - 0.1), 4 / 9 * (mimic.high - 0.6))
    ratio = 0.8 / rate / np.exp(np.hypot(np.log(0.8 / se.low), np.log(highest / rate)))
    assert figures(mix=REFERRED)["low"]["clinic_ppv"] == approx(ratio / (ratio + 9))


def test_mimics_move_no_other_figure():
    alone = figures(replace(INFO, mimics=()), rows=answers().query("label != 'neuropathy'"))
    assert not alone.index.str.contains("clinic|false_positive").any()
    pd.testing.assert_frame_equal(figures().loc[alone.index], alone)


@pytest.mark.parametrize("healthy", [(2, 18, 0), (0, 20, 0), (20, 0, 0)])
@pytest.mark.parametrize("mix", ["healthy=0.9,myopathy=0.1", "HEALTHY=.9,myopathy=.1,neuropathy=0"])
def test_a_mix_without_mimics_gives_exactly_the_ppv_and_the_dor(healthy, mix):
    board = figures(mix=mix, rows=answers(COUNTS | {"healthy": healthy}))
    assert bounds(board, "clinic_ppv") == bounds(board, "ppv")
    assert bounds(board, "clinic_dor") == bounds(board, "dor")


def test_with_no_false_positive_the_bounds_are_still_informative():
    board = figures(rows=answers(COUNTS | {"healthy": (0, 20, 0), "neuropathy": (0, 5, 0)}))
    value, low, high = bounds(board, "clinic_ppv")
    assert value == high == 1 and 0.1 < low < 0.6
    assert np.isfinite(bounds(board, "clinic_dor")[:2]).all()


def test_each_of_three_classes_has_its_own_figures():
    info = TaskInfo(("healthy", "myopathy", "neuropathy"), None, cross_validated=False)
    rows = answers({"myopathy": (6, 2, 2), "healthy": (2, 17, 1), "neuropathy": (1, 0, 4)})
    values = figures(info, REFERRED, rows)["value"]
    assert values["clinic_ppv:myopathy"] == approx(0.06 / (0.06 + 0.4 * 0.2 + 0.5 * 0.1))
    assert values["clinic_ppv:neuropathy"] == approx(0.32 / (0.32 + 0.1 * 0.2 + 0.5 * 0.05))
    assert values["clinic_dor:neuropathy"] == approx((4 / 1) / (4.5 / 55.5))
    assert "clinic_ppv:healthy" not in values


def test_between_two_diseases_the_healthy_are_the_mimics():
    info = replace(INFO, classes=("myopathy", "neuropathy"), mimics=("healthy",))
    rows = answers({"myopathy": (8, 0, 2), "neuropathy": (1, 0, 4), "healthy": (10, 0, 10)})
    values = figures(info, rows=rows)["value"]
    assert values["false_positive_rate:healthy"] == 0.5
    assert values["clinic_ppv"] == approx(0.08 / (0.08 + 0.1 * 0.2 + 0.8 * 0.5))


def test_repeats_and_recordings_make_the_mimics_no_more_numerous():
    once = answers()
    often = pd.concat([once.assign(repeat=repeat) for repeat in range(5)])
    twice = pd.concat([once.assign(level="recording", recording=name) for name in "ab"])
    for board in figures(rows=often), figures(rows=twice, level="recording"):
        for metric in ("false_positive_rate:neuropathy", "clinic_ppv"):
            assert bounds(board, metric) == approx(bounds(figures(), metric))


def test_one_recording_of_each_mimic_counts_where_the_classes_are_uneven():
    once = answers().assign(level="recording", recording="a")
    more = once.query("label == 'healthy' or subject == 'neuropathy 0'").assign(recording="b")
    rates = [
        figures(rows=pd.concat([once, more]), level=level)["value"][
            "false_positive_rate:neuropathy"
        ]
        for level in ("recording", "one-recording")
    ]
    assert rates == approx([4 / 6, 3 / 5])


def test_the_table_says_who_is_among_the_positive_answers():
    own, mimics = answers().query("label != 'neuropathy'"), answers().query("label == 'neuropathy'")
    lacking = pd.concat([own, own.assign(model="without")])
    found = analyse(lacking, with_case_mix({"t": INFO}, REFERRED), mimics=mimics)
    among = found.clinic.set_index("label")["of_answers"].to_dict()
    assert among == approx({"myopathy": 8 / 37, "neuropathy": 24 / 37, "healthy": 5 / 37})
    assert set(found.leaderboard.query("metric == 'clinic_ppv'")["model"]) == {"m"}


@pytest.mark.parametrize(
    ("prevalence", "mix"),
    [
        (0.02, {"healthy": 0.96, "myopathy": 0.02, "neuropathy": 0.02}),
        (0.5, {"myopathy": 0.5, "neuropathy": 0.5}),
        (0.7, {"myopathy": 0.7, "neuropathy": 0.3}),
    ],
)
def test_by_default_every_disease_has_the_prevalence_as_far_as_it_can(prevalence, mix):
    assert replace(INFO, prevalence=prevalence).mix_for("myopathy") == approx(mix)


def test_without_a_healthy_class_there_is_no_default_mix():
    assert not TaskInfo(("als", "ibm"), "als", mimics=("cidp",)).clinic_answers


def test_twenty_movements_are_no_clinic():
    assert not TaskInfo(tuple(map(str, range(20))), None).clinic_answers


def test_classes_that_are_the_same_people_are_no_more_precise_than_one():
    rows = answers(COUNTS | {"neuropathy": COUNTS["healthy"]})
    rows["subject"] = rows["subject"].str.replace("neuropathy", "healthy")
    board = figures(replace(INFO, paired=True), REFERRED, rows)
    assert bounds(board, "clinic_ppv") == approx(bounds(board, "ppv"))


@pytest.mark.parametrize(
    ("mix", "message"),
    [
        ("healthy=0.5,myopathy=0.1,nueropathy=0.4", "nueropathy"),
        ("healthy=0.5,myopathy=0.1", "add up to 0.6"),
        ("healthy=50,myopathy=10,neuropathy=40", "a fraction from 0 to 1"),
        ("healthy=nan,myopathy=0.1", "a fraction from 0 to 1"),
        ({"healthy": 1.1, "myopathy": -0.1}, "a fraction from 0 to 1"),
        ("healthy=0.5,Healthy=0.5", "twice"),
        ("myopathy=1", "two classes"),
        ("healthy=0.5,neuropathy=0.5", "no share to the class"),
        ("healthy", "a list such as"),
        ("", "a list such as"),
    ],
)
def test_a_bad_mix_is_refused(mix, message):
    with pytest.raises(InputError, match=message):
        with_case_mix({"t": INFO}, mix)


def test_a_mix_serves_those_tasks_of_a_suite_that_have_its_classes():
    tasks = with_case_mix({"t": INFO, "knee": TaskInfo(("healthy", "knee"), "knee")}, REFERRED)
    assert [info.clinic_answers for info in tasks.values()] == [("myopathy",), ()]


@pytest.mark.parametrize("scenario", [clinic.subjects, clinic.recordings, clinic.three_classes])
def test_the_intervals_cover_small_groups_and_are_not_too_wide_for_large_ones(scenario):
    assert min(clinic.cell(scenario, 15, 0.95, 0.5, 2000, seed=3).values()) >= 94
    assert max(clinic.cell(scenario, 50, 0.85, 0.9, 2000, seed=3).values()) <= 99
