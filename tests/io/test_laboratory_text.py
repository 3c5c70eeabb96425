"""Natus, LabChart, LabVIEW and AcqKnowledge, and files of several blocks."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.datasets import load_dataset
from emgbench.io import read
from tests.io import files

SIGNAL = files.microvolts(400)
MV, VOLTS = SIGNAL / 1e3, SIGNAL / 1e6
HALVES = [(0, VOLTS[:, :200]), (0.1, VOLTS[:, 200:])]

SAME = {
    "LabChart": files.labchart_text(MV),
    "LabChart without conversion": files.labchart_text(MV, "**"),
    "LabChart with decimal commas": files.labchart_text(MV).replace(".", ","),
    "LabChart with a comment": files.labchart_text(MV).replace("\n0.05\t", "\t#* go\n0.05\t"),
    "LabVIEW": files.labview_text([(0, VOLTS)]),
    "LabVIEW without times": files.labview_text([(0, VOLTS)], with_times=False),
    "LabVIEW with decimal commas": files.labview_text([(0, VOLTS)], decimal=","),
    "LabVIEW in segments": files.labview_text(HALVES),
    "AcqKnowledge": files.biopac_text(MV),
}


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.txt").write_text(text, encoding, newline="\r\n")
        return tmp_path / "a.txt"

    return save


@pytest.mark.parametrize("form", SAME)
def test_names_units_and_rate_come_from_the_header(save, form):
    with collect_notices() as notices:
        recording = read(save(SAME[form]))
    assert (recording.rate, recording.channels, notices) == (2000, files.NAMES, [])
    np.testing.assert_allclose(recording.signal, SIGNAL)


@pytest.mark.parametrize(("decimal", "encoding"), [(".", "utf-8"), (",", "utf-16")])
def test_natus_has_the_rate_of_its_export_and_not_of_its_amplifier(save, decimal, encoding):
    recording = read(save(files.natus_text([("Right Deltoid", MV[0])], decimal), encoding))
    assert (recording.rate, recording.channels) == (19_200, ("Right Deltoid",))
    np.testing.assert_allclose(recording.signal[0], SIGNAL[0])


def test_a_natus_sweep_that_is_cut_short_is_refused(save):
    text = files.natus_text([("Deltoid", MV[0])]).rpartition(",/\n")[0]
    with pytest.raises(InputError, match="has 350 values, where it states 400"):
        read(save(text))


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        (files.labchart_text(MV[:, :50]) + files.labchart_text(MV), r"1 \(50 samples\), 2 \(400"),
        (files.labview_text([(0, VOLTS[:, :50]), (9, VOLTS)]), r"1 \(50 samples\), 2 \(400"),
        (files.natus_text([("Deltoid", MV[1]), ("Biceps", MV[0])]), r"1 \(Deltoid.*2 \(Biceps"),
    ],
    ids=["LabChart", "LabVIEW", "Natus"],
)
def test_several_blocks_are_named_and_one_is_chosen(save, cli, text, listed):
    path = save(text)
    with pytest.raises(InputError, match=f"2 blocks: {listed}"):
        read(path)
    with pytest.raises(InputError, match="2 blocks"):
        read(path, block=3)
    np.testing.assert_allclose(read(path, block=2).signal[0], SIGNAL[0])
    assert [group["block"] for group in json.loads(cli("inspect", path, "--json").out)] == [1, 2]


@pytest.mark.slow
def test_a_manifest_lists_a_file_once_for_each_block(save, tmp_path):
    save(files.labchart_text(MV) + files.labchart_text(2 * MV))
    manifest = tmp_path / "manifest.csv"
    manifest.write_text("path,subject,label,file_block\na.txt,1,als,2\na.txt,1,als,1\n")
    dataset = load_dataset(manifest)
    assert dataset.table["recording"].tolist() == ["a.txt, block 2", "a.txt, block 1"]
    np.testing.assert_allclose(dataset[0].signal, 2 * SIGNAL)
    manifest.write_text("path,subject,label,file_block\na.txt,1,als,2\na.txt,2,als,2\n")
    with pytest.raises(InputError, match="listed twice"):
        load_dataset(manifest)


def test_labchart_mat_is_cut_into_its_channels_and_blocks(tmp_path):
    variables = {
        "data": np.r_[MV[0, :100], VOLTS[1, :100], MV[0]],
        "datastart": [[1, 201], [101, -1]],
        "dataend": [[100, 600], [200, -1]],
        "samplerate": [[2000, 4000], [2000, 0]],
        "titles": ["Biceps ", "Triceps"],
        "unittext": ["V ", "mV"],
        "unittextmap": [[2, 2], [1, -1]],
    }
    savemat(tmp_path / "a.mat", variables)
    first, second = (read(tmp_path / "a.mat", block=number) for number in (1, 2))
    assert (first.rate, first.channels, second.rate) == (2000, files.NAMES, 4000)
    np.testing.assert_allclose(first.signal, SIGNAL[:, :100])
    np.testing.assert_allclose(second.signal, SIGNAL[:1])
