import io

import numpy as np
import pandas as pd
import pytest

RATE = 1000


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    t = np.arange(2 * RATE) / RATE
    for number in (1, 2):
        wave = number * 100 * np.sin(2 * np.pi * 100 * t)
        pd.DataFrame({"=left": wave, "right": 2 * wave + 500}).to_csv(f"{number}.csv", index=False)
    (tmp_path / "cohort.csv").write_text(
        "path,subject,label,muscle,rate,unit\n"
        "1.csv,a,healthy,deltoid,1000,uV\n"
        "2.csv,b,myopathy,biceps,1000,uV\n"
    )
    return tmp_path


def printed(done):
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out))


FILE = ("features", "1.csv", "--rate", RATE, "--unit", "uV")


def test_a_file_in_windows(cli, folder):
    table = printed(cli(*FILE, "--set", "variance,mnf", "--window", 1, "--step", 0.5))
    assert list(table.columns) == ["channel", "start", "variance", "mnf"]
    assert table["channel"].tolist() == ["'=left", "right"] * 3
    assert table["start"].tolist() == [0, 0, 0.5, 0.5, 1, 1]
    assert table["variance"].tolist() == pytest.approx([5000, 20_000] * 3)
    assert table["mnf"].tolist() == pytest.approx([100] * 6)


@pytest.mark.slow
def test_filters_apply_only_when_asked(cli, folder):
    def rms(*options):
        return printed(cli(*FILE, "--set", "rms", "--channels", "right", *options))["rms"].item()

    assert rms() == pytest.approx(np.sqrt(20_000 + 500**2))
    assert rms("--band", 20, 450) == pytest.approx(np.sqrt(20_000), rel=0.01)
    assert rms("--band", 20, 450, "--notch", 100) < 30
    assert rms("--resample", 100) == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_manifest(cli, folder, encoding):
    manifest = folder / "cohort.csv"
    manifest.write_text(manifest.read_text(), encoding=encoding)
    table = printed(cli("features", manifest, "--set", "variance,muscle", "--jobs", 1))
    assert table["subject"].tolist() == ["a", "a", "b", "b"]
    assert table["muscle_name"].tolist() == ["deltoid", "deltoid", "biceps", "biceps"]
    assert table["muscle"].tolist() == [0, 0, 1, 1]
    assert table["variance"].tolist() == pytest.approx([5000, 20_000, 20_000, 80_000])


def test_a_users_function(cli, folder):
    (folder / "mine.py").write_text("def seconds(x, rate):\n    return len(x) / rate\n")
    assert printed(cli(*FILE, "--set", "mine.py:seconds"))["seconds"].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*FILE, "--set", "hudgin"), "'hudgins'"),
        ((*FILE, "--window", 200), "1.csv: A recording of 2 s is shorter"),
        ((*FILE, "--step", 1), "needs a window"),
        ((*FILE, "--band", 600, 900), "Nyquist"),
        (("features", "1.csv", "--unit", "uV"), "rate"),
        (("features", "absent.csv"), "absent.csv"),
        (("features", "unlabelled.csv"), "no column 'label'"),
        (("features", "cohort.csv", "--channels", "right"), "one file"),
    ],
)
def test_bad_input_is_explained(cli, folder, arguments, cause):
    (folder / "unlabelled.csv").write_text("path,subject\n1.csv,a\n")
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_a_file_with_two_rates_gives_all_its_channels(cli, real_data):
    done = cli("features", real_data("exports") / "delsys-discover.csv", "--set", "rms")
    assert len(printed(done)) == 20
    assert "different rates" in done.err


def test_a_workbook_that_lacks_a_manifests_column_is_not_taken_for_a_signal(cli, folder):
    pd.read_csv("cohort.csv").drop(columns="label").to_excel("cohort.xlsx", index=False)
    done = cli("features", "cohort.xlsx")
    assert (done.status, "there is no column 'label'" in done.err) == (2, True)
