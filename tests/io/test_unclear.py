"""Files whose names or headers mislead, and where the signal or the user has to decide."""

import numpy as np
import pytest
from scipy.io import savemat

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.datasets import load_dataset
from emgbench.datasets.named.emglab import emglab_n2001
from emgbench.io import read, read_all
from tests.io import files

SIGNAL = files.microvolts(2000, 4)
STEPS = np.arange(2000) // 300 % 2
TRIALS = files.microvolts(600, 6)


@pytest.fixture
def load(tmp_path):
    def load(head, *columns, **given):
        (tmp_path / "a.csv").write_text(head + "\n" + files.rows(*columns), "utf-8")
        with collect_notices() as load.notices:
            return read(tmp_path / "a.csv", **{"rate": 2000, "unit": "uV"} | given)

    return load


@pytest.mark.parametrize("name", ["EMG3", "Soleus", "Talón"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_switch_is_no_emg_whatever_its_name(load, name, noise):
    switch = 4999.5 * STEPS + noise * SIGNAL[2]
    assert load(f"EMG1,EMG2,{name}", *SIGNAL[:2], switch).channels == ("EMG1", "EMG2")
    assert f"a switch with two levels: '{name}'" in load.notices[0]


@pytest.mark.parametrize(
    "odd",
    [
        np.where(np.arange(2000) == 700, 1e5, SIGNAL[1]),
        np.where(STEPS, 0, SIGNAL[1] + 40_000),
        np.clip(SIGNAL[1], -5, 5),
    ],
    ids=["a spike", "dropouts", "clipped"],
)
def test_a_faulty_muscle_is_no_switch(load, odd):
    assert load("Biceps,Triceps", SIGNAL[0], odd).channels == ("Biceps", "Triceps")


def test_columns_without_a_name_and_idle_inputs_give_way_to_muscles(load):
    idle = SIGNAL[2:] / 20 - 100
    recording = load("Soleus,,Mat,Wade", SIGNAL[0], *idle, SIGNAL[1] / 20)
    assert recording.channels == ("Soleus", "Wade")
    assert "'Mat'" in load.notices[0]


def test_every_channel_that_looks_like_emg_is_named_when_it_is_left_out(load, tmp_path):
    names = [f"LeftFootSwitch{n}" for n in range(12)]
    slow = 200 * np.sin(np.arange(2000) / 300)
    signal = files.microvolts(2000, 13)
    assert load(",".join(["TA", *names, "Knee angle"]), *signal, slow).channels == ("TA",)
    [note] = load.notices
    assert all(f"'{name}'" in note for name in names) and "Knee" not in note
    (tmp_path / "manifest.csv").write_text("path,subject,label,rate,unit\na.csv,1,als,2000,uV\n")
    assert f"'{names[-1]}'" in load_dataset(tmp_path).notes[0]


@pytest.mark.parametrize(
    ("channels", "rows"),
    [("position:1-3", [0, 1, 2]), ("name:1-3", [1, 2, 3]), ("name:3;position:1", [3, 0])],
)
def test_numbers_are_names_or_positions_as_the_user_says(load, channels, rows):
    recording = load("Fz,1,2,3", *SIGNAL + 0.5, channels=channels)
    assert recording.signal.tolist() == (SIGNAL[rows] + 0.5).tolist()


@pytest.mark.parametrize("channels", ["1-3", "1;2;3", [2]])
def test_numbers_that_can_mean_two_things_are_refused(load, channels):
    with pytest.raises(InputError, match=r"by position, and .* by name\. Write 'position:"):
        load("Fz,1,2,3", *SIGNAL + 0.5, channels=channels)


def test_numbers_that_can_mean_one_thing_are_taken(load):
    assert load("1,2,3,4", *SIGNAL + 0.5, channels="2-3").channels == ("2", "3")
    assert load("TA,11,12,13", *SIGNAL + 0.5, channels="1;12-13").channels == ("TA", "12", "13")


def test_each_channel_has_the_unit_of_its_own_section(load):
    sections = [f"[Kanal {n}]\nUnit = {unit}" for n, unit in enumerate(["V", "uV", "mV"], 1)]
    head = "\n".join([",Kanäle = 3,2", *sections, "[Daten]"])
    recording = load(head, SIGNAL[0] / 1000, SIGNAL[1], unit=None)
    np.testing.assert_allclose(recording.signal, SIGNAL[:2])


@pytest.mark.parametrize("per_line", [2, 16, 6000])
def test_a_hexadecimal_dump_is_refused(tmp_path, per_line):
    codes = (SIGNAL[:3] + 2048).astype(">u2").tobytes()
    lines = (codes[n : n + per_line].hex(" ").upper() for n in range(0, len(codes), per_line))
    (tmp_path / "a.txt").write_text("\n".join(lines))
    with pytest.raises(InputError, match="no decimal numbers"):
        read(tmp_path / "a.txt", rate=1000)


def write_rows(path, matrix):
    if path.suffix == ".npy":
        np.save(path, matrix)
    elif path.suffix == ".mat":
        savemat(path, {"data": matrix})
    elif path.stem == "labelled":
        head = ",".join([*(f"t{n}" for n in range(matrix.shape[1])), "label"])
        path.write_text(f"{head}\n{files.rows(*matrix.T, np.arange(len(matrix)) % 2)}")
    else:
        path.write_text(files.rows(*matrix.T))


@pytest.mark.parametrize("name", ["a.npy", "a.mat", "a.csv", "labelled.csv"])
@pytest.mark.parametrize("matrix", [TRIALS, files.microvolts(40, 50)], ids=["wide", "tall"])
def test_each_row_of_a_matrix_can_be_a_recording(tmp_path, name, matrix):
    write_rows(tmp_path / name, matrix)
    found = read_all(tmp_path / name, rate=500, unit="uV", rows="recordings")
    assert [each.signal.tolist() for each in found] == matrix[:, None].tolist()


def test_rows_that_cannot_be_recordings_are_refused(load, tmp_path):
    with pytest.raises(InputError, match="rows of 4 values are too short"):
        load("a,b,c,d", *SIGNAL, rows="recordings")
    with pytest.raises(InputError, match="channels or recordings, not 'trials'"):
        load("a,b,c,d", *SIGNAL, rows="trials")
    head, body = ",".join(f"t{n}" for n in range(50)), files.rows(*TRIALS[:, :50].T / 8)
    (tmp_path / "b.csv").write_text(f"{head}\nabout {body}")
    with pytest.raises(InputError, match=r"row 2 has 'about .*' among its samples"):
        read_all(tmp_path / "b.csv", rate=500, rows="recordings")
    files.edf(tmp_path / "a.edf", SIGNAL[:2], "uV")
    with pytest.raises(InputError, match="holds no matrix"):
        read(tmp_path / "a.edf", rows="recordings")


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_arrays_that_are_named_as_channels_hold_trials(tmp_path, turn):
    path, given = tmp_path / "a.mat", {"rate": 500, "unit": "uV"}
    savemat(path, {"grip_ch2": turn(TRIALS[3:]), "grip_ch1": turn(TRIALS[:3])})
    with collect_notices() as notices:
        recording = read(path, block=2, **given)
    assert recording.channels == ("ch1", "ch2")
    assert recording.signal.tolist() == TRIALS[[1, 4]].tolist()
    assert "--rows channels" in notices[0]
    assert read(path, block=2, rows="channels", **given).signal.tolist() == TRIALS[:3].tolist()


def test_a_manifest_takes_every_row_of_a_matrix_or_one(tmp_path, cli):
    write_rows(tmp_path / "a.csv", TRIALS[:3])
    write_rows(tmp_path / "b.csv", TRIALS[3:])
    head = "path,subject,label,rate,unit,file_rows,file_block,simulated\n"
    lines = "a.csv,1,als,500,uV,recordings,,true\nb.csv,2,healthy,500,uV,Recordings,3,true\n"
    (tmp_path / "manifest.csv").write_text(head + lines)
    dataset = load_dataset(tmp_path)
    assert dataset.table["subject"].tolist() == ["1", "1", "1", "2"]
    assert dataset.table["recording"][1] == "a.csv, block 2"
    assert [dataset[n].signal[0].tolist() for n in range(4)] == TRIALS[[0, 1, 2, 5]].tolist()
    assert len(cli("manifest", tmp_path, "--contractions").out.splitlines()) == 5
    (tmp_path / "manifest.csv").write_text(head + lines + "a.csv,3,als,500,uV,recordings,2,true\n")
    with pytest.raises(InputError, match="listed twice"):
        load_dataset(tmp_path)


@pytest.mark.parametrize(
    ("name", "given", "shapes", "rate", "rms", "words"),
    [
        ("footswitch.c3d", {}, [(2, 1000)], 1000, [100, 100], "'RightFootSwitch'"),
        ("unnamed-columns.anc", {}, [(3, 600)], 1000, [80, 80, 80], "'Mat'"),
        ("ranges.anc", {}, [(2, 600)], 1000, [250, 250], "'L GRF'"),
        ("trials-in-rows.mat", {"rate": 500, "rows": "recordings"}, [(2, 600)] * 12, 500, 1, ""),
        ("segments-in-rows.xlsx", {"rate": 4000}, [(10, 600)], 4000, None, "--rows recordings"),
        ("segments-in-rows.xlsx", {"rate": 9, "rows": "recordings"}, [(1, 600)] * 10, 9, None, ""),
        ("channel-list-in-header.txt", {"rate": 2000}, [(3, 600)], 2000, 50, "too slow"),
        ("greek-mu.vhdr", {"unit": "uV"}, [(2, 8000)], 2000, [100, 20], ""),
        ("millivolts.gdf", {"unit": "mV"}, [(2, 8000)], 2000, [100, 20], ""),
        ("paused.vhdr", {}, [(2, 8000)], 2000, [100, 20], "a pause or a joint at 2 s"),
    ],
)
def test_files_in_the_layouts_of_users(real_data, name, given, shapes, rate, rms, words):
    with collect_notices() as notices:
        found = read_all(real_data("unclear") / name, **given)
    assert ([each.signal.shape for each in found], found[0].rate) == (shapes, rate)
    if rms is not None:
        np.testing.assert_allclose(found[0].signal.std(axis=1), rms, rtol=0.01)
    assert words in " ".join(notices)


def test_a_record_of_emglabs_own(real_data):
    dataset = emglab_n2001(real_data("n2001-record"))
    row, recording = dataset.table.iloc[0], dataset[0]
    assert (row["subject"], row["label"], row["diagnosis"]) == ("A01", "neuropathy", "als")
    assert row["muscle"] == "abductor pollicis brevis"
    assert (recording.rate, recording.n_samples) == (23437.5, 262_124)
    stored = np.fromfile(real_data("n2001-record/N2001A01AP51.bin"), "<i2")[10:262_134]
    np.testing.assert_allclose(recording.signal[0], stored / 13.107)
    assert recording.signal.std() == pytest.approx(93.15, abs=0.005)
