"""Text in whichever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io import limits
from emgbench.io.streams import open_bytes

_USUAL = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}")
_ROWS_OF_NUMBERS = re.compile(rb"\n[-+.,;eE\d\s]+\n")
_FENCED = re.compile(r"\s*```[\w-]*[ \t]*\n(.*)```\s*", re.DOTALL)
_NOT_TEXT = (
    (b"%PDF", "a PDF document"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
    (b"GIF8", "a picture"),
    (b"PK\x03\x04", "a zip archive. Unpack it first"),
    (b"Rar!", "a RAR archive. Unpack it first"),
    (b"7z\xbc\xaf", "a 7z archive. Unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file. Save it as XLSX or CSV"),
    (b"{\\rtf", "rich text. Save it as plain text"),
    (b"version https://git-lfs", "a Git LFS pointer. Get the file with `git lfs pull`"),
)


def read_text(path: str | Path, limit: int = limits.TEXT_BYTES) -> str:
    """A file's text, with `\\n` line ends and composed accents. It may hold `limit` bytes.

    Unicode is recognised. For a legacy code page a notice says which was taken.
    """
    path = Path(path)
    with open_bytes(path, limit) as stream:
        content = stream.read()
    text = decode(path, content, detect_encoding(path, content))
    fenced = _FENCED.fullmatch(text) if "```" in text[:100] else None
    return f"\n{fenced[1]}" if fenced else text


def decode(path: Path, content: bytes, encoding: str, *, whole: bool = True) -> str:
    """Decode bytes to text with plain line ends, and refuse binary data.

    `whole` is false for the head of a file, which may end within a character.
    """
    try:
        decoder = codecs.getincrementaldecoder(encoding)(error_handler(encoding))
        text = decoder.decode(content, final=whole)
    except UnicodeError as error:
        raise InputError(f"{path}: the {encoding} text is cut short or damaged.") from error
    if len(_CONTROL.findall(text, 0, 4096)) > 1 + min(len(text), 4096) / 20:
        raise InputError(f"{path}: this is binary data, in no format that emgbench reads here.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "").removesuffix("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def detect_encoding(path: Path, content: bytes) -> str:
    """Detect a text's encoding. If it is a guess, a notice says so."""
    import chardet

    for magic, kind in _NOT_TEXT:
        if content.startswith(magic):
            raise InputError(f"{path}: this is {kind}.")
    # Another script needs a word of its own, since a lone `µV` is also a Chinese or Korean sign.
    foreign = not content.isascii() and _FOREIGN_WORD.search(content)
    words = _ROWS_OF_NUMBERS.sub(b"\n", content) if foreign else content
    encoding = chardet.detect(
        words,
        include_encodings=_USUAL + _OTHER_SCRIPTS if foreign else _USUAL,
        max_bytes=len(words) + 1,
        compat_names=False,
    )["encoding"]
    if encoding in (None, "ascii"):
        encoding = "utf-8"
    if not encoding.startswith(("utf-16", "utf-32")):
        _announce_a_guess(path, content, encoding)
    return encoding


def _announce_a_guess(path: Path, content: bytes, encoding: str) -> None:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        text = decode(path, content, encoding, whole=False)  # refuses binary data
        # In units these two signs are unmistakable, and instruments write them all the time.
        if sign := re.search(r"[^\x00-\x7fµ°]\w{0,12}", text):
            example = re.split(r"\W", text[: sign.start()][-12:])[-1] + sign[0]
            notice(
                f"{path}: the encoding is not valid UTF-8, so it was read as "
                f"{'cp1252 where needed' if encoding.startswith('utf-8') else encoding}. "
                f"If {example!r} looks wrong, save the file as UTF-8."
            )


def as_text(value: object) -> str:
    """Give a name or an attribute of a binary file as text, be it stored as bytes or not."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def error_handler(encoding: str) -> str:
    return "strict" if encoding.startswith(("utf-16", "utf-32")) else "emgbench-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("emgbench-cp1252", _as_cp1252)
