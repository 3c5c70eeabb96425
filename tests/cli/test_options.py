"""A shared option is declared once, so no command or function lacks one."""

import inspect
from dataclasses import fields

import pytest

import emgbench
from emgbench.cli.commands import run
from emgbench.core.options import Execution
from emgbench.tools.realism import realism
from tests.release import interface

FITTING = ["--seed", "--jobs", "--timeout", "--scheduler", "--threads", "--cache", "--no-cache"]
READING = ["--rate", "--unit", "--mains", "--context", "--controlled"]


@pytest.mark.parametrize("name", ["run", "stress", "explain", "train", "reproduce", "realism"])
def test_whatever_fits_models_has_every_option(name):
    assert {*FITTING, *READING} <= set(interface.commands()[f"emgbench {name}"]["flags"])
    function = realism if name == "realism" else getattr(emgbench, name)
    assert {field.name for field in fields(Execution)} <= set(
        inspect.signature(function).parameters
    )


@pytest.mark.parametrize("name", ["audit", "control", "inject", "folds", "features"])
def test_whatever_reads_a_dataset_has_every_option(name):
    assert {*FITTING[:2], *READING} <= set(interface.commands()[f"emgbench {name}"]["flags"])


def test_a_misspelt_keyword_is_an_error():
    with pytest.raises(TypeError, match="controled"):
        emgbench.task_folds("sim-needle/myopathy", controled=True)


def test_a_new_flag_names_a_folder_only_where_it_is_used(monkeypatch):
    before = interface.default_folder("run")
    own = inspect.signature(run.command)
    flag = inspect.Parameter("newer", inspect.Parameter.KEYWORD_ONLY, default=3, annotation=int)

    def command(newer, original=run.command, **given):
        original(**given)

    command.__doc__ = run.command.__doc__
    command.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])
    monkeypatch.setattr(run, "command", command)
    assert interface.default_folder("run") == before != interface.default_folder("run --newer 4")


@pytest.mark.parametrize("empty", [None, (), []])
@pytest.mark.parametrize("sequence", [tuple, list])
def test_a_folder_keeps_its_name_however_typer_holds_repeated_flags(monkeypatch, empty, sequence):
    choices = run._choices

    def held_otherwise(invocation):
        invocation.params |= dict.fromkeys(["task", "context", "covariate", "augment"], empty)
        invocation.params["model"] = sequence(invocation.params["model"])
        return choices(invocation)

    monkeypatch.setattr(run, "_choices", held_otherwise)
    folder = interface.default_folder("run needle --model mine.py:model")
    assert folder == "emgbench-runs/needle-e38d12"  # as in tests/release/3302959/folders.json
