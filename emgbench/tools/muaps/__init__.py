"""`emgbench muaps`: the motor units of a file, for a terminal and as JSON."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.recording import Floats, Recording
from emgbench.core.text import counted, printable
from emgbench.io import read
from emgbench.io.formats.eaf import read_eaf
from emgbench.muaps.agreement import unit_pairs
from emgbench.muaps.decomposition import Decomposition, decompose

FORMAT = 1

# The key, its heading in two lines, and its format.
_COLUMNS = (
    ("unit", "unit", "", "d"),
    ("discharges", "discharges", "", "d"),
    ("firing_rate_hz", "rate", "Hz", ".1f"),
    ("amplitude_uv", "amplitude", "µV", ".0f"),
    ("duration_ms", "duration", "ms", ".1f"),
    ("area_uv_ms", "area", "µV·ms", ".0f"),
    ("phases", "phases", "", "d"),
    ("turns", "turns", "", "d"),
    ("thickness_ms", "thickness", "ms", ".2f"),
    ("size_index", "size", "index", ".2f"),
    ("confidence", "confidence", "", ".2f"),
)
_NEED_MICROVOLTS = ("duration_ms", "area_uv_ms", "phases", "turns", "thickness_ms", "size_index")


@dataclass(frozen=True)
class MeasuredRecording:
    """The units of the part of a file that begins at `start` seconds, and its marked ones."""

    path: Path
    recording: Recording
    start: float
    decomposition: Decomposition
    marked: dict[int, Floats] | None

    @cached_property
    def measures(self) -> list[dict[str, Any]]:
        """Each unit's figures. Those that rest on limits in µV are NaN for a signal in counts."""
        unknown = {} if self.recording.calibrated else dict.fromkeys(_NEED_MICROVOLTS, math.nan)
        return [unit.summary() | unknown for unit in self.decomposition.units]

    @cached_property
    def trains(self) -> dict[int, Floats]:
        """Each unit's discharges by its number, in seconds from the start of the file."""
        return {n: unit.times + self.start for n, unit in enumerate(self.decomposition.units, 1)}


def examine(
    path: Path,
    rate: float | None,
    unit: str | None,
    channel: str,
    start: float | None,
    end: float | None,
    against: Path | None,
    min_confidence: float,
) -> MeasuredRecording:
    chosen = [channel] if channel else []
    recording = read(path, rate=rate, unit=unit, channels=chosen, start=start, end=end)
    first = round((start or 0) * recording.rate) / recording.rate
    marked = None
    if against is not None:
        everything = read_eaf(against, int(channel) if channel.isdecimal() else None)
        last = first + recording.duration
        inside = {n: times[(times >= first) & (times < last)] for n, times in everything.items()}
        marked = {n: times for n, times in inside.items() if len(times)}
    try:
        found = decompose(recording, min_confidence=min_confidence)
        return MeasuredRecording(path, recording, first, found, marked)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from error


def as_record(found: MeasuredRecording) -> dict[str, Any]:
    """Make the JSON record of the units.

    Where `calibrated` is false, the amplitude is in counts, and the measures of shape are null.
    """
    units = [
        {
            "unit": number,
            **{k: round(v, 4) if math.isfinite(v) else None for k, v in measures.items()},
            "times": found.trains[number].round(6).tolist(),
        }
        for number, measures in enumerate(found.measures, 1)
    ]
    record = {
        "format": FORMAT,
        "channel": found.recording.channels[0],
        "rate": found.recording.rate,
        "calibrated": found.recording.calibrated,
        "explained": round(found.decomposition.explained, 4),
        "units": units,
    }
    return record if found.marked is None else record | {"agreement": _agreement(found)}


def as_text(found: MeasuredRecording) -> str:
    units, recording = found.decomposition.units, found.recording
    lines = [f"{found.path}, {recording.channels[0]}: {recording.duration:.4g} s"]
    if units:
        share = f"{found.decomposition.explained:.0%} of the power without hum and drift"
        rows = [{"unit": number, **each} for number, each in enumerate(found.measures, 1)]
        cells = {
            (heading, below): [format(row[key], spec) for row in rows]
            for key, heading, below, spec in _COLUMNS
            if recording.calibrated or key not in ("amplitude_uv", *_NEED_MICROVOLTS)
        }
        table = pd.DataFrame(cells).to_string(index=False)
        lines += [f"Found {counted(len(units), 'motor unit')}, with {share}.", "", table]
    else:
        lines.append(
            "No motor unit is clear. It takes ten or more regular discharges that stand out, as "
            "in a weak contraction under a needle."
        )
    if found.marked is not None:
        lines += ["", *_agreement_lines(_agreement(found))]
    return printable("\n".join(line.rstrip() for line in "\n".join(lines).splitlines()))


def _agreement(found: MeasuredRecording) -> dict[str, Any]:
    marked, trains = found.marked or {}, found.trains
    pairs = unit_pairs(marked, trains)
    return {
        "marked_units": len(marked),
        "marked": sum(map(len, marked.values())),
        "found": sum(map(len, trains.values())),
        "hits": int(sum(pair.hits for pair in pairs)),
        "pairs": [
            {
                "marked_unit": pair.marked,
                "unit": pair.found,
                "marked": len(marked[pair.marked]),
                "found": len(trains[pair.found]),
                "hits": int(pair.hits),
                "lag_ms": round(1000 * pair.lag, 3),
            }
            for pair in pairs
        ],
    }


def _agreement_lines(agreement: dict[str, Any]) -> list[str]:
    hits, pairs = agreement["hits"], agreement["pairs"]
    lines = [f"{len(pairs)} of {counted(agreement['marked_units'], 'marked unit')} were found."]
    if not pairs:
        return lines
    table = pd.DataFrame(pairs).rename(columns={"marked_unit": "marked unit", "lag_ms": "lag (ms)"})
    return [
        *lines,
        f"Recall {hits / agreement['marked']:.1%} and precision {hits / agreement['found']:.1%}, "
        "within 1 ms after one constant lag for each unit.",
        "",
        table.to_string(index=False),
    ]
