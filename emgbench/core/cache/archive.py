"""The cache's file format: JSON and raw arrays behind a checksum. Nothing is ever unpickled."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgbench.core.cache.decimals import pack_decimals, unpack_decimals
from emgbench.core.recording import Recording

_MAGIC = b"emgbench cache 1\n"


def write_archive(path: Path, value: Any) -> int:
    """Save nested dicts, lists, scalars, arrays, tables and recordings; give the size in bytes."""
    arrays: list[bytes] = []
    header = json.dumps([_encode(value, arrays), [len(array) for array in arrays]])
    body = b"".join([header.encode(), b"\n", *arrays])
    return path.write_bytes(_MAGIC + zlib.crc32(body).to_bytes(4, "big") + body)


def read_archive(path: Path) -> Any:
    """Raises ValueError for a damaged file."""
    content = path.read_bytes()
    start = len(_MAGIC) + 4
    view = memoryview(content)
    if content[:start] != _MAGIC + zlib.crc32(view[start:]).to_bytes(4, "big"):
        raise ValueError(f"{path} is damaged")
    offset = content.index(b"\n", start) + 1
    tree, sizes = json.loads(content[start:offset])
    arrays = []
    for size in sizes:
        arrays.append(view[offset : offset + size])
        offset += size
    return _decode(tree, arrays)


def _encode(value: Any, arrays: list[bytes]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return {"objects": _encode(value.tolist(), arrays)}
        arrays.append(value.tobytes())
        return {"array": [len(arrays) - 1, value.dtype.str, value.shape]}
    if isinstance(value, Recording):
        fields = value.fields()
        if (packed := pack_decimals(value.signal)) is not None:
            return {"packed recording": _encode(fields | {"signal": packed}, arrays)}
        return {"recording": _encode(fields, arrays)}
    if isinstance(value, pd.DataFrame):
        columns = {name: column.to_numpy() for name, column in value.items()}
        if any(value.index.names):
            return {"indexed": _encode([columns, value.index.to_frame(index=False)], arrays)}
        return {"table": _encode(columns, arrays)}
    if isinstance(value, dict):
        return {"dict": _encode([[key, item] for key, item in value.items()], arrays)}
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    return value


def _decode(tree: Any, arrays: list[memoryview]) -> Any:
    if isinstance(tree, list):
        return [_decode(item, arrays) for item in tree]
    if not isinstance(tree, dict):
        return tree
    [(kind, content)] = tree.items()
    if kind == "array":
        number, dtype, shape = content
        return np.frombuffer(arrays[number], dtype).reshape(shape).copy()
    return _BUILDERS[kind](_decode(content, arrays))


_BUILDERS: dict[str, Any] = {
    "objects": lambda items: np.array(items, dtype=object),
    "recording": lambda fields: Recording(**fields),
    "packed recording": lambda f: Recording(**f | {"signal": unpack_decimals(*f["signal"])}),
    "table": pd.DataFrame,
    "indexed": lambda pair: pd.DataFrame(pair[0], pair[1].set_index(list(pair[1])).index),
    "dict": dict,
    "tuple": tuple,
}
