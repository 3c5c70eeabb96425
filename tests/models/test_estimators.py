import numpy as np
import pytest
from lightgbm import LGBMClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, roc_auc_score
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.forest import RandomForest
from emgbench.models.estimators.kernels.trees import grow_tree
from emgbench.models.estimators.network import Network
from emgbench.models.estimators.selectors import IFE, SHIFE
from emgbench.models.estimators.svm import LinearSVM
from emgbench.stats.plain import macro_f1, mean_auc
from tests.models.tables import planted


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        RandomForest(10),
        BoostedTrees(10, learning_rate=0.3),
        LinearSVM(),
        Network((16,), epochs=10, learning_rate=0.02),
        SHIFE(LogisticRegression(), n_features=1, cv=2),
        IFE(DecisionTreeClassifier(max_depth=1), n_features=-1, cv=2, scoring="accuracy"),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_keeps_scikit_learns_contract(estimator):
    results = check_estimator(estimator, on_fail=None)
    assert len(results) > 30
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


@pytest.mark.parametrize(("rows", "classes", "depth"), [(150, 2, 3), (151, 3, 3), (3000, 3, 9)])
def test_one_tree_is_scikit_learns_tree(rows, classes, depth):
    X, y = planted(rows, classes=classes, shift=0.7)
    X = X.astype(np.float32)
    settings = {"max_depth": depth, "min_samples_leaf": 12}
    ours = RandomForest(1, max_features=1.0, bootstrap=False, random_state=0, **settings).fit(X, y)

    def agreement(tree):
        return np.isclose(ours.predict_proba(X), tree.predict_proba(X)).all(axis=1).mean()

    # Where two cuts tie exactly, the seed decides.
    trees = [
        DecisionTreeClassifier(class_weight="balanced", random_state=k, **settings)
        for k in range(8)
    ]
    theirs = max((tree.fit(X, y) for tree in trees), key=agreement)
    assert agreement(theirs) >= (1 if rows < 1000 else 0.97)
    assert ours.feature_importances_ == pytest.approx(theirs.feature_importances_, abs=0.003)


def test_without_ties_a_deep_tree_is_scikit_learns_whatever_the_seed():
    X, y = planted(3000, classes=3, shift=0.7)
    X = X.astype(np.float32)
    weights = np.random.default_rng(0).uniform(0.5, 2, len(y))  # no two cuts are equally good
    theirs = DecisionTreeClassifier(max_depth=9, min_samples_leaf=12).fit(X, y, weights)
    columns = np.array(X.T, dtype=np.float64, order="C")
    for seed in range(5):
        importance = np.zeros(7)
        grow_tree(columns, np.argsort(columns, axis=1), y, weights, 3, 7, 9, 12, seed, importance)
        assert importance == pytest.approx(theirs.feature_importances_, abs=1e-12)


@pytest.mark.slow
def test_the_forest_agrees_with_scikit_learns_up_to_sampling():
    (X, y), (unseen, _) = planted(), planted(seed=1)
    ours = RandomForest(2000, random_state=0).fit(X, y)
    theirs = RandomForestClassifier(300, random_state=0).fit(X, y)
    assert np.abs(ours.predict_proba(unseen) - theirs.predict_proba(unseen)).mean() < 0.025
    assert ours.feature_importances_ == pytest.approx(theirs.feature_importances_, abs=0.025)


def test_a_forest_with_nothing_to_split_on_is_undecided():
    forest = RandomForest(5, bootstrap=False).fit(np.ones((9, 3)), [0] * 6 + [1] * 3)
    assert forest.predict_proba(np.zeros((1, 3)))[0] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("classes", [2, 3])
def test_boosting_is_lightgbms_own_classifier(classes):
    X, y = planted(200, classes=classes)
    X, y = X[(y > 0) | (X[:, 0] > -1)], y[(y > 0) | (X[:, 0] > -1)]  # unequal classes
    settings = {"n_estimators": 20, "learning_rate": 0.1, "num_leaves": 5}
    theirs = LGBMClassifier(**settings, class_weight="balanced", verbose=-1, n_jobs=1).fit(X, y)
    ours = BoostedTrees(**settings).fit(X, y)
    assert ours.predict_proba(X) == pytest.approx(theirs.predict_proba(X), abs=1e-6)


def test_boosting_learns_from_sixteen_subjects():
    X, y = planted(16, shift=6)
    assert BoostedTrees().fit(X, y).score(*planted(seed=1, shift=6)) > 0.9


def test_the_svms_log_odds_follow_libsvms_margin():
    X, y = planted()
    z = StandardScaler().fit_transform(X)
    margin = SVC(kernel="linear").fit(z, y).decision_function(z)
    p = LinearSVM().fit(X * 1000 + 5, y).predict_proba(X * 1000 + 5)
    assert np.corrcoef(np.log(p[:, 1] / p[:, 0]), margin)[0, 1] == pytest.approx(1, abs=1e-5)


def test_the_quick_scores_are_scikit_learns():
    rng = np.random.default_rng(0)
    y, scores = rng.integers(3, size=60), rng.integers(1, 4, size=(60, 3)).astype(float)
    scores /= scores.sum(axis=1, keepdims=True)
    assert mean_auc(y, scores) == pytest.approx(roc_auc_score(y, scores, multi_class="ovr"))
    assert mean_auc(y % 2, scores[:, 0]) == pytest.approx(roc_auc_score(y % 2, scores[:, 0]))
    predicted = scores.argmax(axis=1)
    assert macro_f1(y, predicted) == pytest.approx(f1_score(y, predicted, average="macro"))
