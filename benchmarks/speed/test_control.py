"""The control and steadying against an FFT and its inverse of the same real recordings."""

import pytest

import emgbench
from emgbench.dsp.changes import Steady


@pytest.mark.usefixtures("messekher")
def test_the_control_and_steadying(benchmark, cpu_seconds, fft_seconds, record_ratio):
    dataset = emgbench.load_dataset("messekher")
    recordings = [dataset[row] for row in range(0, len(dataset), 20)]
    controlled = benchmark.pedantic(lambda: list(map(emgbench.control, recordings)), rounds=1)
    peer = fft_seconds(recordings)
    control = cpu_seconds(lambda: list(map(emgbench.control, recordings)))
    steadying = cpu_seconds(lambda: list(map(Steady(), controlled)))
    record_ratio("the control: ms for one recording", 1000 * control / len(recordings))
    record_ratio("the control: time against an FFT and its inverse", control / peer, at_most=10)
    record_ratio("steadying: time against an FFT and its inverse", steadying / peer, at_most=10)
