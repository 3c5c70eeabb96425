"""What a format's reader found in a file, before anything is chosen or converted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice

TIME = "time"
"""The reason why a time column is no channel."""

CHANNELS, RECORDINGS = "channels", "recordings"
"""What the rows of a matrix may be."""

LeftOut = tuple[str, str]
"""The name of a column or of some rows, and the reason why they are not returned."""


@dataclass(eq=False)
class Column:
    """One stored series. A field is None where the file does not state it.

    `values` has NaN where a cell is empty or holds text, and `stray` has the first such texts.
    `is_emg` is the file's own word; `why_not` explains a false one. Of a time column, `heading`
    tells whether it is named as one, has no name, or has another, such as `X`. `input_range` is
    that of the converter, in any unit, for a column of counts.
    """

    name: str
    values: np.ndarray
    unit: str | None = None
    rate: float | None = None
    is_emg: bool | None = None
    why_not: str = "not EMG"
    clock: "Column | None" = None
    variable: str = ""
    claimed_samples: int | None = None
    stray: dict[int, str] = field(default_factory=dict)
    heading: Literal["time", "none", "other"] = "time"
    input_range: float | None = None

    def exclude(self, reason: str) -> None:
        self.is_emg, self.why_not = False, reason

    def length(self) -> int:
        """The number of samples, without an empty tail."""
        if self.values.dtype.kind != "f" or not len(self.values) or not np.isnan(self.values[-1]):
            return len(self.values)
        filled = ~np.isnan(self.values[::-1])
        return len(filled) - int(filled.argmax()) if filled.any() else 0


@dataclass
class Export:
    """The columns that a reader found in a file, and what the file says about them.

    `usual_unit` is the unit that the format holds where a file does not say.

    `rows` has the file's row number of each sample, and `passed_over` lists the numbers that are
    in no column. `ambiguity` says why the user has to name the channels. A file of several
    recordings has `blocks`, and columns only if `channels` can choose among the blocks too.
    `marks` say whether the signal is simulated, controlled or steadied. `rate_in_words` is a line
    that may tell the rate, with that rate.

    `by_rows` gives a block for each row of the file's matrices. `rows_are` is what those rows are
    taken as unless the user says otherwise, and `rows_note` is the notice for that case.
    """

    format: str
    columns: list[Column]
    usual_unit: str | None = None
    mains: float | None = None
    rows: Sequence[int] | np.ndarray | None = None
    ambiguity: str = ""
    blocks: Sequence["Block"] = ()
    marks: dict[str, bool] = field(default_factory=dict)
    passed_over: list[LeftOut] = field(default_factory=list)
    rate_in_words: tuple[str, float] | None = None
    by_rows: Callable[[], Sequence["Block"]] | None = None
    rows_are: str = CHANNELS
    rows_note: str = ""

    def with_rows(self, name: object, kind: str | None) -> "Export":
        """Take the rows of the file's matrices as this kind, or else as what they seem to be."""
        if kind is None and self.rows_note:
            notice(f"{name}: {self.rows_note}")
        if (kind or self.rows_are) == CHANNELS:
            blocks = [replace(b, read=partial(b.read_with_rows, name, kind)) for b in self.blocks]
            return replace(self, blocks=blocks)
        if self.by_rows is not None:
            return of_blocks(name, self.by_rows())
        if not self.blocks:
            raise InputError(f"{name}: it holds no matrix whose rows could be recordings.")
        rows = [
            Block(f"{block.description}, {row.description}", row.read)
            for block in self.blocks
            for row in block.read_with_rows(name, kind).blocks
        ]
        return of_blocks(name, rows)

    def block(self, name: object, number: int | None) -> "Export":
        """The block of this number, from 1. A file of one block needs no number."""
        count = len(self.blocks) or 1
        if (number is None and count == 1) or (number is not None and number <= count):
            return self.blocks[int(number or 1) - 1].read() if self.blocks else self
        if self.ambiguity and (number is None or count == 1):
            raise InputError(f"{name}: {self.ambiguity}")
        if count == 1:
            raise InputError(f"{name}: it holds one recording, and no block {number:g}.")
        listed = [f"{n} ({block.description})" for n, block in enumerate(self.blocks[:8], 1)]
        raise InputError(
            f"{name}: it holds {count:,} blocks: {', '.join(listed)}{', …' * (count > 8)}. "
            "Choose one by its number: with `block`, or in a manifest's column `file_block`."
        )

    def place(self, index: int) -> str:
        if self.rows is None or index >= len(self.rows):
            return f"sample {index + 1}"
        return f"row {self.rows[index]}"

    def places(self, start: int, stop: int) -> str:
        if self.rows is None or stop > len(self.rows):
            return run_of("sample", start + 1, stop)
        return run_of("row", self.rows[start], self.rows[stop - 1])


@dataclass(frozen=True)
class Block:
    """One of a file's recordings, which is read only if it is chosen."""

    description: str
    read: Callable[[], Export]

    def read_with_rows(self, name: object, kind: str | None) -> Export:
        return self.read().with_rows(name, kind)


def run_of(noun: str, first: int, last: int) -> str:
    return f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"


def of_blocks(name: object, blocks: Sequence[Block]) -> Export:
    if not blocks:
        raise InputError(f"{name}: there are no rows of samples below the header.")
    return Export("", [], blocks=blocks)
