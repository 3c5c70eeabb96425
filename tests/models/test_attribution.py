import itertools
import math

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMClassifier
from scipy.special import expit, softmax
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from emgbench.models.estimators.attribution import attribute, permutation_shap
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.forest import RandomForest
from emgbench.models.estimators.network import Network
from emgbench.models.estimators.soft_vote import SoftVote
from emgbench.models.estimators.svm import LinearSVM
from tests.models.tables import planted

CASES = {
    "boosting": (BoostedTrees(20), "tree"),
    "lightgbm": (LGBMClassifier(n_estimators=20, verbose=-1, n_jobs=1), "tree"),
    "forest": (RandomForest(20, random_state=0), "tree"),
    "scikit-learn forest": (RandomForestClassifier(20, random_state=0), "tree"),
    "search": (GridSearchCV(BoostedTrees(10), {"num_leaves": [2, 4]}, cv=2), "tree"),
    "svm": (LinearSVM(), "linear"),
    "scaled": (make_pipeline(StandardScaler(), SelectKBest(k=3), LogisticRegression()), "linear"),
    "one member": (SoftVote([(LinearSVM(), {})], cv=2), "linear"),
    "vote": (
        SoftVote([(LinearSVM(), {}), (RandomForest(10), {})], cv=2, random_state=0),
        "general",
    ),
    "mixed features": (make_pipeline(PCA(3), LogisticRegression()), "general"),
    "network": (Network((16, 16), learning_rate=0.01, random_state=0), "general"),
}


@pytest.mark.slow
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("case", CASES)
def test_values_sum_to_the_prediction_and_find_what_was_planted(case, classes):
    estimator, method = CASES[case]
    X, y = planted(180, classes=classes)
    frame = pd.DataFrame(X, columns=list("abcdefg"))
    train, test = frame[:150], frame[150:]
    found = attribute(estimator.fit(train, y[:150]), test, train)
    total = found.base + found.values.sum(axis=1)
    if found.scale == "log-odds":
        total = expit(total) if classes == 2 else softmax(total, axis=1)
    assert found.method == method
    assert total == pytest.approx(estimator.predict_proba(test)[:, classes == 2 :], abs=1e-6)
    assert set(found.inputs.columns[np.argsort(found.importance)[-2:]]) == {"b", "e"}


def test_a_dropped_feature_gets_nothing():
    X, y = planted()
    pipeline = make_pipeline(SelectKBest(k=2), RandomForest(10, random_state=0)).fit(X, y)
    assert list(np.flatnonzero(attribute(pipeline, X[:9], X).importance)) == [1, 4]


def test_sampled_values_are_shapleys_where_features_act_in_pairs():
    """An order and its reverse are exact for a function with no term in three features."""

    def output(x):
        return (x[:, 0] * x[:, 1] + np.sin(x[:, 2]) * x[:, 0] + 3 * x[:, 3])[:, None]

    rng = np.random.default_rng(0)
    row, references = rng.normal(size=4), rng.normal(size=(5, 4))

    def worth(coalition):
        return output(np.where(np.isin(range(4), coalition), row, references)).mean()

    exact = [
        sum(
            (worth((*others, i)) - worth(others)) / (4 * math.comb(3, size))
            for size in range(4)
            for others in itertools.combinations(set(range(4)) - {i}, size)
        )
        for i in range(4)
    ]
    values, base = permutation_shap(output, row[None], references, rng)
    assert values.ravel() == pytest.approx(exact)
    assert base == pytest.approx(worth(()))
