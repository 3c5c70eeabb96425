"""Every target is a ratio to a peer that is measured in the same run, on one thread."""

import os
import time
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

import pytest  # noqa: E402


@pytest.fixture(autouse=True)
def cold_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EMGBENCH_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def messekher():
    path = Path(os.environ.get("EMGBENCH_DATA", ""), "messekher.zip")
    if not path.is_file():
        pytest.skip("needs messekher.zip in the folder that EMGBENCH_DATA names")
    return path


@pytest.fixture
def cpu_seconds():
    """The least processor time of a few calls, which other load disturbs less than wall time."""

    def measure(function, rounds=3):
        times = []
        for _ in range(rounds):
            start = time.process_time()
            function()
            times.append(time.process_time() - start)
        return min(times)

    return measure


@pytest.fixture
def fft_seconds(cpu_seconds):
    """The processor time of an FFT and its inverse of some recordings: the plainest filter."""
    from scipy import fft

    def there_and_back(recordings):
        for each in recordings:
            length = fft.next_fast_len(each.n_samples, real=True)
            fft.irfft(fft.rfft(each.signal, length), length)

    return lambda recordings: cpu_seconds(lambda: there_and_back(recordings), rounds=5)


@pytest.fixture
def record_ratio(benchmark, request):
    """Records a figure beside its target, and fails the benchmark where the target is missed."""

    def record(name, value, *, at_least=None, at_most=None):
        benchmark.extra_info[name] = value
        request.node.user_properties.append((name, value))
        assert at_least is None or value >= at_least, f"{name}: {value:.3g} < {at_least}"
        assert at_most is None or value <= at_most, f"{name}: {value:.3g} > {at_most}"

    return record


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios")
    for outcome in ("passed", "failed"):
        for report in terminalreporter.stats.get(outcome, []):
            for name, value in report.user_properties:
                terminalreporter.line(f"{value:10.3g}  {name}")
