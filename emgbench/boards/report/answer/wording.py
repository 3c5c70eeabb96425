"""Names and figures in the short form that the answer gives them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from emgbench.boards.report.board import Board
from emgbench.boards.report.sentences import joined
from emgbench.core.text import printable
from emgbench.report.document import Estimate

LONGEST_NAME = 26
LONGEST_TASK = 44
_MOST_NAMED = 3


def short(name: str, longest: int = LONGEST_NAME) -> str:
    """Put a name on one line, and take out its middle if it is too long."""
    name = printable(" ".join(name.split()))
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


def clipped(text: str, longest: int) -> str:
    """Put a text on one line, and cut off its end if it is too long."""
    text = printable(" ".join(text.split()))
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def some(names: Iterable[str], longest: int = LONGEST_NAME) -> str:
    """List a few names, and count the rest."""
    shown = [short(name, longest) for name in dict.fromkeys(names)]
    if len(shown) > _MOST_NAMED + 1:
        shown[_MOST_NAMED:] = [f"{len(shown) - _MOST_NAMED} others"]
    return joined(shown)


def rounded(estimate: Estimate) -> Estimate:
    """Give a share two decimals, and a ratio two digits. Only a perfect share reads as 1.00."""
    if estimate.format:
        return replace(estimate, format=".3f" if 0.995 <= estimate.value < 1 else ".2f")
    return replace(estimate, format="ratio")


def shared_dataset(boards: Sequence[Board]) -> str:
    """Give the part before the slash that all tasks' names share, or nothing."""
    datasets = {board.name.rpartition("/")[0] for board in boards}
    return datasets.pop() if len(datasets) == 1 else ""


def task_labels(boards: Sequence[Board]) -> dict[str, str]:
    """Name each task without the dataset that all share, and mark it if only some are simulated."""
    shared = f"{shared_dataset(boards)}/"
    is_mixed = not all(board.info.simulated for board in boards)
    return {
        board.name: short(board.name.removeprefix(shared), LONGEST_TASK)
        + " (simulated)" * (is_mixed and board.info.simulated)
        for board in boards
    }
