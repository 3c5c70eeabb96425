"""What the audit finds in the published tasks, which need not be looked for again."""

import json
from pathlib import Path
from typing import Any

from emgbench.auditing.findings import quick_findings
from emgbench.boards.entries.card import entries_folder
from emgbench.boards.entries.identity import Identity, digest_of, signal_code_of
from emgbench.core.files import atomic_path

FORMAT_VERSION = 1


def published_findings(identity: Identity) -> list[str] | None:
    """Give a task's findings, if they were published for these signals and this code."""
    found = read_audits().get(identity.design or "")
    if (
        found is None
        or found["code"] != _code(identity)
        or not identity.has_signals(found["signals"])
    ):
        return None
    return list(found["findings"])


def audit_entry(name: str, identity: Identity, findings: list[str]) -> dict[str, Any]:
    about = {"task": name, "signals": identity.signals, "code": _code(identity)}
    return about | {"findings": findings}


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


def _code(identity: Identity) -> str:
    audit = signal_code_of([quick_findings], ("emgbench.models", "emgbench.features"))
    return digest_of([audit, identity.signal_code])


def _path() -> Path:
    return entries_folder() / "audits.json"
