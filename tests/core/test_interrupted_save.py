"""A folder holds one result, or says that it is incomplete and is refused."""

import pandas as pd
import pytest

import emgbench
from emgbench.core.errors import InputError
from emgbench.core.files import INCOMPLETE, OutputFolder
from emgbench.io import read_table
from tests.stats.tables import noisy


def interrupt(folder, name, text):
    with pytest.raises(KeyboardInterrupt), folder.writing():
        folder.write_text(name, text)
        assert (folder.path / INCOMPLETE).exists()  # a killed process has no time to write it
        raise KeyboardInterrupt


@pytest.mark.slow
def test_a_run_that_was_cut_off_leaves_no_old_page_and_is_refused_until_it_is_repeated(
    cli, tmp_path
):
    noisy().to_csv(tmp_path / "p.csv", index=False)
    results = emgbench.score(tmp_path / "p.csv", out=(out := tmp_path / "out"))
    (out / "mine.md").write_text("mine")
    interrupt(OutputFolder(out, "run"), "predictions.csv", noisy(seed=1).to_csv(index=False))
    pages = [p.name for p in out.rglob("*") if p.suffix in (".html", ".tex", ".md", ".svg")]
    assert pages == ["mine.md"]
    for given in (out, out / "predictions.csv"):
        done = cli("score", given)
        assert done.status == 2 and "is incomplete" in done.err
    results.save(out)
    assert not (out / INCOMPLETE).exists()
    pd.testing.assert_frame_equal(emgbench.score(out).standings, results.standings)


def test_a_cohort_with_some_new_signals_beside_its_old_manifest_is_refused(tmp_path):
    OutputFolder(tmp_path, "simulate").write_text("manifest.csv", "path,subject,label\na,b,c\n")
    folder = OutputFolder(tmp_path, "simulate")
    with pytest.raises(KeyboardInterrupt), folder.writing():
        folder.claim("signals/a.edf")
        raise KeyboardInterrupt
    with pytest.raises(InputError, match="is incomplete"):
        emgbench.load_dataset(tmp_path)


def test_the_users_own_table_in_such_a_folder_is_still_read(tmp_path):
    (tmp_path / "manifest.csv").write_text("a,b\n1,2\n")
    interrupt(OutputFolder(tmp_path, "run"), "run.json", "{}")
    assert len(read_table(tmp_path / "manifest.csv").cells) == 1


def test_a_save_that_fails_before_its_first_file_leaves_the_old_result_whole(tmp_path):
    OutputFolder(tmp_path, "run").write_text("index.html", "old")
    folder = OutputFolder(tmp_path, "run")
    with pytest.raises(InputError, match="No space"), folder.writing(), folder.file("run.json"):
        raise OSError(28, "No space left on device")
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["index.html"]
