"""The compiled inner loops. tests/simulate/reference.py has the plain formulas that they match.

A fibre's potential is the lead field's slope under the travelling wavefront, convolved with the
action potential's derivative. Sampled in time, Rosenfalck's potential is n³aⁿ, which four
one-pole filters in a row produce exactly. So each step costs a few multiplications.

The first command waits for these to compile. Inside a kernel, making, filling or reshaping an array
compiles far slower than a loop, so the kernels of a needle leave that to their callers.
"""

import math

import numpy as np
from numba import njit

from emgbench.simulate.muscle import Array

_compiled = njit(cache=True, fastmath=True, error_model="numpy", nogil=True)

f32 = np.float32
u64 = np.uint64  # an unsigned index needs no check for wrapping, which would stop vectorisation

TAIL = 16.0
"""An action potential is over when λu reaches this."""


def needle_potentials(
    out: Array, rows: Array, waves: Array, places: Array, lines: Array, anisotropy: float
) -> None:
    """Add each fibre's potential, as line electrodes see it, to its row of `out`.

    `waves` is `source.wave_table`. `lines` holds each line's two ends along the needle and its z.
    `places[fibre, line]` holds the fibre's position along and across the line, and its weight.
    """
    slope = np.zeros(out.shape[1], f32)
    _needle_potentials(out, rows, waves, places, lines, f32(anisotropy), slope)


@_compiled
def _needle_potentials(
    out: Array, rows: Array, waves: Array, places: Array, lines: Array, k: f32, slope: Array
) -> None:
    for fibre in range(len(rows)):
        wave = waves[fibre]
        onset, stride, decay, size = wave[0], wave[1], wave[2], wave[3]
        endplate, back, forth = wave[4], wave[5], wave[6]
        first = int(onset)
        origin = f32(first - onset) * stride
        steps = min(int(max(back, forth) / stride + TAIL / decay) + 3, out.shape[1] - first)
        for line in range(len(lines)):
            place = places[fibre, line]
            along, across, weight = place[0], place[1], place[2]
            near, far, floor = lines[line, 0] - along, lines[line, 1] - along, k * across * across
            for way, length in ((f32(-1), back), (f32(1), forth)):
                scale = -way * weight / (stride * (far - near))
                centre = endplate - lines[line, 2]
                for step in range(min(int(length / stride) + 2, steps)):
                    travelled = origin + f32(np.int32(step)) * stride
                    low = min(max(travelled, f32(0)), length)
                    high = min(max(travelled + stride, f32(0)), length)
                    z = centre + way * f32(0.5) * (low + high)
                    q = floor + z * z
                    span = far / np.sqrt(k * far * far + q) - near / np.sqrt(k * near * near + q)
                    slope[step] += scale * (high - low) * z / q * span
        target = out[rows[fibre], first:]
        pole = math.exp(-np.float64(decay))
        a = b = c = d = before = 0.0
        for step in range(steps):
            a = pole * a + slope[step]
            slope[step] = 0
            b = pole * b + a
            c = pole * c + b
            d = pole * d + c
            now = 6 * d - 12 * c + 7 * b - a
            target[step] += size * (now - before)
            before = now


@_compiled
def surface_potentials(
    out: Array, rows: Array, waves: Array, x: Array, y: Array, field: Array, z_step: float
) -> None:
    """Add the running sum of each fibre's potential to its row of `out` (rows × steps × channels).

    `field` is the lead field on a grid of y, x, z and channel. `x` and `y` are in grid steps, and
    the end plates in mm from the grid's first z.
    """
    channels = u64(out.shape[2])
    flat = field.reshape(field.shape[0], field.shape[1], -1)
    sums = out.reshape(len(out), -1)
    profile = np.zeros(flat.shape[2], f32)
    state = np.zeros((5, out.shape[2]), f32)
    last, a, b, c, d = state[0], state[1], state[2], state[3], state[4]
    for fibre in range(len(rows)):
        i, j = int(y[fibre]), int(x[fibre])
        down, right = y[fibre] - f32(i), x[fibre] - f32(j)
        p, q, r, s = flat[i, j], flat[i, j + 1], flat[i + 1, j], flat[i + 1, j + 1]
        for n in range(len(profile)):
            top, bottom = p[n] + right * (q[n] - p[n]), r[n] + right * (s[n] - r[n])
            profile[n] = top + down * (bottom - top)

        onset, stride, decay, size, endplate, back, forth = waves[fibre]
        first = int(onset)
        steps = min(int(max(back, forth) / stride + TAIL / decay) + 3, out.shape[1] - first)
        pole, target = f32(math.exp(-decay)), sums[rows[fibre]]
        state[:] = 0
        for step in range(-1, steps):
            travelled = max(f32(first + step + 1 - onset) * stride, f32(0))
            z1 = (endplate - min(travelled, back)) / f32(z_step)
            z2 = (endplate + min(travelled, forth)) / f32(z_step)
            at1, at2, at = u64(z1) * channels, u64(z2) * channels, u64(max(first + step, 0))
            u1, u2 = z1 - np.floor(z1), z2 - np.floor(z2)
            gain = size / stride if step >= 0 else f32(0)
            for n in range(channels):
                w1, w2 = profile[at1 + n], profile[at2 + n]
                lead = w1 + u1 * (profile[at1 + channels + n] - w1)
                lead += w2 + u2 * (profile[at2 + channels + n] - w2)
                va = pole * a[n] + gain * (lead - last[n])
                vb = pole * b[n] + va
                vc = pole * c[n] + vb
                vd = pole * d[n] + vc
                last[n], a[n], b[n], c[n], d[n] = lead, va, vb, vc, vd
                target[at * channels + n] += f32(6) * vd - f32(12) * vc + f32(7) * vb - va


def add_discharges(
    out: Array, templates: Array, rows: Array, positions: Array, shares: Array | None = None
) -> None:
    """Add templates (rows × steps × channels) at fractional steps, by cubic interpolation.

    Templates begin and end with three steps of zeros, and `out` has room for all of them.
    """
    signal, shapes = out.reshape(-1), templates.reshape(len(templates), -1)
    _add_discharges(signal, shapes, out.shape[1], rows, positions, shares)


@_compiled
def _add_discharges(
    signal: Array, shapes: Array, channels: int, rows: Array, positions: Array, shares: Array | None
) -> None:
    length = shapes.shape[1] - 3 * channels
    for discharge in range(len(rows)):
        whole = int(positions[discharge])
        u = 1 - (positions[discharge] - whole)
        wa, wb = f32(-u * (u - 1) * (u - 2) / 6), f32((u + 1) * (u - 1) * (u - 2) / 2)
        wc, wd = f32(-(u + 1) * u * (u - 2) / 2), f32((u + 1) * u * (u - 1) / 6)
        if shares is not None:
            share = f32(shares[discharge])
            wa, wb, wc, wd = share * wa, share * wb, share * wc, share * wd
        a = shapes[rows[discharge]]
        b, c, d = a[channels:], a[2 * channels :], a[3 * channels :]
        target = signal[(whole + 2) * channels :]
        for n in range(length):
            target[n] += wa * a[n] + wb * b[n] + wc * c[n] + wd * d[n]


def sort_into_cells(cell: Array, cells: int) -> tuple[Array, Array]:
    """A counting sort: the order of the items, and where each cell's items begin in it."""
    first = np.pad(np.bincount(cell, minlength=cells).cumsum(), (2, 0))
    order = np.empty(len(cell), np.int64)
    _fill_cells(cell, first, order)
    return order, first


@_compiled
def _fill_cells(cell: Array, first: Array, order: Array) -> None:
    for item in range(len(cell)):
        order[first[cell[item] + 1]] = item
        first[cell[item] + 1] += 1


@_compiled
def adopt(
    orphans: Array,
    luck: Array,
    before: Array,
    unit: Array,
    room: Array,
    x: Array,
    y: Array,
    cell: Array,
    first: Array,
    columns: int,
    reach: float,
) -> None:
    """Give each orphan to a random unit that has a fibre within reach and room to grow.

    Fibres are sorted into square cells as wide as the reach. Only fibres that were innervated
    `before` this call can sprout, so that a territory creeps by one reach at most.
    """
    for orphan in orphans:
        for turn in range(3):
            middle = cell[orphan] + columns * ((turn + orphan) % 3 - 1)
            low, high = first[middle - 1], first[middle + 2]
            other = low + int(luck[orphan] * (high - low))
            for _ in range(high - low):
                other = other + 1 if other + 1 < high else low
                owner = before[other]
                gap = (x[other] - x[orphan]) ** 2 + (y[other] - y[orphan]) ** 2
                if gap <= reach * reach and owner >= 0 and room[owner] > 0:
                    unit[orphan] = owner
                    room[owner] -= 1
                    break
            if unit[orphan] >= 0:
                break
