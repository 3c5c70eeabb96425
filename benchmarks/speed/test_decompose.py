"""Finding motor units against an FFT and its inverse, on a simulated needle at 32768 Hz."""

import numpy as np

from benchmarks.motor_units.simulated import needle
from emgbench import decompose


def test_decomposing_at_any_length(benchmark, cpu_seconds, fft_seconds, record_ratio):
    piece = needle("neuropathy", 0.05, 1, seed=3).recording
    assert benchmark.pedantic(decompose, (piece,), rounds=3, warmup_rounds=1).units

    def speed(seconds):
        """Time five minutes of signal at each length, since the machine's speed drifts."""
        recording = piece.replace(signal=np.tile(piece.signal, seconds // 5))
        return 300 / cpu_seconds(lambda: [decompose(recording) for _ in range(300 // seconds)], 2)

    speeds = {seconds: speed(seconds) for seconds in (5, 30, 300)}
    for seconds, pace in speeds.items():
        record_ratio(f"{seconds} s: times faster than real time", pace)
    record_ratio(
        "time for a second of 300 s, over that of 30 s", speeds[30] / speeds[300], at_most=1.3
    )
    ratio = piece.duration / min(speeds.values()) / fft_seconds([piece])
    record_ratio("the slowest: time against an FFT and its inverse", ratio, at_most=100)
