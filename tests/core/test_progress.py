from emgbench.core import progress
from tests.engine.test_kills import wait_for


def test_a_log_shows_progress_during_one_long_step(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 0.01)
    with progress.showing_progress(), progress.progress("Folds", 2) as advance:
        advance()
        wait_for(lambda: "Folds: 1/2" in capsys.readouterr().err)
        advance()
    assert "Folds: 2/2" in capsys.readouterr().err
