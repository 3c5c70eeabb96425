"""What was read from a file, for a terminal, as JSON and as a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emgbench.core.recording import MARKS, Recording
from emgbench.core.text import counted, printable
from emgbench.dsp.contractions import find_contractions
from emgbench.dsp.mains import detect_mains, mains_share
from emgbench.dsp.quality import signal_faults, unit_doubts, unlike_raw_emg
from emgbench.io.signals.assemble import Contents
from emgbench.report.saving import save_picture
from emgbench.report.style import COLOURS, new_figure, outline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Files = Sequence[tuple[Path, Contents]]

_PLOTTED_CHANNELS = 16
_PLOTTED_POINTS = 2000
_SHOWN_NAMES = 6


def as_records(files: Files, contractions: bool = False) -> list[dict[str, Any]]:
    """Make a JSON record for each rate of each file.

    Where `calibrated` is false, `rms_uv` is in counts.
    """
    return [
        {
            "rate": recording.rate,
            "samples": recording.n_samples,
            "channels": list(recording.channels),
            "rms_uv": [float(f"{samples.std():.10g}") for samples in recording.signal],
            "calibrated": recording.calibrated,
            **{mark: True for mark in MARKS if getattr(recording, mark)},
            "unit": "uV" if recording.calibrated else "counts",
            "format": contents.format,
            "left_out": [{"name": name, "reason": reason} for name, reason in contents.left_out],
            "rows_left_out": [
                {"name": name, "reason": reason} for name, reason in contents.rows_left_out
            ],
            "warnings": quality_warnings(recording),
            **({"contractions": find_contractions(recording).tolist()} if contractions else {}),
            **({"file": str(path)} if len(files) > 1 else {}),
            **(
                {"block": contents.block, "block_name": contents.block_name}
                if contents.block
                else {}
            ),
        }
        for path, contents in files
        for recording in contents.recordings
    ]


def as_text(files: Files, contractions: bool = False) -> str:
    lines = []
    for path, contents in files:
        lines.append(f"{path}{_block(contents)}: {contents.format}")
        for recording in contents.recordings:
            lines += ["", *_recording_lines(recording)]
            lines += _contraction_lines(recording) if contractions else []
        by_reason: dict[str, list[str]] = {}
        for name, reason in (*contents.left_out, *contents.rows_left_out):
            by_reason.setdefault(reason, []).append(name)
        lines += ["", "Left out:"] if by_reason else []
        for reason, names in by_reason.items():
            more = f"; {len(names) - _SHOWN_NAMES} more (--json lists all)"
            listed = "; ".join(names[:_SHOWN_NAMES]) + more * (len(names) > _SHOWN_NAMES)
            lines.append(f"  {reason}: {listed}")
        lines.append("")
    return printable("\n".join(lines).rstrip())


def quality_warnings(recording: Recording) -> list[str]:
    warnings = [str(fault) for fault in signal_faults(recording)] + unlike_raw_emg(recording)
    if (mains := detect_mains([recording])) and (share := mains_share(recording, mains)) > 0.1:
        warnings.append(f"{share:.0%} of the power is hum at {mains:g} Hz")
    if recording.rate < 800:
        warnings.append(f"a rate of {recording.rate:g} Hz misses part of the EMG band")
    if not recording.calibrated:
        return warnings
    rms = float(np.median([samples.std() for samples in recording.signal]))
    offset = float(np.abs(recording.signal.mean(axis=1)).max())
    if doubts := unit_doubts(recording):
        warnings += doubts
    elif offset > max(1000, 10 * rms):
        warnings.append(f"there is an offset of up to {offset / 1000:.3g} mV, which filters remove")
    return warnings


def save_plot(files: Files, target: Path, contractions: bool = False) -> None:
    save_picture(_plot(files, contractions), target, "inspect")


def _contraction_lines(recording: Recording) -> list[str]:
    if not len(spans := find_contractions(recording)):
        return ["  No contraction stands out from rest, so a study would use the whole recording."]
    lines = [f"  {n:11}  {a:9.2f}  {b:9.2f}" for n, (a, b) in enumerate(spans, 1)]
    return ["", f"  contraction  {'start (s)':>9}  {'end (s)':>9}", *lines]


def _block(contents: Contents) -> str:
    return f", block {contents.block} ({contents.block_name})" if contents.block else ""


def _recording_lines(recording: Recording) -> list[str]:
    unit = "µV" if recording.calibrated else "counts"
    mains = recording.mains or detect_mains([recording])
    lines = [
        f"{counted(len(recording.channels), 'channel')} at {recording.rate:.7g} Hz, "
        f"{counted(recording.n_samples, 'sample')} ({recording.duration:.4g} s), "
        f"{'in µV' if recording.calibrated else 'in uncalibrated counts'}"
        f"{''.join(f', {mark}' for mark in MARKS if getattr(recording, mark))}"
        + (f"; mains at {mains:g} Hz" if mains else "")
    ]
    width = max(map(len, ["channel", *recording.channels]))
    lines.append(f"  {'channel':{width}}  {f'RMS ({unit})':>13}  {f'peak ({unit})':>13}")
    for name, samples in zip(recording.channels, recording.signal, strict=True):
        peak = np.abs(samples - samples.mean()).max()
        lines.append(f"  {name:{width}}  {samples.std():13.5g}  {peak:13.5g}")
    return lines + [f"  Warning: {warning}." for warning in quality_warnings(recording)]


def _plot(files: Files, contractions: bool) -> "Figure":
    path, contents = files[0]
    traces = [
        (name, samples, recording)
        for recording in contents.recordings
        for name, samples in zip(recording.channels, recording.signal, strict=True)
    ]
    shown = traces[:: -(-len(traces) // _PLOTTED_CHANNELS)]
    spans = {id(r): find_contractions(r) for r in contents.recordings if contractions}
    height = 1 + 0.85 * len(shown)
    figure, axes = new_figure(len(shown), width=9, height=height, sharex=True, squeeze=False)
    for axis, (name, samples, recording) in zip(axes[:, 0], shown, strict=True):
        positions, values = outline(samples - samples.mean(), _PLOTTED_POINTS)
        axis.plot(positions / recording.rate, values, color=COLOURS[0], linewidth=0.5)
        axis.set_title(printable(name), loc="left", fontsize=8, pad=2)
        axis.set_ylabel("µV" if recording.calibrated else "counts")
        axis.margins(x=0)
        for number, (start, end) in enumerate(spans.get(id(recording), ()), 1):
            axis.axvspan(start, end, color=COLOURS[4], alpha=0.25, linewidth=0)
            if axis is axes[0, 0]:
                place = (start + end) / 2, 0.98, str(number)
                axis.text(*place, ha="center", va="top", transform=axis.get_xaxis_transform())
    axes[-1, 0].set_xlabel("Time (s)")
    part = f", {len(shown)} of {len(traces)} channels" if len(shown) < len(traces) else ""
    part += "; contractions are shaded" * contractions
    mark = "SIMULATED: " * any(recording.simulated for recording in contents.recordings)
    figure.suptitle(printable(f"{mark}{path.name}{_block(contents)}, mean removed{part}"))
    return figure
