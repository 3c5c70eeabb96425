"""The SHA-256 of each file of a named dataset, in lists that `sha256sum` can read."""

import hashlib
from pathlib import Path
from urllib.parse import quote

from emgbench.datasets.registry import Download

_LARGEST_TEXT_BYTES = 50 * 10**6


def known_files(dataset: str) -> dict[str, str]:
    """Map the path of each of a dataset's files to its checksum.

    The result is empty for a dataset whose content we do not know.
    """
    file = Path(__file__).with_name(f"{dataset}.sha256")
    lines = file.read_text("utf-8").splitlines() if file.is_file() else []
    return {path: checksum for checksum, _, path in (line.partition("  ") for line in lines)}


def files_at(folder: str, dataset: str) -> tuple[Download, ...]:
    """The dataset's known files, below this address."""
    files = known_files(dataset).items()
    return tuple(Download(folder + quote(path), checksum, path) for path, checksum in files)


def sha256_of(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def matches(file: Path, checksum: str) -> bool:
    """Tell whether a file has this checksum.

    Text matches with either kind of line end, since Git and unpackers change them.
    """
    if sha256_of(file) == checksum.lower():
        return True
    if file.stat().st_size > _LARGEST_TEXT_BYTES or b"\0" in (content := file.read_bytes()):
        return False
    unix = content.replace(b"\r\n", b"\n")
    forms = (unix, unix.replace(b"\n", b"\r\n"))
    return any(hashlib.sha256(form).hexdigest() == checksum.lower() for form in forms)
