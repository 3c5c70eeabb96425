"""A report as plain data, which the terminal, Markdown and HTML all render.

Every string is text: no renderer reads markup in it.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    import matplotlib.figure

SIMULATED_BANNER = "SIMULATED: these results say nothing about real patients."
DISCLAIMER = "emgbench is a research tool, not a medical device."


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[2, 3] = 2
    simulated: bool = False


@dataclass(frozen=True)
class Text:
    """A paragraph. An "answer" stands out; a "warning" is marked; a "note" is small print."""

    text: str
    tone: Literal["plain", "answer", "warning", "note"] = "plain"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class BarAxis:
    """The axis on which the page draws estimates as bars, with named lines across."""

    left: float
    right: float
    lines: Mapping[str, float] = field(default_factory=dict)

    def percent(self, value: float) -> float:
        return round(100 * min(max((value - self.left) / (self.right - self.left), 0), 1), 1)


@dataclass(frozen=True)
class Estimate:
    """A table cell with a value and its interval. `format` is as in `Table.formats`.

    The bounds of a `signed` one, such as a difference, are never rounded to 0.
    """

    value: float
    low: float
    high: float
    format: str = ""
    mark: str = ""
    scale: BarAxis | None = None
    signed: bool = False

    def parts(self) -> tuple[str, str]:
        value = number(self.value, self.format) + self.mark
        if math.isnan(self.low) and math.isnan(self.high):
            return value, ""
        joint = " to " if self.low < 0 or self.signed else "–"
        return value, joint.join(self._bound(end) for end in (self.low, self.high))

    def _bound(self, end: float) -> str:
        text = number(end, self.format)
        return f"{end:.1g}" if self.signed and end and not float(text) else text

    def __str__(self) -> str:
        value, interval = self.parts()
        return f"{value} ({interval})" if interval else value


@dataclass(frozen=True, eq=False)
class Table:
    """A table in a report.

    Cells are text, numbers or `Estimate`s, and the index is not shown. `formats` maps a column to a
    format such as ".1%". Other numbers get three significant digits. "p" suits a p-value, and
    "ratio" gives two digits, or a whole number.
    A table with a `name` is saved as a LaTeX file too, under its `legend` or else its caption.
    The `own_rows`, by their positions, are the user's and stand out. A phone shows the first column
    and the `key_columns`, if there are any, and the others on demand. Spaces before the text of a
    row's first cell put the row under the one above.
    """

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    legend: str = ""
    own_rows: Collection[int] = ()
    key_columns: Collection[str] = ()

    @property
    def is_nested(self) -> bool:
        return any(row[0].text.startswith(" ") for row in self.rows())

    @property
    def headings(self) -> list[str]:
        return [str(column) for column in self.frame.columns]

    def rows(self) -> list[list["Cell"]]:
        return self._cells

    @cached_property
    def _cells(self) -> list[list["Cell"]]:
        formats = [self.formats.get(column, "") for column in self.frame.columns]
        return [
            [_cell(value, spec) for value, spec in zip(row, formats, strict=True)]
            for row in self.frame.itertuples(index=False)
        ]

    def line_names(self) -> list[str]:
        """List the names of the lines that cross the table's bars."""
        scales = (cell.bar.scale for row in self.rows() for cell in row if cell.bar)
        return list(dict.fromkeys(name for scale in scales if scale for name in scale.lines))

    def minor_columns(self) -> list[bool]:
        """Say of each column whether a phone leaves it out at first."""
        keys = self.key_columns or self.headings
        return [place > 0 and name not in keys for place, name in enumerate(self.headings)]

    def numeric_columns(self) -> list[bool]:
        rows = self.rows()
        return [any(row[k].is_number for row in rows) for k in range(len(self.headings))]


@dataclass(frozen=True, eq=False)
class Figure:
    """A plot from `style.new_figure`. `name` names its SVG file; `caption` is its alt text too.

    On a wide page, a plot that is `aside` stands to the right of all blocks before it.
    """

    figure: "matplotlib.figure.Figure"
    name: str
    caption: str
    aside: bool = False


@dataclass(frozen=True)
class Details:
    """Blocks that the page folds away and the terminal leaves out.

    Markdown shows them if `in_markdown` is true.
    """

    summary: str
    blocks: Sequence["Block"]
    in_markdown: bool = True


@dataclass(frozen=True)
class Widget:
    """An interactive part of the page: a template of ours and its data. Only HTML shows it."""

    template: str
    data: Mapping[str, Any]


Block = Heading | Text | Bullets | Code | Table | Figure | Details | Widget


@dataclass(frozen=True)
class Document:
    """A report: a title and its blocks.

    `simulated` puts a banner over the whole report. To mark only a part, mark its `Heading`.
    """

    title: str
    blocks: Sequence[Block]
    simulated: bool = False
    _repr_html_: ClassVar[Callable[["Document"], str]]  # `report.notebook` sets it


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""
    is_number: bool = False
    bar: Estimate | None = None

    def __str__(self) -> str:
        return f"{self.text} ({self.interval})" if self.interval else self.text


def with_own_rows(blocks: Sequence[Block], models: Collection[str]) -> list[Block]:
    """Make the rows of these models stand out, in each table that also has rows of others."""

    def marked(block: Block) -> Block:
        if isinstance(block, Details):
            return replace(block, blocks=with_own_rows(block.blocks, models))
        if not isinstance(block, Table) or block.headings[:1] != ["model"]:
            return block
        named = block.frame.loc[:, block.frame.columns.isin(["model", "minus"])]
        is_own = named.isin(list(models)).any(axis=1)
        if is_own.all() or not is_own.any():
            return block
        return replace(block, own_rows=frozenset(np.flatnonzero(is_own).tolist()))

    return list(map(marked, blocks))


def number(value: float, spec: str = "") -> str:
    """Format a number by `spec`, or else with three significant digits. NaN becomes a dash."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if spec == "p":  # with as many digits as show on which side of 0.05 it lies
        texts = (f"{value:.{digits}g}" for digits in range(2, 18))
        return next(text for text in texts if (float(text) < 0.05) == (value < 0.05))
    if spec == "ratio":
        return f"{value:.0f}" if value >= 9.95 or value == 0 else f"{value:#.2g}"
    if spec:
        return format(value, spec)
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def _cell(value: Any, spec: str) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, Estimate):
        is_number = not math.isnan(value.value)
        return Cell(*value.parts(), is_number, value if is_number and value.scale else None)
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if value is None or value is pd.NA:
        return Cell("–")
    if isinstance(value, int | np.integer):
        return Cell(format(value, spec or "d"), is_number=True)
    if isinstance(value, float | np.floating):
        return Cell(number(float(value), spec), is_number=not math.isnan(value))
    return Cell(str(value))
