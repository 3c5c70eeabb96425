"""Features that need a certain number of channels."""

import numpy as np
import pytest

from emgbench.core.errors import InputError
from emgbench.features import Feature
from emgbench.testing import check_feature
from tests.testing.verdicts import pasted, verdict_of


def cocontraction(x):
    agonist, antagonist = np.abs(x.astype(float))
    total = (agonist + antagonist).sum()
    return 2 * np.minimum(agonist, antagonist).sum() / total if total else 0.0


def difference(x):
    return np.abs(x[..., 1, :].astype(float) - x[..., 0, :]).mean(axis=-1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "options", "axes", "tried"),
    [
        (cocontraction, {"channels": 2, "bounds": (0, 1)}, "(channels, samples)", "2"),
        (difference, {"channels": 2}, "(windows, channels, samples)", "2"),
        (difference, {"min_channels": 2}, "(windows, channels, samples)", "2 to 4"),
    ],
)
def test_a_function_gets_the_channels_that_it_states(function, options, axes, tried):
    verdict = check_feature(function, sign_invariant=True, **options)
    assert f"shape {axes}" in verdict.title
    assert verdict.tried.endswith(f"with {tried} channels.")


def test_a_registered_feature_and_a_reference_get_them_too():
    def both(x):
        return np.stack([difference(x)] * 2, axis=-1)

    verdict = check_feature(Feature("both", both, scope="channels"), channels=2, reference=both)
    assert {each.law: each.status for each in verdict.outcomes}["reference"] == "ok"


@pytest.mark.parametrize("option", ["channels", "min_channels"])
def test_shrinking_keeps_the_stated_channels(option):
    verdict = verdict_of(lambda x: x.max(axis=(-2, -1)), sign_invariant=True, **{option: 4})
    assert pasted(verdict.broken["sign"])["x"].shape == (1, 4, 4)


@pytest.mark.parametrize("function", [cocontraction, difference])
def test_a_failure_for_the_number_of_channels_names_the_option(function):
    assert "--channels 2" in verdict_of(function, spans_channels=True).broken["defined"].detail


def test_a_function_that_needs_more_channels_than_any_input_has_is_told_the_option():
    with pytest.raises(InputError, match="--min-channels 8"):
        check_feature(lambda x: x[..., 7, :].std(axis=-1), spans_channels=True)


def test_another_failure_is_not_blamed_on_the_channels():
    verdict = verdict_of(lambda x: 1 / x.std(axis=(-2, -1)), spans_channels=True)
    assert "--channels" not in verdict.broken["flat"].detail


def test_long_inputs_have_several_channels_for_a_function_that_spans_them():
    verdict = verdict_of(
        lambda x: np.ptp(x[..., :512].astype(float), axis=-2).mean(axis=-1),
        spans_channels=True,
        reference=lambda x: np.ptp(x, axis=-2).mean(axis=-1),
    )
    assert pasted(verdict.broken["reference"])["x"].shape == (1, 2, 513)
