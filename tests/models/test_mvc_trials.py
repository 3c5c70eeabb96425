"""Maximal trials are a reference, and never the task."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import emgbench
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.dsp.maximal import at_maximum
from emgbench.models.per_context import PerContext
from emgbench.tools.features import feature_tables

RATE = 1000


def held(*stretches):
    """Square waves, whose RMS is their height. A stretch is its seconds, and then heights."""
    parts = [np.outer(heights, [1, -1] * round(s * RATE / 2)) for s, *heights in stretches]
    return emgbench.Recording(np.hstack(parts), RATE)


def one_subject(trials, task):
    size = len(trials) + 1
    efforts = {"effort": [1.0] * len(trials) + [np.nan]}
    names = {"subjects": ["a"] * size, "labels": ["healthy"] * size}
    return emgbench.Dataset.from_arrays([*trials, task], **names, columns=efforts)


def cohort(share_of_patients, trials_of_patients):
    """Twelve people of unlike strength. Controls work at 30%, and have three maximal trials."""
    rng, rows = np.random.default_rng(0), []
    for number in range(12):
        is_ill, strength = number % 2, rng.uniform(500, 2000)
        share = (share_of_patients if is_ill else 0.3) + 0.001 * (number // 2)
        levels = [(1.0, 1.0)] * (trials_of_patients if is_ill else 3) + [(0.3, share)]
        label = ["healthy", "ill"][is_ill]
        rows += [(held((0.4, strength * x)), f"s{number}", label, e) for e, x in levels]
    signals, subjects, labels, efforts = zip(*rows, strict=True)
    actions = ["squeeze" if effort == 1 else "walk" for effort in efforts]
    columns = {"effort": efforts, "action": actions}
    return emgbench.Dataset.from_arrays(signals, subjects=subjects, labels=labels, columns=columns)


def model(stage=emgbench.relative_to_mvc, features="rms"):
    front_end = emgbench.FrontEnd(features=features, channels="columns")
    return emgbench.Model(front_end, make_pipeline(StandardScaler(), LogisticRegression()), stage)


@pytest.mark.parametrize(
    "trials",
    [
        [held((0.5, 1000, 100)), held((0.5, 100, 800))],
        [held((1.5, 5, 4), (1, 1000, 800), (1.5, 5, 4))],
        [held((1.02, 5, 4), (0.5, 1000, 100), (1, 5, 4), (0.7, 100, 800))],
        [held((1, 950, 760)), held((1, 1050, 840)), held((1, 500, 400))],
    ],
    ids=["one trial per muscle", "rest in the trial", "two efforts in a trial", "repeats"],
)
def test_the_reference_is_each_channels_own_maximum(trials):
    data = one_subject(trials, held((2, 700, 400)))
    shares = model(features="rms, wl").design(data)
    assert shares.X.to_numpy().tolist() == [pytest.approx([0.7, 0.7, 0.5, 0.5], rel=0.005)]
    assert shares.owners.tolist() == [len(trials)]


@pytest.mark.parametrize("name", ["one-trial-per-muscle", "rest-in-trial"])
def test_features_gives_the_shares_of_the_task_alone(real_data, name):
    with collect_notices():
        tables = feature_tables(str(real_data(f"unclear/mvc/{name}.csv")), "rms", mvc=True, jobs=1)
        table = pd.concat(tables)
    assert table["recording"].tolist() == ["task.csv"] * 2
    assert table["rms"].tolist() == pytest.approx([0.7, 0.5], abs=0.02)


def test_trials_may_hold_one_muscle_each_but_none_may_lack():
    biceps, triceps = (held((1, x)).replace(channels=[n]) for n, x in [("b", 900), ("t", 300)])
    task = held((1, 1, 1)).replace(channels=["t", "b"])
    assert at_maximum([biceps, triceps], [task]).signal.std(axis=1) == pytest.approx([300, 900])
    with pytest.raises(NotApplicableError, match="No maximal trial has the channel 't'"):
        at_maximum([biceps], [task])


@pytest.mark.parametrize(("share", "auc"), [(0.4, 1), (0.3, 0.5)])
def test_the_number_of_trials_neither_hides_a_disease_nor_makes_one(share, auc):
    data = cohort(share, trials_of_patients=1)
    with collect_notices():
        rows = model().fit(data).predict(data).query("level == 'subject'")
    assert roc_auc_score(rows["label"] == "ill", rows["score"].round(6)) == auc


@pytest.mark.parametrize(
    "built", [model(), model(None), PerContext(model(), "action")], ids=["stage", "plain", "per"]
)
def test_every_model_answers_for_the_recordings_of_the_task(built):
    data = cohort(0.4, trials_of_patients=2)
    rows = built.fit(data).predict(data).query("level == 'recording'")
    assert rows["recording"].tolist() == data.where(effort=[0.3]).table["recording"].tolist()
    with pytest.raises(NotApplicableError, match="only as a reference"):
        built.predict(data.where(effort=[1]))


def test_a_model_without_a_stage_learns_nothing_from_them():
    data = cohort(0.4, trials_of_patients=2)
    both = (model(None).fit(each).predict(each) for each in (data, data.where(effort=[0.3])))
    pd.testing.assert_frame_equal(*both)


def test_where_every_recording_is_maximal_they_are_the_task():
    data = cohort(0.4, trials_of_patients=2).where(effort=[1])
    assert len(model(None).fit(data).predict(data)) == len(data) + 12
    with pytest.raises(NotApplicableError, match="no other to normalise"):
        model().fit(data)
