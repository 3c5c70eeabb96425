"""LabChart's MAT export: one vector, in which all channels of all blocks follow one another."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from emgbench.core.text import counted
from emgbench.io import limits
from emgbench.io.failures import explained
from emgbench.io.signals import units
from emgbench.io.signals.export import Block, Column, Export, of_blocks

VARIABLES = {"data", "datastart", "dataend", "titles", "samplerate"}


def read(name: object, variables: Mapping[str, Any]) -> Export:
    lengths = _table(variables, "dataend") - _table(variables, "datastart") + 1
    limits.check_shape(name, len(lengths))
    limits.check_blocks(name, lengths.shape[1])
    blocks = [
        Block(counted(int(length), "sample"), partial(_block, name, variables, number))
        for number, length in enumerate(lengths.max(axis=0))
    ]
    return of_blocks(name, blocks)


def _block(name: object, variables: Mapping[str, Any], block: int) -> Export:
    """Read the channels of one block.

    The file's positions count from 1, and are -1 for a channel that was off.
    """
    columns = []
    with explained(name, "LabChart MAT"):
        data, unit_names = np.ravel(variables["data"]), _texts(variables.get("unittext", ""))
        keys = ("datastart", "dataend", "samplerate", "unittextmap", "scaleoffset", "scaleunits")
        own = np.column_stack([_table(variables, key)[:, block] for key in keys])
        for title, row in zip(_texts(variables["titles"]), own, strict=True):
            start, end, rate, unit, offset, scale = row.tolist()
            if end > len(data):
                raise ValueError(f"{title} ends past the data")
            values = data[int(start) - 1 : int(end)] if start > 0 else data[:0]
            stated = units.stated_unit(unit_names[int(unit) - 1]) if unit > 0 else None
            columns.append(Column(title, (values + offset) * (scale or 1.0), stated, rate))
    return Export("LabChart MAT", columns)


def _table(variables: Mapping[str, Any], key: str) -> np.ndarray:
    """Return a variable as (channels, blocks), or zeros if the file lacks it."""
    stored = variables.get(key, np.zeros_like(variables["datastart"]))
    return np.asarray(stored, float).reshape(np.size(variables["titles"]), -1)


def _texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel(value)]
