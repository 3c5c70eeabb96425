"""A dataset's files, whether they lie in a folder or in a zip."""

import hashlib
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from emgbench.core.errors import InputError
from emgbench.core.files import atomic_path
from emgbench.core.notices import notice
from emgbench.core.paths import cache_folder
from emgbench.io import limits
from emgbench.io.failures import explained
from emgbench.io.streams import checked_size

_CLOSED_SUFFIXES = (".rar", ".7z", ".tar", ".tgz", ".gz")


@dataclass(frozen=True)
class Member:
    """The file at `path`, or the entry `entry` of the zip at `path`."""

    path: Path
    entry: str | None = None

    def read(self, limit: int = limits.FILE_BYTES) -> bytes:
        if self.entry is None:
            checked_size(self.path, limit)
            with explained(self, "data"):
                return self.path.read_bytes()
        with explained(self, "zip"), zipfile.ZipFile(self.path) as archive:
            info = archive.getinfo(self.entry)
            limits.check_unpacked(self, info.compress_size, info.file_size, limit)
            with archive.open(info) as packed:
                return packed.read(info.file_size + 1)

    def size(self) -> int:
        """Return the file's unpacked size in bytes."""
        if self.entry is None:
            return checked_size(self.path, limits.FILE_BYTES)
        with explained(self, "zip"), zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(self.entry).file_size

    def __str__(self) -> str:
        return str(self.path if self.entry is None else self.path / self.entry)


def find_members(root: Path, suffix: str) -> dict[PurePosixPath, Member]:
    """The files with this suffix at any depth and in any zip, by their path below `root`.

    The zip of a folder's own name, beside it, belongs to it. A file that is there both packed and
    unpacked counts once, since people leave an archive beside what they unpacked from it.
    """
    if not root.is_dir():
        return {name: member for name, member, _ in _zipped(root, suffix, 1)}
    files = dict(sorted(_files(root)))
    if (beside := root.with_name(f"{root.name}.zip")).is_file():
        files.setdefault(PurePosixPath(beside.name), beside)
    found = {name: Member(file) for name, file in files.items() if _is_wanted(name, suffix)}
    loose: dict[str, list[PurePosixPath]] = {}
    for name in found:
        loose.setdefault(name.name, []).append(name)
    packed: set[tuple[str, int]] = set()
    faults: list[InputError] = []
    for archive, file in files.items():
        if archive.suffix.lower() in _CLOSED_SUFFIXES:
            notice(f"{file}: only zips are searched. Unpack this archive, if you have not yet.")
        try:
            entries = list(_zipped(file, suffix, 1)) if _is_wanted(archive, ".zip") else []
        except InputError as error:
            entries, faults = [], [*faults, error]
        for name, member, crc in entries:
            twins = {twin: files[twin] for twin in loose.get(name.name, [])}
            if (name.name, crc) in packed or any(_crc(twin) == crc for twin in twins.values()):
                continue
            packed.add((name.name, crc))
            if edited := [t for t in twins if t.parts[-len(name.parts) :] == name.parts]:
                notice(f"{twins[edited[0]]} was read, and not {member}, which differs from it.")
            else:
                found[archive / name] = member
    if faults and not found:
        raise faults[0]
    for fault in faults:
        notice(f"{fault} Its files were left out.")
    return found


def by_name(members: Mapping[PurePosixPath, Member], stem: str) -> dict[str, Member]:
    """Select the members whose stem matches the pattern `stem`, by their lower-case file names."""
    named: dict[str, Member] = {}
    for path, member in members.items():
        if re.fullmatch(stem, path.stem, re.IGNORECASE):
            first = named.setdefault(path.name.lower(), member)
            if first is not member and first.read() != member.read():
                raise InputError(f"{first} and {member} have one name, and differ. Remove one.")
    return named


def _files(root: Path) -> Iterator[tuple[PurePosixPath, Path]]:
    """Yield every file below `root`, with its relative path.

    Linked folders are followed, each of them once.
    """

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.") from error

    seen = set()
    for folder, below, names in os.walk(root, onerror=refuse, followlinks=True):
        below.sort()
        if (place := Path(folder).resolve()) in seen:
            below.clear()
            continue
        seen.add(place)
        for file in (Path(folder, name) for name in names):
            yield PurePosixPath(file.relative_to(root).as_posix()), file


def _zipped(path: Path, suffix: str, depth: int) -> Iterator[tuple[PurePosixPath, Member, int]]:
    """Yield each wanted entry of a zip with its CRC, also from the zips inside it."""
    limits.check_nesting(path, depth)
    with explained(path, "zip"), zipfile.ZipFile(path) as archive:
        limits.check_files(path, len(archive.infolist()))
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            name = PurePosixPath(entry.filename.replace("\\", "/"))
            if _is_wanted(name, suffix):
                yield name, Member(path, entry.filename), entry.CRC
            elif _is_wanted(name, ".zip") and not entry.is_dir():
                limits.check_unpacked(
                    path, entry.compress_size, entry.file_size, limits.ARCHIVE_BYTES
                )
                for inner, member, crc in _zipped(_taken_out(archive, entry), suffix, depth + 1):
                    yield name / inner, member, crc
            elif name.suffix.lower() in _CLOSED_SUFFIXES:
                notice(f"{path}: only zips are searched, and it holds {name.name}. Unpack both.")


def _taken_out(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Path:
    """Copy a zip within a zip to the cache, and return the copy's path.

    Without the copy, each look into the inner zip would unpack it anew.
    """
    key = hashlib.sha256(repr((entry.filename, entry.CRC, entry.file_size)).encode()).hexdigest()
    copy = cache_folder() / "unpacked" / f"{key[:16]}.zip"
    if not copy.is_file():
        with atomic_path(copy) as path, archive.open(entry) as packed, path.open("wb") as file:
            shutil.copyfileobj(packed, file)
    return copy


def _crc(file: Path) -> int:
    return zlib.crc32(Member(file).read())


def _is_wanted(name: PurePosixPath, suffix: str) -> bool:
    """Tell whether a file has the suffix, and its name does not start with `._`.

    macOS adds a twin named `._NAME` to each file that it packs or copies.
    """
    return name.suffix.lower() == suffix and not name.name.startswith("._")
