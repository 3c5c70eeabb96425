"""The trace with its discharges, a raster, and each unit's sweeps."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emgbench.core.text import printable
from emgbench.muaps import kernels
from emgbench.muaps.decomposition import Decomposition, Unit
from emgbench.muaps.measures import BEFORE_MS, levelled
from emgbench.muaps.potentials import starts
from emgbench.report.saving import save_picture
from emgbench.report.style import COLOURS, GREY, new_figure
from emgbench.tools.muaps import MeasuredRecording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRACE_S = 0.5
_SPIKE_S = 0.002
_ACROSS = 4
_MOST_UNITS = 24
_MOST_SWEEPS = 40


def save_plot(found: MeasuredRecording, target: Path) -> None:
    save_picture(units_figure(found), target, "muaps", dpi=110)


def units_figure(found: MeasuredRecording) -> "Figure":
    result = found.decomposition
    units = result.units[:_MOST_UNITS]
    heights = [2.4] + [0.7 + 0.14 * len(units)] * bool(units)
    heights += [1.9] * math.ceil(len(units) / _ACROSS)
    figure, placeholder = new_figure(width=10, height=0.4 + sum(heights))
    placeholder.remove()
    grid = figure.add_gridspec(len(heights), _ACROSS, height_ratios=heights)
    scale = "µV" if found.recording.calibrated else "counts"
    _trace(figure.add_subplot(grid[0, :], ylabel=scale), result, units, found.start)
    if units:
        _raster(figure.add_subplot(grid[1, :]), units, found.start, found.recording.duration)
    for n, unit in enumerate(units):
        axes = figure.add_subplot(grid[2 + n // _ACROSS, n % _ACROSS], xlabel="ms")
        axes.set_ylabel("" if n % _ACROSS else scale)
        _sweeps(axes, result, unit, n, scale)
    shown = f"{len(units)} of {len(result.units)}" if units != result.units else len(units)
    title = f"{found.path.name}. Motor units: {shown}. Explained: {result.explained:.0%}."
    figure.suptitle(printable("SIMULATED: " * found.recording.simulated + title))
    return figure


def _colour(n: int) -> str:
    return COLOURS[n % len(COLOURS)]


def _trace(axes: Any, result: Decomposition, units: tuple[Unit, ...], start: float) -> None:
    """Plot half a second of the signal around the middle discharge, with the discharges marked."""
    middle = np.median(np.concatenate([unit.times for unit in units])) if units else 0.0
    first = max(0, round((middle - _TRACE_S / 2) * result.rate))
    x = result.signal[first : first + round(_TRACE_S * result.rate)]
    times = (first + np.arange(len(x))) / result.rate
    axes.plot(start + times, x, color=GREY, linewidth=0.5)
    for n, unit in enumerate(units):
        for time in unit.times[(unit.times > times[0]) & (unit.times < times[-1])]:
            near = np.abs(times - time) < _SPIKE_S
            axes.plot(start + times[near], x[near], color=_colour(n), linewidth=1)
            place = {"transform": axes.get_xaxis_transform(), "ha": "center", "fontsize": 7}
            axes.text(start + time, 1 + 0.06 * (n % 3), n + 1, color=_colour(n), **place)
    axes.set_xlabel("Time (s)")
    axes.margins(x=0)


def _raster(axes: Any, units: tuple[Unit, ...], start: float, seconds: float) -> None:
    for n, unit in enumerate(units):
        axes.vlines(start + unit.times, n + 0.6, n + 1.4, color=_colour(n), linewidth=0.7)
    axes.set(xlim=(start, start + seconds), ylim=(len(units) + 0.6, 0.4))
    axes.set(xlabel="Time (s)", ylabel="Unit", yticks=range(1, len(units) + 1))


def _sweeps(axes: Any, result: Decomposition, unit: Unit, n: int, scale: str) -> None:
    """Plot one unit's sweeps and its potential, with the other units subtracted.

    Dashed lines mark the duration.
    """
    chosen = starts(unit.times[:: math.ceil(len(unit.times) / _MOST_SWEEPS)], result.rate)
    ms = np.arange(len(unit.potential)) * 1000 / result.rate - BEFORE_MS
    for left in kernels.cut(result.residual, chosen, len(ms)):
        sweep = unit.potential + levelled(left, result.rate)
        axes.plot(ms, sweep, color=GREY, linewidth=0.3, alpha=0.35)
    axes.plot(ms, unit.potential, color=_colour(n))
    own = unit.measures
    size = f"{own.amplitude_uv:.0f} {scale}"
    if scale == "µV":  # the limits that find the edges and the phases are in µV
        size += f", {own.duration_ms:.1f} ms, phases: {own.phases}"
        for edge in (own.onset_ms, own.onset_ms + own.duration_ms):
            axes.axvline(edge, color="black", linestyle="--", linewidth=0.7)
    room = 0.3 * np.ptp(unit.potential)
    axes.set(xlim=(ms[0], ms[-1]), ylim=(unit.potential.min() - room, unit.potential.max() + room))
    axes.set_title(f"{n + 1}: {size}", fontsize=8)
