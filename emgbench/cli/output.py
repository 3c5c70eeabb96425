"""Data on standard output, such as a table or a path, which another program will read."""

import sys

from emgbench.core.text import printable


def write_data(text: str) -> None:
    """Write exactly this text in UTF-8, whatever the code page, unless a person is looking at it.

    Other output has the signs that a code page lacks spelled out, which can make two names one.
    """
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(printable(text))
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()
