"""The feed-forward network of Shirzadi et al., in NumPy."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax, softmax

from emgbench.models.estimators.classifier import Classifier, balanced_weights

Layers = list[tuple[np.ndarray, np.ndarray]]

_CHUNK_ROWS = 4096
_LARGEST_Z = 1e6  # keeps a wild test value, such as a fifth moment, inside float32


class Network(Classifier):
    """ReLU layers with dropout, trained by Adam on class-balanced cross-entropy, in float32.

    Two classes have one sigmoid output and more have a softmax. Features are standardised on the
    training rows, and a missing value becomes the mean. `validation_fraction` of the rows are
    left out and only watched: `validation_accuracy_` steers nothing, and it flatters, because
    its rows come from the training subjects. Above `max_rows` rows a random sample is used.
    """

    def __init__(
        self,
        hidden_layers: Sequence[int] = (128, 128, 128, 128),
        *,
        dropout: float = 0.2,
        epochs: int = 20,
        batch_size: int = 32,
        learning_rate: float = 1e-3,
        validation_fraction: float = 0.2,
        max_rows: int | None = None,
        random_state: int | None = None,
    ) -> None:
        self.hidden_layers = hidden_layers
        self.dropout = dropout
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.validation_fraction = validation_fraction
        self.max_rows = max_rows
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if not (0 <= self.dropout < 1 and 0 <= self.validation_fraction < 1):
            raise ValueError("dropout and validation_fraction are fractions from 0 to below 1.")
        rows, codes = self._training_data(X, y)
        rng = np.random.default_rng(self.random_state)
        shuffled = rng.permutation(len(rows))[: self.max_rows]
        watched, trained = np.split(shuffled, [int(self.validation_fraction * len(shuffled))])
        self.mean_, self.scale_ = _column_moments(rows, trained)
        n_classes = len(self.classes_)
        self.sizes_ = (rows.shape[1], *self.hidden_layers, 1 if n_classes == 2 else n_classes)
        self.parameters_ = initial_parameters(self.sizes_, rng)
        inputs = np.empty((len(trained), rows.shape[1]), np.float32)
        for part in _chunks(len(trained), _CHUNK_ROWS):
            inputs[part] = self._standardised(rows[trained[part]])
        self.loss_curve_ = self._train(inputs, codes[trained], rng)
        hits = self._probabilities(rows[watched]).argmax(axis=1) == codes[watched]
        self.validation_accuracy_ = float(hits.mean()) if len(hits) else np.nan
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        return self._probabilities(self._test_data(X))

    def _train(
        self, inputs: np.ndarray, codes: np.ndarray, rng: np.random.Generator
    ) -> list[float]:
        from emgbench.models.estimators.kernels.adam import adam_step

        weights = balanced_weights(codes).astype(np.float32)
        gradient, first, second = np.zeros((3, len(self.parameters_)), np.float32)
        layers, slopes = as_layers(self.parameters_, self.sizes_), as_layers(gradient, self.sizes_)
        steps = itertools.count(1)
        losses = []
        for _ in range(self.epochs):
            order, total = rng.permutation(len(inputs)), 0.0
            for part in _chunks(len(order), self.batch_size):
                batch = order[part]
                masks = dropout_masks(len(batch), self.hidden_layers, self.dropout, rng)
                loss = backpropagate(
                    layers, inputs[batch], codes[batch], weights[batch], masks, slopes
                )
                adam_step(
                    self.parameters_, gradient, first, second, self.learning_rate, next(steps)
                )
                total += loss * len(batch)
            losses.append(total / len(order))
        return losses

    def _standardised(self, rows: np.ndarray) -> np.ndarray:
        z = np.nan_to_num((rows - self.mean_) / self.scale_, copy=False)
        return z.clip(-_LARGEST_Z, _LARGEST_Z).astype(np.float32)

    def _probabilities(self, rows: np.ndarray) -> np.ndarray:
        layers = as_layers(self.parameters_, self.sizes_)
        probabilities = np.empty((len(rows), len(self.classes_)))
        for part in _chunks(len(rows), _CHUNK_ROWS):
            logits = _forward(layers, self._standardised(rows[part]), None)[-1]
            probabilities[part] = softmax(logits.astype(np.float64), axis=1)
        return probabilities


def as_layers(flat: np.ndarray, sizes: Sequence[int]) -> Layers:
    """Each layer's weights and biases, as views of one vector that Adam updates in one pass."""
    layers, start = [], 0
    for n_in, n_out in itertools.pairwise(sizes):
        block = flat[start : start + (n_in + 1) * n_out].reshape(n_in + 1, n_out)
        layers.append((block[:-1], block[-1]))
        start += block.size
    return layers


def initial_parameters(sizes: Sequence[int], rng: np.random.Generator) -> np.ndarray:
    """Glorot-uniform weights and zero biases."""
    flat = np.zeros(sum((a + 1) * b for a, b in itertools.pairwise(sizes)), np.float32)
    for weights, _ in as_layers(flat, sizes):
        weights[:] = rng.uniform(-1, 1, weights.shape) * np.sqrt(6 / sum(weights.shape))
    return flat


def dropout_masks(
    n_rows: int, widths: Sequence[int], share: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """Draw a dropout mask for each hidden layer.

    It is 0 for a dropped unit and 1 / (1 − share) for a kept one, so prediction needs no scaling.
    """
    boost = np.float32(1 / (1 - share))
    return [(rng.random((n_rows, width), np.float32) >= share) * boost for width in widths]


def backpropagate(
    layers: Layers,
    inputs: np.ndarray,
    codes: np.ndarray,
    weights: np.ndarray,
    masks: list[np.ndarray],
    slopes: Layers,
) -> float:
    """The batch's mean weighted cross-entropy. Its gradient is written to `slopes`."""
    *activations, logits = _forward(layers, inputs, masks)
    own_class = np.arange(len(codes)), codes
    log_p = log_softmax(logits, axis=1)
    delta = np.exp(log_p)
    delta[own_class] -= 1
    delta = delta[:, -len(layers[-1][1]) :] * (weights[:, None] / len(codes))
    for depth in reversed(range(len(layers))):
        np.matmul(activations[depth].T, delta, out=slopes[depth][0])
        delta.sum(axis=0, out=slopes[depth][1])
        if depth:
            delta = delta @ layers[depth][0].T
            delta *= masks[depth - 1]
            delta *= activations[depth] > 0
    return float(-(log_p[own_class] @ weights) / len(codes))


def _forward(
    layers: Layers, inputs: np.ndarray, masks: list[np.ndarray] | None
) -> list[np.ndarray]:
    """Run the network forwards, and return the input of each layer and then a logit per class.

    A sigmoid output z is given as the logits (0, z) of a softmax.
    """
    values = [inputs]
    for depth, (weights, biases) in enumerate(layers):
        output = values[-1] @ weights
        output += biases
        if depth < len(layers) - 1:
            np.maximum(output, 0, out=output)
            if masks is not None:
                output *= masks[depth]
        elif len(biases) == 1:
            output = np.concatenate([np.zeros_like(output), output], axis=1)
        values.append(output)
    return values


def _column_moments(rows: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Compute each column's mean and SD over the chosen rows, without the missing values.

    It goes column by column, so that nothing big is copied.
    """
    mean, scale = np.zeros(rows.shape[1]), np.ones(rows.shape[1])
    for number, column in enumerate(rows.T):
        values = column[chosen].astype(np.float64)
        values = values[~np.isnan(values)]
        if len(values):
            mean[number] = values.mean()
            scale[number] = values.std() if np.ptp(values) else np.inf  # constant: never learned
    return mean, scale


def _chunks(total: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, total, size))
