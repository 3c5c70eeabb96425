"""A model's entry: the folder with its card, and with its predictions on each published task."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from emgbench.boards.entries.archive import Archive
from emgbench.core.errors import InputError
from emgbench.core.files import atomic_path
from emgbench.core.paths import shipped
from emgbench.core.workers.jobs import Status

FORMAT_VERSION = 1


class Publication(BaseModel):
    """How a model fared on one task, and what identifies that task beyond its design.

    `signals` is the task's `signal_digest`. `mimics` and `mimic_signals` identify the mimics
    whose answers the entry holds too.
    `version` is that of the emgbench that fitted it, with these `libraries`. A `stressed` one is
    that of a stress board, and `unscored` has the conditions that it skipped.
    """

    task: str
    protocol: str
    seed: int
    version: str
    libraries: str
    signals: str
    mimics: str = ""
    mimic_signals: str = ""
    status: Status = "ok"
    reason: str = ""
    notes: list[str] = []
    seconds: float = 0.0
    stressed: bool = False
    first_repeat_only: bool = False
    unscored: dict[str, tuple[Status, str]] = {}


class Card(BaseModel):
    """`card.json`: a model's facts, the digest of its own file, and its results by design.

    `probe` has the model's answers on made-up data, by which a test notices changes of shared code.
    """

    format_version: int = FORMAT_VERSION
    model: str
    summary: str = ""
    cites: str = ""
    designed_on: Mapping[str, str | Sequence[str]] = {}
    floor: bool = False
    code: str = ""
    probe: dict[str, list[float]] = {}
    results: dict[str, Publication] = {}

    @classmethod
    def read(cls, model: str) -> "Card":
        """Read a model's card. A model without an entry gets an empty one."""
        path = entries_folder() / model / "card.json"
        if not path.is_file():
            return cls(model=model)
        try:
            card = cls.model_validate_json(path.read_bytes())
        except ValueError as error:
            raise InputError(f"{path}: this card is damaged. Use --refit.") from error
        if card.format_version > FORMAT_VERSION:
            raise InputError(f"{path}: this card comes from a newer emgbench. Use --refit.")
        return card

    def write(self) -> None:
        write_json(entries_folder() / self.model / "card.json", self.model_dump(mode="json"))

    def archive(self, design: str, *, of_mimics: bool = False) -> Archive:
        name = f"{design}{'-mimics' * of_mimics}.npz"
        return Archive(entries_folder() / self.model / name, of_mimics)

    def archives(self, design: str) -> list[Archive]:
        """List the files of one result: that of the task's classes, and that of its mimics."""
        found = self.results[design]
        kinds = [False, True] if found.mimics else [False]
        return [self.archive(design, of_mimics=kind) for kind in kinds if found.status == "ok"]


def write_json(path: Path, content: Any) -> None:
    """Write a tracked file, with each list of numbers on one line."""
    text = re.sub(r"\n +(?=-?\d)", " ", json.dumps(content, indent=1, ensure_ascii=False))
    with atomic_path(path) as temporary:
        temporary.write_text(f"{text}\n", encoding="utf-8", newline="\n")


def entries_folder() -> Path:
    return shipped("leaderboards/entries")
