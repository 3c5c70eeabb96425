"""What a whole command costs, and a large cohort to run it on."""

import contextlib
import os
import subprocess
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
import psutil


@dataclass
class Cost:
    wall: float
    cpu: float
    peak_bytes: int
    main_cpu: float


def measure(command, cache, cwd=None):
    """Run a command, and measure the time and memory of it and all its workers together."""
    started, peak, main_cpu = time.perf_counter(), 0, 0.0
    environment = {**os.environ, "EMGBENCH_CACHE": str(cache)}
    process = psutil.Popen(command, cwd=cwd, env=environment, stdout=subprocess.DEVNULL)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with contextlib.suppress(psutil.Error):
            main_cpu = sum(process.cpu_times()[:2])
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    _, status, usage = ended
    assert status == 0
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak, main_cpu)


def write_cohort(folder, subjects):
    """Write a cohort with five seconds of noise at 8192 Hz for each subject.

    2,400 subjects are 790 MB once loaded.
    """
    folder.mkdir()
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"subject": range(subjects), "label": ["healthy", "ill"] * (subjects // 2)}
    )
    for subject in table["subject"]:
        level = rng.lognormal(5 + 0.3 * (subject % 2), 0.3)
        np.save(folder / f"{subject}.npy", rng.normal(0, level, 40960).astype(np.float32))
    table = table.assign(path=table["subject"].astype(str) + ".npy", rate=8192, unit="uV", mains=50)
    table.to_csv(folder / "manifest.csv", index=False)
    return folder / "manifest.csv"
