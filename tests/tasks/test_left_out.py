"""What must hold of sites and split groups before any model is fitted."""

import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import InputError
from emgbench.tasks.selection import adjusted
from tests.tasks.test_protocols import BySite
from tests.toys import toy_dataset

QUICK = {"model": "amplitude", "only": True, "audit": False, "jobs": 1}


def with_column(name, of_subjects, data=None):
    data = data or toy_dataset()
    values = dict(zip(data.table["subject"].unique(), of_subjects, strict=True))
    return data.replace(table=data.table.assign(**{name: data.table["subject"].map(values)}))


@pytest.mark.parametrize(("column", "folds"), [("site", "site"), ("split_group", 2)])
@pytest.mark.parametrize("other", ["St Mary", "st. mary "])
def test_two_spellings_of_one_name_are_asked_about(column, folds, other):
    data = with_column(column, ["St. Mary", other, "Oslo"] * 4)
    with pytest.raises(InputError, match=f"Are 'St.*' the same {column}"):
        emgbench.run(data=data, folds=folds, **QUICK)


def test_an_unknown_site_is_no_site_of_its_own():
    with pytest.raises(InputError, match="healthy-2/1 has no site"):
        emgbench.run(data=with_column("site", ["a", "b", "Unknown"] * 4), folds="site", **QUICK)


@pytest.mark.parametrize("folds", ["site", BySite()])
def test_sites_of_one_class_each_are_refused(folds):
    with pytest.raises(InputError, match="no site holds subjects of every class"):
        emgbench.run(data=with_column("site", "aaabbbcccddd"), folds=folds, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("folds", ["site", BySite()])
def test_sites_that_differ_in_gain_and_in_their_classes_give_no_score(folds, tmp_path):
    sites = "aaaabbbbcd" + "abccccdddd"
    data = with_column("site", sites, toy_dataset(10, recordings=1))
    signals = [
        r.signal / r.signal.std() * (150 if s in "cd" else 50)
        for r, s in zip(data, sites, strict=True)
    ]
    rows = {"subjects": data.table["subject"], "labels": data.table["label"]}
    data = emgbench.Dataset.from_arrays(signals, rate=1000, columns={"site": list(sites)}, **rows)
    model = emgbench.Model(lambda r: {"size": r.signal.std().round() / 50}, LogisticRegression())
    results = emgbench.run(data=data, folds=folds, out=tmp_path, **QUICK | {"model": model})
    for found in (results, emgbench.score(tmp_path)):
        values = found.leaderboard.query("level == 'subject'").set_index("metric")["value"]
        assert values[["auc", "dor", "ppv"]].tolist() == pytest.approx([0.5, 1, 0.1])


def test_test_data_in_counts_cannot_test_a_model_of_microvolts():
    other = toy_dataset(seed=1)
    in_counts = emgbench.Dataset.from_arrays(
        [each.replace(calibrated=False) for each in other],
        subjects="new " + other.table["subject"],
        labels=other.table["label"],
    )
    with pytest.raises(InputError, match="in uncalibrated counts"):
        emgbench.run(data=toy_dataset(), test_data=in_counts, **QUICK)


def test_the_subjects_that_a_recipe_was_fitted_to_do_not_test_it():
    task = emgbench.Task(toy_dataset().replace(name="sim-needle", simulated=True))
    tested = adjusted(task, test_data=toy_dataset(seed=1).replace(name="messekher")).tested
    assert set(tested.table["subject"].str[-1]) == {"0", "2", "4"}
