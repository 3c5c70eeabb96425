"""What a command tells the user to do next."""

import shlex
from collections.abc import Sequence

LONGEST_COMMAND = 80
"""A longer one would be broken across lines, and could not be copied."""


def nothing_fitted(command: str, suite: str | None, tasks: Sequence[str]) -> str:
    """Say that a board was only shown, and how to put a model on it."""
    from emgbench.tools.fetch import absent_dataset

    chosen = [suite] if suite else [word for task in tasks for word in ("--task", task)]
    steps = [shlex.join(["emgbench", command, *chosen, "--model", "mine.py:model"])]
    lacking = next((task for task in tasks if absent_dataset(task)), None)
    if lacking:
        steps.insert(0, shlex.join(["emgbench", "fetch", suite or lacking]))
    if len(steps[-1]) > LONGEST_COMMAND:
        steps[-1] = "the same command, with --model mine.py:model"
    said = "\nNothing was fitted: these are published predictions. To add a model of your own:"
    return "\n  ".join([said, *steps])
