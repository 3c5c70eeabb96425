import hashlib
import shlex
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from emgbench.cli import options
from emgbench.core.text import file_name


def command(
    invocation: typer.Context,
    suite: Annotated[
        str | None, Argument(metavar="[SUITE]", help="A suite's name or file. Default: first.")
    ] = None,
    task: Annotated[
        list[str] | None,
        Option("--task", metavar="NAME", help="Run this task, not the suite's. Repeatable."),
    ] = None,
    model: options.ModelNames = None,
    only: Annotated[bool, Option("--only", help="Run no model but those of --model.")] = False,
    pretrained: Annotated[
        bool, Option("--pretrained", help="Score the fitted models of --model as they are.")
    ] = False,
    different_subjects: Annotated[
        bool,
        Option(
            "--different-subjects",
            help="The test subjects are other people than the training subjects of the same names.",
        ),
    ] = False,
    refit: Annotated[
        bool, Option("--refit", help="Fit the published models again, and not only your own.")
    ] = False,
    features: options.Features = None,
    data: options.Data = None,
    test_data: Annotated[
        str | None,
        Option("--test-data", metavar="DATASET", help="Train on all the data, and test on this."),
    ] = None,
    positive: options.Positive = None,
    prevalence: options.Prevalence = None,
    case_mix: options.CaseMix = None,
    folds: options.Folds = None,
    repeats: options.Repeats = None,
    by: options.By = None,
    covariate: options.Covariates = None,
    augment: options.Augment = None,
    correction: options.Correction = "holm",
    audit: Annotated[
        bool, Option("--audit/--no-audit", help="Check the data for shortcuts and duplicates.")
    ] = True,
    simulated: Annotated[
        str | None,
        Option(
            "--simulated",
            metavar="RECIPE",
            help="Also measure what this recipe's subjects are worth as extra training data.",
        ),
    ] = None,
    out: options.OptionalOut = None,
    tables: options.Tables = False,
    *,
    reading: options.Reading,
    execution: options.Execution,
) -> None:
    """Benchmark models, and say on one screen how good they are.

    Your own models run beside the suite's. Without a suite, naming a registered model runs just
    the models that you name. Where a task is a published one, only your own models are fitted.
    Results go to --out, by default a folder in emgbench-runs. Finished work is cached, so the same
    command resumes an interrupted run.

    \b
    Examples:
      emgbench run
      emgbench run needle --model mine.py:model --out results
      emgbench run --data manifest.csv --positive als --prevalence 0.05
      emgbench run --data study --contractions --folds site --covariate age
    """
    from emgbench.core.workers.processes import prepare_workers

    prepare_workers()

    from emgbench.boards.results import Results
    from emgbench.cli.footer import after_a_run
    from emgbench.cli.screen import one_screen
    from emgbench.report import Block, Document
    from emgbench.tools.run import run

    out = out or _default_folder(suite, task, data, _choices(invocation))
    last: list[Block] = []

    def show(found: Results) -> None:
        found.record.notices = screen.notes
        last.extend(after_a_run(found.record, out, suite, model or [], features))
        screen.show(found, before=last)

    with one_screen(tables=tables) as screen:
        results = run(
            suite,
            tasks=task,
            models=model,
            only=only,
            pretrained=pretrained,
            features=features,
            data=data,
            test_data=test_data,
            positive=positive,
            prevalence=prevalence,
            case_mix=case_mix,
            folds=folds,
            repeats=repeats,
            by=by,
            covariates=covariate,
            augment=augment,
            correction=correction,
            audit=audit,
            refit=refit,
            different_subjects=different_subjects,
            simulated=simulated,
            out=out,
            show=show,
            command=shlex.join(["emgbench", *invocation.obj]),
            reading=reading,
            execution=execution,
        )
        screen.print(Document("", last))
    raise typer.Exit(1 if results.failed else 0)


def _choices(invocation: typer.Context) -> dict[str, object]:
    """Give the options that name a run's folder. One that is left at its default does not count."""
    how_only = {field.name for field in fields(options.Execution)} - {"seed"} | {"tables"}
    choices: dict[str, object] = {}
    for option in invocation.command.params:
        name = str(option.name)
        value = invocation.params[name]
        if option.multiple:  # Typer's versions give None, a tuple or a list, and the name must stay
            value = list(value) if value else ()
        is_default = value in (option.default, ())
        if not (is_default or name in how_only):
            choices[name] = value
    return choices


def _default_folder(
    suite: str | None, task: list[str] | None, data: str | None, choices: dict[str, object]
) -> Path:
    """Name a folder after the choices, so that one run does not replace another."""
    from emgbench.boards.lineup import DEFAULT_SUITE, FIRST_SUITE

    implied = DEFAULT_SUITE if choices.keys() & {"model", "test_data", "simulated"} else FIRST_SUITE
    about = task[0].replace("/", "-") if task else Path(data or suite or implied).stem
    digest = hashlib.sha256(repr(sorted(choices.items())).encode()).hexdigest()[:6]
    return Path("emgbench-runs", f"{file_name(about.lower())}-{digest}")
