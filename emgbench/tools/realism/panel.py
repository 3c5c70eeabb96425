"""A panel of judges, each of which tries to tell simulated from real controlled recordings."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.core.seeds import derive_rng
from emgbench.core.sources import Cached, changed
from emgbench.dsp.control import control
from emgbench.dsp.filters import Resample
from emgbench.engine import Assignment, Execution, FoldResults, fit_folds
from emgbench.features import resolve
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.logistic import logistic_regression
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.muaps.signals import is_needle_rate
from emgbench.tasks.task import Task
from emgbench.tools.realism.measures import band_envelopes, random_convolutions
from emgbench.tools.realism.sides import (
    LEAST_SUBJECTS,
    REAL,
    SIMULATED,
    Levelling,
    aucs_of,
    middle,
    unit_rms,
)

UNFITTED_JUDGE = "random convolutions"
"""No built-in recipe is fitted to what this judge sees."""

HIGHEST_RATE = 16384.0
"""The control keeps nothing above 5 kHz."""

_BOUNDS = ["auc", "low", "high"]


@dataclasses.dataclass(frozen=True)
class Preparation:
    """Gives both sides one length and rate, and then the control, whose noise depends on them."""

    rate: float
    seconds: float
    scale_free: bool = False

    def __call__(self, recording: Recording) -> Recording:
        controlled = control(Resample(self.rate)(middle(recording, self.seconds)))
        return unit_rms(controlled) if self.scale_free else controlled


def judges(preparation: Preparation, *, needle: bool) -> dict[str, Model]:
    levelling = Levelling.for_signals(preparation.rate, preparation.seconds)
    summaries = [each for each in resolve("coppotelli") if each.name != "muscle"]
    panel = {
        "coppotelli": Model(FrontEnd([levelling], summaries, channels="rows"), BoostedTrees()),
        "band envelopes": Model(_envelope_rows, _logistic(0.1)),
        UNFITTED_JUDGE: Model(_ConvolutionRows(levelling), _logistic(0.01)),
    }
    if needle and is_needle_rate(preparation.rate) and not preparation.scale_free:
        panel["motor units"] = Model(FrontEnd(features="qemg", channels="rows"), BoostedTrees())
    return panel


def judge(
    pairs: Mapping[str, Dataset], preparation: Preparation, execution: Execution, *, needle: bool
) -> pd.DataFrame:
    """A row for each class, judge and level, the worst judge first.

    `real_auc` is what the judge makes of two random halves of the real subjects.
    """
    panel, asked = judges(preparation, needle=needle), dict[tuple[str, str, str], Assignment]()
    for label, both in pairs.items():
        # Cached, since every judge reads them.
        prepared = [Cached(changed(source, preparation)) for source in both.sources]
        for kind, task in _tasks(both.replace(sources=prepared).pinned(), execution.seed):
            asked |= {(label, name, kind): Assignment(task, m) for name, m in panel.items()}
    results = dict(zip(asked, fit_folds(list(asked.values()), execution), strict=True))
    tables = [
        _row(results[label, name, SIMULATED], results.get((label, name, REAL))).assign(
            label=label, judge=name
        )
        for label, name, kind in asked
        if kind == SIMULATED
    ]
    columns = ["judge", "label", "level", *_BOUNDS, *(f"real_{b}" for b in _BOUNDS), "note"]
    if not tables:
        return pd.DataFrame(columns=columns)
    table = pd.concat(tables, ignore_index=True).reindex(columns=columns)
    worst = table.query("level == 'recording'").groupby("judge")["auc"].max()
    order = table["judge"].map(worst).sort_values(ascending=False, kind="stable").index
    return table.loc[order].reset_index(drop=True)


def _tasks(both: Dataset, seed: int) -> Iterator[tuple[str, Task]]:
    if both.class_sizes().min() < LEAST_SUBJECTS:
        return
    yield SIMULATED, Task(both, positive=SIMULATED)
    real = both.where(label=REAL)
    groups = real.split_groups()
    if groups.max() + 1 >= 2 * LEAST_SUBJECTS:
        first = derive_rng(seed, "halves").permutation(groups.max() + 1)[groups] % 2 == 0
        halves = real.table.assign(label=np.where(first, "first", "second"))
        yield REAL, Task(real.replace(table=halves), positive="second")


def _row(simulated: FoldResults, real: FoldResults | None) -> pd.DataFrame:
    failure = simulated.failure
    if failure and failure.status == "skipped":
        return pd.DataFrame({"level": ["recording", "subject"], "note": failure.reason})
    table = aucs_of(simulated.checked("A judge failed.")).assign(note="")
    if real is None:
        return table
    return table.join(aucs_of(real.checked("A judge failed."))[_BOUNDS].add_prefix("real_"))


def _logistic(penalty: float) -> Pipeline:
    regression = logistic_regression(C=penalty, class_weight="balanced", max_iter=1000)
    return make_pipeline(StandardScaler(), regression)


def _envelope_rows(recording: Recording) -> pd.DataFrame:
    return pd.DataFrame([band_envelopes(x, recording.rate) for x in recording.signal])


@dataclasses.dataclass(frozen=True)
class _ConvolutionRows:
    levelling: Levelling

    def __call__(self, recording: Recording) -> pd.DataFrame:
        return pd.DataFrame([random_convolutions(x) for x in self.levelling(recording).signal])
