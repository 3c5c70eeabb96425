"""Finds the file that a manifest's cell means, also if it was typed on another system."""

import os
import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

_ELSEWHERE = re.compile(r"[A-Za-z]:[\\/]|\\\\|/")
_HINTS_GIVEN = 20


class FileFinder:
    """Finds the files that a manifest names.

    `moved` counts the absolute paths of another computer that were found beside the manifest.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.moved = 0
        self._listings: dict[Path, dict[str, list[str]]] = {}
        self._hints = 0

    def find(self, typed: str) -> Path | None:
        text = typed.strip('"')
        if os.path.isfile(exact := self.folder / os.path.expanduser(text)):  # noqa: PTH111, PTH113
            return exact
        parts = _parts(text)
        if not _ELSEWHERE.match(text):
            return self._below(self.folder, parts)
        if text.startswith("/") and (found := self._below(Path("/"), parts)):
            return found
        for first in range(1, len(parts)):  # the longest ending that exists here
            if found := self._below(self.folder, parts[first:]):
                self.moved += 1
                return found
        return None

    def hint(self, typed: str) -> str:
        """Suggest the nearest name in a missing file's folder."""
        self._hints += 1
        if self._hints > _HINTS_GIVEN or not (parts := _parts(typed)):
            return ""
        names = self._listing(self.folder.joinpath(*parts[:-1]))
        if _key(parts[-1]) in names:
            return " (a folder has that name, or several files in different letter case)"
        nearest = get_close_matches(_key(parts[-1]), list(names)[:5000], 1, 0.75)
        return f" (the nearest name there is {names[nearest[0]][0]!r})" if nearest else ""

    def _below(self, folder: Path, parts: Sequence[str]) -> Path | None:
        """Find a file as Windows and macOS do: in any letter case, with accents composed or not."""
        for part in parts:
            names = [part] if part == ".." else self._listing(folder).get(_key(part), [])
            if part not in names and len(names) != 1:
                return None
            folder /= part if part in names else names[0]
        return folder if folder.is_file() else None

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            try:
                for entry in sorted(folder.iterdir()):
                    listing.setdefault(_key(entry.name), []).append(entry.name)
            except (OSError, ValueError):
                pass
        return self._listings[folder]


def _parts(text: str) -> list[str]:
    return [part for part in re.split(r"[\\/]", text) if part not in ("", ".")]


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().strip()
