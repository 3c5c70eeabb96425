"""`emgbench.run`: the benchmark."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgbench.auditing.findings import quick_findings
from emgbench.boards.augmentation import Augmentation
from emgbench.boards.covariates import check_values, checked_covariates
from emgbench.boards.entries import is_built_in_task, tell_of_new_fit
from emgbench.boards.entries.audits import published_findings
from emgbench.boards.entries.identity import Identity
from emgbench.boards.evaluation import evaluate
from emgbench.boards.lineup import FIRST_SUITE, Lineup, chosen_tasks, one_or_many
from emgbench.boards.record import RunRecord
from emgbench.boards.remembered import board_key
from emgbench.boards.results import Results, run_folder
from emgbench.core.case_mix import CaseMix, checked_case_mix, with_case_mix
from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError, unknown_name
from emgbench.core.options import Execution, Reading, with_flat_options
from emgbench.core.task_info import TaskInfo, checked_prevalence
from emgbench.datasets import load_dataset
from emgbench.datasets.absent import absent_of, listing_absent_datasets
from emgbench.engine.pretrained import ScoringTask, cut_as_trained
from emgbench.gate import gated
from emgbench.io.tables.table import spelled_in
from emgbench.models import MODELS, BaseModel
from emgbench.stats import checked_correction
from emgbench.tasks.mimics import unscored_mimics
from emgbench.tasks.selection import Data, adjusted, chosen_protocol
from emgbench.tasks.splits import RepeatedFolds
from emgbench.tasks.suites import load_suite
from emgbench.tasks.task import Task
from emgbench.tools.run.learning import learning_curves, simulated_helpers


@with_flat_options
def run(
    suite: str | Path | None = None,
    *,
    tasks: Any = None,
    models: Any = None,
    only: bool = False,
    features: Any = None,
    data: Data | None = None,
    test_data: Data | None = None,
    positive: str | None = None,
    prevalence: float | None = None,
    folds: Any = None,
    repeats: int | None = None,
    by: str | None = None,
    correction: str = "holm",
    audit: bool = True,
    out: str | Path | None = None,
    command: str = "",
    task: Any = None,
    model: Any = None,
    pretrained: bool = False,
    simulated: str | Path | None = None,
    refit: bool = False,
    different_subjects: bool = False,
    covariates: str | Sequence[str] | None = None,
    augment: str | Sequence[str] | None = None,
    covariate: str | Sequence[str] | None = None,
    case_mix: CaseMix | None = None,
    show: Callable[[Results], object] | None = None,
    reading: Reading,
    execution: Execution,
) -> Results:
    """Benchmark models on tasks, as `emgbench run` does.

    Parameters
    ----------
    suite : str or Path, optional
        A suite's name or file. The default is "first" if nothing else is given, and "quick" if only
        models are.
    tasks, task : str, Task, list or dict, optional
        The tasks, in place of the suite's. A dict maps the leaderboard's names to them.
    models, model : str, object, list or dict, optional
        The models, beside the suite's: anything that `load_model` takes. A dict maps names to them,
        and so does "Ours=mine.py:full".
    only : bool, default False
        Run no models but the given ones.
    features : str or list, optional
        The features of bare classifiers and detectors.
    data : str, Path or Dataset, optional
        A dataset whose classes are to be told apart.
    test_data : str, Path or Dataset, optional
        Train on all the data, and test on this.
    rate, unit, mains, context, controlled, steadied, contractions, min_subjects
        As for `load_dataset`.
    classes : str or list, optional
        The labels to tell apart. The subjects of the others are scored as mimics.
    positive : str, optional
        Of two classes, the one to detect.
    prevalence : float, optional
        The share of patients in the population, for the predictive values. The default is the
        task's.
    case_mix : str or dict, optional
        Who comes to the clinic, as in "healthy=0.5,myopathy=0.1,neuropathy=0.4". By default every
        disease has the prevalence, and the rest are healthy.
    folds : int, str or splitter, optional
        The number of folds; "loso" to leave one subject out; a column, such as "site", to leave
        one of its values out; or a scikit-learn splitter, as `Task` takes it. The default is 5.
    repeats : int, optional
        How often the folds are drawn. The default is the suite's, or else 5.
    by : str, optional
        A column to break the results down by.
    covariates, covariate : str or list, optional
        Columns such as "age". They add the model `covariates`, and each model's `adjusted_auc`.
    augment : str or list, optional
        Nuisances, as `stress` takes them. Each given model also runs as `NAME+augmented`, with
        changed copies in its training folds.
    correction : str, default "holm"
        The correction for many comparisons.
    audit : bool, default True
        Report the shortcuts and faults that are left in the data. The gate works without it too.
    as_recorded : bool, default False
        The gate changes no signal, also where rate, length or hum differ by class.
    seed : int, default 0
        The root of all random draws.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    timeout : float, optional
        The seconds that one fold may take.
    scheduler : str or Client, optional
        A Dask scheduler's address, or a Dask client.
    threads : int, default 1
        The threads of each worker.
    cache : bool, default True
        With False, all features and folds are computed again, also those of published models.
    refit : bool, default False
        Fit the published models again, where their published predictions would serve.
    pretrained : bool, default False
        Score fitted models as they are, once on each subject, and run no others.
    different_subjects : bool, default False
        With `pretrained` or `test_data`: the test subjects are other people than the training
        subjects, also where they have the same names.
    simulated : str or Path, optional
        A recipe. Learning curves then show what its subjects are worth as extra training data.
    out : str or Path, optional
        The folder for the results. Without it, no file is written.
    show : callable, optional
        It gets the results before their files are written, which takes seconds for a large board.
    command : str, optional
        It is noted in the results as what made them.

    Returns
    -------
    Results
        The leaderboard and the predictions.

    Examples
    --------
    >>> results = emgbench.run(task="sim-needle/myopathy", model="amplitude")
    >>> results.standings["model"].tolist()
    ['amplitude']
    """
    started = time.perf_counter()
    seed, jobs = execution.seed, execution.jobs
    checked_correction(correction)
    checked_case_mix(case_mix)
    if prevalence is not None:
        checked_prevalence(prevalence)
    protocol = chosen_protocol(folds, repeats)
    if pretrained and (protocol is not None or one_or_many(models, model) is None):
        raise InputError("--pretrained needs a --model, and has no --folds or --repeats.")
    if pretrained and augment:
        raise InputError("--augment adds copies to training, and --pretrained has none.")
    if different_subjects and not pretrained and test_data is None:
        raise InputError("--different-subjects goes with --pretrained or --test-data.")
    if all(
        each is None for each in (suite, tasks, task, models, model, data, test_data, simulated)
    ):
        suite = FIRST_SUITE
    listed = None if suite is None else load_suite(suite)
    if listed and protocol is None and not pretrained:
        protocol = chosen_protocol(None, listed.repeats)
    if data is None and test_data is None and reading.describes_files:
        raise InputError("--rate, --unit, --mains and --context describe --data or --test-data.")

    asked = Lineup.of(listed, one_or_many(models, model), only=only or pretrained)
    outside = None
    if test_data is not None:
        whole = replace(reading.uncontrolled, classes=None)
        outside = load_dataset(test_data, seed=seed, jobs=jobs, reading=whole)
    elif not pretrained:  # told to the manifest's reader, which reports all problems at once
        fewest = getattr(protocol or RepeatedFolds(), "folds", 2)
        reading = replace(reading, min_subjects=max(fewest, reading.min_subjects))
    fits_anyway = refit or not execution.cache or pretrained or simulated or augment
    with listing_absent_datasets(asked.is_built_in and not (fits_anyway or reading.contractions)):
        given = chosen_tasks(
            listed, one_or_many(tasks, task), data, positive, seed=seed, jobs=jobs, **vars(reading)
        )
    questions = {
        name: adjusted(
            each,
            protocol=protocol,
            prevalence=prevalence,
            test_data=outside,
            different_subjects=different_subjects,
        )
        for name, each in given.items()
    }
    if pretrained:
        questions = {
            name: ScoringTask.of(each, different_subjects) for name, each in questions.items()
        }
    lineup, facts = asked.models(list(questions.values()), features)
    own = list(lineup)[: asked.given]
    if pretrained:
        questions = {n: cut_as_trained(each, lineup, jobs) for n, each in questions.items()}
    counts = any(getattr(lineup[name], "sees_whole_subjects", False) for name in own)
    questions = {n: gated(each, execution, whole_subjects=counts) for n, each in questions.items()}
    augmentation = Augmentation.of(augment, next(iter(questions.values())).dataset, seed)
    lineup, facts, augments = augmentation.beside(lineup, facts, own)
    adjusted_for = _covariate_columns(one_or_many(covariates, covariate), questions, lineup)
    infos = {name: _described(each, seed) for name, each in questions.items()}
    infos = with_case_mix(infos, case_mix)
    kept = {name: [*adjusted_for, *filter(None, [info.left_out])] for name, info in infos.items()}
    helpers = {}
    if simulated is not None:
        if pretrained:
            raise InputError("--simulated adds subjects to training, and --pretrained has none.")
        helpers = {n: simulated_helpers(simulated, n, each, seed) for n, each in questions.items()}
    folder = None if out is None else run_folder(out)

    # The lineup lets no other model take a registered name.
    published = [name for name in lineup if name in MODELS and not pretrained]
    published *= listed is None or listed.published
    if published and (refit or not execution.cache):
        if any(map(is_built_in_task, questions)):
            tell_of_new_fit(published, f"the run has --{'refit' if refit else 'no-cache'}")
        published = []
    slow = listed.one_repeat if listed else []
    options: dict[str, Any] = {"by": by, "facts": facts, "kept": kept, "one_repeat": slow}
    evaluation = evaluate(questions, lineup, execution, published=published, **options)
    for entry in evaluation.entries:
        entry.augments = augments.get(entry.model, "")
        entry.own = (entry.augments or entry.model) in own
    record = RunRecord(
        title=f"Leaderboard: {Path(suite).stem}" if suite else "Leaderboard",
        command=command,
        seed=seed,
        different_subjects=different_subjects,
        tasks=infos,
        fingerprints=evaluation.fingerprints,
        warnings=_audit_warnings(questions, execution, refit) if audit else {},
        by=by or next((each.by for each in questions.values() if each.by), None),
        covariates=adjusted_for,
        augment=augmentation.in_words(),
        entries=evaluation.entries,
        timings=evaluation.timings,
    )
    for name, cohort in helpers.items():
        ranked = [e.model for e in record.entries if e.task == name and e.status == "ok"]
        learners = {n: m for n, m in lineup.items() if n in ranked and isinstance(m, BaseModel)}
        record.learning_curves += learning_curves(
            name, questions[name], cohort, learners, execution
        )
    predictions, mimics = evaluation.predictions, evaluation.mimics
    about = record, correction, Results
    key = board_key(predictions, *about, mimics=mimics) if execution.cache else None
    results = Results.of(
        predictions, record, correction=correction, key=key, jobs=jobs, mimics=mimics
    )
    results = replace(
        results, datasets={n: q.tested for n, q in questions.items() if not absent_of(q.tested)}
    )
    record.timings["total"] = time.perf_counter() - started
    try:
        if show is not None:
            show(results)
    finally:  # a closed terminal must not lose the files
        if folder is not None:
            results.save(folder, key=key)
    return results


def _described(task: Task, seed: int) -> TaskInfo:
    info = task.described(seed)
    return replace(info, notes=(*info.notes, *unscored_mimics(task, seed)))


def _covariate_columns(
    given: Any, tasks: Mapping[str, Task], models: Mapping[str, Any]
) -> list[str]:
    """Give the covariates as the tables spell them, after a check of their values."""
    columns = []
    for name in checked_covariates(given, models):
        for tested in (task.tested for task in tasks.values()):
            if (column := spelled_in(tested.table, name)) is None:
                raise unknown_name(f"column of {tested.name}", name, tested.table.columns)
            check_values(tested.table, column, tested.name)
            columns.append(column)
    return list(dict.fromkeys(columns))


def _audit_warnings(
    tasks: Mapping[str, Task], execution: Execution, refit: bool
) -> dict[str, list[str]]:
    warnings = {}
    for name, task in tasks.items():
        known = None
        if is_built_in_task(name) and execution.cache and not refit:
            known = published_findings(Identity(task, execution.seed, execution.jobs))
        if known is None and absent_of(*task.datasets):
            known = ["Not audited, since the recordings are not here."]
        warnings[name] = quick_findings(audited(task), execution.jobs) if known is None else known
    return warnings


def audited(task: Task) -> Dataset:
    """Give the tested data without the task's own breakdown, which is a part of the label."""
    dataset = task.tested
    if task.by not in dataset.table or task.by in dataset.context_columns:
        return dataset
    return dataset.replace(table=dataset.table.drop(columns=task.by))
