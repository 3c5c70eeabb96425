"""The tables and the pages of a large board, which the same run again takes from the cache."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from emgbench.boards.record import RunRecord
from emgbench.core.cache import cached
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.stats import Analysis
from emgbench.stats.registry import METRICS

_FEWEST_ROWS = 50_000
"""A smaller board is computed faster than its code is digested."""
_FEWEST_PUBLISHED_ROWS = 200_000
"""Where nothing is fitted, no fold's key has digested the code already, so keeping costs more."""

_PER_RUN: Any = {"timings": True, "entries": {"__all__": {"folds_fitted", "folds_cached"}}}


def board_key(
    predictions: pd.DataFrame, record: RunRecord, *others: Any, mimics: pd.DataFrame | None = None
) -> str | None:
    """Digest all that a board follows from, or give None if it is not worth keeping."""
    is_published = all(entry.published_by for entry in record.entries)
    if len(predictions) < (_FEWEST_PUBLISHED_ROWS if is_published else _FEWEST_ROWS):
        return None
    columns: dict[Any, Any] = {}
    of_mimics = [] if mimics is None else list(mimics.add_prefix("mimics' ").items())
    for name, column in (*predictions.items(), *of_mimics):
        if column.dtype.kind in "biuf":
            columns[name] = column.to_numpy()
        else:
            codes, values = pd.factorize(column)
            columns[name] = codes, values.tolist()
    described = record.model_dump_json(exclude=_PER_RUN), [each.log for each in record.failures]
    return fingerprint([columns, described, [entry.value for entry in METRICS], others])


def remembered_analysis(key: str | None, compute: Callable[[], Analysis]) -> Analysis:
    if key is None:
        return compute()
    stored = cached("boards", (key, "analysis"), lambda: _packed(compute()))
    tables = {name: table.astype(types) for name, (table, types) in stored["tables"].items()}
    return Analysis(**tables, **stored["others"])


def remembered_files(key: str | None, compute: Callable[[], dict[str, str]]) -> dict[str, str]:
    if key is None:
        return compute()

    def encoded() -> dict[str, np.ndarray]:
        files = compute().items()
        return {n: np.frombuffer(text.encode(errors="replace"), np.uint8) for n, text in files}

    stored = cached("boards", (key, compute.__name__), encoded)
    return {name: content.tobytes().decode() for name, content in stored.items()}


def _packed(analysis: Analysis) -> dict[str, Any]:
    tables, others = {}, {}
    for name, value in vars(analysis).items():
        if isinstance(value, pd.DataFrame):
            types = {column: str(kind) for column, kind in value.dtypes.items()}
            tables[name] = value.astype({c: float for c in types if types[c] == "Int64"}), types
        else:
            others[name] = value
    return {"tables": tables, "others": others}
