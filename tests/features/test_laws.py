import pytest

from emgbench.features import FEATURES, resolve
from emgbench.testing import check_feature

BUILT_IN = [e.name for e in FEATURES if e.value.function.__module__.startswith("emgbench.")]
# A dozen examples hold one of each awkward kind; the slowest features get fewer.
FEWER_EXAMPLES = {"tsfresh": 1, "pac": 6, "modulation_index": 6, "fuzzy_entropy": 12}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*BUILT_IN, "zc:threshold=10", "ssc:threshold=100", "ar:order=9"])
def test_every_feature_keeps_its_laws(name):
    verdict = check_feature(name, examples=FEWER_EXAMPLES.get(name, 12 if "cwt" in name else 24))
    skipped = [outcome.law for outcome in verdict.outcomes if outcome.status != "ok"]
    assert skipped == (["channels"] if resolve(name)[0].scope == "channels" else [])
    assert not [note for note in verdict.not_tried if "raises" in note]


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_feature_states_its_formula_unit_and_source(name):
    feature = FEATURES.get(name)
    assert feature.formula and feature.unit and feature.source
