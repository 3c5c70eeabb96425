"""The action potential that travels along a fibre, and the templates that it leaves."""

import dataclasses
import math

import numpy as np
from scipy.signal import lfilter

from emgbench.simulate import kernels
from emgbench.simulate.muscle import USUAL_VELOCITY, Array, Fibres

INTRACELLULAR_CONDUCTIVITY = 1.01
ROSENFALCK_UV = 96_000.0

LEAD_MS = 2.0
"""A template begins this long before its discharge."""


@dataclasses.dataclass(frozen=True)
class Sources:
    """Templates (sources × steps × channels, µV), and when each one fires, in seconds.

    With `shares`, each discharge adds only that share of its template.
    """

    templates: Array
    rows: Array
    times: Array
    shares: Array | None = None


@dataclasses.dataclass(frozen=True)
class Afterpotential:
    """The action potential's slow return to rest: V becomes V + area · (V ∗ exp(−t/τ)/τ).

    Before that, the share `slow_fall` of V is delayed in the same way, by `fall_time`: a membrane
    repolarises more slowly than Rosenfalck's curve falls. All that follows the membrane is linear,
    so both can be applied to a sum of many fibres.
    """

    area: float
    recovery: float
    slow_fall: float = 0.0
    fall_time: float = 0.6
    gain: float = 1.0

    def with_height(self, height: float, steepness: float) -> "Afterpotential":
        """Return a copy whose gain makes the whole action potential `height` mV high.

        The height is that in a fibre of usual velocity.
        """
        rate = 100_000
        u = steepness * USUAL_VELOCITY * np.arange(0, 10, 1000 / rate)[None]
        peak = self.added_to(ROSENFALCK_UV / 1000 * u**3 * np.exp(-u), rate).max()
        return dataclasses.replace(self, gain=self.gain * height / float(peak))

    def added_to(self, potentials: Array, rate: float) -> Array:
        """Apply the gain, the slow fall and the tail to potentials. Time is on the second axis."""
        potentials = self.gain * potentials
        if self.slow_fall:
            delayed = _delayed(potentials, self.fall_time, rate)
            potentials = np.asarray(
                potentials + self.slow_fall * (delayed - potentials), np.float32
            )
        if not self.area:
            return potentials
        tail = _delayed(potentials, self.recovery, rate)
        return np.asarray(potentials + self.area * tail, np.float32)

    def completed(self, templates: Array, rate: float) -> Array:
        """Apply the afterpotential to templates, which are made longer to hold their tails."""
        lasts = self.recovery * bool(self.area) + self.fall_time * bool(self.slow_fall)
        room = math.ceil(5 * lasts * rate / 1000)
        return self.added_to(np.pad(templates, ((0, 0), (0, room), (0, 0))), rate)


def _delayed(potentials: Array, time_ms: float, rate: float) -> Array:
    step = 1000 / rate / time_ms / 2
    return np.asarray(lfilter([step, step], [1 + step, step - 1], potentials, axis=1))


def wave_table(fibres: Fibres, steepness: float | Array, rate: float, z_origin: float) -> Array:
    """What the kernels need of each fibre, for time steps at `rate` Hz.

    Columns: the step of its onset; mm per step; λ times that; the factor of n³aⁿ; the end plate's
    z from `z_origin`; and the distances from there to the two tendons.
    """
    stride = fibres.velocity * (1000 / rate)
    decay = steepness * stride
    columns = (
        (fibres.delay + LEAD_MS) * (rate / 1000),
        stride,
        decay,
        INTRACELLULAR_CONDUCTIVITY * ROSENFALCK_UV * fibres.area * decay**3,
        fibres.endplate - z_origin,
        fibres.endplate - fibres.start,
        fibres.end - fibres.endplate,
    )
    return np.stack(columns, axis=1, dtype=np.float32)


def template_steps(fibres: Fibres, steepness: float | Array, rate: float) -> int:
    """Count the steps until the slowest fibre has fallen silent, with a margin."""
    path = np.maximum(fibres.end - fibres.endplate, fibres.endplate - fibres.start)
    lasts = fibres.delay + (path + kernels.TAIL / steepness) / fibres.velocity
    return math.ceil((LEAD_MS + float(lasts.max(initial=0))) * rate / 1000) + 8


def sharpened(templates: Array, averagings: int) -> Array:
    """Undo, to second order, the kernels' averaging over one time step."""
    restored = templates.copy()
    restored[:, 1:-1] -= averagings / 24 * np.diff(templates, 2, axis=1)
    return restored


def superpose(sources: list[Sources], steps: int, channels: int, rate: float) -> Array:
    """The sum of all discharges from time 0, as steps × channels."""
    margin = max((source.templates.shape[1] for source in sources), default=0) + 4
    signal = np.zeros((steps + 2 * margin, channels), np.float32)
    for source in sources:
        positions = (source.times - LEAD_MS / 1000) * rate + margin
        shares = np.ones(len(positions)) if source.shares is None else source.shares
        inside = (positions >= 0) & (positions < steps + margin) & (shares > 0)
        if inside.any():
            templates = np.ascontiguousarray(source.templates, np.float32)
            rows = source.rows[inside].astype(np.int64)
            kernels.add_discharges(signal, templates, rows, positions[inside], shares[inside])
    return signal[margin:-margin]
