"""Recordings with rests are cut into contractions, or refused, by every command alike."""

import numpy as np
import pytest

import emgbench
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.dsp.contractions import has_rests
from emgbench.io.signals.write import write_edf
from emgbench.tools.control import write_controlled
from emgbench.tools.features import feature_tables

RATE = 1000


def noise(*stretches, seed=0):
    """Each stretch is its seconds and its RMS."""
    level = np.concatenate([np.full(round(s * RATE), size) for s, size in stretches])
    return emgbench.Recording(level * np.random.default_rng(seed).normal(size=len(level)), RATE)


def cohort(first=0, rest=1.0, **columns):
    """Eight people with one contraction between two rests. The ill are twice as loud."""
    numbers = range(first, first + 8)
    signals = [noise((rest, 3), (1, 100 * (1 + n % 2)), (1, 3), seed=n) for n in numbers]
    names = {"subjects": [f"s{n}" for n in numbers], "labels": ["healthy", "ill"] * 4}
    return emgbench.Dataset.from_arrays(signals, **names, columns=columns)


@pytest.fixture(autouse=True)
def _quiet():
    with collect_notices():
        yield


@pytest.mark.parametrize(
    ("stretches", "expected"),
    [
        ([(1, 5), (2, 100)], True),
        ([(1, 5), (1, 20), (1, 5), (1, 20)], True),
        ([(4, 5)], False),
        ([(2, 100), (2, 25)], False),
        ([(1, 100), (1, 45), (1, 100), (1, 45)], False),
        ([(2, 100), (0.15, 2), (2, 100)], False),
    ],
    ids=["deep", "repeated", "weak", "fading", "unsteady", "a brief pause"],
)
def test_a_rest_is_told_from_a_weak_or_unsteady_effort(stretches, expected):
    assert has_rests(noise(*stretches)) == expected


@pytest.mark.parametrize(("quiet", "expected"), [(20, False), (3, True)])
def test_at_a_needle_the_pause_of_a_unit_is_no_rest(quiet, expected):
    steps = noise((8, quiet), (8, 100), (8, quiet), (8, 100)).replace(rate=8000)
    assert has_rests(steps) == expected


@pytest.mark.slow
def test_steadying_refuses_rests_and_names_the_flag(tmp_path):
    data, message = cohort(), r"rest in 8 recordings \(s0/1, .*--contractions"
    with pytest.raises(InputError, match=message):
        emgbench.load_dataset(data, steadied=True)
    with pytest.raises(InputError, match=message):
        emgbench.task_folds(emgbench.Task(data), steadied=True)
    with pytest.raises(InputError, match=message):
        write_controlled(data, tmp_path, steadied=True, jobs=1)
    with pytest.raises(InputError, match="--contractions"):
        emgbench.steady(data[0])
    folds = emgbench.task_folds(emgbench.Task(data), steadied=True, contractions=True, folds=2)
    assert folds["steadied"].all()


@pytest.mark.slow
def test_a_steadied_model_refuses_a_new_recording_with_rests():
    data = cohort()
    sustained = [noise((1, 100 * (1 + n % 2)), seed=n) for n in range(8)]
    table = {"subjects": data.table["subject"], "labels": data.table["label"]}
    data = emgbench.load_dataset(emgbench.Dataset.from_arrays(sustained, **table), steadied=True)
    with pytest.raises(InputError, match=r"rest in 1 recording.*--contractions"):
        emgbench.load_model("amplitude").fit(data).predict(cohort()[0])


def test_the_built_in_steadied_tasks_read_no_signal_for_it(real_data, monkeypatch):
    real_data("messekher.zip")
    monkeypatch.setattr("emgbench.datasets.controlled.refuse_rests", lambda *_: pytest.fail("read"))
    assert emgbench.task_folds("messekher/myopathy", steadied=True)["steadied"].all()


@pytest.mark.slow
def test_a_contraction_too_short_for_the_control_is_named(tmp_path):
    brief = noise((1, 3), (0.42, 100), (1, 3))
    write_edf(brief, tmp_path / "brief.edf")
    data = emgbench.Dataset.from_arrays([brief], subjects=["p7"], labels=["ill"])
    with pytest.raises(InputError, match=r"p7/1, contraction 1: .*0\.5 s"):
        emgbench.load_dataset(data, steadied=True, contractions=True)[0]
    with pytest.raises(InputError, match=r"brief\.edf, contraction 1: .*0\.5 s"):
        list(feature_tables(str(tmp_path / "brief.edf"), "rms", steadied=True, contractions=True))


@pytest.mark.slow
@pytest.mark.parametrize("value", ["isometric", 1])
def test_a_users_column_contraction_neither_turns_the_flag_off_nor_on(value, tmp_path):
    data = cohort(contraction=[value] * 8)
    cut = emgbench.load_dataset(data, contractions=True)
    assert cut[0].duration == pytest.approx(1, abs=0.15)
    assert cut.table[["contraction", "contraction_number"]].values.tolist() == [[value, 1]] * 8
    assert len(emgbench.load_dataset(cut, contractions=True).table.columns) == cut.table.shape[1]
    assert not emgbench.train("amplitude", data=data, jobs=1).training_.contractions


@pytest.mark.slow
def test_pretrained_cuts_as_predict_does():
    fitted = emgbench.train("amplitude", data=cohort(), contractions=True, jobs=1)
    new = cohort(first=8, rest=9)
    expected = emgbench.predict(fitted, new).query("level == 'subject'")
    assert expected["predicted"].tolist() == expected["label"].tolist()
    options = {"data": new, "pretrained": True, "jobs": 1, "audit": False}
    found = emgbench.run(model=fitted, **options).predictions.query("level == 'subject'")
    assert found["score"].tolist() == pytest.approx(expected["score"].tolist())
    with pytest.raises(InputError, match="trained on contractions alone"):
        fitted.predict(cohort(first=8)[0])
    whole = emgbench.train("amplitude", data=cohort(), jobs=1)
    with pytest.raises(InputError, match="two runs"):
        emgbench.run(models={"cut": fitted, "whole": whole}, **options)
