"""An error never makes a test look better."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.stats.contingency_tables import Table2x2

from emgbench.stats.diagnostic import NO_FALSE_POSITIVE, TwoByTwo, subjects_to_be_reliable
from tests.stats.tables import board, from_counts


@st.composite
def tables(draw):
    """The mean table of some repeats, and the size of one answer in it."""
    repeats = draw(st.sampled_from([1, 5, 20]))
    cells = {}
    for right, wrong in (("tp", "fn"), ("tn", "fp")):
        answers = repeats * draw(st.integers(2, 300))
        near_an_end = st.integers(0, min(2 * repeats, answers))
        errors = draw(st.integers(0, answers) | near_an_end | near_an_end.map(answers.__sub__))
        cells |= {right: (answers - errors) / repeats, wrong: errors / repeats}
    return cells, 1 / repeats


@pytest.mark.slow
@settings(max_examples=300)
@given(tables(), st.sampled_from([("tp", "fn"), ("tn", "fp")]), st.floats(0.001, 0.999))
@example(({"tp": 50, "fn": 0, "tn": 50, "fp": 1}, 0.4), ("tp", "fn"), 0.1)
def test_a_wrong_answer_in_place_of_a_right_one_raises_neither_dor_nor_ppv(table, turn, prevalence):
    (cells, answer), (right, wrong) = table, turn
    moved = min(answer, cells[right])
    worse = cells | {right: cells[right] - moved, wrong: cells[wrong] + moved}
    before, after = TwoByTwo.of_counts(**cells), TwoByTwo.of_counts(**worse)
    assert after.dor.value <= before.dor.value * (1 + 1e-9)
    assert after.ppv(prevalence).value <= before.ppv(prevalence).value + 1e-12


def test_a_fraction_of_a_false_positive_does_not_beat_none():
    perfect = TwoByTwo.of_counts(tp=63, fn=7, tn=38, fp=0).dor.value
    assert perfect == approx(63.5 * 38.5 / (7.5 * 0.5))
    assert TwoByTwo.of_counts(tp=58.8, fn=11.2, tn=37.8, fp=0.2).dor.value < perfect


@pytest.mark.parametrize("cells", [(12, 2, 13, 1), (14, 0, 11, 3), (9, 5, 14, 0)])
def test_a_table_of_whole_numbers_keeps_its_usual_ratio(cells):
    tp, fn, tn, fp = cells
    usual = np.array([[tp, fn], [fp, tn]]) + 0.5 * (0 in cells)
    assert board(from_counts(*cells)).loc["dor", "value"] == approx(Table2x2(usual).oddsratio)


def test_a_ppv_that_rests_on_no_false_positive_is_marked():
    notes = [board(from_counts(9, 5, 14 - fp, fp)).loc["ppv", "note"] for fp in (0, 1)]
    assert notes == [NO_FALSE_POSITIVE, ""]


def test_a_perfect_test_needs_over_600_controls_to_be_reliable_at_its_bounds():
    patients, controls = subjects_to_be_reliable(70, 38, 0.1)
    # PPV 95% at 10% needs LR+ 171; with no false positive of n, 1 − Sp may be 1 − 0.025^(1/n).
    assert controls == approx(np.log(0.025) / np.log(1 - 1 / 171), rel=0.02)
    assert patients == 70
    assert subjects_to_be_reliable(5, 5000, 0.1)[0] == np.ceil(np.log(0.025) / np.log(0.8))
