"""The adapter for a user's object that works on raw signals."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.notices import notice
from emgbench.core.recording import Floats, Recording
from emgbench.core.seeds import derive_rng
from emgbench.models import fitting
from emgbench.models.anatomy import looks_fitted
from emgbench.models.answers import Labels, checked_probabilities
from emgbench.models.base import BaseModel, scored_units
from emgbench.models.bundles import bundles
from emgbench.models.channel_order import reordered, reordering

_BINARY_LABELS = np.array(["negative", "positive"])


@dataclass(eq=False)
class RawModel(BaseModel):
    """Wraps an object with `fit_recordings(recordings, labels, subjects)` and
    `predict_recordings(recordings)`, which gives class probabilities in sorted class order,
    or in that of its `classes_` if those are names.

    The object may declare `per_subject` (it gets one test subject at a time), `binary` (it is
    fitted once per class where there are more than two) and `one_class` (it needs no patients).
    """

    wrapped: Any

    @property
    def one_class(self) -> bool:
        return bool(getattr(self.wrapped, "one_class", False))

    @property
    def sees_whole_subjects(self) -> bool:
        return bool(getattr(self.wrapped, "per_subject", False))

    @property
    def threshold(self) -> float:
        return fitting.operating_point(self.fitted_[0])

    @property
    def is_fitted(self) -> bool:
        return super().is_fitted or looks_fitted(self.wrapped)

    def _adopt(self) -> None:
        self.fitted_ = [self.wrapped]

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        order = derive_rng(self.seed_, "training order").permutation(len(dataset))
        if self.sees_whole_subjects and dataset.together:
            shuffled = dataset.take(order)
            firsts = [next(bundles(shuffled, [rows])).rows for rows in scored_units(shuffled)]
            order = order[np.sort(np.concatenate(firsts))]
        self.channels_ = dataset[order[0]].channels
        recordings = self._recordings(dataset, order)
        subjects, y = dataset.split_groups()[order], y[order]
        if len(self.classes_) > 2 and getattr(self.wrapped, "binary", False):
            notice(fitting.ONE_VS_REST)
            targets = [_BINARY_LABELS[(y == k).astype(int)] for k in range(len(self.classes_))]
        else:
            targets = [np.array(self.classes_)[y]]
        self.fitted_ = [copy.deepcopy(self.wrapped) for _ in targets]
        for fresh, labels in zip(self.fitted_, targets, strict=True):
            fresh.fit_recordings(list(recordings), labels, subjects.copy())

    def _predict(self, shuffled: Dataset) -> tuple[Floats, float]:
        batches = [np.arange(len(shuffled))]
        if self.sees_whole_subjects:
            batches = [each.rows for each in bundles(shuffled, scored_units(shuffled))]
        probabilities = np.empty((len(shuffled), len(self.classes_)))
        for rows in batches:
            probabilities[rows] = self._predict_batch(self._recordings(shuffled, rows))
        return probabilities, self.threshold

    def _recordings(self, dataset: Dataset, rows: np.ndarray) -> list[Recording]:
        """Load recordings, with their channels in the order of the training data."""
        loaded = (dataset[int(row)] for row in rows)
        return [reordered(r, reordering(r.channels, self.channels_, True)) for r in loaded]

    def _predict_batch(self, recordings: list[Any]) -> Floats:
        def ask(fitted: Any, names: Sequence[str]) -> Floats:
            given = fitted.predict_recordings(list(recordings))
            is_named = any(isinstance(c, str) for c in np.ravel(getattr(fitted, "classes_", ())))
            columns = Labels(names, names).columns(fitted if is_named else None)
            return checked_probabilities(given, len(recordings), len(names))[:, columns]

        if len(self.fitted_) > 1:
            binary = _BINARY_LABELS.tolist()
            return fitting.share_out([ask(fitted, binary)[:, 1] for fitted in self.fitted_])
        return ask(self.fitted_[0], self.classes_)
