"""Every model under every condition: from its published entry, or else from the engine."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import pandas as pd

from emgbench.boards.entries import Row, require_signals, rows_for
from emgbench.boards.entries.identity import Identity, digest_of, settings_digest
from emgbench.boards.evaluation import Evaluation, declare, entry_of
from emgbench.core.cache.digests import is_built_in
from emgbench.core.predictions import CONDITION, PREDICTION_COLUMNS, in_order
from emgbench.engine import Assignment, Execution, Fold, fit_folds, fold_predictions
from emgbench.models.base import BaseModel
from emgbench.models.registry import ModelFacts
from emgbench.tools.stress.carriers import originals
from emgbench.tools.stress.plan import StressPlan
from emgbench.tools.stress.signals import Kept, kept, make_signals


@dataclass(frozen=True, eq=False)
class StressIdentity(Identity):
    """What identifies a task together with the conditions of its stress board."""

    plan: StressPlan | None = None
    stressed = True

    @cached_property
    def design(self) -> str | None:
        assert self.plan is not None
        probes = [each.probe for each in self.plan.conditions if each.probe]
        is_ours = all(is_built_in(each.injector.function) for each in probes if each.injector)
        if not is_ours or (of_task := Identity(self.task, self.seed).design) is None:
            return None
        names = [(c.name, data.table["recording"].tolist()) for c, data in self.plan.applicable]
        return digest_of([of_task, self.plan.tested.channel, json.dumps(names)])

    @cached_property
    def signals(self) -> str:
        assert self.plan is not None
        datasets = [data if self.plan.kept else kept(data) for _, data in self.plan.applicable]
        sources = [source for data in datasets for source in data.sources]
        twins = [settings_digest(each.origin) for each in sources if isinstance(each, Kept)]
        return digest_of([Identity(self.task, self.seed, self.jobs).signals, twins])


def assignment(plan: StressPlan, model: BaseModel | Exception) -> Assignment:
    use = fold_predictions if plan.task.fold_step is None else _of_originals
    return Assignment(plan.task, model, use, True, plan.scoring_conditions)


def _of_originals(fold: Fold) -> pd.DataFrame:
    return fold.fitted.predict(originals(fold.task, fold.split, fold.test))


def evaluate_stress(
    plans: Mapping[str, StressPlan],
    models: Mapping[str, BaseModel | Exception],
    execution: Execution,
    published: Collection[str] = (),
    facts: Mapping[str, ModelFacts] | None = None,
) -> Evaluation:
    """Fit each model on the first repeat of each task, and score it under each condition."""
    rows: dict[tuple[str, str], Row] = {}
    for name, plan in plans.items():
        identity = StressIdentity(plan.task, execution.seed, execution.jobs, plan)
        rows |= {(name, m): row for m, row in rows_for(name, identity, published).items()}
    keys = [key for key in product(plans, models) if key not in rows]
    for name, _ in keys:
        require_signals(plans[name].task)
    needed = dict.fromkeys(name for name, m in keys if isinstance(models[m], BaseModel))
    make_signals((d for name in needed for _, d in plans[name].applicable), execution.jobs)
    asked = [assignment(plans[name], models[model]) for name, model in keys]
    for key, folds in zip(keys, fit_folds(asked, execution), strict=True):
        entry = entry_of(*key, folds)
        if folds.failure is None:
            entry.unscored = {
                name: (why.status, why.reason) for name, why in folds.failures.items()
            }
        rows[key] = entry, None if folds.failure else folds.predictions()
    entries, tables = [], [pd.DataFrame(columns=[*PREDICTION_COLUMNS, CONDITION])]
    for name, model in product(plans, models):
        entry, table = rows[name, model]
        entries.append(declare(entry, plans[name].task, facts))
        if table is not None:
            tables.append(in_order(table.assign(task=name, model=model)))
    return Evaluation(pd.concat(tables[1:] or tables, ignore_index=True), entries, {}, {})
