"""Getting one file over a connection that may fail: with retries, and from where it stopped."""

import hashlib
import json
import re
from pathlib import Path

import requests
from urllib3 import HTTPResponse, Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.progress import progress
from emgbench.core.version import __version__
from emgbench.io import limits

RETRY = Retry(total=4, backoff_factor=2, retry_after_max=300)
"""It waits 0, 4, 8 and 16 s. A try that gets further than all before it starts the count anew."""

LIMITED_WAIT_S = 60
"""The wait after status 429, if the server names none. Hosts count requests by the minute."""

_TIMEOUT_S = 30
_CHUNK_BYTES = 2**14
_STEP_BYTES = 10**6
_PASSING = (408, 429, 500, 502, 503, 504)
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|script|\?xml)", re.I)


class DownloadError(InputError):
    """A source did not deliver, and another one may."""


class NotThereError(DownloadError):
    """The server has no such file."""


class _Interrupted(Exception):
    def __init__(self, reason: str, answer: HTTPResponse | None = None) -> None:
        super().__init__(reason)
        self.answer = answer


class Downloader:
    """Downloads files into `folder`.

    It keeps whole and partial files there, so that a later call goes on with them.
    """

    def __init__(self, folder: Path, session: requests.Session) -> None:
        self._folder, self._session = folder, session
        session.headers["User-Agent"] = f"emgbench/{__version__}"

    def file(self, url: str, label: str) -> Path:
        file = self._whole(url, label)
        with file.open("rb") as stream:
            is_page = _WEB_PAGE.match(stream.read(1000))
        if is_page:
            file.unlink()
            raise DownloadError(
                f"{url}: the server sent a web page instead of the file. It may want a login, or "
                "your network may block it. Nothing was kept of that."
            )
        return file

    def page(self, url: str) -> str:
        file = self._whole(url, "the list of files")
        try:
            limits.check_size(url, file.stat().st_size, limits.LINE_BYTES)
            return file.read_text("utf-8", "replace")
        finally:
            file.unlink()

    def place(self, url: str) -> Path:
        """Give the path at which the whole file from this address is kept."""
        return self._folder / hashlib.sha256(url.encode()).hexdigest()[:16]

    def _whole(self, url: str, label: str) -> Path:
        file = self.place(url)
        partial, retry, furthest = file.with_suffix(".part"), RETRY, 0
        while not file.exists():
            try:
                self._continue(url, partial, label)
                partial.replace(file)
                partial.with_suffix(".json").unlink()
            except (_Interrupted, requests.RequestException) as error:
                if _size(partial) > furthest:
                    retry, furthest = RETRY, _size(partial)
                retry = _after_waiting(retry, url, error)
        return file

    def _continue(self, url: str, partial: Path, label: str) -> None:
        """Download the rest of a partial file, or start again if the server cannot resume.

        A note beside the partial file has the size and version of the whole one.
        """
        note = partial.with_suffix(".json")
        try:
            start, (total, version) = partial.stat().st_size, json.loads(note.read_bytes())
        except (OSError, ValueError):
            start, total, version = 0, None, None
        # A range counts the file's own bytes only if they are not compressed for the journey.
        headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity", "If-Range": version}
        with self._session.get(
            url, headers=headers if start else {}, stream=True, timeout=_TIMEOUT_S
        ) as answer:
            if answer.status_code in (206, 416):
                part = re.match(r"bytes (\d+)-\d+/(\d+)", answer.headers.get("Content-Range", ""))
                if not (start and part and int(part[1]) == start and total in (None, int(part[2]))):
                    partial.unlink(missing_ok=True)
                    raise _Interrupted("the server cannot resume")
                total = int(part[2])
            else:
                _check_status(url, answer)
                start, total = 0, _length(answer)
                partial.unlink(missing_ok=True)
                note.write_text(json.dumps([total, _version(answer)]), "utf-8")
            _receive(url, answer, partial, label, start, total)


def _after_waiting(retry: Retry, url: str, error: Exception) -> Retry:
    """Count a failed try and wait for the next, or give up.

    An adapter of the session could not do this, as it never sees a download that breaks off.
    """
    try:
        if isinstance(error, ValueError):  # that is a malformed address
            retry = retry.new(total=0)
        retry = retry.increment()
        retry.sleep(getattr(error, "answer", None))
    except InvalidHeader:
        retry.sleep()
    except MaxRetryError:
        reason = error if isinstance(error, _Interrupted) else type(error).__name__
        raise DownloadError(
            f"{url}: the download failed ({reason}). "
            "The same command goes on from where it stopped."
        ) from error
    return retry


def _receive(
    url: str, answer: requests.Response, partial: Path, label: str, size: int, total: int | None
) -> None:
    limits.check_size(url, total or 0, limits.ARCHIVE_BYTES)
    steps, shown = total and -(-total // _STEP_BYTES), 0
    with partial.open("ab") as file, progress(f"Megabytes of {label}", steps) as advance:
        for chunk in answer.iter_content(_CHUNK_BYTES):
            size += file.write(chunk)
            limits.check_size(url, size, limits.ARCHIVE_BYTES)
            while shown < (steps if steps and size == total else size // _STEP_BYTES):
                shown += 1
                advance()
    if total is not None and size < total:
        raise _Interrupted("the connection was lost")


def _check_status(url: str, answer: requests.Response) -> None:
    status, reason = answer.status_code, f"the server answered {answer.status_code}"
    if status in _PASSING:
        if status == 429:
            answer.raw.headers.setdefault("Retry-After", str(LIMITED_WAIT_S))
            reason += ", as it limits the number of requests"
            notice(f"{url}: {reason}. Waiting; what has arrived is kept.")
        raise _Interrupted(reason, answer.raw)
    if status != 200:
        hint = " It refuses this program or this network; a browser may get through."
        kind = NotThereError if status == 404 else DownloadError
        raise kind(f"{url}: {reason}.{hint * (status in (401, 403))}")


def _length(answer: requests.Response) -> int | None:
    stated = answer.headers.get("Content-Length", "")
    return int(stated) if stated.isdecimal() and "Content-Encoding" not in answer.headers else None


def _version(answer: requests.Response) -> str | None:
    """What `If-Range` takes: a strong tag of the plain file, or else its date."""
    tag = answer.headers.get("ETag", "")
    is_usable = tag.startswith('"') and "Content-Encoding" not in answer.headers
    return tag if is_usable else answer.headers.get("Last-Modified")


def _size(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0
