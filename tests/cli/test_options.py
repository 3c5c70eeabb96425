"""A shared option is declared once, so no command or function lacks one."""

import inspect
from contextlib import suppress
from dataclasses import fields
from unittest.mock import patch

import pytest
import typer

import emgbench
from emgbench.cli.commands import run
from emgbench.cli.main import build_app, main
from emgbench.core.options import Execution
from emgbench.tools.realism import realism

FITTING = ["--seed", "--jobs", "--timeout", "--scheduler", "--threads", "--cache", "--no-cache"]
READING = ["--rate", "--unit", "--mains", "--context", "--controlled"]


def flags_of(name):
    options = typer.main.get_command(build_app()).commands[name].params
    return {flag for each in options for flag in [*each.opts, *each.secondary_opts]}


def default_folder(line):
    """The folder that `emgbench run` chooses for a command line. Nothing is run."""
    with patch("emgbench.tools.run.run", side_effect=SystemExit) as called, suppress(SystemExit):
        main(line.split())
    return called.call_args.kwargs["out"].name


@pytest.mark.parametrize(
    ("line", "start"),
    [("run", "first-"), ("run --model amplitude", "quick-"), ("run needle", "needle-")],
)
def test_a_folder_is_named_after_the_suite_that_runs(line, start):
    assert default_folder(line).startswith(start)


@pytest.mark.parametrize("name", ["run", "stress", "explain", "train", "reproduce", "realism"])
def test_whatever_fits_models_has_every_option(name):
    assert {*FITTING, *READING} <= flags_of(name)
    function = realism if name == "realism" else getattr(emgbench, name)
    assert {field.name for field in fields(Execution)} <= set(
        inspect.signature(function).parameters
    )


@pytest.mark.parametrize("name", ["audit", "control", "inject", "folds", "features"])
def test_whatever_reads_a_dataset_has_every_option(name):
    assert {*FITTING[:2], *READING} <= flags_of(name)


def test_a_misspelt_keyword_is_an_error():
    with pytest.raises(TypeError, match="controled"):
        emgbench.task_folds("sim-needle/myopathy", controled=True)


def test_a_new_flag_names_a_folder_only_where_it_is_used(monkeypatch):
    before = default_folder("run")
    own = inspect.signature(run.command)
    flag = inspect.Parameter("newer", inspect.Parameter.KEYWORD_ONLY, default=3, annotation=int)

    def command(newer, original=run.command, **given):
        original(**given)

    command.__doc__ = run.command.__doc__
    command.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])
    monkeypatch.setattr(run, "command", command)
    assert default_folder("run") == before != default_folder("run --newer 4")


@pytest.mark.parametrize("empty", [None, (), []])
@pytest.mark.parametrize("sequence", [tuple, list])
def test_a_folder_keeps_its_name_however_typer_holds_repeated_flags(monkeypatch, empty, sequence):
    choices, usual = run._choices, default_folder("run needle --model mine.py:model")

    def held_otherwise(invocation):
        invocation.params |= dict.fromkeys(["task", "context", "covariate", "augment"], empty)
        invocation.params["model"] = sequence(invocation.params["model"])
        return choices(invocation)

    monkeypatch.setattr(run, "_choices", held_otherwise)
    assert default_folder("run needle --model mine.py:model") == usual
