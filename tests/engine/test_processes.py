"""A forked worker and a fresh interpreter begin alike."""

import os
import pickle
import sys

import pytest

from emgbench.core.workers.isolation import Worker
from emgbench.core.workers.jobs import Job
from emgbench.core.workers.parcels import Parcel
from emgbench.core.workers.processes import Fork

KINDS = {"fork": {}, "fresh": {"OMP_NUM_THREADS": "2"}}


def in_new_worker(expression, kind):
    worker = Worker(KINDS[kind])
    try:
        assert isinstance(worker.process, Fork) == (kind == "fork" and sys.platform == "linux")
        return worker.run(Job(eval, Parcel(expression), pickle.dumps({})), 60).value
    finally:
        worker.close()


@pytest.mark.parametrize("kind", KINDS)
def test_a_worker_has_the_callers_present_folder_variables_and_path(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("OLD_SETTING", "1")
    if kind == "fork":
        in_new_worker("setattr(__import__('numpy'), 'left_behind', 1)", kind)
    (tmp_path / "newcomer.py").write_text("import os, numpy\nanswer = 42")
    monkeypatch.delenv("OLD_SETTING")
    monkeypatch.setenv("NEW_SETTING", "2")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    look = """[(
        n.answer, n.os.getcwd(), n.os.getenv("OLD_SETTING"), n.os.getenv("NEW_SETTING"),
        hasattr(n.numpy, "left_behind"),
    ) for n in [__import__("newcomer")]]"""
    assert in_new_worker(look, kind) == [(42, os.path.realpath(tmp_path), None, "2", False)]
