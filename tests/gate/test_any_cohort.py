"""Whatever differs by class and is not muscle, under whichever flags: no score comes of it."""

import os

import pytest
from hypothesis import event, given, note, settings
from hypothesis import strategies as st

import emgbench
from emgbench.core.errors import InputError
from tests.gate.cohorts import QUICK, auc_of, cohort, gate_of, nosy, with_their_number

SUBJECTS = 20
CHANCE = 0.8  # over three SDs above 0.5
EXAMPLES = int(os.environ.get("EMGBENCH_GATE_EXAMPLES", 5))

DIFFERENCES = {
    "rate": st.sampled_from([1000, 1024, 1999, 4000]),
    "seconds": st.sampled_from([(1.0, 1.0), (1.501, 1.501), (2, 3), (0.9, 2.1)]),
    "recordings": st.integers(2, 3),
    "hum": st.floats(0.2, 3),
    "drift": st.floats(0.2, 3),
    "offset": st.floats(0.3, 10),
    "noise": st.floats(0.06, 0.3),
    "low_pass": st.floats(400, 600),
    "gain": st.sampled_from([1e-6, 1e-3, 1e3]),
    "channels": st.just(("EMG 1", "EMG 2")),
}


@st.composite
def studies(draw):
    """What differs in the patients, how everyone is recorded, and the flags of the run."""
    kind = draw(st.sampled_from(sorted(DIFFERENCES)))
    patients, both = {kind: draw(DIFFERENCES[kind])}, {"hum_hz": draw(st.sampled_from([50, 60]))}
    if kind == "channels":
        patients["order"], both["order"], both["channels"] = (1, 0), (0, 1), ("biceps", "triceps")
    flags = draw(st.sampled_from([{}, {}, {"controlled": True}, {"steadied": True}]))
    flags = flags | {"audit": draw(st.booleans()), "contractions": draw(st.booleans())}
    both["rest"] = 0.8 * flags["contractions"]
    return patients, both, flags, draw(st.booleans())


def outcome(study, seed, disease):
    patients, both, flags, has_test_data = study
    people = {"subjects": SUBJECTS, "disease": disease}
    data, options = cohort(patients, both, seed=seed, **people), QUICK | flags
    if has_test_data:
        options |= {"test_data": cohort(patients, both, seed=seed + 1, prefix="new-", **people)}
    results = emgbench.run(data=data, model={"nosy": nosy(with_their_number)}, **options)
    note(gate_of(results))
    return auc_of(results)


@pytest.mark.slow
@settings(max_examples=EXAMPLES)
@given(studies(), st.integers(0, 2**16))
def test_only_a_disease_gives_a_score(study, seed):
    if study[0].keys() & {"gain", "channels"}:
        event("refused")
        with pytest.raises(InputError, match=r"wrong unit|channels differ by class"):
            outcome(study, seed, disease=1)
    else:
        assert outcome(study, seed, disease=1) < CHANCE
        assert outcome(study, seed, disease=3) > 0.9
