"""Finds the signals, their rate, units and names among the variables of a MAT, NPZ or HDF5 file."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io import limits
from emgbench.io.formats import matrix_rows
from emgbench.io.formats.trials import layout_of
from emgbench.io.signals import units
from emgbench.io.signals.account import PADDING
from emgbench.io.signals.channels import ELSEWHERE, attach_clocks
from emgbench.io.signals.export import RECORDINGS, TIME, Block, Column, Export, LeftOut
from emgbench.io.signals.names import is_time, names_emg, names_muscle, names_other_signal

Key = tuple[str, ...]

_FEWEST_SAMPLES = 16
_MOST_VARIABLES = 100_000
_RATE = re.compile(
    r"(emg)?(fs|sf|sr|[fs]samp(le)?|sfreq|s?rate|freq(uency)?|samp\w*(rate|freq\w*))(hz|emg)?"
)
_UNIT = re.compile(r"(emg|signal|data|channel|y)?units?")
_NAMES = re.compile(r"(emg|ch|chan|channel|muscle|source)?(s|names?|labels?|titles?|descriptions?)")
_INTERVAL = re.compile(r"isi|dt|(sampl\w*)?interval")
_INTERVAL_UNIT = re.compile(r"(isi|dt|(sampl\w*)?interval|x|time)units?")
_CHANNEL_COUNT = re.compile(r"(n|nb|num)?chan(nel)?s?")
_SAMPLE_COUNT = re.compile(r"(n|num)?(pnts|points|samples)")
_SIGNAL = re.compile(r"(raw|t)?(data|signals?|sig|samples|values|x|y|trial)")


class ArrayWithAttributes(NamedTuple):
    """An array with attributes of its own."""

    array: Any
    attributes: Mapping[str, Any]


class Opaque(NamedTuple):
    """An object of a class that only the program that saved it can open."""

    kind: str


def find_signals(name: object, format_name: str, tree: Any) -> Export:
    leaves: dict[Key, Any] = {}
    for key, value in _leaves(tree, ()):
        leaves[key] = value
        if len(leaves) > _MOST_VARIABLES:
            raise InputError(f"{name}: holds more than the limit of {_MOST_VARIABLES:,} variables.")
    settings = _Settings(leaves)
    arrays = {key: value for key, value in leaves.items() if _is_series(key, value, len(leaves))}
    _check_objects(name, leaves, has_arrays=bool(arrays))
    if not arrays:
        found = ", ".join(_title(key) or "one value" for key in list(leaves)[:8]) or "nothing"
        raise InputError(f"{name}: there is no array of samples in it, only {found}.")
    limits.check_shape(name, 1, sum(array.size for array in arrays.values()))
    groups: dict[str, tuple[Key, list[Column]]] = {}
    doubts: dict[Key, str] = {}
    for key, array in arrays.items():
        alone = len(arrays) == 1 and array.ndim < 3
        matrices, doubts[key] = _matrices(name, key, array, settings)
        for title, matrix in matrices.items():
            groups[title] = key, _columns(key, title, matrix, settings, alone=alone)
        if not matrices:
            groups[_title(key)] = key, [Column(_title(key), array.ravel()[:0], is_emg=False)]
    clocks = {key: c for key, c in groups.values() if all(each.why_not == TIME for each in c)}
    chosen = _likeliest({title: key for title, (key, _) in groups.items() if key not in clocks})
    padding: list[LeftOut] = []
    for title, (key, columns) in groups.items():
        if columns[0].is_emg is False and not len(columns[0].values):
            if title in chosen:
                raise InputError(f"{name}: {doubts[key]}")
            columns[0].exclude("its layout cannot be known")
        fitting = {
            other: own
            for other, own in clocks.items()
            if len(own[0].values) == len(columns[0].values) and len(own) in (1, len(columns))
        }
        fastest = max(column.rate or 0 for column in columns)
        own = None if key in clocks else _nearest(key, fitting)
        for number, column in enumerate(columns):
            column.clock = column.clock or (own[number % len(own)] if own else None)
            padding += _cut_padding(column, fastest)
            if column.is_emg is None and title not in chosen:
                column.exclude(ELSEWHERE)
    export = Export(format_name, [column for _, columns in groups.values() for column in columns])
    export.passed_over = padding
    shapes = {(len(groups[title][1]), len(groups[title][1][0].values)) for title in chosen}
    if doubt := next(filter(None, (doubts[groups[title][0]] for title in chosen)), ""):
        export.ambiguity = doubt
    elif len(chosen) > 1 and (len(shapes) > 1 or min(shapes)[0] > 1):
        export.ambiguity = (
            f"several arrays may be the recording: {', '.join(chosen[:8])}"
            f"{', …' if len(chosen) > 8 else ''}. Name one under `channels`, or choose it by its "
            "number: with `block`, or in a manifest's column `file_block`."
        )
        limits.check_blocks(name, len(chosen))
        export.blocks = [Block(t, partial(_block, format_name, groups[t][1])) for t in chosen]
    if all(arrays[groups[title][0]].ndim < 3 for title in chosen):
        own_arrays = {title: (arrays[groups[title][0]], groups[title][1]) for title in chosen}
        _offer_rows(name, export, own_arrays)
    return export


def _offer_rows(
    name: object, export: Export, arrays: Mapping[str, tuple[np.ndarray, list[Column]]]
) -> None:
    """Let the matrices' rows be recordings. They are by default if each matrix is one channel."""
    across = {title: columns for title, (_, columns) in arrays.items()}
    is_numbered = matrix_rows.numbers_channels(across)

    def by_rows() -> list[Block]:
        rows = dict(across)
        for title, (array, columns) in arrays.items():
            is_tall = array.ndim == 2 and array.shape[0] >= array.shape[1]
            if is_tall and not (is_numbered and len(columns) < matrix_rows.FEWEST_SAMPLES):
                rows[title] = matrix_rows.turned(name, columns)
        return matrix_rows.of_arrays(name, export.format, rows)

    export.by_rows = by_rows
    if is_numbered:
        export.rows_are = RECORDINGS
        export.rows_note = (
            f"the arrays' names number the channels, as {next(iter(arrays))!r} does, so their rows "
            "were taken as recordings. If they are channels, give --rows channels."
        )


def _block(format_name: str, columns: Sequence[Column]) -> Export:
    """Make one array a block. Its channels get the names that they have in every other block."""
    renamed = [replace(c, name=c.name.removeprefix(f"{c.variable}.")) for c in columns]
    return Export(format_name, renamed)


def _check_objects(name: object, leaves: Mapping[Key, Any], *, has_arrays: bool) -> None:
    objects = [f"{_title(k)!r} ({v.kind})" for k, v in leaves.items() if isinstance(v, Opaque)]
    if not objects:
        return
    message = (
        f"{name}: only MATLAB can open a table or an object, as {', '.join(objects[:8])}. "
        "If that is the EMG, save it as a plain array, with `table2array`, or as CSV."
    )
    if not has_arrays:
        raise InputError(message)
    notice(message)


class _Settings:
    """The small variables that describe a signal. The nearest in the tree counts."""

    def __init__(self, leaves: Mapping[Key, Any]) -> None:
        texts = {key: _texts(value) for key, value in leaves.items()}
        self.units = {k: t for k, t in texts.items() if t and _UNIT.fullmatch(_word(k))}
        self.names = {k: t for k, t in texts.items() if t and _NAMES.fullmatch(_word(k))}
        self.rates = {
            key: [float(value.flat[0])] if (value == value.flat[0]).all() else value.tolist()
            for key, value in leaves.items()
            if _RATE.fullmatch(_word(key)) and _is_real(value) and value.size
            if value.ndim == 1 or (value == value.flat[0]).all()
        }
        numbers = {k: float(v) for k, v in leaves.items() if _is_real(v) and not v.ndim}
        sizes = {k: t[0] for k, t in texts.items() if t and _INTERVAL_UNIT.fullmatch(_word(k))}
        for key in [key for key in numbers if _INTERVAL.fullmatch(_word(key)) and not self.rates]:
            if numbers[key] > 0 and (size := units.seconds(_nearest(key, sizes) or "")):
                self.rates[key] = [float(f"{1 / numbers[key] / size:.7g}")]
        self.channel_counts: set[float] = {
            len(each) for each in [*self.names.values(), *self.units.values()]
        }
        self.channel_counts |= {n for k, n in numbers.items() if _CHANNEL_COUNT.fullmatch(_word(k))}
        self.sample_counts = {n for k, n in numbers.items() if _SAMPLE_COUNT.fullmatch(_word(k))}
        self.sample_counts |= {
            value.size for k, value in leaves.items() if _is_real(value) and k and is_time(k[-1])
        }


def _leaves(value: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    if len(key) > 30:
        return
    if isinstance(value, Opaque):
        yield key, value
        return
    if isinstance(value, ArrayWithAttributes):
        yield from _leaves(value.attributes, key)
        value = value.array
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    elif hasattr(value, "_fieldnames"):  # SciPy leaves structs in cell matrices as they are
        value = {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, Mapping):
        for field, inner in value.items():
            if not str(field).startswith(("__", "#")):
                yield from _leaves(inner, (*key, str(field)))
    elif isinstance(value, str | bytes) or _texts(value):
        yield key, value
    elif isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
        items = list(value.flat) if isinstance(value, np.ndarray) else value
        for number, inner in enumerate(items, 1):
            yield from _leaves(inner, (*key, f"{{{number}}}") if len(items) > 1 else key)
    elif isinstance(value, np.ndarray | np.generic | int | float):
        yield key, np.asarray(value).squeeze()


def _texts(value: Any) -> list[str]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "USO":
        value = list(value.flat)
    items = value if isinstance(value, list | tuple) else [value]
    items = [i[0] if isinstance(i, list) and len(i) == 1 else i for i in items]
    if not all(isinstance(item, str | bytes) for item in items):
        return []
    return [(i.decode(errors="replace") if isinstance(i, bytes) else str(i)).strip() for i in items]


def _is_real(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu"


def _is_series(key: Key, value: Any, variables: int) -> bool:
    if not _is_real(value) or not value.ndim or not value.size:
        return False
    return max(value.shape) >= _FEWEST_SAMPLES or variables == 1 or names_emg(_word(key))


def _matrices(
    name: object, key: Key, array: np.ndarray, settings: _Settings
) -> tuple[dict[str, np.ndarray], str]:
    """Give an array as named matrices of (channels, samples), one for each trial.

    Also say what is in doubt. Of two axes, the longer is time. Of three, the file must tell.
    """
    title = _title(key)
    if array.ndim < 3:
        matrix = np.atleast_2d(array)
        limits.check_shape(name, min(matrix.shape))
        return {title: matrix.T if matrix.shape[0] >= matrix.shape[1] else matrix}, ""
    doubt = (
        f"the layout of {title or 'its array'} ({' × '.join(map(str, array.shape))}) cannot be "
        "known: nothing says which axes are trials, channels and samples. Save each trial as a "
        "matrix, or add the variables `labels`, with the channels' names, and `time`."
    )
    layout = layout_of(array.shape, settings.channel_counts, settings.sample_counts)
    if layout is None:
        return {}, doubt
    trials, title = array.transpose(layout.axes), title or "trial"
    limits.check_shape(name, array.size // max(array.shape) // 20)
    doubt += (
        f" If it is {len(trials)} trials of {trials.shape[1]} channels, name one under `channels`, "
        f"as {title}{{1}}."
    )
    matrices = {f"{title}{{{number}}}": trial for number, trial in enumerate(trials, 1)}
    return matrices, "" if layout.is_stated else doubt


def _columns(
    key: Key, title: str, matrix: np.ndarray, settings: _Settings, *, alone: bool
) -> list[Column]:
    count = len(matrix)
    own_name, own_unit = units.split_unit(title)
    last_name, last_unit = units.split_unit(key[-1] if key else "")
    if is_time(last_name, last_unit) and (count == 1 or (len(last_name) > 2 and not alone)):
        return [
            Column(
                title + f".ch{n}" * (count > 1), row, own_unit, None, False, TIME, variable=title
            )
            for n, row in enumerate(matrix, 1)
        ]
    names = _nearest(key, {k: v for k, v in settings.names.items() if len(v) == count})
    stated = _nearest(key, {k: v for k, v in settings.units.items() if len(v) in (1, count)})
    rates = _nearest(key, {k: v for k, v in settings.rates.items() if len(v) in (1, count)})
    columns = []
    for number, values in enumerate(matrix):
        label, unit = units.split_unit(names[number]) if names else ("", None)
        if not label and count == 1 and title:
            label = own_name
        unit = unit or own_unit or (stated and units.stated_unit(stated[number % len(stated)]))
        label = label or f"{'' if alone or not title else f'{own_name}.'}ch{number + 1}"
        rate = rates[number % len(rates)] if rates else None
        columns.append(Column(label, values, unit or None, rate, variable=title))
    first = columns[0]
    label, first.name = first.name, first.name if names else "ch1"
    attach_clocks(columns)
    first.name = label
    return columns


def _cut_padding(column: Column, fastest: float) -> list[LeftOut]:
    """Cut the padding from the end of a channel that is slower than the fastest.

    In a matrix of channels at several rates, zeros fill the rows of the slower ones.
    """
    stored = len(column.values)
    if column.rate and 0 < column.rate < fastest < math.inf:
        expected = round(stored * column.rate / fastest)
        column.values = column.values[: max(expected, len(np.trim_zeros(column.values, "b")))]
    return [(f"the end of {column.name}", PADDING)] * (len(column.values) < stored)


def _likeliest(keys: Mapping[str, Key]) -> list[str]:
    """Choose the arrays that are most likely to be EMG.

    These are the arrays called EMG, or else those called data, or else all that are not named as
    another signal.

    An array that is named as a muscle is always among them.
    """
    rest = [title for title, key in keys.items() if not names_other_signal(_word(key, plain=False))]
    for likely in (
        [title for title in rest if names_emg(_word(keys[title]))],
        [title for title in rest if names_emg(title)],
        [title for title, key in keys.items() if _SIGNAL.fullmatch(_word(key))],
    ):
        if likely:
            muscles = [title for title in rest if names_muscle(_word(keys[title], plain=False))]
            return list(dict.fromkeys(likely + muscles))
    return rest or list(keys)


def _nearest(key: Key, candidates: Mapping[Key, Any]) -> Any:
    """Return the candidate whose path shares the most with `key`.

    Return None if there is none, or if two equally near candidates disagree.
    """

    def closeness(other: Key) -> tuple[int, int, bool]:
        shared = next((n for n, (a, b) in enumerate(zip(key, other, strict=False)) if a != b), None)
        shared = min(len(key), len(other)) if shared is None else shared
        return shared, shared - len(other), names_emg(_word(other))

    ranked = sorted(candidates, key=closeness, reverse=True)[:2]
    if len(ranked) == 2 and closeness(ranked[0]) == closeness(ranked[1]):
        first, second = (candidates[other] for other in ranked)
        return first if first == second else None
    return candidates[ranked[0]] if ranked else None


def _word(key: Key, *, plain: bool = True) -> str:
    """The last name of a path, past the numbers of cells."""
    last = next((part for part in reversed(key) if not part.startswith("{")), "")
    return re.sub(r"[^a-z]", "", last.lower()) if plain else last


def _title(key: Key) -> str:
    return ".".join(key).replace(".{", "{")
