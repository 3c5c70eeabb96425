import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError
from emgbench.datasets.simulated import simulated_dataset, with_disease
from emgbench.inject.probes import plan_probes
from emgbench.tasks.built_in.anomaly import injected_task
from emgbench.tasks.splits import RepeatedFolds
from emgbench.tasks.task import Task
from emgbench.tools.stress import stress, stress_board
from emgbench.tools.stress.curves import summary_table
from emgbench.tools.stress.diseases import made_ill, possible_diseases
from emgbench.tools.stress.plan import ANOMALIES, EQUIPMENT
from emgbench.tools.stress.sentences import answers
from tests.inject.signals import emg_noise, healthy_cohort

# Ten healthy subjects with an RMS of 50 to 95 µV, and five patients with 150 to 350 µV.
SIZES = [*range(50, 100, 5), *range(150, 400, 50)]
NOISES = [emg_noise(np.random.default_rng(size), 1000, 1000) for size in SIZES]
COHORT = Dataset.from_arrays(
    [size * (x - x.mean()) / x.std() for size, x in zip(SIZES, NOISES, strict=True)],
    subjects=[f"s{size}" for size in SIZES],
    labels=["healthy"] * 10 + ["ill"] * 5,
    rate=1000,
)


class Above120:
    """Ill from an RMS of 120 µV, so that each flip can be worked out by hand."""

    def fit_recordings(self, recordings, labels, subjects):
        self.trained_on = {round(recording.signal.std(), 6) for recording in recordings}
        assert self.trained_on <= set(SIZES), "training data must be clean"

    def predict_recordings(self, recordings):
        sizes = np.array([recording.signal.std() for recording in recordings])
        assert not self.trained_on & set(sizes.round(6)), "a training subject is being tested"
        return np.column_stack([sizes < 120, sizes >= 120])


class NeedsItsRate(Above120):
    def predict_recordings(self, recordings):
        if recordings[0].rate < 500:
            raise RuntimeError("too slow")
        return super().predict_recordings(recordings)


class RmsMeter:
    def fit_recordings(self, recordings, labels, subjects):
        pass

    def predict_recordings(self, recordings):
        return [(1 - r.signal.std() / 1e5, r.signal.std() / 1e5) for r in recordings]


@pytest.fixture(scope="module")
def result():
    injectors = ["gain-up=3,6", "gain-down=-6", "polarity", "amplitude-boost=2,4,8", "dead-channel"]
    return stress(Above120, data=COHORT, injectors=injectors, jobs=1)


@pytest.mark.slow
def test_flips_are_those_worked_out_by_hand(result):
    rows = result.curves.set_index(["injector", "amount"])
    counts = rows[["n_subjects", "new_alarms", "new_misses"]]
    assert counts.loc["gain-up", 3].tolist() == [15, 3, 0]  # 85, 90 and 95 times 1.413
    assert counts.loc["gain-up", 6].tolist() == [15, 7, 0]  # from 65, times 1.995
    assert counts.loc["gain-down", -6].tolist() == [15, 0, 2]  # 150 and 200
    assert (rows.loc["polarity", "value"] == 0).all()
    exact = binomtest(7, 15).proportion_ci()
    assert rows.loc[("gain-up", 6), ["value", "low", "high"]].tolist() == pytest.approx(
        [7 / 15, *exact]
    )


def test_anomalies_go_to_healthy_subjects_and_the_80_percent_point_is_interpolated(result):
    curve = result.curves.query("injector == 'amplitude-boost'")
    assert curve["value"].tolist() == [0, 0, 0.4, 1] and (curve["n_subjects"] == 10).all()
    line = result.summary.set_index("injector").loc["amplitude-boost"]
    assert (line["amount_80"], line["first_tried_80"]) == pytest.approx((4 + 4 * 0.4 / 0.6, 0.4))


def test_the_sentences_say_what_happened(result):
    said = answers(result, "arrays", "Above120")
    assert "amplitude-boost from severity 0.33" in said[ANOMALIES]
    assert "gain-up (47% at 6 dB) and gain-down (13% at -6 dB)" in said[EQUIPMENT]
    assert list(said) == [EQUIPMENT, ANOMALIES]


@pytest.mark.slow
def test_one_model_has_the_figures_that_it_has_on_a_board(result):
    models, injectors = [Above120, "amplitude"], ["gain-up=3,6", "amplitude-boost=2,4,8"]
    board = stress_board(data=COHORT, models=models, injectors=injectors, jobs=1)
    for name in ("curves", "summary", "detection"):
        own = getattr(board, name).query("model == 'Above120'").reset_index(drop=True)
        alone = getattr(result, name).query("injector in ['gain-up', 'amplitude-boost']")
        pd.testing.assert_frame_equal(alone.reset_index(drop=True), own)
    assert result.row("arrays", "Above120", "amplitude-boost@0.2", "sensitivity").value == 0.4


def test_a_dead_channel_is_not_harmless_where_there_is_only_one(result):
    assert set(result.curves.query("injector == 'dead-channel' and severity > 0")["status"]) == {
        "skipped"
    }
    assert not result.failed


@pytest.mark.slow
def test_a_model_that_breaks_under_a_condition_is_reported_and_the_rest_is_kept(tmp_path):
    result = stress(NeedsItsRate, data=COHORT, injectors=["sampling-rate"], jobs=1, out=tmp_path)
    table = pd.read_csv(tmp_path / "stress.csv")
    assert result.failed and table["status"].tolist() == ["ok", "ok", "ok", "failed"]
    assert (
        "too slow" in table["note"].iloc[-1] and "too slow" in (tmp_path / "index.html").read_text()
    )


@pytest.mark.slow
def test_a_model_that_fails_on_clean_data_is_named():
    louder = Dataset.from_arrays(
        [r.signal * 1.01 for r in COHORT], subjects=SIZES, labels=COHORT.table["label"], rate=1000
    )
    with pytest.raises(ModelError, match="failed on clean data"):
        stress(Above120, data=louder, injectors=["polarity"], jobs=1)


@pytest.mark.slow
def test_a_one_class_task_is_stressed_without_its_own_copies():
    task = injected_task(healthy_cohort(), per="action", lead_only=True, folds=2, copies=1)
    result = stress("ocsvm", task=task, injectors=["amplitude-boost=20"], jobs=1)
    assert set(result.decisions["label"]) == {"healthy"}
    is_ill = result.decisions.query("severity == 1").set_index("level")["predicted"] != "healthy"
    assert is_ill["subject"].tolist() == [True] * 8
    point = result.curves[["value", "n_subjects"]].iloc[-1]
    assert point.tolist() == [is_ill["recording"].mean(), 8]  # such a task ranks by recordings


class SecondChannel(RmsMeter):
    def predict_recordings(self, recordings):
        return [(1 - r.signal[1].std() / 1e5, r.signal[1].std() / 1e5) for r in recordings]


@pytest.mark.slow
@pytest.mark.parametrize(("louder", "is_changed"), [(0, False), (1, True)])
def test_anomalies_go_into_the_lead_channel(louder, is_changed):
    gains = 1 + 2 * (np.arange(2) == louder)[:, None]
    signals = [gains * each.signal for each in COHORT]
    data = Dataset.from_arrays(signals, subjects=SIZES, labels=COHORT.table["label"], rate=1000)
    found = stress(SecondChannel, data=data, injectors=["amplitude-boost=8"], jobs=1).decisions
    scores = found.query("label == 'healthy'").groupby("severity")["score"].mean()
    assert (scores[0.4] > 1.1 * scores[0]) == is_changed


@pytest.mark.slow
def test_a_simulated_task_meets_simulated_diseases():
    cohort = simulated_dataset("sim-needle", subjects=4).where(muscle="biceps")
    task = Task(cohort.where(label=["healthy", "neuropathy"]), protocol=RepeatedFolds(2, 1))
    result = stress(RmsMeter, task=task, injectors=["neuropathy"], severities=[0.6], jobs=1)
    assert result.curves["kind"].tolist() == ["disease"] * 2
    ill = with_disease(cohort, "neuropathy", 0.6)
    scores = result.decisions.query("severity > 0").set_index("recording")["score"]
    assert scores[ill.table["recording"]].tolist() == pytest.approx(
        [r.signal.std() / 1e5 for r in ill]
    )


OWN_RECIPE = """
format = 1
groups.healthy.subjects = 2
groups.wasted = { subjects = 2, severity = 1, mechanism = { fibre_loss = 0.9 } }
muscles.biceps.units = 30
electrode.kind = "needle"
amplifier.rate = 4096
trials = [{ duration = 0.3, effort = 0.3 }]
"""


def test_the_disease_of_a_users_recipe_is_among_the_diseases(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_RECIPE)
    healthy = simulated_dataset(tmp_path / "own.toml").where(label="healthy")
    assert "wasted" in possible_diseases(healthy)
    # The same people, where the recipe itself gives them that disease.
    ill = "{ subjects = 2, severity = 0.5, mechanism = { fibre_loss = 0.9 } }"
    (tmp_path / "ill.toml").write_text(OWN_RECIPE.replace(".subjects = 2", f" = {ill}"))
    expected = simulated_dataset(tmp_path / "ill.toml")[0].signal
    assert np.array_equal(made_ill(healthy, "wasted", 0.5)[0].signal, expected)
    assert not np.array_equal(healthy[0].signal, expected)


@pytest.mark.parametrize(
    ("shares", "interpolated", "tried"),
    [
        ({0: 0, 1: 1}, math.nan, 1),
        ({0: 0.1, 0.2: 0.96, 1: 1}, math.nan, 0.2),
        ({0: 0, 0.5: 0.6, 1: 1}, 0.75, 1),
        ({0: 0.9, 0.5: 1, 1: 1}, math.nan, 0),
        ({0: 0, 0.2: 0.4, 0.5: 0.8, 1: 0.2}, 0.5, 0.5),
        ({0: 0, 0.5: 0.3, 1: 0.7}, math.nan, math.nan),
    ],
)
def test_the_first_crossing_counts_and_none_is_interpolated_from_zero(shares, interpolated, tried):
    points = pd.DataFrame({"severity": list(shares), "value": list(shares.values())})
    about = {"task": "t", "model": "m", "injector": "a", "metric": "detected", "status": "ok"}
    line = summary_table(points.assign(amount=10 * points["severity"], **about)).iloc[0]
    found = line[["severity_80", "amount_80", "first_tried_80"]].tolist()
    assert found == pytest.approx([interpolated, 10 * interpolated, tried], nan_ok=True)


def test_probes_are_chosen_by_kind_name_and_physical_amount():
    assert len(plan_probes(["anomalies"], None, ())) == 6
    kinds = {probe.name: probe.kind for probe in plan_probes("all", None, (), needle=True)}
    assert (kinds["time-dips"], kinds["myopathic-units"]) == ("anomaly", "disease")
    high_pass, hum = plan_probes(["mains-50", "high-pass=20, 5", "high-pass=10"], [0.3, 0], ())
    assert (high_pass.severities, hum.severities) == ((0.05, 0.1, 0.2), (0.3,))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"injectors": ["mains"]}, "Did you mean 'mains-"),
        ({"injectors": ["high-pass=500"]}, "high-pass: 500 is outside 0 to 100 Hz"),
        ({"injectors": ["high-pass=20Hz"]}, "plain numbers"),
        ({"injectors": ["diseases"]}, "made from a recipe"),
        ({"severities": [0]}, "above 0"),
        ({"severities": [50]}, "from 0"),
        ({"channel": "biceps"}, "Unknown channel 'biceps'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        stress(Above120, data=COHORT, jobs=1, **options)


def test_gain_and_boosts_flip_the_amplitude_model_on_messekher_and_polarity_does_not(real_data):
    from emgbench.datasets import load_dataset

    real_data("messekher.zip")
    patients = load_dataset("messekher").where(label=["healthy", "neuropathy"], number=range(1, 14))
    few = patients.take(~patients.table["subject"].duplicated().to_numpy())
    injectors = ["gain-up", "amplitude-boost", "polarity"]
    result = stress("amplitude", data=few, injectors=injectors, severities=[1], jobs=1)
    most = result.summary.set_index("injector")["most"]
    assert most["amplitude-boost"] >= 0.8 and most["gain-up"] > 0.25 and most["polarity"] == 0
