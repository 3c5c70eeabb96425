"""No file of a dataset vanishes, however it is packed."""

import sys

import pytest

from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices
from emgbench.datasets import load_dataset
from tests.datasets.archives import emglab_record, zipped

ONE, TWO = emglab_record("N2001A01BB01"), emglab_record("N2001C01BB01")
OTHER_ONE = emglab_record("N2001A01BB01", [1, 2, 3])


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setenv("EMGBENCH_DATA", str(tmp_path))

    def load(files):
        for name, content in files.items():
            file = (tmp_path / "emglab-n2001" / name).resolve()
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        with collect_notices() as load.notices:
            return load_dataset("emglab-n2001")

    return load


@pytest.mark.parametrize(
    "files",
    [
        {**ONE, "two.zip": zipped(TWO)},
        {**ONE, "all.zip": zipped(ONE | TWO), "two.zip": zipped(TWO)},
        {**ONE, "../emglab-n2001.zip": zipped(ONE | TWO)},
        {"../emglab-n2001.zip": zipped({**ONE, "two.zip": zipped(TWO)})},
    ],
    ids=["some zipped", "some twice", "the zip beside the folder", "a zip in a zip"],
)
def test_each_record_is_found_once(load, files):
    dataset = load(files)
    assert (dataset.subjects, load.notices) == (("A01", "C01"), [])
    assert [recording.signal[0, 0] for recording in dataset] == pytest.approx([1000, 1000])


@pytest.mark.skipif(sys.platform == "win32", reason="only an administrator may make links")
def test_a_linked_folder_is_searched(load, tmp_path):
    load({**ONE, "../elsewhere/two.zip": zipped(TWO)})
    (tmp_path / "emglab-n2001/more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/back").symlink_to(tmp_path / "emglab-n2001")
    assert load({}).subjects == ("A01", "C01")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("two.zip", zipped(TWO)[:-30], "Its files were left out"),
        ("two.rar", b"Rar!", "only zips are searched"),
        ("one.zip", zipped(OTHER_ONE), "which differs from it"),
    ],
    ids=["damaged", "RAR", "edited"],
)
def test_what_is_not_read_is_named(load, name, content, words):
    assert load({**ONE, name: content})[0].signal[0, 0] == pytest.approx(1000)
    assert [words in message and name in message for message in load.notices] == [True]


def test_two_different_records_of_one_name_are_refused(load):
    with pytest.raises(InputError, match="have one name, and differ"):
        load({"a.zip": zipped(ONE), "b.zip": zipped(OTHER_ONE)})
