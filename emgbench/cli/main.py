"""The `emgbench` command: finds the subcommands, and turns errors into exit statuses."""

import gc
import importlib
import pkgutil
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from typing import Annotated, Any

import typer

from emgbench.cli import commands
from emgbench.cli.options import with_groups_spelled_out
from emgbench.core.errors import EmgbenchError, InputError, MissingDataError
from emgbench.core.machine import openmp_remedy, out_of_memory
from emgbench.core.notices import EmgbenchWarning
from emgbench.core.progress import showing_progress
from emgbench.core.text import SpellingStream, printable
from emgbench.core.version import __version__

_INTERRUPTED = 130


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=module.name)
        else:
            summary = command.__doc__.partition("\n")[0]  # whole, where Click would cut it off
            app.command(module.name, short_help=summary)(with_groups_spelled_out(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. It exits 0 when done, 1 when a model or a check failed, and 2 on bad input."""
    typed = sys.argv[1:] if arguments is None else arguments
    if arguments is None:  # the process is ours, and its usual collections take a tenth of a run
        gc.set_threshold(20_000, 10, 50)
    with (
        warnings.catch_warnings(),
        showing_progress(),
        redirect_stdout(SpellingStream(sys.stdout)),
        redirect_stderr(SpellingStream(sys.stderr)),
    ):
        _show_notices_plainly()
        try:
            build_app()(typed, prog_name="emgbench", obj=typed)
        except SystemExit as stop:
            if stop.code == _INTERRUPTED:
                print(
                    "\nStopped. Finished work is cached: the same command goes on from here.",
                    file=sys.stderr,
                )
            raise
        except EmgbenchError as error:
            print(f"Error: {printable(str(error))}", file=sys.stderr)
            if isinstance(error, MissingDataError):
                _name_the_suites_command(typed)
            sys.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError as error:
            print(f"Error: {printable(out_of_memory(error))}", file=sys.stderr)
            sys.exit(2)
        except (OSError, ImportError) as error:
            if (remedy := openmp_remedy(str(error))) is None:
                raise
            print(f"Error: {remedy}", file=sys.stderr)
            sys.exit(2)


def _name_the_suites_command(typed: list[str]) -> None:
    from emgbench.tasks.suites import suite_files

    suites = [word for word in typed if word in suite_files()]
    if suites and typed[0] != "fetch":
        print(f"`emgbench fetch {suites[0]}` gets all that this suite needs.", file=sys.stderr)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"emgbench {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A benchmark for EMG diagnostics. A research tool, not a medical device.

    Start with `emgbench run`, which needs no data.
    """


def _show_notices_plainly() -> None:
    show_other = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, EmgbenchWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"Note: {printable(str(message))}", file=sys.stderr)

    warnings.simplefilter("always", EmgbenchWarning)
    warnings.showwarning = show
