"""A document on the terminal."""

import io
import shutil
import sys
from typing import Any, Literal

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text as RichText

from emgbench.core.text import printable
from emgbench.report.document import (
    SIMULATED_BANNER,
    Block,
    Bullets,
    Code,
    Document,
    Heading,
    Table,
    Text,
)

WIDTH, LINES = 100, 45
"""The size of one screen."""
_TONES = {"plain": "", "answer": "bold", "warning": "yellow", "note": "dim"}
_OWN = "bold cyan"


def print_document(document: Document, width: int | None = None) -> None:
    """Print a document on the terminal. Figures and folded details are left to the HTML page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks some of our signs
    _print(document, width or terminal_width(), None)


def terminal_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH


def as_text(document: Document, width: int = WIDTH) -> str:
    """Give what `print_document` would print, without colours."""
    text = io.StringIO()
    _print(document, width, text)
    return text.getvalue()


def _print(document: Document, width: int, file: io.StringIO | None) -> None:
    plain: dict[str, Any] = {"force_jupyter": False, "color_system": None} if file else {}
    console = Console(file=file, width=width, markup=False, highlight=False, emoji=False, **plain)
    if document.title:
        console.print(_text(document.title, "bold"))
    if document.simulated:
        console.print(_text(SIMULATED_BANNER, "bold yellow"))
    for block in document.blocks:
        _print_block(console, block)


def _print_block(console: Console, block: Block) -> None:
    match block:
        case Heading(text, level, simulated):
            console.print()
            style = "bold underline" if level == 2 else "bold"
            console.print(_text(text + (" [SIMULATED]" if simulated else ""), style))
        case Text(text, tone):
            console.print(_text(("Warning: " if tone == "warning" else "") + text, _TONES[tone]))
        case Bullets(items):
            for item in items:
                first, *rest = _text(item).wrap(console, console.width - 2)
                console.print("- ", first, sep="")
                for line in rest:
                    console.print("  ", line, sep="")
        case Code(text):
            console.print(Padding(_text(text), (0, 0, 0, 4), expand=False))
        case Table():
            if block.caption:
                console.print()
                console.print(_text(block.caption, "italic"))
            console.print(_table(block, console.width))


def _table(table: Table, width: int) -> RichTable:
    rows, numeric = table.rows(), table.numeric_columns()
    one_line = [[str(cell) for cell in row] for row in rows]
    needed = sum(
        max(map(len, column)) + 2 for column in zip(table.headings, *one_line, strict=True)
    )
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, is_number, most in zip(
        table.headings, numeric, _widths(table, width), strict=True
    ):
        justify: Literal["left", "right"] = "right" if is_number else "left"
        limit = most if needed - 2 > width else None
        shown.add_column(_text(heading), justify=justify, overflow="fold", max_width=limit)
    for place, (row, texts) in enumerate(zip(rows, one_line, strict=True)):
        style = _OWN if place in table.own_rows else None
        if needed - 2 <= width:
            shown.add_row(*map(_text, texts), style=style)
        else:  # each interval under its value
            below = [_text(f"\n{cell.interval}" if cell.interval else "", "dim") for cell in row]
            cells = (_text(c.text) + rest for c, rest in zip(row, below, strict=True))
            shown.add_row(*cells, style=style)
    return shown


def _widths(table: Table, width: int) -> list[int | None]:
    """Give each column the width of its cells if that fits, so that headings wrap and no name."""
    cells = zip(table.headings, *table.rows(), strict=True)
    widths = [
        max(map(len, [*heading.split(), *(t for c in own for t in (c.text, c.interval)), " "]))
        for heading, *own in cells
    ]
    spare = width - (sum(widths) + 2 * len(widths) - 2)
    if spare < 0:
        return [None] * len(widths)
    lacking = [max(0, len(h) - own) for h, own in zip(table.headings, widths, strict=True)]
    for column in sorted(range(len(widths)), key=lacking.__getitem__):
        if lacking[column] <= spare:  # as many whole headings as there is room for
            widths[column] += lacking[column]
            spare -= lacking[column]
    return list(widths)


def _text(text: str, style: str = "") -> RichText:
    return RichText(printable(text), style)
