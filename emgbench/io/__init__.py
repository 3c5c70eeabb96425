"""Reading what devices and spreadsheets write, and writing cohorts."""

from emgbench.io.formats.eaf import read_eaf, write_eaf
from emgbench.io.signals.reading import read, read_all
from emgbench.io.signals.registry import reader
from emgbench.io.signals.write import write_edf, write_manifest
from emgbench.io.tables.table import TextTable, read_table
from emgbench.io.text import read_text

__all__ = [
    "TextTable",
    "read",
    "read_all",
    "read_eaf",
    "read_table",
    "read_text",
    "reader",
    "write_eaf",
    "write_edf",
    "write_manifest",
]
