"""The sarcopenia study's protocol. Its folds split subjects, but every choice is made on all."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.base import clone

from emgbench.core.predictions import DEFAULT_THRESHOLD
from emgbench.core.seeds import derive_rng
from emgbench.models.estimators.attribution import Attribution, attribute
from emgbench.models.estimators.soft_vote import OperatingPoint, screening_point
from emgbench.models.estimators.tuning import deal_folds
from emgbench.models.fitting import fit_estimator
from emgbench.models.pipelines.sarcopenia import Member, voting_pipeline
from emgbench.reproductions.comparison import BY_ARGMAX, binary_metrics

VOTE = "voting"
FOLDS = 5


@dataclass(frozen=True)
class VotingResults:
    """The results of the study's protocol.

    `scores` has a row per subject, with `ill` and a column per model. `folds` has each model's
    metrics per fold, at the operating point that was picked on those same scores. It also has the
    vote's metrics by argmax.
    """

    scores: pd.DataFrame
    folds: dict[str, pd.DataFrame]
    point: OperatingPoint
    channels: list[str]
    dropped: list[str]
    weights: dict[str, float]
    shap: Attribution


def follow_protocol(
    rows: pd.DataFrame,
    ill: np.ndarray,
    groups: np.ndarray,
    members: Mapping[str, Member],
    seed: int,
) -> VotingResults:
    """Run the study's protocol: make every choice on all subjects, and then cross-validate.

    `rows` is the model's design, indexed by subject and label.
    """
    X, y = rows.reset_index(drop=True), ill.astype(int)
    pipeline = fit_estimator(voting_pipeline(list(members.values())), X, y, groups, seed)
    channels, selector, vote = (step for _, step in pipeline.steps)
    chosen = pipeline[:-1].transform(X)
    folds = deal_folds(groups, y, FOLDS, derive_rng(seed, "voting"))
    held_out = np.empty((len(y), len(members)))
    for fold in range(FOLDS):
        test = folds == fold
        for column, member in enumerate(vote.members_):
            fitted = clone(member).fit(chosen[~test], y[~test])
            held_out[test, column] = fitted.predict_proba(chosen[test])[:, 1]
    scores = pd.DataFrame(held_out, rows.index, list(members))
    scores = scores.assign(**{VOTE: held_out @ vote.weights_}, ill=y, fold=folds)
    scores = scores.groupby(level=[0, 1]).mean().astype({"ill": bool, "fold": int})

    def point_of(name: str) -> OperatingPoint:
        return screening_point(scores["ill"].to_numpy(), scores[name].to_numpy())

    def per_fold(name: str, threshold: float) -> pd.DataFrame:
        return pd.DataFrame(
            binary_metrics(part["ill"].to_numpy(), part[name].to_numpy(), threshold)
            for _, part in scores.groupby("fold")
        )

    return VotingResults(
        scores=scores,
        folds={name: per_fold(name, point_of(name).threshold) for name in [*members, VOTE]}
        | {VOTE + BY_ARGMAX: per_fold(VOTE, DEFAULT_THRESHOLD)},
        point=point_of(VOTE),
        channels=channels.channels_,
        dropped=list(channels.get_feature_names_out()[~selector.get_support()]),
        weights=dict(zip(members, vote.weights_, strict=True)),
        shap=attribute(pipeline, X, X, seed),
    )
