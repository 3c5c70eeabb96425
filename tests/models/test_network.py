import tracemalloc

import numpy as np
import pytest

from emgbench.models.estimators.kernels.adam import adam_step
from emgbench.models.estimators.network import (
    Network,
    as_layers,
    backpropagate,
    dropout_masks,
    initial_parameters,
)
from tests.models.tables import planted


@pytest.mark.parametrize("dropout", [0, 0.2])
@pytest.mark.parametrize("classes", [2, 3])
def test_gradients_match_finite_differences(classes, dropout):
    rng = np.random.default_rng(0)
    sizes = (4, 6, 5, 6, 5, 1 if classes == 2 else 3)
    flat = initial_parameters(sizes, rng).astype(np.float64)
    flat += 0.1 * rng.normal(size=len(flat))  # zero biases would sit on the ReLU's corner
    batch = rng.normal(size=(9, 4)), np.arange(9) % classes, rng.uniform(0.5, 2, 9)
    masks = dropout_masks(9, sizes[1:-1], dropout, rng)

    def loss(parameters, gradient):
        return backpropagate(
            as_layers(parameters, sizes), *batch, masks, as_layers(gradient, sizes)
        )

    analytic, unused = np.zeros((2, len(flat)))
    loss(flat, analytic)
    steps = 1e-6 * np.eye(len(flat))
    numeric = [(loss(flat + step, unused) - loss(flat - step, unused)) / 2e-6 for step in steps]
    assert np.count_nonzero(analytic) > len(flat) / 2
    assert analytic == pytest.approx(numeric, abs=1e-8)


def test_the_loss_is_binary_cross_entropy():
    layers = as_layers(np.array([2.0, -1.0]), (1, 1))  # z = 2x − 1
    batch = np.array([[1.0], [0.0]]), np.array([1, 1]), np.ones(2)
    loss = backpropagate(layers, *batch, [], as_layers(np.zeros(2), (1, 1)))
    assert loss == pytest.approx((0.313262 + 1.313262) / 2, abs=1e-6)


def test_dropout_drops_a_fifth_and_keeps_the_mean():
    [mask] = dropout_masks(500, [128], 0.2, np.random.default_rng(0))
    assert mask.dtype == np.float32
    assert set(np.unique(mask)) == {0, 1.25}
    assert (mask == 0).mean() == pytest.approx(0.2, abs=0.01)


def test_adam_follows_the_plain_formula():
    gradients = np.random.default_rng(0).normal(size=(30, 50)).astype(np.float32)
    ours, first, second = np.zeros((3, 50), np.float32)
    plain = m = v = 0.0
    for step, g in enumerate(gradients, 1):
        adam_step(ours, g, first, second, 0.01, step)
        m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g**2
        plain = plain - 0.01 * m / (1 - 0.9**step) / (np.sqrt(v / (1 - 0.999**step)) + 1e-7)
    assert ours == pytest.approx(plain, abs=1e-4)


@pytest.mark.slow
def test_the_studys_network_learns_what_no_line_can():
    X = np.random.default_rng(0).normal(size=(900, 2)) * [1e-3, 1e9]
    y = (X[:, 0] * X[:, 1] > 0).astype(int)
    network = Network(random_state=0).fit(X[:600], y[:600])
    assert network.sizes_ == (2, 128, 128, 128, 128, 1)
    assert network.parameters_.dtype == np.float32
    assert len(network.loss_curve_) == 20
    assert network.score(X[600:], y[600:]) > 0.92


def test_missing_constant_and_wild_values_give_probabilities():
    X, y = planted(classes=3)
    X[::7, 0], X[:, 2], X[:, 3] = np.nan, 5, np.nan
    network = Network((8,), epochs=2, random_state=0).fit(X, y)
    moved = X.copy()
    moved[:, 2] = 99  # a muscle that training never saw
    assert network.predict_proba(moved) == pytest.approx(network.predict_proba(X))
    assert network.predict_proba(X * 1e60).sum(axis=1) == pytest.approx(1)


@pytest.mark.slow
def test_the_studys_197097_epochs_train_in_a_fraction_of_2_gb():
    rng = np.random.default_rng(0)
    X, y = rng.random((197_097, 196)), rng.integers(2, size=197_097)
    tracemalloc.start()
    try:
        Network(epochs=1, batch_size=512, random_state=0).fit(X, y).predict_proba(X[:20_000])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert X.nbytes + peak < 0.7e9
