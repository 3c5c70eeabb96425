"""What changes for signals that are sampled slowly, such as uterine EMG at 20 Hz."""

LOWEST_RAW_RATE = 200.0
"""Raw EMG of a skeletal muscle needs this rate. Under it, slow waves are the signal, not drift."""

FEWEST_SAMPLES = 250
"""In a segment of a spectrum: as many as 0.25 s holds at 1000 Hz."""


def long_enough(seconds: float, rate: float) -> float:
    """Lengthen a spectrum's segment, in seconds, until it holds `FEWEST_SAMPLES`."""
    return max(seconds, FEWEST_SAMPLES / rate)


def band_scale(rate: float) -> float:
    """Give the factor that brings the usual bands of EMG, up to 1440 Hz, into a slow signal."""
    return 1.0 if rate >= LOWEST_RAW_RATE else rate / 2 / 1440
