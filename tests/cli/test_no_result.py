"""A command that has no result to show does not exit with 0."""

import pytest

from tests.toys import toy_dataset, write_manifest

UNSUITED = """
import emgbench
from sklearn.linear_model import LogisticRegression
from emgbench.core.errors import NotApplicableError

def refuse(recording):
    raise NotApplicableError("It needs a grid of electrodes.")

def model():
    return emgbench.Model(refuse, LogisticRegression())
"""


@pytest.mark.slow
@pytest.mark.parametrize("command", [["run", "--no-audit"], ["stress", "--board"]])
def test_a_board_on_which_every_model_is_skipped_exits_with_1(command, cli, tmp_path):
    (tmp_path / "mine.py").write_text(UNSUITED)
    given = "--data", write_manifest(tmp_path, toy_dataset()), "--out", tmp_path / "out"
    done = cli(*command, *given, "--model", f"{tmp_path}/mine.py:model", "--only", "--jobs", 1)
    assert done.status == 1 and "grid of electrodes" in " ".join(done.out.split())
