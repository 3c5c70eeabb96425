import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import InputError
from emgbench.datasets.named.halves import half_of, is_fitted_to
from emgbench.engine import Execution
from emgbench.stats.worth import equivalent_size
from emgbench.tools.run.learning import _conditions, learning_curves, simulated_helpers
from tests.simulate.test_recipe import RECIPE
from tests.toys import log_sd

# "Patients" contract harder, so that the RMS tells them from the controls.
LOUD = RECIPE.replace(
    'disease = "myopathy"\nseverity = [0.5, 1]', "subjects = 5\ntrial = { effort = 0.9 }"
)
LOUD = LOUD.replace("duration = 0.5", "duration = 0.5\neffort = 0.02")


def clinic(subjects=8, first=0, labels=("Healthy", "ILL")):
    rng = np.random.default_rng(first)
    signals = [rng.normal(0, size, 1000) for size in (30, 300) for _ in range(subjects)]
    names = [f"p{first + number}" for number in range(2 * subjects)]
    return emgbench.Dataset.from_arrays(
        signals, subjects=names, labels=np.repeat(labels, subjects), rate=2000, mains=60
    )


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "loud.toml").write_text(LOUD)
    return tmp_path / "loud.toml"


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        (0.7, (10, "about")),
        (0.75, (20, "about")),  # the middle of 10 and 40, in the logarithm
        (0.5, (5, "less than")),
        (0.9, (40, "at least")),
    ],
)
def test_worth_is_read_off_the_real_curve(score, expected):
    size, reading = equivalent_size({5: 0.6, 10: 0.7, 40: 0.8}, score)
    assert (pytest.approx(size), reading) == expected


def test_a_dip_in_the_curve_is_levelled():
    assert equivalent_size({3: 0.6, 5: 0.8, 10: 0.7, 20: 0.9}, 0.825)[0] == pytest.approx(200**0.5)


def test_simulated_subjects_only_train_and_take_the_datas_rate_mains_and_labels(recipe):
    task = emgbench.Task(clinic(), protocol=emgbench.RepeatedFolds(4, 1))
    helpers = simulated_helpers(recipe, "clinic", task, 0)
    assert (helpers[0].rate, helpers[0].mains, helpers.classes) == (2000, 60, ("Healthy", "ILL"))
    conditions = dict(_conditions(task, helpers, 0))
    assert set(conditions) == {
        (0, True),
        *((n, helped) for n in (3, 5, 6) for helped in (False, True)),
    }
    for (size, helped), each in conditions.items():
        tested = []
        for split in each.splits(0):
            train, test = each.fold_data(split, 0)
            simulated = train.table["subject"].str.startswith("simulated/")
            assert simulated.sum() == 10 * helped
            assert train.table["label"][~simulated].value_counts().tolist() == [size] * 2 * bool(
                size
            )
            tested += test.subjects
        assert sorted(tested) == list(task.dataset.subjects)


@pytest.mark.slow
@pytest.mark.parametrize("outside", [False, True])
def test_a_run_reports_the_curves_and_scoring_it_again_keeps_them(recipe, tmp_path, outside):
    options = {"test_data": clinic(first=100)} if outside else {"folds": 4, "repeats": 1}
    out = tmp_path / "out"
    results = emgbench.run(
        data=clinic(), model="amplitude", simulated=recipe, audit=False, jobs=1, out=out, **options
    )
    curves = results.learning_curves
    assert len(curves) == 7 and (curves["auc"] == 1).all()
    assert not results.predictions["subject"].str.startswith("simulated").any()
    emgbench.score(out, out=out)
    assert len(pd.read_csv(out / "learning_curves.csv")) == 7
    assert "simulated subjects alone are worth about 3 real" in (out / "leaderboard.md").read_text(
        "utf-8"
    )


@pytest.mark.slow
def test_a_recipe_that_teaches_the_opposite_is_worth_less_than_three(recipe):
    swapped = clinic(labels=("ill", "healthy"))
    curves = emgbench.run(
        data=swapped, model="amplitude", simulated=recipe, folds=4, repeats=1, audit=False, jobs=1
    ).learning_curves
    alone = curves.iloc[0]
    assert (alone["real_subjects"], alone["auc"], alone["worth_is"]) == (0, 0, "less than")


def test_what_cannot_be_helped_is_refused_before_any_fit(recipe):
    with pytest.raises(InputError, match="groups healthy, ill, and arrays needs 'als'"):
        emgbench.run(data=clinic(labels=("healthy", "als")), model="amplitude", simulated=recipe)
    with pytest.raises(InputError, match="loud is simulated"):
        emgbench.run(data=clinic(), test_data=recipe, model="amplitude", simulated=recipe)
    with pytest.raises(InputError, match="trains on real classes"):
        emgbench.run(task="sim-needle/myopathy", model="amplitude", simulated=recipe)


@pytest.mark.slow
def test_guessing_is_worth_no_patients(recipe, tmp_path):
    options = {"folds": 4, "repeats": 1, "audit": False, "jobs": 1, "out": tmp_path / "out"}
    curves = emgbench.run(
        data=clinic(), model="chance", simulated=recipe, **options
    ).learning_curves
    assert (curves["auc"] == 0.5).all() and curves["worth"].isna().all()
    page = (tmp_path / "out/leaderboard.md").read_text("utf-8")
    assert "not significantly better than chance" in page and "real patients per class" not in page


def test_a_recipe_knows_the_subjects_that_it_was_fitted_to():
    data = clinic().replace(name="messekher-controlled")
    assert is_fitted_to("sim-needle", data) and not is_fitted_to("sim-forearm", data)
    assert is_fitted_to("sim-messekher", data) and is_fitted_to("sim-examination", data)
    assert not is_fitted_to("sim-n2001", data)
    assert not is_fitted_to("sim-needle", half_of(data, "even"))
    assert not is_fitted_to("sim-needle", clinic())


@pytest.mark.slow
def test_the_subjects_that_a_recipe_was_fitted_to_do_not_judge_it():
    data = clinic(6).replace(name="messekher")
    is_odd = data.table["subject"].str[-1].astype(int) % 2 == 1
    turned = data.table["label"].map({"Healthy": "ILL", "ILL": "Healthy"})
    data = data.replace(table=data.table.assign(label=data.table["label"].mask(is_odd, turned)))
    task = emgbench.Task(data, protocol=emgbench.RepeatedFolds(2, 1))
    helpers = clinic(3, first=50).replace(name="sim-needle", simulated=True)
    models = {"m": emgbench.Model(log_sd, LogisticRegression())}
    (curve,) = learning_curves("t", task, helpers, models, Execution(jobs=1))
    assert curve.points[0].real_subjects == 0 and curve.points[0].auc == 1
    assert "even-numbered" in curve.notes[0]
