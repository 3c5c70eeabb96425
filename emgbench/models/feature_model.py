"""`Model`: a front end and a scikit-learn estimator."""

import copy
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from itertools import compress
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError, NotApplicableError, unknown_name
from emgbench.core.notices import notice
from emgbench.core.recording import Context, Floats, Recording
from emgbench.core.seeds import derive_rng
from emgbench.core.sources import changed
from emgbench.models import fitting
from emgbench.models.anatomy import (
    chain,
    comes_from,
    frozen_parts,
    is_hand_written,
    looks_fitted,
    nested,
    refuse_regressor,
)
from emgbench.models.answers import Answering, Labels
from emgbench.models.base import NOT_FITTED, BaseModel, pooled_rows, scored_units
from emgbench.models.bundles import bundles
from emgbench.models.channel_order import differ_in_names_only, renamed, reordered, reordering
from emgbench.models.feature_store import FeatureStore, Rows, naming_recording
from emgbench.models.front_end import FrontEnd, is_raw
from emgbench.models.mvc_trials import mvc_trials

SubjectStage = Callable[[list[pd.DataFrame], list[Context]], pd.DataFrame | list[pd.DataFrame]]

MOST_VALUES = 2**32
"""In the estimator's input: 16 GB of raw windows."""

FROZEN = (
    "A frozen part of it is not fitted anew. If that part has seen these subjects, the result is "
    "too good."
)

_PROBED_ROWS = 256
_REFUSED_BY_BOOSTERS = re.compile(r'[\[\]{}":,<>]')


class Design(NamedTuple):
    """The estimator's input. `X` is a stack of blocks; `recordings[i]` are the dataset's rows that
    block i speaks for, and `sizes[i]` is its number of rows. It is a data frame, or an array if
    the front end gives more than two axes."""

    X: Any
    recordings: list[np.ndarray]
    sizes: np.ndarray

    @property
    def owners(self) -> np.ndarray:
        """A row of the dataset with the same subject and label, for each row of X."""
        return np.repeat([rows[0] for rows in self.recordings], self.sizes)


@dataclass(eq=False)
class Model(BaseModel):
    """A front end, whose features are cached, and an estimator, which learns.

    A recording's score is the mean over its rows of features.

    Parameters
    ----------
    front_end : callable
        A `FrontEnd`, or any pure function from a `Recording` to rows of features. It may also give
        an array such as windows × channels × samples; the estimator then gets the windows of all
        recordings in one float32 array.
    estimator : object
        A scikit-learn classifier. It gets classes numbered from 0, the positive one being 1, and
        anonymous subject numbers if its `fit` takes `groups`. A fitted `threshold_` is its
        operating point.
    subject_stage : callable, optional
        A pure function of one subject's tables and contexts. It gives a table for each recording,
        or one table for the subject. It gets the maximal trials as one recording with the `effort`
        1 for each muscle and side, and what it gives for that recording is not used. Where the
        classes differ in their number of recordings, it gets equally many of everyone at a time.
    pool : {"mean", "median"}, default "mean"
        How a subject's score follows from those of its recordings.
    binary : bool, default False
        Fit the estimator once for each class, where there are more than two.
    as_frame : bool, default True
        Whether the estimator gets a data frame, and not an array.
    requires : mapping, optional
        From each module that it needs to the extra of emgbench that brings it.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> model = emgbench.Model(emgbench.FrontEnd(features="hudgins"), SVC())
    """

    front_end: Callable[[Recording], Any]
    estimator: Any
    subject_stage: SubjectStage | None = None
    pool: Literal["mean", "median"] = "mean"
    binary: bool = False
    as_frame: bool = True
    requires: Mapping[str, str] = field(default_factory=dict)
    _store: FeatureStore | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.pool not in ("mean", "median"):
            raise unknown_name("pool", self.pool, ("mean", "median"))
        if not callable(self.front_end) or not hasattr(self.estimator, "fit"):
            raise InputError("A Model needs a callable front_end and an estimator with `fit`.")

    @property
    def one_class(self) -> bool:
        return any(getattr(part, "one_class", False) for part in fitting.parts(self.estimator))

    @property
    def sees_whole_subjects(self) -> bool:
        return self.subject_stage is not None

    @property
    def store(self) -> FeatureStore:
        return self._store or FeatureStore(self.front_end)

    def for_run(self) -> Self:
        require(self.requires)
        prepared = copy.copy(self)
        prepared._store = FeatureStore(self.front_end)
        return prepared

    def after_run(self) -> Self:
        released = copy.copy(self)
        released._store = None
        return released

    def design(self, dataset: Dataset) -> Design:
        """The features of a dataset, with nothing in them that names a subject or a label."""
        seen = self.seen(dataset)
        design = self._design(seen, self.channels_)[0]
        if seen is dataset:
            return design
        places = pd.Index(dataset.table["recording"]).get_indexer(seen.table["recording"])
        return design._replace(recordings=[places[rows] for rows in design.recordings])

    def _design(
        self, dataset: Dataset, channels: tuple[str, ...]
    ) -> tuple[Design, tuple[str, ...]]:
        """Give the features with the channels in this order, or else in the first recording's."""
        store, blocks, size = self.store, [], 0
        slots = store.slots(dataset)
        for row, name in enumerate(dataset.table["recording"].tolist()):
            with naming_recording(name):
                block = store.rows(source := dataset.source(row), next(slots))
                channels = channels or block.channels
                if order := reordering(block.channels, channels, self._by_position):
                    block = store.rows(changed(source, partial(reordered, positions=order)))
                if self._in_columns and differ_in_names_only(block.channels, channels):
                    steps = partial(reordered, positions=order), partial(renamed, names=channels)
                    block = store.rows(changed(source, *steps))
                blocks.append(block)
            if (size := size + blocks[-1].values.size) > MOST_VALUES:
                raise InputError(
                    f"The front end gives over {MOST_VALUES:,} values for {dataset.name}, which is "
                    "the limit. Choose a longer step or a lower rate."
                )
        recordings = [np.array([row]) for row in range(len(dataset))]
        if self.subject_stage is not None:
            blocks, recordings = _by_subject(self.subject_stage, dataset, blocks)
        sizes, first = np.array([len(block.values) for block in blocks]), blocks[0]
        X = np.empty((sizes.sum(), *first.values.shape[1:]), first.values.dtype)
        blocks.reverse()  # each is let go once it is copied, so that the data is held only once
        for end, rows in zip(sizes.cumsum(), recordings, strict=True):
            values = _aligned(blocks.pop(), first, dataset, rows[0])
            X[end - len(values) : end] = values
        if not first.is_table:
            return Design(X, recordings, sizes), channels
        names = [_REFUSED_BY_BOOSTERS.sub("_", name) for name in first.columns]
        return Design(pd.DataFrame(X, columns=names, copy=False), recordings, sizes), channels

    @property
    def _in_columns(self) -> bool:
        """Whether the features are named after their channels."""
        own = self.front_end
        return isinstance(own, FrontEnd) and own.channels == "columns" and not is_raw(own.features)

    @property
    def _by_position(self) -> bool:
        """Whether a channel's place may matter, as it does in raw windows of several channels."""
        own = self.front_end
        if isinstance(own, FrontEnd):
            return is_raw(own.features) and own.channels != "rows"
        return is_hand_written(own)

    @property
    def is_fitted(self) -> bool:
        return super().is_fitted or looks_fitted(self.estimator)

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        require(self.requires)
        refuse_regressor(self.estimator)
        if frozen_parts(self.estimator):
            notice(FROZEN)
        # Shuffled, since some estimators learn in order and a dataset is sorted by class.
        order = derive_rng(self.seed_, "training order").permutation(len(dataset))
        design, self.channels_ = self._design(dataset.take(order), ())
        owners = order[design.owners]
        groups, X = dataset.split_groups()[owners], design.X
        self.feature_names_, self.shape_ = list(getattr(X, "columns", ())), X.shape[1:]
        if X.ndim == 2:
            X = self._input(X.set_axis(pd.Index(groups, name="subject")))
        del design
        self.labels_ = fitting.labels_for(self.estimator, self.classes_)
        targets = np.array(self.labels_.values)[y[owners]]
        if len(self.classes_) > 2:
            self.estimator_ = fitting.fit_many_classes(
                self.estimator, X, targets, groups, self.seed_, binary=self.binary
            )
            return
        probed = X[:: -(-len(X) // _PROBED_ROWS)].copy()  # before a fit that may change X in place
        self.estimator_ = fitting.fit_estimator(self.estimator, X, targets, groups, self.seed_)
        self.threshold_ = self._answering.threshold(probed)

    def _adopt(self) -> None:
        if self.one_class:
            raise NotApplicableError(
                "A detector's boundary is set on healthy training subjects. Fit it with "
                "`emgbench train`, and give that file as the model."
            )
        can_tell = not any(map(is_hand_written, chain(self.estimator)))
        if can_tell and not (looks_fitted(self.estimator) or frozen_parts(self.estimator)):
            raise NotApplicableError(NOT_FITTED)
        self.estimator_, numbered = self.estimator, Labels.numbered(self.classes_)
        known = getattr(self.estimator, "classes_", ())
        self.labels_ = (np.size(known) and numbered.of_estimator(known)) or numbered
        self.feature_names_ = list(getattr(self.estimator, "feature_names_in_", ()))

    def _predict(self, shuffled: Dataset) -> tuple[Floats, Floats]:
        design, answering = self.design(shuffled), self._answering
        X = self._as_in_training(design.X, shuffled.name)
        # A table is copied for each question, since an estimator may change it in place.
        per_row = answering.probabilities(self._input(X))
        per_row = np.column_stack(
            [per_row, answering.cuts(self._input(X), per_row, self.threshold)]
        )
        pooled = np.full((len(shuffled), per_row.shape[1]), np.nan)  # a reference has no score
        blocks = np.split(per_row, design.sizes.cumsum()[:-1])
        for rows, block in zip(design.recordings, blocks, strict=True):
            pooled[rows] = pooled_rows(block)
        probabilities, cuts = np.split(pooled, [len(self.classes_)], axis=1)
        return probabilities, cuts

    @property
    def threshold(self) -> float:
        if len(self.classes_) > 2:
            return super().threshold
        return self.threshold_ if hasattr(self, "threshold_") else self._answering.threshold()

    @property
    def _answering(self) -> Answering:
        # A model that an earlier release saved has no `labels_`.
        return Answering(self.estimator_, getattr(self, "labels_", Labels.numbered(self.classes_)))

    def _as_in_training(self, X: Any, where: str) -> Any:
        if X.ndim > 2:
            _check_same_shape(getattr(self, "shape_", X.shape[1:]), X.shape[1:], where)
        elif self.feature_names_ and list(X.columns) != self.feature_names_:
            _check_same_features(self.feature_names_, list(X.columns), where)
            return X[self.feature_names_]
        return X

    def _input(self, X: Any) -> Any:
        if X.ndim > 2:
            return X
        if any(comes_from(part, "skorch") for part in nested(self.estimator)):
            return X.to_numpy(np.float32, copy=True)  # it would take a data frame for many inputs
        return X.copy() if self.as_frame else X.to_numpy(copy=True)


def require(extras: Mapping[str, str]) -> None:
    """Skips a model that lacks one of these modules, and names the extra that brings it."""
    for module, extra in extras.items():
        if find_spec(module) is None:
            raise NotApplicableError(
                f'It needs {module}. In a clone of emgbench, run: pip install ".[{extra}]"'
            )


def _by_subject(
    stage: SubjectStage, dataset: Dataset, blocks: list[Rows]
) -> tuple[list[Rows], list[np.ndarray]]:
    staged: list[Rows] = []
    recordings: list[np.ndarray] = []
    is_task = ~mvc_trials(dataset)
    for rows, fresh in bundles(dataset, scored_units(dataset)):
        scored = is_task[rows] & fresh
        result = stage(
            [blocks[row].frame() for row in rows], [dataset.context(row) for row in rows]
        )
        if not isinstance(result, list):
            if is_task[rows].sum() > 1:
                notice("It scores subjects: each recording has its subject's score.")
            staged.append(Rows.of(result))
            recordings.append(rows[scored])
        elif len(result) == len(rows):
            staged += map(Rows.of, compress(result, scored))
            recordings += list(rows[scored, None])
        else:
            raise ModelError(f"The subject stage gave {len(result)} tables for {len(rows)}.")
    return staged, recordings


def _aligned(block: Rows, first: Rows, dataset: Dataset, row: int) -> Floats:
    if block.columns == first.columns and block.values.shape[1:] == first.values.shape[1:]:
        return block.values
    where = dataset.table["recording"][row]
    _check_same_features(first.columns, block.columns, where)
    _check_same_shape(first.values.shape[1:], block.values.shape[1:], where)
    return block.values[:, [block.columns.index(name) for name in first.columns]]


def _check_same_shape(expected: tuple[int, ...], found: tuple[int, ...], where: str) -> None:
    if found != expected:
        raise NotApplicableError(
            f"It needs windows of one shape throughout; {where} gives {found}, and others "
            f'{expected}. Give the front end a Resample and a window, or channels="rows".'
        )


def _check_same_features(expected: Sequence[str], found: Sequence[str], where: str) -> None:
    different = sorted(set(expected) ^ set(found))
    if different:
        raise NotApplicableError(
            f"It needs the same channels and features throughout; {where} differs in "
            f"{different[0]!r}."
        )
