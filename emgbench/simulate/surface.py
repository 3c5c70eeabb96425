"""Surface electrodes over planar layers of skin, fat and muscle (Farina and Merletti, 2001)."""

import dataclasses
import math

import numpy as np
from scipy.special import j1

from emgbench.simulate import kernels
from emgbench.simulate.muscle import Array, Fibres
from emgbench.simulate.settings import Surface
from emgbench.simulate.source import sharpened, template_steps, wave_table

RADIAL_CONDUCTIVITY = 0.1
ANISOTROPY = 0.5 / RADIAL_CONDUCTIVITY
FAT_CONDUCTIVITY = 0.05

_GRID_STEP = 1.0
_HIGHEST_WAVENUMBER = 2.5
_CHANNELS_AT_ONCE = 32


@dataclasses.dataclass(frozen=True)
class Layers:
    """The fat and skin over a muscle (thicknesses in mm), and the radius of the discs on top."""

    fat: float
    skin: float
    skin_conductivity: float
    radius: float = 0.0

    def transfer(self, kx: Array, kz: Array, depth: Array | float) -> Array:
        """The lead field's 2-D spectrum, for a source `depth` mm below the fat."""
        k, ka = np.hypot(kx, kz), np.sqrt(kx**2 + ANISOTROPY * kz**2)
        ratio = self.skin_conductivity / FAT_CONDUCTIVITY
        fat, skin = k * self.fat, k * self.skin
        a = np.cosh(fat) * np.cosh(skin) + ratio * np.sinh(fat) * np.sinh(skin)
        b = np.sinh(fat) * np.cosh(skin) + ratio * np.cosh(fat) * np.sinh(skin)
        disc = 2 * j1(k * self.radius) / (k * self.radius) if self.radius else 1
        on_top = disc / (RADIAL_CONDUCTIVITY * ka * a + FAT_CONDUCTIVITY * k * b)
        return np.exp(-ka * depth) * on_top


@dataclasses.dataclass(frozen=True)
class Channels:
    """The names and places of surface channels.

    Each channel is a disc at (x, z). With a `spacing`, the next disc along the fibres is
    subtracted.
    """

    names: tuple[str, ...]
    x: Array
    z: Array
    spacing: float | None


def place_channels(electrode: Surface, centres: dict[str, tuple[float, float]]) -> Channels:
    """The channels of one set of discs about each named (x, z), column by column."""
    rows, columns = electrode.discs
    differential = electrode.montage == "differential"
    names, places = [], []
    for site, (x, z) in centres.items():
        for column, row in np.ndindex(columns, rows - differential):
            label = f"r{row + 1}c{column + 1}" if electrode.kind == "grid" else f"{row + 1}"
            names.append(site if electrode.channels_per_muscle == 1 else f"{site}-{label}")
            across, along = column - (columns - 1) / 2, row - (rows - 1) / 2
            places.append((x + across * electrode.spacing, z + along * electrode.spacing))
    x_all, z_all = np.array(places).T
    return Channels(tuple(names), x_all, z_all, electrode.spacing if differential else None)


def surface_templates(
    fibres: Fibres, units: Array, channels: Channels, layers: Layers, steepness: float, rate: float
) -> Array:
    """Compute the units' templates in µV, as (units, steps, channels).

    The fibres' y is their depth below the fat.
    """
    fibres = fibres.take(np.isin(fibres.unit, units))
    steps = template_steps(fibres, steepness, rate)
    if not len(fibres):
        return np.zeros((len(units), steps, len(channels.names)), np.float32)
    x, y, z = (
        low + _GRID_STEP * np.arange(int((high - low) / _GRID_STEP) + 3)
        for low, high in (
            (float(fibres.x.min()), fibres.x.max()),
            (float(fibres.y.min()), fibres.y.max()),
            (float(fibres.start.min()) - 0.01, fibres.end.max()),
        )
    )
    waves = wave_table(fibres, steepness, rate, z[0])
    waves[:, 3] *= 1 - fibres.blocking
    rows = np.searchsorted(units, fibres.unit)
    across = ((fibres.x - x[0]) / _GRID_STEP).astype(np.float32)
    down = ((fibres.y - y[0]) / _GRID_STEP).astype(np.float32)
    lead_field = _LeadField(layers, channels, x, y, z)
    blocks = []
    for first in range(0, len(channels.names), _CHANNELS_AT_ONCE):
        chosen = np.arange(first, min(first + _CHANNELS_AT_ONCE, len(channels.names)))
        field = lead_field.table(chosen)
        sums = np.zeros((len(units), steps, field.shape[-1]), np.float32)
        kernels.surface_potentials(sums, rows, waves, across, down, field, _GRID_STEP)
        blocks.append(np.diff(sums[..., : len(chosen)], axis=1, prepend=np.float32(0)))
    return sharpened(np.concatenate(blocks, axis=2), 2)


class _LeadField:
    """The inverse transform of the layers' spectrum, as cosine sums on a grid of fibre places."""

    def __init__(self, layers: Layers, channels: Channels, x: Array, y: Array, z: Array) -> None:
        self._channels, self._x, self._z = channels, x, z
        reach_x = max(np.abs(x[0] - channels.x).max(), np.abs(x[-1] - channels.x).max())
        reach_z = max(np.abs(z[0] - channels.z).max(), np.abs(z[-1] - channels.z).max())
        highest = min(_HIGHEST_WAVENUMBER, 9 / (layers.fat + layers.skin + max(y[0], 0)))
        (self._kx, dx), (self._kz, dz) = (_wavenumbers(r, highest) for r in (reach_x, reach_z))
        kx, kz = self._kx[:, None], self._kz[None, :]
        # Linear interpolation blurs along x and z and overshoots along y, by known factors.
        half_fall = np.sqrt(kx**2 + ANISOTROPY * kz**2) * _GRID_STEP / 2
        blur = np.sinc(kx * _GRID_STEP / math.tau) * np.sinc(kz * _GRID_STEP / math.tau)
        weights = np.outer(dx, dz) / (math.pi * blur * np.sinh(half_fall) / half_fall) ** 2
        spectrum = layers.transfer(kx, kz, y[:, None, None]) * weights
        self._spectrum = np.where(np.abs(spectrum) > 1e-20, spectrum, 0).astype(np.float32)

    def table(self, chosen: Array) -> Array:
        """Tabulate the lead field of the chosen channels, as (y, x, z, channel).

        The channel axis is filled up to a whole number of the processor's vectors.
        """
        channels = self._channels
        shape = (len(self._spectrum), len(self._x), len(self._z), -(-len(chosen) // 8) * 8)
        field = np.zeros(shape, np.float32)
        for column in np.unique(channels.x[chosen]):
            members = np.flatnonzero(channels.x[chosen] == column)
            across = _cosines(self._x - column, self._kx) @ self._spectrum
            offsets = (self._z[:, None] - channels.z[chosen[members]]).ravel()
            along = _cosines(offsets, self._kz)
            if channels.spacing is None:
                along -= 1  # a constant, which diverges and has no slope
            else:
                along -= _cosines(offsets - channels.spacing, self._kz)
            values = across.reshape(-1, len(self._kz)) @ along.T
            field[..., members] = values.reshape(*shape[:3], len(members))
        return field


def _wavenumbers(reach: float, highest: float) -> tuple[Array, Array]:
    """Nodes and weights for cosines out to `reach` mm. They crowd towards the pole at 0."""
    step = math.pi / (reach + 40)
    middles = np.arange(int(highest / step) + 8) + 0.5
    return step * (middles - 6 * np.tanh(middles / 6)), step * np.tanh(middles / 6) ** 2


def _cosines(places: Array, wavenumbers: Array) -> Array:
    return np.cos(np.outer(places.astype(np.float32), wavenumbers.astype(np.float32)))
