"""Each injector against an FFT and its inverse, on one channel at 2 kHz."""

import pytest

from emgbench.core.recording import Recording
from emgbench.inject import apply, calibrate
from emgbench.inject.registry import names_of
from tests.inject.signals import burst

SECONDS = 10


def contraction(seed, size=100):
    return Recording(burst(seed, 2000, SECONDS, (2, 8), size), 2000)


@pytest.mark.parametrize(
    ("name", "mode"),
    [(name, "fixed") for name in (*names_of("anomaly"), *names_of("nuisance"))]
    + [(name, "calibrated") for name in names_of("anomaly")],
)
def test_an_injector_against_an_fft(name, mode, benchmark, cpu_seconds, fft_seconds, record_ratio):
    recording, severity = contraction(0), 0.5
    if mode == "calibrated":
        severity = calibrate(name, [contraction(size, size) for size in (70, 100, 130)])

    def inject():
        return apply(name, recording, severity, 0)

    benchmark.pedantic(inject, rounds=3, warmup_rounds=1)
    ratio = cpu_seconds(inject, rounds=5) / fft_seconds([recording])
    record_ratio(f"{name}, {mode}: time against an FFT and its inverse", ratio, at_most=60)
