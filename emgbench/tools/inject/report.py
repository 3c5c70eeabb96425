"""The report of `emgbench inject`: what was changed, and one recording before and after."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import welch

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.core.text import counted
from emgbench.dsp.slow_rates import FEWEST_SAMPLES
from emgbench.report.document import Block, Document, Figure, Table, Text
from emgbench.report.style import COLOURS, GREY, new_figure

_MOST_PLOTS = 24
_POINTS = 600
_CLOSE_UP_SECONDS = 0.15


def injection_document(originals: Dataset, copies: Dataset, healthy: str | None) -> Document:
    changed = copies.take(copies.table["changed"].to_numpy(dtype=bool))
    subjects = counted(len(originals.subjects), "subject")
    size = f"{counted(len(originals), 'recording')} of {subjects}"
    blocks: list[Block] = [Text(f"{size}, and {len(changed):,} injected beside them.", "answer")]
    if twins := len(copies) - len(changed):
        reason = "a severity of 0, a flat signal, or one that already lies beyond its target"
        blocks.append(
            Text(f"Left out, as nothing changed in them: {twins:,} ({reason}).", "warning")
        )
    anomalous = bool((copies.table["label"] == "anomalous").any())
    if anomalous and healthy is None:
        blocks.append(Text("No class is named healthy, so every class got anomalies.", "warning"))
    blocks.append(_overview(copies.table))
    if len(changed):
        blocks.append(_before_and_after(originals, changed))
    blocks += [Text(note, "note") for note in (originals.credit, *originals.notes) if note]
    return Document(f"Injection into {originals.name}", blocks, anomalous or originals.simulated)


def _overview(table: pd.DataFrame) -> Table:
    rows = []
    for name, own in table.groupby("injector", sort=False):
        numbers = own[["severity", "feature_shift"]].map(_numbers).map(_median)
        single = "+" not in name
        row = {"injector": name, "copies": int(own["changed"].sum())}
        row |= {
            "median severity": _median(numbers["severity"]),
            "feature": _words(own["feature"].iloc[0])[0] if single else "several",
        }
        row["median shift"] = _median(numbers["feature_shift"]) if single else np.nan
        if answers := [
            w for cell in own["reachable"] for w in _words(cell) if w in ("True", "False")
        ]:
            row["reachable"] = answers.count("True") / len(answers)
        rows.append(row)
    formats = {"median severity": ".2f", "median shift": "+.0%", "reachable": ".0%"}
    return Table(pd.DataFrame(rows), formats=formats)


def _words(cell: Any) -> list[str]:
    return str(cell).split(" | ")


def _numbers(cell: Any) -> Any:
    return pd.to_numeric(_words(cell), errors="coerce")


def _median(values: Any) -> float:
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _before_and_after(originals: Dataset, copies: Dataset) -> Figure:
    firsts = copies.table.drop_duplicates("injector").head(_MOST_PLOTS)
    figure, grid = new_figure(
        len(firsts),
        3,
        width=9,
        height=0.5 + 1.5 * len(firsts),
        squeeze=False,
        width_ratios=[3, 2, 2],
    )
    for axes, (row, copy) in zip(grid, firsts.iterrows(), strict=True):
        pair = originals.where(recording=copy["original"])[0], copies[row]
        channel = pair[0].channels.index(_words(copy["injected_channel"])[-1])
        _draw_pair(axes, pair, channel)
        axes[0].set_title(f"{copy['injector']}: {copy['original']}"[:60], loc="left")
        axes[0].set_ylabel("µV" if pair[0].calibrated else "counts")
    for axes, label in zip(grid[-1], ("time (s)", "close-up (s)", "spectrum (Hz)"), strict=True):
        axes.set_xlabel(label)
    figure.legend(*grid[0, 1].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    caption = "Each injector's first copy: the whole channel, its largest change, and its spectrum."
    return Figure(figure, "before-and-after", caption)


def _draw_pair(axes: Any, pair: tuple[Recording, Recording], channel: int) -> None:
    before, after = (recording.signal[channel] for recording in pair)
    change = after - before if after.size == before.size else before
    centre = np.abs(change).argmax() / pair[0].rate
    for recording, label, colour in zip(pair, ("before", "after"), (GREY, COLOURS[1]), strict=True):
        x, times = recording.signal[channel], np.arange(recording.n_samples) / recording.rate
        # Each stretch's extremes, so that no spike is lost and the file stays small.
        starts = np.arange(0, x.size, -(-x.size // _POINTS))
        extremes = np.minimum.reduceat(x, starts), np.maximum.reduceat(x, starts)
        axes[0].fill_between(times[starts], *extremes, color=colour, alpha=0.6, linewidth=0.3)
        near = np.abs(times - centre) <= _CLOSE_UP_SECONDS / 2
        axes[1].plot(times[near], x[near], color=colour, linewidth=0.7, label=label)
        hertz, power = welch(
            x, recording.rate, nperseg=min(x.size, max(FEWEST_SAMPLES, int(recording.rate / 4)))
        )
        shown = (hertz > 0) & (power > 0)
        axes[2].plot(hertz[shown], 10 * np.log10(power[shown]), color=colour, linewidth=0.7)
    axes[2].set(xscale="log", ylabel="dB")
