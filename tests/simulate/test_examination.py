"""The moving needle, the unsteady drive, and settings that belong to one group."""

import dataclasses

import numpy as np
import pytest

from emgbench.core.errors import InputError
from emgbench.simulate import needle, pool
from emgbench.simulate.muscle import Muscle
from emgbench.simulate.pool import Discharges
from emgbench.simulate.quantity import Draws
from emgbench.simulate.recipe import parse_recipe
from emgbench.simulate.settings import Needle, Trial
from emgbench.simulate.source import superpose
from emgbench.simulate.track import FURTHEST, Track, hand_track
from tests.simulate.measures import simulated, small_subject
from tests.simulate.reference import relative_error, straight_fibres
from tests.simulate.test_needle import RATE, TIP
from tests.simulate.test_recipe import RECIPE

TIMES = np.arange(50_000) / pool.CONTROL_RATE


def test_a_moving_needle_sees_each_discharge_as_a_still_one_there_would():
    fibres = straight_fibres([0.2, 0.25, 0.45, 0.9, 2.5], [0.0, 0.1, 1.0, 0.3, 0.5])
    muscle, rng = Muscle(fibres, np.array([1.0]), 5, 5), np.random.default_rng(0)
    discharges = Discharges(np.zeros(12, int), (np.arange(12) + 0.1) * 1024 / RATE)
    track = Track(discharges.times, np.linspace(-0.2, 1.2, 12))
    sources, _ = needle.needle_sources(muscle, TIP, discharges, RATE, rng, track)
    sweeps = superpose(sources, 12 * 1024, 1, RATE).reshape(12, 1024)
    first = Discharges(discharges.units[:1], discharges.times[:1])
    errors = []
    for sweep, depth in zip(sweeps, track.depths, strict=True):
        still, _ = needle.needle_sources(
            muscle, dataclasses.replace(TIP, y=depth), first, RATE, rng
        )
        errors.append(relative_error(sweep, superpose(still, 1024, 1, RATE)[:, 0]))
    assert max(errors) < 0.1
    assert relative_error(sweeps[0], sweeps[-1]) > 0.3


@pytest.mark.parametrize("key", ["sway", "shake"])
def test_the_hand_moves_by_the_stated_deviation(key):
    track = hand_track(Needle.model_validate({key: 0.2}), TIMES, Draws(0, ("a",)))
    assert track.depths.std() == pytest.approx(0.2, rel=0.1)


def test_pushes_come_at_their_rate_and_stay_within_reach():
    track = hand_track(Needle.model_validate({"pushes": 0.2, "push": 1}), TIMES, Draws(0, ("a",)))
    moving = np.abs(np.diff(track.depths)) > 1e-3
    assert np.count_nonzero(np.diff(moving * 1) == 1) == pytest.approx(200, rel=0.25)
    assert np.abs(track.depths).max() <= FURTHEST


def test_tremor_is_fast_and_unsteadiness_is_slow():
    rng = np.random.default_rng(0)
    slow = np.log(pool.effort_profile(Trial(), TIMES, 0.3, rng, fluctuation_time=0.5))
    fast = np.log(pool.effort_profile(Trial(), TIMES, 0, rng, tremor=0.3))
    assert [slow.std(), fast.std()] == pytest.approx([0.3, 0.3], rel=0.1)
    # A Gaussian of SD s leaves the correlation exp(-t² / 4s²).
    assert np.corrcoef(slow[:-50], slow[50:])[0, 1] == pytest.approx(np.exp(-1), abs=0.1)
    assert np.corrcoef(fast[:-5], fast[5:])[0, 1] == pytest.approx(0, abs=0.05)


def intervals_of_the_first_unit(**firing):
    anatomy = {"area": 30, "units": 50} | firing
    run = simulated(anatomy=anatomy, trial={"duration": 30, "unsteadiness": 0, "effort": 0.01})
    discharges = run.activity["muscle"].discharges
    return np.diff(discharges.times[discharges.units == 0])


def test_firing_follows_its_settings():
    steady = intervals_of_the_first_unit(lowest_rate=14, rate_gain=0.2, irregularity=0.05)
    assert 14 < 1 / steady.mean() < 14.5
    assert steady.std() / steady.mean() == pytest.approx(0.05, rel=0.15)
    doubled = intervals_of_the_first_unit(doublets=0.25)
    assert np.mean(doubled < 0.0201) == pytest.approx(0.25 / 1.25, abs=0.05)


def test_a_group_changes_only_the_settings_that_it_states():
    own = "[groups.ill.trial]\neffort = 0.5\n[groups.ill.needle]\nsway = 0.3\n"
    recipe = parse_recipe(RECIPE + own, "mine.toml")
    ill, healthy = (recipe.subject(label, 1, 0).setup for label in ("ill", "healthy"))
    assert (ill.trials[0].effort.fixed, ill.trials[0].duration) == (0.5, 0.5)
    assert (ill.electrode.sway.fixed, healthy.electrode.sway.fixed) == (0.3, 0)
    assert healthy.trials[0].effort.fixed == 0.2
    with pytest.raises(InputError, match="ill: it has needle settings"):
        parse_recipe(RECIPE.replace('"needle"', '"bipolar"') + own, "mine.toml")


def test_limits_cut_a_log_normal_value_off_and_are_written_back():
    written = {"median": 50, "spread": 1, "limits": [40, 70]}
    anatomy = small_subject(anatomy={"diameter": written}).setup.muscles["muscle"]
    assert [anatomy.diameter.at(score) for score in (-3, 0, 3)] == [40, 50, 70]
    assert anatomy.diameter.as_written() == written
    for wrong, message in ([60, 70], "50 is outside 60 to 70"), (60, "limits are"):
        with pytest.raises(InputError, match=message):
            small_subject(anatomy={"diameter": written | {"limits": wrong}})


def test_a_wave_that_stops_at_the_needle_is_positive():
    fibres = straight_fibres([0.15, 0.5], 0)
    whole = Muscle(fibres, np.array([1.0]), 5, 5)
    hurt = needle.injured(whole, TIP, 1, np.random.default_rng(0))
    before, after = (needle.fibre_potentials(each.fibres, TIP, RATE) for each in (whole, hurt))
    assert -before[0].min() > before[0].max()
    assert after[0].max() > -after[0].min()
    assert after[1] == pytest.approx(before[1])
