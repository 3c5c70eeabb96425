"""The signals in which motor units can be found and measured."""

from emgbench.core.recording import Recording

LOWEST_RATE = 3500.0
HIGHEST_RATE = 250_000.0


def is_needle_rate(rate: float) -> bool:
    return LOWEST_RATE <= rate <= HIGHEST_RATE


def may_be_needle(recording: Recording) -> bool:
    """Tell whether a recording is calibrated, and sampled at a rate that suits needle EMG.

    No file says what its electrode was. Surface EMG is seldom sampled this fast.
    """
    return recording.calibrated and is_needle_rate(recording.rate)
