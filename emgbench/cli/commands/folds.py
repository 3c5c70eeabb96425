from typing import Annotated

from typer import Argument, Option

from emgbench.cli import options
from emgbench.cli.output import write_data


def command(
    task: Annotated[
        str | None, Argument(metavar="TASK", help="A task from `emgbench list tasks`.")
    ] = None,
    data: options.Data = None,
    folds: options.Folds = None,
    repeats: options.Repeats = None,
    positive: options.Positive = None,
    mimics: Annotated[
        bool, Option("--mimics", help="Also list the mimics. Score them, and never train on them.")
    ] = False,
    *,
    reading: options.Reading,
    work: options.Work,
) -> None:
    """Print a task's splits as CSV, so that another tool can compete on the same ones.

    Each row gives the fold in which a recording is tested in one repeat; train on that repeat's
    other folds. Add a `score` column, and `emgbench score` takes the table as it is.

    \b
    Example:
      emgbench folds messekher/myopathy > folds.csv
    """
    from emgbench.core.text import to_csv
    from emgbench.tools.folds import task_folds

    table = task_folds(
        task,
        data=data,
        folds=folds,
        repeats=repeats,
        positive=positive,
        mimics=mimics,
        work=work,
        **vars(reading),
    )
    write_data(to_csv(table))
