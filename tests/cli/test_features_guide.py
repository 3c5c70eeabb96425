"""Runs the examples of docs/guides/test-your-features.md as they are printed."""

import re
import runpy
import sys

import pytest

from tests.guides import GUIDES, run_guide

GUIDE = "test-your-features.md"


@pytest.mark.slow
def test_the_guide_runs_from_top_to_bottom(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_guide(GUIDE, cli)

    text = (GUIDES / GUIDE).read_text(encoding="utf-8")
    command, shown = re.findall(r"\$ emgbench (.*?)\n\.\.\.\n(.*?)```", text, re.DOTALL)[0]
    done = cli(*command.split())
    assert done.status == 1
    assert done.out.endswith(shown)

    monkeypatch.syspath_prepend(tmp_path)
    sys.modules.pop("mine", None)  # other tests have a file of this name
    try:
        tests = [f for name, f in runpy.run_path("test_mine.py").items() if name[:5] == "test_"]
        assert [test() for test in tests] == [None, None]
    finally:
        sys.modules.pop("mine", None)
