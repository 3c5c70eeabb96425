"""`emgbench explain` as a function."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.dummy import DummyClassifier

from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.notices import collect_notices
from emgbench.core.options import Execution, with_flat_options
from emgbench.engine import Assignment, fit_folds
from emgbench.gate import gated
from emgbench.models import BaseModel, FrontEnd, Model
from emgbench.models.front_end import is_raw
from emgbench.models.loading import built_or_error, front_end_for, model_name, model_or_error
from emgbench.report import save_report
from emgbench.tasks.selection import Data, load_task
from emgbench.tasks.task import Task
from emgbench.tools.explain.explanation import Explanation, explanation_of
from emgbench.tools.explain.folds import explain_fold
from emgbench.tools.explain.occlusion import conditions_of, occlusion_table, parts_of
from emgbench.tools.explain.report import explanation_document

DEFAULT_COMPARED_SETS = ("pac", "db4", "shirzadi")


@with_flat_options
def explain(
    model: Any,
    *,
    task: str | Task | None = None,
    data: Data | None = None,
    features: Any = None,
    positive: str | None = None,
    against: Sequence[str] | None = None,
    elimination: bool = True,
    occlusion: bool = True,
    execution: Execution,
    out: str | Path | None = None,
    **reading: Any,
) -> Explanation:
    """Find the features, bands and moments that a model relies on, in subjects new to it.

    Parameters
    ----------
    model : str or object
        Anything that `run` takes as a model.
    task : str or Task, optional
        A task's name, or a task.
    data : str, Path or Dataset, optional
        In place of a task: a dataset whose classes are to be told apart.
    features : str or list, optional
        The features of a bare classifier or detector.
    positive : str, optional
        Of two classes, the one to detect.
    against : sequence of str, optional
        The feature sets to compare with.
    elimination : bool, default True
        Also fit the model on fewer and fewer features.
    occlusion : bool, default True
        Also take each band and each moment out of the test recordings. This works for any model.
    seed, jobs, timeout, scheduler, threads, cache, as_recorded
        As for `run`.
    out : str or Path, optional
        The folder for the tables and the report.
    **reading
        `rate`, `unit`, `mains`, `context`, `controlled`, `steadied`, `contractions` and
        `classes`, as for `load_dataset`.

    Returns
    -------
    Explanation
        Its `ranking` lists the features, and `shap` has their contributions for each subject.
        `occlusion` lists the bands and the moments.

    Examples
    --------
    >>> emgbench.explain("shap-lightgbm", task="sim-needle/myopathy").ranking  # doctest: +SKIP
    """
    folder = None if out is None else OutputFolder(out, "explain", ("index.html", "report.md"))
    front_ends = {name: front_end_for(name) for name in against or DEFAULT_COMPARED_SETS}
    built = model_or_error(built_or_error(model), features, model_name(model))
    task_name, chosen = load_task(
        task, data, positive, execution.seed, jobs=execution.jobs, **reading
    )
    chosen = gated(chosen.without_mimics(), execution)
    names, info = (task_name, model_name(model)), chosen.info()
    if _has_features(built, chosen):
        use = partial(explain_fold, elimination)
        folds = fit_folds([Assignment(chosen, built, use, True)], execution)[0].checked()
        own = getattr(built, "front_end", None)
        compared = {n: Model(e, DummyClassifier()) for n, e in front_ends.items() if e != own}
        result = explanation_of(folds, names, compared, execution)
    elif occlusion:
        result = Explanation(*names, info, notes=[*filter(None, [info.gate]), *info.notes])
    else:
        raise InputError(f"{names[1]} has no features, so --no-occlusion leaves nothing to show.")
    if occlusion:
        parts = parts_of(chosen.tested[0].rate)
        asked = Assignment(chosen, built, first_repeat_only=True, conditions=conditions_of(parts))
        folds = fit_folds([asked], execution)[0].checked()
        notes = [*result.notes, *folds.notes]
        table = occlusion_table(folds, parts, notes)
        result = replace(result, occlusion=table, notes=list(dict.fromkeys(notes)))
    result = replace(result, page=explanation_document)
    if folder is not None:
        save_report(explanation_document(result), folder, result.tables())
    return result


def _has_features(model: BaseModel | Exception, task: Task) -> bool:
    if not isinstance(model, Model):
        return isinstance(model, Exception)  # which the engine reports
    if isinstance(model.front_end, FrontEnd):
        return not is_raw(model.front_end.features)
    try:
        with collect_notices():
            return model.store.rows(task.dataset.source(0)).is_table
    except Exception:  # the engine meets it too, and reports it
        return True
