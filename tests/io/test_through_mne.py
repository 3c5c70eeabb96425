"""BrainVision, GDF and FIF, where MNE's units, lengths and names of files cannot be trusted."""

import gzip
import struct

import mne
import numpy as np
import pytest

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.io import read
from emgbench.io.signals.reading import companions
from tests.io import files

SIGNAL = files.microvolts(2000)
SPELLINGS = [("µV", 1), ("μV", 1), ("uv", 1), ("microvolt", 1), ("mV", 1e3), ("mv", 1e3)]


def brainvision(folder, unit="µV", size=1, order="MULTIPLEXED", settings="", markers=""):
    stored = SIGNAL.T if order == "MULTIPLEXED" else SIGNAL
    (folder / "a.eeg").write_bytes(stored.astype("<i2").tobytes())
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"[Marker Infos]\nMk1=New Segment,,1,1,0\n{markers}"
    )
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation={order}\n{settings}"
        "NumberOfChannels=2\nSamplingInterval=500\n[Binary Infos]\nBinaryFormat=INT_16\n"
        f"[Channel Infos]\nCh1=EMG1,,{1 / size},{unit}\nCh2=EMG2,,1,\n",
        "utf-8",
    )
    return folder / "a.vhdr"


def gdf(path, unit, size):
    """GDF 1.25 with one record of one second. The second channel is in `uV`."""
    head = b"GDF 1.25".ljust(168) + b"2020010112000000" + struct.pack("<q44xqIII", 768, 1, 1, 1, 2)
    head += b"EMG1".ljust(16) + b"EMG2".ljust(176) + unit.encode("latin-1").ljust(8) + b"uV      "
    head += struct.pack("<4d4q", -3e4 / size, -3e4, 3e4 / size, 3e4, -30000, -30000, 30000, 30000)
    head += b" " * 160 + struct.pack("<4i64x", 2000, 2000, 3, 3)
    path.write_bytes(head + SIGNAL.astype("<i2").tobytes() + b"\1" + bytes(7))
    return path


@pytest.mark.parametrize(("unit", "size"), SPELLINGS)
def test_brainvision_is_in_the_unit_of_its_header(tmp_path, unit, size):
    np.testing.assert_allclose(read(brainvision(tmp_path, unit, size)).signal, SIGNAL)
    np.testing.assert_allclose(read(tmp_path / "a.eeg", unit=unit, channels="1").signal, SIGNAL[:1])


@pytest.mark.parametrize(("unit", "size"), [("uV", 1), ("µV", 1), ("mV", 1e3), ("nV", 1e-3)])
def test_gdf_is_in_the_unit_of_its_header(tmp_path, unit, size):
    np.testing.assert_allclose(read(gdf(tmp_path / "a.data", unit, size)).signal, SIGNAL)


def test_a_users_raw_gets_the_unit_of_its_file(tmp_path):
    files.edf(tmp_path / "a.edf", SIGNAL / 1000, "mV")
    edf = (tmp_path / "a.edf").read_bytes().replace(b"mV      ", b"mv      ")
    (tmp_path / "a.edf").write_bytes(edf)
    for path in (
        tmp_path / "a.edf",
        gdf(tmp_path / "a.gdf", "mV", 1e3),
        brainvision(tmp_path, "μV"),
    ):
        raw = mne.io.read_raw(path, preload=True, verbose="error")
        raw.reorder_channels(raw.ch_names[::-1])
        np.testing.assert_allclose(read(raw, unit="V").signal, SIGNAL[::-1])


@pytest.mark.parametrize(
    ("order", "settings", "size"),
    [
        ("VECTORIZED", "DataPoints=2000\n", 4800),
        ("MULTIPLEXED", "DataPoints=2000\n", 4800),
        ("MULTIPLEXED", "", 4802),
    ],
)
def test_brainvision_that_is_cut_short_is_refused(tmp_path, order, settings, size):
    header = brainvision(tmp_path, order=order, settings=settings)
    np.testing.assert_allclose(read(header).signal, SIGNAL)
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[:size])
    with pytest.raises(InputError, match="is cut short"):
        read(header)


def test_gdf_that_is_cut_short_is_refused(tmp_path):
    path = gdf(tmp_path / "a.gdf", "uV", 1)
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(InputError, match="cut short"):
        read(path)


@pytest.mark.parametrize(("markers", "count"), [("", 0), ("Mk2=New Segment,,501,1,0\n", 1)])
def test_a_pause_gives_a_notice(tmp_path, markers, count):
    with collect_notices() as notices:
        read(brainvision(tmp_path, markers=markers))
    assert ["a pause or a joint at 0.25 s" in message for message in notices] == [True] * count


def test_brainvision_may_have_its_names_in_capitals(tmp_path):
    brainvision(tmp_path, markers="Mk2=New Segment,,501,1,0\n")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    for name in ("A.VHDR", "A.EEG"):
        with collect_notices() as notices:
            np.testing.assert_allclose(read(tmp_path / name).signal, SIGNAL)
        assert len(notices) == 1
    assert [file.name.upper() for file in companions(tmp_path / "A.VHDR")] == ["A.EEG", "A.VMRK"]


def test_fif_may_be_packed(tmp_path):
    raw = mne.io.RawArray(SIGNAL / 1e6, mne.create_info(2, 2000, "emg"), verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    (tmp_path / "a.fif.gz").write_bytes(gzip.compress((tmp_path / "a_raw.fif").read_bytes()))
    np.testing.assert_allclose(read(tmp_path / "a.fif.gz").signal, SIGNAL, rtol=1e-6)
