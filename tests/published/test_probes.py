"""Today's code answers the probes as the code did that fitted the entries."""

import dataclasses

import pytest

from emgbench.boards.entries.card import Card
from emgbench.datasets.absent import listing_absent_datasets
from emgbench.features import FEATURES
from leaderboards import probes
from leaderboards.__main__ import models_on, questions_on
from leaderboards.boards import BOARDS, EVERY_BOARD
from leaderboards.outdating import moved_shared_probes, shared_probes

pytestmark = pytest.mark.slow

EXTRAS = {"cnn": pytest.mark.torch, "minirocket": pytest.mark.aeon}


def moved_parts(model):
    stored = Card.read(model).probe
    assert probes.TWO_CLASSES in stored, f"Run `python -m leaderboards add {model}`."
    return probes.differing(stored, probes.model_answers(model, frozenset(stored)))


def assert_none_moved(moved):
    """`moved` has for each model the probes, or parts of its own, that have moved."""
    lines = [f"{model}: {', '.join(sorted(what))}" for model, what in moved.items() if what]
    models = " ".join(model for model, what in moved.items() if what)
    assert not lines, "\n".join(
        ["These answers have changed.", *lines, f"Run `python -m leaderboards add {models}`."]
    )


def test_no_entry_must_be_fitted_again():
    moved = {m: set() if m in EXTRAS else set(moved_parts(m)) for m in models_on(EVERY_BOARD)}
    shared = moved_shared_probes()
    for name, board in EVERY_BOARD.items() if shared else ():
        with listing_absent_datasets():
            used = set().union(*map(shared_probes, questions_on(name)))
        for model in board.models:
            moved[model] |= shared & used
    assert_none_moved(moved)
    remedy = f"The audit has changed. Run `python -m leaderboards {' '.join(BOARDS)}`."
    assert probes.AUDIT not in shared, remedy


@pytest.mark.parametrize("model", [pytest.param(m, marks=mark) for m, mark in EXTRAS.items()])
def test_an_entry_with_a_large_extra_need_not_be_fitted_again(model):
    assert_none_moved({model: moved_parts(model)})


def test_a_formula_that_moves_no_score_here_is_noticed_all_the_same(monkeypatch):
    entry = next(each for each in FEATURES if each.name == "wl")
    original = entry.value.function
    larger = dataclasses.replace(entry.value, function=lambda x: 1.001 * original(x))
    monkeypatch.setitem(FEATURES._entries, "wl", dataclasses.replace(entry, value=larger))
    monkeypatch.setattr(probes, "model_answers", probes.model_answers.__wrapped__)
    assert moved_parts("shap-lightgbm") == [probes.FEATURES]
