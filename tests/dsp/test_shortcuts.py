"""The quick ways in which the control computes give what the plain ways give."""

import numpy as np
import pytest

from emgbench import Recording
from emgbench.dsp.mains import subtract_hum
from emgbench.dsp.spectra import lowest_bins, median


@pytest.mark.parametrize(
    ("samples", "length", "count"), [(16385, 33750, 494), (9000, 18000, 40), (1000, 2000, 480)]
)
def test_the_lowest_bins_are_those_of_the_whole_transform(samples, length, count):
    x = np.random.default_rng(0).standard_normal(samples)
    assert lowest_bins(x, length, count) == pytest.approx(np.fft.rfft(x, length)[:count], abs=1e-7)


@pytest.mark.parametrize("count", [1, 6, 7])
def test_the_median_is_that_of_numpy(count):
    x = np.random.default_rng(0).standard_normal((3, count))
    assert np.array_equal(median(x), np.median(x, axis=1))


@pytest.mark.parametrize("rate", [1000, 8191])
def test_the_hum_of_one_block_is_its_least_squares_fit(rate):
    time = np.arange(2 * rate) / rate
    x = np.random.default_rng(0).standard_normal(len(time)) + 90 * time * np.sin(315 * time)
    lines = {mains * order for mains in (50, 60) for order in range(1, 8)}
    waves = [wave(2 * np.pi * hz * time) for hz in lines for wave in (np.cos, np.sin)]
    design = np.transpose([wave * time**power for wave in waves for power in range(3)])
    left = x - x.mean() - design @ np.linalg.lstsq(design, x - x.mean())[0]
    assert subtract_hum(Recording(x, rate)).signal[0] == pytest.approx(left, abs=1e-8)
