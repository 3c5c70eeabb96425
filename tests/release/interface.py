"""The Python interface and the commands' flags as plain data, for comparing two releases."""

import inspect
from contextlib import suppress
from importlib import import_module
from unittest.mock import patch

import typer

_PLAIN = (type(None), bool, int, float, str)


def parameters(function):
    """Name → kind and default. A default that is an object is recorded by its presence alone."""
    try:
        found = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
    return {name: [each.kind.name, _default(each.default)] for name, each in found.items()}


def described(value):
    """The parameters of a function; of a class also those of its public members."""
    is_ours = str(getattr(value, "__module__", "")).startswith("emgbench")
    if not (is_ours and (inspect.isclass(value) or inspect.isroutine(value))):
        return {}
    about = {"parameters": parameters(value)}
    if inspect.isclass(value):
        own = [base for base in value.__mro__ if base.__module__.startswith("emgbench")]
        names = {name for base in own for name in vars(base) if not name.startswith("_")}
        names = sorted(name for name in names if not name.endswith("_request"))
        about["members"] = {name: described(getattr(value, name, None)) for name in names}
    return about


def public_names(name):
    module = import_module(name)
    if hasattr(module, "__all__"):
        return sorted(module.__all__)
    defined = [key for key, value in vars(module).items() if _home(value) == name]
    return sorted(key for key in defined if not key.startswith("_"))


def commands():
    """Command → its arguments in order, and each flag's way of taking values."""
    from emgbench.cli.main import build_app

    found, waiting = {}, [("emgbench", typer.main.get_command(build_app()))]
    while waiting:
        name, command = waiting.pop()
        inner = getattr(command, "commands", {})
        waiting += [(f"{name} {key}", each) for key, each in inner.items()]
        options = [each for each in command.params if each.param_type_name == "option"]
        found[name] = {
            "arguments": [each.required for each in command.params if each not in options],
            "flags": {
                flag: [each.is_flag, each.nargs, each.multiple, _default(each.default)]
                for each in options
                for flag in [*each.opts, *each.secondary_opts]
            },
        }
    return dict(sorted(found.items()))


def default_folder(line):
    """The folder that `emgbench run` chooses for a command line. Nothing is run."""
    from emgbench.cli.main import main

    with patch("emgbench.tools.run.run", side_effect=SystemExit) as run, suppress(SystemExit):
        main(line.split())
    return run.call_args.kwargs["out"].as_posix()


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, _PLAIN) else "optional"


def _home(value):
    is_code = inspect.isclass(value) or inspect.isfunction(value)
    return value.__module__ if is_code else None
