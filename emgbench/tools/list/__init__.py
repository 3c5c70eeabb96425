"""What `emgbench list` shows."""

from importlib import import_module
from typing import Any

import pandas as pd

from emgbench.core.errors import unknown_name
from emgbench.core.registry import Entry
from emgbench.report import Block, Document, Heading, Table, Text
from emgbench.tasks.suites import load_suite, suite_files

# By name, so that listing one kind does not import the others.
_REGISTRIES = {
    "tasks": ("tasks.task", "TASKS"),
    "datasets": ("datasets", "DATASETS"),
    "models": ("models", "MODELS"),
    "sets": ("features", "FEATURE_SETS"),
    "features": ("features", "FEATURES"),
    "metrics": ("stats", "METRICS"),
    "injectors": ("inject", "INJECTORS"),
    "studies": ("reproductions", "STUDIES"),
}
_KINDS = ("suites", *_REGISTRIES)


def catalogue(kind: str | None = None) -> Document:
    if kind is None:
        blocks: list[Block] = []
        for each in _KINDS:
            blocks += [Heading(each), Text(", ".join(entry.name for entry in _entries(each)))]
        return Document("`emgbench list KIND` describes each entry.", blocks)
    plural = next((known for known in _KINDS if known in (kind.lower(), f"{kind.lower()}s")), None)
    if plural is None:
        raise unknown_name("kind", kind, _KINDS)
    rows = [
        _dataset_row(entry) if plural == "datasets" else {"name": entry.name, "what": entry.summary}
        for entry in _entries(plural)
    ]
    return Document("", [Table(pd.DataFrame(rows))])


def _entries(kind: str) -> list[Entry[Any]]:
    if kind == "suites":
        return [Entry(name, None, load_suite(name).description) for name in suite_files()]
    module, name = _REGISTRIES[kind]
    return list(getattr(import_module(f"emgbench.{module}"), name))


def _dataset_row(entry: Entry[Any]) -> dict[str, Any]:
    found = entry.value
    licence = f"Licence: {found.licence}" if found.licence else ""
    return {
        "name": entry.name,
        "present": "simulated" if found.simulated else found.present(),
        "what": "\n".join(filter(None, [entry.summary, found.citation, licence])),
    }
