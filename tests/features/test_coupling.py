import numpy as np
import pytest
from scipy import signal, stats

from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.recording import Recording
from emgbench.features import extract, extract_recording
from emgbench.features.coupling import CouplingBands, coherence, modulation_index

RATE = 2048
CENTRES = 13 + 25 * np.arange(14)
MEASURES = {"pac": coherence, "modulation_index": modulation_index}


def noise(seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 20, round(seconds * RATE))


def planted(slow, fast, seconds=5):
    t = np.arange(seconds * RATE) / RATE
    rhythm = np.cos(2 * np.pi * slow * t)
    return noise(seconds) + 20 * rhythm + 20 * (1 + rhythm) * np.cos(2 * np.pi * fast * t)


def morlet(x, hz):
    """By direct convolution, from the definition."""
    t = np.arange(-RATE, RATE + 1) / RATE
    wavelet = np.exp(2j * np.pi * hz * t - t**2 / (2 * (7 / (2 * np.pi * hz)) ** 2))
    return signal.fftconvolve(x - x.mean(), wavelet, mode="same")


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize(("slow", "fast"), [(38, 313), (13, 188), (13, 263)])
def test_planted_coupling_is_found_in_its_cell(name, slow, fast):
    table = extract_recording(Recording(planted(slow, fast), RATE), name, 0.5)
    cells = table.drop(columns=["channel", "start"]).mean()
    assert len(cells) == 196
    # Neighbouring wavelets overlap, so the envelope's band may be off by one.
    phase, amplitude = map(int, cells.idxmax().split("_")[-2:])
    assert phase == slow
    assert abs(amplitude - fast) <= 25
    assert cells[f"{name}_{slow}_{fast}"] > 0.9 * cells.max() > 3 * cells.median()


@pytest.mark.parametrize("name", MEASURES)
def test_noise_does_not_differ_from_its_surrogates_but_coupling_does(name):
    bands, starts = CouplingBands(14, RATE), np.arange(40) * 1024

    def real_and_surrogate(x):
        analytic = bands.transform(x)
        shifted = np.roll(np.abs(analytic), 7 * RATE + 333, axis=-1)
        return [MEASURES[name](analytic, a, starts, 1024, bands) for a in (abs(analytic), shifted)]

    # Where the two bands overlap, a signal's phase and envelope are not independent.
    apart = CENTRES[:, np.newaxis] < CENTRES / 2
    real, surrogate = (cells[:, apart] for cells in real_and_surrogate(noise(20)))
    assert stats.mannwhitneyu(real, surrogate).pvalue.min() > 0.05 / apart.sum()
    assert real.mean() == pytest.approx(surrogate.mean(), rel=0.05)

    rhythm = np.cos(np.angle(morlet(noise(20, seed=1), 38)))  # irregular, so a shift undoes it
    carrier = np.cos(2 * np.pi * 313 * np.arange(len(rhythm)) / RATE)
    real, surrogate = real_and_surrogate(noise(20) + 20 * rhythm + 20 * (1 + rhythm) * carrier)
    assert real[:, 1, 12].mean() > 2 * surrogate[:, 1, 12].mean()


def test_values_follow_the_definitions_in_every_epoch_of_a_long_recording():
    x = planted(38, 313, seconds=18)
    table = extract_recording(Recording(x, RATE), "pac,modulation_index", 0.5)
    for slow, fast in [(38, 313), (13, 13), (338, 63)]:
        phase = np.angle(morlet(x, slow)).reshape(-1, 1024)
        envelope = np.abs(morlet(x, fast)).reshape(-1, 1024)
        hz, squared = signal.coherence(np.cos(phase), envelope, RATE, nperseg=256)
        expected = squared[:, np.abs(hz - slow) <= 12].mean(axis=-1)
        np.testing.assert_allclose(table[f"pac_{slow}_{fast}"], expected, atol=1e-4)

        expected = []
        for angles, heights in zip(phase, envelope, strict=True):
            means = stats.binned_statistic(angles, heights, bins=18, range=(-np.pi, np.pi))[0]
            expected.append(stats.entropy(means, np.ones(18)) / np.log(18))
        np.testing.assert_allclose(table[f"modulation_index_{slow}_{fast}"], expected, atol=1e-4)


def test_the_number_of_bins_is_a_parameter():
    assert len(extract(noise(0.5), RATE, "pac:bins=7")) == 49
    with pytest.raises(InputError, match="35 bins"):
        extract(noise(0.5), RATE, "pac:bins=50")


def test_a_rate_that_cannot_hold_the_bands_is_refused():
    with pytest.raises(NotApplicableError, match="above 700 Hz"):
        extract(noise(1), 500, "pac")
