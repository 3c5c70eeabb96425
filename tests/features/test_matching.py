"""The kernel that counts matching templates, on both sides of the length where its type changes."""

import numpy as np
import pytest

from emgbench.features.matching import matches


@pytest.mark.slow
@pytest.mark.parametrize("n", [2**15 - 1, 2**15])
@pytest.mark.parametrize("m", [2, 3])
def test_the_counts_are_those_of_the_definition(n, m):
    x = np.random.default_rng(0).normal(size=n)
    for length, counts in enumerate(matches(x, m, 0.3), m):
        templates = np.lib.stride_tricks.sliding_window_view(x, length)
        for start in (0, int(x[:-m].argmax()), int(x[:-m].argmin()), n // 2, n - length):
            near = np.abs(templates - templates[start]).max(axis=1) <= 0.3
            assert counts[start] == near.sum()
