"""A small residual network for windows × channels × samples, as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from emgbench.models.estimators.classifier import balanced_weights

_ROWS_AT_ONCE = 64


class ResidualNetwork(ClassifierMixin, BaseEstimator):
    """A residual network that classifies raw windows.

    It trains for a fixed number of `steps`, so that its time does not grow with the data.

    It sees asinh(x / unit), which keeps a window's amplitude and tames its peaks. Batches hold
    each class equally often, and half of their windows are turned upside down. It needs PyTorch.
    """

    def __init__(
        self,
        *,
        unit: float = 1.0,
        width: int = 16,
        steps: int = 500,
        batch_size: int = 32,
        learning_rate: float = 0.01,
        random_state: int | None = None,
    ) -> None:
        self.unit = unit
        self.width = width
        self.steps = steps
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        import torch

        from emgbench.models.estimators.residual_layers import ResidualLayers

        windows, rng = _windows(X), np.random.default_rng(self.random_state)
        self.classes_, codes = np.unique(y, return_inverse=True)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(int(rng.integers(2**31)))
            layers = ResidualLayers(windows.shape[1], self.width, len(self.classes_))
        optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=0.05)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, self.learning_rate, self.steps)
        chances = balanced_weights(codes) / len(codes)
        for rows in rng.choice(len(codes), (self.steps, self.batch_size), p=chances):
            signs = rng.choice(np.array([-1, 1], np.float32), (len(rows), 1, 1))
            logits = layers(self._tensor(windows[rows] * signs))
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(logits, torch.from_numpy(codes[rows])).backward()
            optimiser.step()
            schedule.step()
        self.layers_ = layers.eval()
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        import torch

        check_is_fitted(self)
        windows = _windows(X)
        batches = np.split(windows, range(_ROWS_AT_ONCE, len(windows), _ROWS_AT_ONCE))
        with torch.no_grad():
            logits = torch.cat([self.layers_(self._tensor(batch)) for batch in batches])
        return np.asarray(logits.double().softmax(dim=1).numpy())

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def _tensor(self, windows: np.ndarray) -> Any:
        import torch

        return torch.from_numpy(windows / np.float32(self.unit)).asinh()


def _windows(X: ArrayLike) -> np.ndarray:
    windows = np.asarray(X, dtype=np.float32)
    if windows.ndim != 3:
        raise ValueError(f"It takes windows × channels × samples, not the shape {windows.shape}.")
    return windows
