"""Traces of the equipment that the control cannot take out, as they show in a spectrum."""

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.control import LINE_HALF_WIDTH_HZ
from emgbench.dsp.mains import FREQUENCIES

_LOWEST_LINE_HZ = 40.0  # under it, a unit that fires regularly makes lines too
_HIGHEST_LINE_HZ = 5000.0
_NEIGHBOURS = 41
_LINE = 8.0  # times the median of its neighbours

_LOWEST_EDGE_HZ = 200.0
# The fall of the power within a third of an octave. A gentler slope shows only where the EMG stands
# far above the noise, and so would follow the disease.
_CLIFF = 300.0


def interference_share(hz: Floats, power: Floats) -> float:
    """Give the share of the power in narrow peaks that are not at a multiple of 50 or 60 Hz."""
    from scipy.ndimage import median_filter

    total, hz = power.sum(), hz[hz <= _HIGHEST_LINE_HZ]
    power = power[: len(hz)]
    to_mains = np.min([np.abs((hz + f / 2) % f - f / 2) for f in FREQUENCIES], axis=0)
    stands_out = power > _LINE * median_filter(power, _NEIGHBOURS, mode="mirror")
    counted = stands_out & (hz >= _LOWEST_LINE_HZ) & (to_mains > LINE_HALF_WIDTH_HZ)
    return float(power[counted].sum() / max(total, 1e-300))


def band_edge(hz: Floats, power: Floats) -> float:
    """Give the first frequency at which the spectrum falls off a cliff, or else the highest."""
    count = int(6 * np.log2(max(hz[-1] / _LOWEST_EDGE_HZ, 1)))
    edges = _LOWEST_EDGE_HZ * 2 ** (np.arange(count + 1) / 6)
    parts = np.split(power, np.searchsorted(hz, edges))[1:-1]
    levels = np.array([np.median(part) if len(part) else np.nan for part in parts])
    cliffs = np.flatnonzero(levels[:-2] > _CLIFF * levels[2:])
    return float(edges[cliffs[0] + 2] if len(cliffs) else hz[-1])
