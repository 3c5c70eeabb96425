"""Results for people: terminal, Markdown and HTML."""

from emgbench.report.document import (
    Block,
    Bullets,
    Code,
    Details,
    Document,
    Estimate,
    Figure,
    Heading,
    Table,
    Text,
)
from emgbench.report.notebook import to_notebook
from emgbench.report.renderers.terminal import print_document
from emgbench.report.saving import save_report
from emgbench.report.style import COLOURS, GREY, OWN_COLOUR, new_figure, series_style

__all__ = [
    "COLOURS",
    "GREY",
    "OWN_COLOUR",
    "Block",
    "Bullets",
    "Code",
    "Details",
    "Document",
    "Estimate",
    "Figure",
    "Heading",
    "Table",
    "Text",
    "new_figure",
    "print_document",
    "save_report",
    "series_style",
    "to_notebook",
]
