"""Writing a document into a command's folder, or one plot into a file."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder, marked_path
from emgbench.core.text import file_name, to_csv
from emgbench.report.document import Block, Details, Document, Figure, Heading, Table
from emgbench.report.renderers.html import to_html
from emgbench.report.renderers.latex import to_latex_float
from emgbench.report.renderers.markdown import figure_path, to_markdown
from emgbench.report.style import marked_simulated, to_svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def save_report(
    document: Document,
    folder: OutputFolder,
    tables: Mapping[str, pd.DataFrame] | None = None,
    markdown: str = "report.md",
) -> None:
    """Write a report into a folder, and remove what an earlier run left there.

    Each table becomes `NAME.csv`, each plot `figures/NAME.svg`, and the document becomes Markdown
    and `index.html`. Each named table of the document becomes `tables/NAME.tex`.
    """
    files = report_files(document, markdown)
    with folder.writing():
        for name, table in (tables or {}).items():
            folder.write_text(f"{name}.csv", to_csv(table))
        for name, text in files.items():
            folder.write_text(name, text)
        folder.remove_stale()


def report_files(document: Document, markdown: str) -> dict[str, str]:
    """Render a document into the texts of its files, by their names."""
    figures = [block for block in _unfolded(document.blocks) if isinstance(block, Figure)]
    drawings = {figure: to_svg(figure.figure) for figure in figures}
    files = figure_files(document, drawings)
    for table, caption in _named_tables(document):
        name = file_name(table.name.replace("/", "-").replace(" ", "-"))
        files[f"tables/{name}.tex"] = to_latex_float(table, caption)
    return files | {markdown: to_markdown(document), "index.html": to_html(document, drawings)}


def figure_files(document: Document, drawings: Mapping[Figure, str]) -> dict[str, str]:
    """Give each plot's SVG by its path. A file leaves its page, so it says if it is simulated."""
    return {
        figure_path(block): marked_simulated(drawings[block]) if simulated else drawings[block]
        for block, _, simulated in _under_headings(document)
        if isinstance(block, Figure) and block in drawings
    }


def save_picture(figure: "Drawing", target: Path, command: str, dpi: int = 130) -> None:
    """Save one plot as a file of its own. It replaces only a plot of the same command."""
    if target.suffix.lower() not in _PICTURE_SUFFIXES:
        raise InputError(f"{target}: a plot's name ends in {', '.join(_PICTURE_SUFFIXES)}.")
    mark = f"emgbench {command}"
    with marked_path(target, mark) as temporary:
        figure.savefig(temporary, dpi=dpi, metadata={"Title": mark})


def _named_tables(document: Document) -> Iterator[tuple[Table, str]]:
    """Give each named table with a caption that can stand alone, and says if it is simulated."""
    for block, heading, simulated in _under_headings(document):
        if isinstance(block, Table) and block.name:
            parts = ["Simulated data"] * simulated + [block.legend or f"{heading}: {block.caption}"]
            yield block, ". ".join(part.rstrip(".") for part in parts) + "."


def _under_headings(document: Document) -> Iterator[tuple[Block, str, bool]]:
    """Give each block with the heading of its section, and whether that section is simulated."""
    heading = Heading(document.title)
    for block in _unfolded(document.blocks):
        if isinstance(block, Heading) and block.level == 2:
            heading = block
        yield block, heading.text, document.simulated or heading.simulated


def _unfolded(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _unfolded(block.blocks) if isinstance(block, Details) else [block]
