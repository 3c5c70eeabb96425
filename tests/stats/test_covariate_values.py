"""Numbered categories and codes for missing values are not quantities."""

import numpy as np
import pandas as pd
import pytest

import emgbench
from emgbench.core.errors import InputError
from emgbench.stats.covariate_values import Covariate
from tests.stats.tables import binary

AGES = [23, 31, 38, 44, 52, 57, 63, 70, 78, 85]


def read(name, cells):
    return Covariate.of(pd.Series(cells, name=name), pd.Series(range(len(cells))))


def adjusted(table, name, folder):
    table.to_csv(folder / "p.csv", index=False)
    results = emgbench.score(folder / "p.csv", covariate=name)
    rows = results.leaderboard.query("metric == 'adjusted_auc' and level == 'subject'")
    assert rows["model"].tolist() == ["m"], "the model of the covariates has no adjusted AUC"
    return rows[["value", "low", "high", "n_subjects"]].iloc[0].tolist(), results


@pytest.mark.parametrize("name", ["site", "standort"])
def test_numbered_sites_give_what_named_ones_give(name, tmp_path):
    rng, site = np.random.default_rng(0), np.repeat(np.arange(1, 7), 40)
    risk = np.where(site % 2, 0.75, 0.25)
    table = binary(rng.random(240) < risk, risk + rng.normal(0, 0.03, 240))
    numbered, _ = adjusted(table.assign(**{name: site}), name, tmp_path)
    named, _ = adjusted(table.assign(**{name: [f"s{n}" for n in site]}), name, tmp_path)
    assert numbered == pytest.approx(named) and numbered[1] < 0.5 < numbered[2]


@pytest.mark.parametrize("code", [999, -1, 0])
def test_a_code_among_ages_gives_what_an_empty_cell_gives_and_is_named(code, tmp_path):
    ill = np.arange(120) % 2
    age = np.random.default_rng(0).normal(55 + 10 * ill, 9).round()
    table, is_lost = binary(ill, age / 120), np.arange(120) % 7 == 0
    coded, results = adjusted(table.assign(age=np.where(is_lost, code, age)), "age", tmp_path)
    empty, _ = adjusted(table.assign(age=np.where(is_lost, np.nan, age)), "age", tmp_path)
    assert coded == empty and coded[3] == 102
    assert f"In age, {code} was taken as not given." in results.record.entries[-1].notes


@pytest.mark.parametrize(
    ("name", "cells", "missing"),
    [
        ("Age (years)", [*AGES, 999, -1, 0, -99], 4),
        ("age", [*AGES, 99], 0),
        ("age", [0, 1, 3, 6, 9, 14], 0),
        ("pack_years", [0, 0, 0, 2, 10, 25, 40], 0),
        ("z", [-2.3, -1, 0, 0.4, 1.7], 0),
        ("ck", [80, 150, 999, 2400, 12000], 0),
        ("SiteID", [1, 2, 3, 4, 999, -1], 2),
        ("sex", [0, 1, 0, 1, 999], 1),
        ("sex", [-1, 1, -1, 1], 0),
        ("age", ["61", "70", "55.5", "80", "66", "n/a", "missing"], 2),
    ],
)
def test_only_codes_are_taken_as_missing(name, cells, missing):
    found = read(name, cells)
    assert found.values.isna().sum() == missing and not found.question


@pytest.mark.parametrize(
    ("name", "cells", "asked"),
    [
        ("sex", [1, 2, 1, 2, 9], "Does 9 in"),
        ("smoker", [0, 1, 0, 1, -1], "Does -1 in"),
        ("age", [*AGES, 99, 99, 99], "Does 99 in"),
        ("age", [*AGES, 1961], "Does 1961 in"),
        ("alter", [*AGES, 0], "Does 0 in"),
        ("grade", [1, 2, 3, 4, 5] * 3, "a quantity, or"),
        ("standort", list(range(1, 31)) * 3, "a quantity, or"),
        ("site", list(range(1, 31)), "30 categories"),
        ("site", ["St. Mary", "St Mary", "Oslo"], "the same site"),
    ],
)
def test_what_can_be_read_in_two_ways_is_asked(name, cells, asked, tmp_path):
    table = binary(np.arange(len(cells)) % 2, np.linspace(0, 1, len(cells)))
    with pytest.raises(InputError, match=f"p.csv: .*{asked}"):
        adjusted(table.assign(**{name: cells}), name, tmp_path)


def test_the_columns_name_answers_the_question():
    quantity, categories = (read(name, [1, 2, 3, 4, 5] * 3) for name in ("g_value", "g_code"))
    assert quantity.values.dtype == float and categories.values[0] == "1"
    assert not quantity.question and not categories.question


def test_a_word_among_numbers_is_an_error():
    with pytest.raises(InputError, match="'age' holds numbers, and also 'about 70'"):
        read("age", [*AGES, "about 70"])
