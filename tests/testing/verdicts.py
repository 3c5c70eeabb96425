"""Helpers for tests of failed checks."""

import numpy as np
import pytest

from emgbench.testing import BrokenLawError, check_feature


def verdict_of(function, **options):
    with pytest.raises(BrokenLawError) as caught:
        check_feature(function, **options)
    return caught.value.verdict


def pasted(outcome):
    names = {"np": np}
    exec(outcome.example, names)
    return names
