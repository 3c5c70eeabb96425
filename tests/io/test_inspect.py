import json
import re

import numpy as np
import pytest

from emgbench.io import read
from tests.io import files

# Rate, samples and EMG channels, as the files' sources give them.
EXPORTS = {
    "delsys-emgworks.csv": [(1259.259, 2519, 2)],
    "delsys-discover.csv": [(1259.259, 200, 12), (2222.222, 200, 8)],
    "vicon.csv": [(2000, 11600, 13)],
    "vicon.c3d": [(2000, 11600, 13)],
    "biometrics-stray-text.txt": [(1000, 5681, 4)],
    "biosemi.bdf": [(2048, 118784, 4)],
    "backyard-brains.wav": [(44100, 397562, 1)],
    "openbci.txt": [(200, 26207, 2)],
    "opensignals.h5": [(1000, 28519, 1)],
    "otb-grid.mat": [(2048, 66560, 64)],
    "biopac.acq": [(1000, 7901, 1)],
    "bids": [(2000, 2000, 1)],
}


@pytest.mark.parametrize("name", EXPORTS)
def test_real_exports(real_data, cli, name):
    done = cli("inspect", real_data(f"exports/{name}"), "--json")
    groups = json.loads(done.out)
    found = [(round(g["rate"], 3), g["samples"], len(g["channels"])) for g in groups]
    assert found == EXPORTS[name]
    assert groups[0]["calibrated"] == (name not in ("backyard-brains.wav", "opensignals.h5"))
    assert ("uV where the channel table says V" in done.err) == (name == "bids")


# Rate, samples and each channel's RMS in µV, as the makers of these files give them.
TROUBLESOME = {
    "exports/biopac.acq": [(1000, 7901, 13.46)],
    "decomposed/R00108.hea": [(10_000, 100_000, 305.07)],
    "faulty/labchart_star_unit.txt": [(1000, 2000, 200)],
    "faulty/labchart_two_blocks.txt": [(1000, 2000, 200), (1000, 2000, 202.8)],
    "faulty/labchart_two_blocks.txt --block 2": [(1000, 2000, 202.8)],
    "faulty/natus.txt": [(19_200, 4800, 301.9)],
    "faulty/c3d_plate_prefixed.c3d": [(2000, 4000, 148.6, 78.58)],
    "faulty/c3d_raw_and_activated.c3d": [(2000, 4000, 148.6)],
    "faulty/c3d_unsigned.c3d": [(2000, 4000, 97.96)],
    "faulty/c3d_long_vicon.c3d": [(1000, 70_000, 100.1)],
    "faulty/c3d_float_frames.c3d": [(2000, 4000, 97.96)],
    "faulty/emgworks_rates.mat --unit V": [(1259.259, 1889, 78.46), (2148.148, 3222, 49.65)],
    "faulty/mat_vendor_banner.mat": [(1000, 3000, 58.7, 89.59)],
    "faulty/time_with_unit.csv": [(1000, 2000, 49.94)],
    "faulty/edf_dotV_beside_mV.edf --unit uV": [(2000, 8000, 99.36)],
    "faulty/edf_says_mV_is_uV.edf --unit force:uV": [(2000, 8000, 99.36)],
    "faulty/wfdb_61x.hea": [(10_000, 10_000, 119.3)],
    "faulty/bts_measure_unit.emt": [(1000, 2000, 200)],
    "faulty/biopac.txt": [(1000, 2000, 49.94)],
}


@pytest.mark.parametrize("call", TROUBLESOME)
def test_troublesome_layouts(real_data, cli, call):
    name, *flags = call.split()
    groups = json.loads(cli("inspect", real_data(name), "--json", *flags).out)
    found = [(g["rate"], g["samples"], *g["rms_uv"]) for g in groups]
    assert [each[:2] for each in found] == [each[:2] for each in TROUBLESOME[call]]
    assert found == [pytest.approx(each, rel=5e-4) for each in TROUBLESOME[call]]
    assert all(group["calibrated"] for group in groups)


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("unix_seconds_14hz.csv", 0, "14 Hz, 1,000 samples.*a rate of 14 Hz misses"),
        ("comment_as_name.txt", 0, "\n  EMG  "),
        ("edf_says_mV_is_uV.edf", 0, "an RMS of 99.4 mV is unlike EMG"),
        ("edf_dotV_beside_mV.edf", 2, "'Biceps' is in '.V'"),
    ],
)
def test_what_is_said_of_troublesome_layouts(real_data, cli, name, status, words):
    done = cli("inspect", real_data(f"faulty/{name}"))
    assert done.status == status
    assert re.search(words, done.out + done.err, re.DOTALL)


def test_a_truncated_biopac_file_is_refused(real_data, tmp_path, cli):
    (tmp_path / "a").write_bytes(real_data("exports/biopac.acq").read_bytes()[:50_000])
    done = cli("inspect", tmp_path / "a")
    assert (done.status, "truncated" in done.err) == (2, True)


def test_vicon_text_and_c3d_agree(real_data):
    text, binary = read(real_data("exports/vicon.csv")), read(real_data("exports/vicon.c3d"))
    assert text.channels == tuple(name.partition(".")[2] for name in binary.channels)
    np.testing.assert_allclose(text.signal, binary.signal, rtol=5e-3, atol=1e-3)  # 3 digits in text


@pytest.mark.slow
def test_json_has_the_rms_without_the_mean(tmp_path, cli):
    square = np.resize([13.0, 7.0], (1, 400))
    path = files.written(tmp_path, files.csv, np.vstack([square, square * 0]), "mV")
    [group] = json.loads(cli("inspect", path, "--json").out)
    assert (group["channels"], group["rms_uv"]) == (["Biceps"], [3.0])
    assert {"name": "Triceps", "reason": "constant"} in group["left_out"]


def test_text_warns_of_faults_and_does_not_obey_the_file(tmp_path, cli):
    path = files.written(tmp_path, files.csv, np.clip(files.microvolts(2000), -150, 150))
    path.write_text(path.read_text().replace("Biceps", "\x1b[2JBiceps"))
    done = cli("inspect", path)
    assert "2 channels at 2000 Hz, 2,000 samples (1 s), in µV" in done.out
    assert "Triceps is clipped" in done.out
    assert "\x1b" not in done.out


@pytest.mark.slow
def test_a_plot_replaces_only_a_plot_of_its_own(tmp_path, cli):
    path, plot = files.written(tmp_path, files.csv, files.microvolts()), tmp_path / "plot.svg"
    assert [cli("inspect", path, "--plot", plot).status for _ in range(2)] == [0, 0]
    assert "Triceps" in plot.read_text("utf-8")
    plot.write_text("<svg>mine</svg>")
    assert cli("inspect", path, "--plot", plot).status == 2
    assert plot.read_text() == "<svg>mine</svg>"
