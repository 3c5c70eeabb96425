"""A large published board keeps its folder small, and `score` still reads all of it."""

import gzip

import pandas as pd
import pytest

import emgbench
from emgbench.boards import prediction_files
from emgbench.boards.results import Results
from emgbench.core.errors import InputError
from tests.stats.test_one_answer import results_of


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Save a board of three models, of which m0 is fitted and the others are published."""
    monkeypatch.setattr(Results, "_pages", lambda results: {})
    monkeypatch.setattr(prediction_files, "MOST_PUBLISHED_ROWS", 39)
    results = results_of(0, 10, [1, 2, 3], own=1)
    for entry in results.record.entries[1:]:
        entry.published_by = "0.1"
    results.save(tmp_path)
    return results


def test_the_published_rows_are_packed_apart_and_scored_with_the_others(saved, tmp_path):
    assert set(pd.read_csv(tmp_path / "predictions.csv")["model"]) == {"m0"}
    assert set(pd.read_csv(tmp_path / "published-predictions.csv.gz")["model"]) == {"m1", "m2"}
    pd.testing.assert_frame_equal(emgbench.score(tmp_path).standings, saved.standings)


def test_a_small_board_stays_in_one_file_and_leaves_no_packed_one(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(prediction_files, "MOST_PUBLISHED_ROWS", 40)
    saved.save(tmp_path)
    assert len(pd.read_csv(tmp_path / "predictions.csv")) == 60
    assert not list(tmp_path.glob("*.gz"))


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    ("content", "cause"),
    [(gzip.compress(b"a,b\n1,2\n"), "columns are not"), (gzip.compress(b"a" * 99)[:-9], "damaged")],
)
def test_a_packed_file_that_does_not_fit_is_named(tmp_path, content, cause):
    (tmp_path / "published-predictions.csv.gz").write_bytes(content)
    with pytest.raises(InputError, match=rf"published-predictions\.csv\.gz: .*{cause}"):
        emgbench.score(tmp_path)
