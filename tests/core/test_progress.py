import numpy as np

from emgbench.core import progress
from tests.engine.test_kills import wait_for


def test_a_log_shows_progress_during_one_long_step(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 0.01)
    with progress.showing_progress(), progress.progress("Folds", 2) as advance:
        advance()
        wait_for(lambda: "Folds: 1/2" in capsys.readouterr().err)
        advance()
    assert "Folds: 2/2" in capsys.readouterr().err


def test_a_steady_log_leaves_no_minute_without_a_line(monkeypatch):
    log, lines = progress.SteadyLog(started=0), [0]
    for now in range(0, 3600, progress._LOG_EVERY_S):
        monkeypatch.setattr(progress.time, "monotonic", lambda now=now: now)
        lines += [now] * log.allows_a_line()
    assert max(np.diff([*lines, 3600])) < 60
