"""What the audit finds in the published tasks, which need not be looked for again."""

import json
from pathlib import Path
from typing import Any

from emgbench.boards.entries.card import entries_folder
from emgbench.boards.entries.identity import Identity
from emgbench.core.files import atomic_path

FORMAT_VERSION = 1


def published_findings(identity: Identity) -> list[str] | None:
    """Give a task's findings, if they were published for these signals."""
    found = read_audits().get(identity.design or "")
    if found is None or not identity.has_signals(found["signals"]):
        return None
    return list(found["findings"])


def audit_entry(name: str, identity: Identity, findings: list[str]) -> dict[str, Any]:
    return {"task": name, "signals": identity.signals, "findings": findings}


def read_audits() -> dict[str, Any]:
    """Read the findings by their tasks' designs. Without them, a run audits the data itself."""
    try:
        content = json.loads(_path().read_bytes())
        return dict(content["tasks"]) if content["format_version"] <= FORMAT_VERSION else {}
    except (OSError, ValueError, KeyError):
        return {}


def write_audits(tasks: dict[str, Any]) -> None:
    content = {"format_version": FORMAT_VERSION, "tasks": tasks}
    with atomic_path(_path()) as path:
        text = json.dumps(content, indent=1, ensure_ascii=False, sort_keys=True)
        path.write_text(f"{text}\n", encoding="utf-8", newline="\n")


def _path() -> Path:
    return entries_folder() / "audits.json"
