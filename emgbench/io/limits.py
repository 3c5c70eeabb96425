"""Limits on input. They are checked before the work that they guard."""

from emgbench.core.errors import InputError

FILE_BYTES = 8 * 10**9
"""A recording's file, as stored and as unpacked."""

TABLE_BYTES = 500 * 10**6
"""A manifest or a table of predictions."""

TABLE_CELLS = 100 * 10**6

WORKBOOK_BYTES = 500 * 10**6
"""An XLSX file, unpacked."""

LINE_BYTES = 100 * 10**6
"""A line of text that holds a whole channel."""

TEXT_BYTES = 10**6
"""A recipe, a suite or a header file."""

CHANNELS = 4096

BLOCKS = 100_000
"""Recordings, or segments of one, that follow one another in a file."""

VALUES = 10**9
"""Samples of all channels of one file: 8 GB in memory."""

ARCHIVE_BYTES = 50 * 10**9
"""A dataset's archive, as downloaded and as unpacked."""

ARCHIVE_FILES = 200_000

ARCHIVE_DEPTH = 3
"""Archives within one another."""

EXPANSION = 200
"""How many times its stored size a file may grow, once it is past `EXPANSION_FLOOR`."""

EXPANSION_FLOOR = 20 * 10**6


def check_size(name: object, size: int, limit: int, what: str = "holds") -> None:
    if size > limit:
        raise InputError(
            f"{name}: {what} more than the limit of {limit / 1e6:,.0f} MB. "
            "Check that it is the right file, or split it."
        )


def check_unpacked(name: object, stored: int, unpacked: int, limit: int) -> None:
    """Refuse a file that unpacks to more than `limit`, or to too many times its stored size.

    Recordings compress some five to twenty times. A file that grows far more is not a recording.
    """
    check_size(name, unpacked, limit, "unpacks to")
    if unpacked > max(EXPANSION_FLOOR, EXPANSION * stored):
        raise InputError(
            f"{name}: unpacks to more than the limit of {EXPANSION} times its size. "
            "If it is sound, unpack it yourself or save it without compression."
        )


def check_shape(name: object, channels: int, samples: int = 0) -> None:
    if channels > CHANNELS:
        raise InputError(
            f"{name}: {channels:,} channels are more than the limit of {CHANNELS:,}. "
            "Save only the channels that you need, one to a column."
        )
    if channels * samples > VALUES:
        raise InputError(
            f"{name}: {channels * samples:,} values are more than the limit of {VALUES:,}. "
            "Split the recording."
        )


def check_files(name: object, files: int) -> None:
    if files > ARCHIVE_FILES:
        raise InputError(f"{name}: holds more than the limit of {ARCHIVE_FILES:,} files.")


def check_nesting(name: object, depth: int) -> None:
    if depth > ARCHIVE_DEPTH:
        raise InputError(
            f"{name}: more archives lie within one another than the limit of {ARCHIVE_DEPTH}."
        )


def check_blocks(name: object, blocks: int) -> None:
    if blocks > BLOCKS:
        raise InputError(f"{name}: holds more than the limit of {BLOCKS:,} blocks. Split the file.")


def check_columns(name: object, columns: int) -> None:
    """Refuse a table with too many columns.

    It may have a few columns for times and markers beside its channels.
    """
    if columns > CHANNELS + 16:
        check_shape(name, columns)


def check_cells(name: object, cells: int) -> None:
    if cells > TABLE_CELLS:
        raise InputError(
            f"{name}: its rows and columns span more than the limit of {TABLE_CELLS:,} cells, "
            "most of them empty. Check that it is the right file."
        )
