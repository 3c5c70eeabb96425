"""A saved model that no longer gives its scores stops, whatever has changed."""

import json
import zipfile

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from tests.models.test_mvc_trials import cohort, model

pytestmark = pytest.mark.slow


class Dithered(LogisticRegression):
    def predict_proba(self, X):
        return np.random.dirichlet([1, 1], len(X))  # noqa: NPY002


def by_age(recording):
    return {"level": np.log(recording.signal.std()), "age": recording.context["age"]}


def saved(built, folder):
    data = cohort(0.4, trials_of_patients=2)
    ages = data.table["subject"].str[1:].astype(int) + 50
    data = data.replace(table=data.table.assign(age=ages), context_columns=["effort", "age"])
    with collect_notices():
        emgbench.train(built, data=data, jobs=1, out=folder / "m.model")
    return folder / "m.model"


@pytest.mark.parametrize(
    "built",
    [model(None), model(), emgbench.Model(by_age, LogisticRegression())],
    ids=["plain", "with an MVC stage", "with a number in its context"],
)
def test_it_stops_although_no_known_library_has_changed(built, tmp_path, monkeypatch):
    path = saved(built, tmp_path)
    assert emgbench.load_model(path).classes_ == ("healthy", "ill")
    monkeypatch.setattr(LogisticRegression, "decision_function", lambda _, X: np.full(len(X), 0.7))
    with pytest.raises(InputError, match=r"m\.model: its scores .* differ by .*train it again"):
        emgbench.load_model(path)


def test_a_model_that_draws_at_random_opens_from_new_files_and_old_ones(tmp_path):
    path = saved(emgbench.Model(emgbench.FrontEnd(features="rms"), Dithered()), tmp_path)
    with zipfile.ZipFile(path) as new, zipfile.ZipFile(tmp_path / "old.model", "w") as old:
        description = json.loads(new.read("model.json"))
        assert len(description["probe"]) == 3
        del description["probe_layout"]
        old.writestr("model.json", json.dumps(description | {"probe": [0.1, 0.2, 0.3]}))
        old.writestr("model.pickle", new.read("model.pickle"))
    np.random.seed(5)  # noqa: NPY002
    assert all(emgbench.load_model(each).is_fitted for each in (path, tmp_path / "old.model"))
    assert np.random.random() == np.random.RandomState(5).random()  # noqa: NPY002
