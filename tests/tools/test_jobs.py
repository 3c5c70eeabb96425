"""`jobs` reaches the check of a manifest's files, which would otherwise be a serial part."""

import pytest

import emgbench
from emgbench.datasets.manifest import files
from tests.toys import toy_dataset, write_manifest


@pytest.mark.parametrize("command", ["run", "stress", "explain", "train", "audit", "control"])
@pytest.mark.parametrize(("many", "expected"), [(10, 3), (500, 1)])
def test_many_files_are_checked_by_the_workers(command, many, expected, cli, tmp_path, monkeypatch):
    seen = []

    def stop(function, items, *, jobs, label):
        seen.append(jobs)
        raise emgbench.InputError("Far enough.")

    monkeypatch.setattr(files, "parallel_map", stop)
    monkeypatch.setattr(files, "_WORTH_WORKERS_FILES", many)
    manifest = write_manifest(tmp_path, toy_dataset())
    on_data = command in ("audit", "control")
    arguments = [manifest] if on_data else ["--data", manifest, "--model", "amplitude"]
    cli(command, *arguments, "--jobs", 3, "--out", tmp_path / "out")
    assert seen == [expected]
