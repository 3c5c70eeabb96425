"""Every command answers for the recordings of the task, and never for the maximal trials."""

import numpy as np
import pytest

import emgbench
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from tests.models.test_mvc_trials import model

pytestmark = pytest.mark.slow

RATE = 1000


@pytest.fixture(autouse=True)
def _quiet():
    with collect_notices():
        yield


@pytest.fixture(scope="module")
def data():
    """Patients work at 45% of their maximum and controls at 30%. Patients have one trial fewer."""
    rng, rows = np.random.default_rng(0), []
    for number in range(12):
        label, strength = ["healthy", "ill"][number % 2], rng.uniform(200, 2000)
        for effort in [1.0] * (2 - number % 2) + [np.nan]:
            size = strength * (1 if effort == 1 else 0.3 + 0.15 * (number % 2))
            level = np.repeat([3, size, 3], RATE)
            rows.append((level * rng.normal(size=len(level)), f"s{number:02d}", label, effort))
    signals, subjects, labels, efforts = zip(*rows, strict=True)
    names = {"subjects": subjects, "labels": labels, "columns": {"effort": efforts}}
    return emgbench.Dataset.from_arrays(signals, rate=RATE, **names)


def tasks_of(data):
    return set(data.table["recording"][data.table["effort"].isna()])


def scored(table):
    return set(table["recording"][table["level"] == "recording"])


@pytest.mark.parametrize("contractions", [False, True])
def test_all_models_of_a_board_answer_for_the_same_recordings(data, contractions):
    models = {"relative": model(), "plain": model(None)}
    options = {"folds": 2, "repeats": 1, "jobs": 1, "contractions": contractions}
    results = emgbench.run(data=data, models=models, only=True, **options)
    expected = {name + ", contraction 1" * contractions for name in tasks_of(data)}
    assert [scored(own) for _, own in results.predictions.groupby("model")] == [expected] * 2
    areas = results.leaderboard.query("model == 'relative' and metric == 'auc'")
    assert (areas["value"] == 1).all()
    assert not any("number of" in each for each in results.record.warnings.get("arrays", []))


def test_folds_and_predict_list_the_task_alone(data):
    assert set(emgbench.task_folds(data=data)["recording"]) == tasks_of(data)
    fitted = emgbench.train(model(), data=data, augment="gain-up", jobs=1)
    assert scored(emgbench.predict(fitted, data)) == tasks_of(data)


def test_a_gain_reaches_the_reference_too_and_so_moves_no_score(data):
    table = emgbench.stress(
        model(), data=data, injectors=["gain-up"], severities=[1], jobs=1
    ).predictions
    assert scored(table) == tasks_of(data)
    clean, louder = (own["score"].tolist() for _, own in table.groupby("condition"))
    assert louder == pytest.approx(clean)


def test_explain_shows_the_shares_of_the_task(data):
    cut = emgbench.load_dataset(data, contractions=True)
    found = emgbench.explain(model(), data=cut, against=["rms"], elimination=False, jobs=1)
    shares = found.features["rms"].groupby("label").mean()
    assert shares.tolist() == pytest.approx([0.3, 0.45], rel=0.08)
    assert len(found.occlusion) > 8


def test_who_has_only_maximal_trials_is_named_and_a_whole_class_is_refused(data):
    info = emgbench.Task(data.take(data.table["recording"] != "s00/3")).info()
    assert "Left out, with nothing but maximal trials: 1 subject (s00)." in info.notes
    with pytest.raises(InputError, match="every recording labelled 'ill' is maximal"):
        emgbench.Task(data.take((data.table["label"] != "ill") | (data.table["effort"] == 1)))
