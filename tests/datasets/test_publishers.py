"""Each dataset's download, from a local server with its publisher's layout and bytes."""

import shutil
import sys
import zipfile
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import rarfile

from emgbench.datasets import DATASETS, load_dataset
from emgbench.datasets.named import download
from emgbench.datasets.named.checksums import known_files
from emgbench.dsp.changes import Control
from emgbench.io.members import Member
from emgbench.models.loading import load_model
from tests.datasets.archives import compressed_rar, emglab_record, rarred, zipped

COPPOTELLI = (
    "raw.githubusercontent.com/massimocoppotelli/EMG-Based_Neuropathy_Diagnosis/"
    "88b3eec4b46a58bee28ebd144309abed065126ec/Dataset/"
)
ARCHIVE = (
    "codeload.github.com/massimocoppotelli/EMG-Based_Neuropathy_Diagnosis/zip/"
    "88b3eec4b46a58bee28ebd144309abed065126ec"
)
MENDELEY = "data.mendeley.com/public-api/zip/543xpjycj9/download/1"
BIOPATREC = (
    "raw.githubusercontent.com/biopatrec/biopatrec/858ed17f446e423f7357b774314f462d45864dbf/"
    "10mov4chForearmUntargeted/"
)
UCI = "archive.ics.uci.edu/static/public/278/emg+dataset+in+lower+limb.zip"
EMGLAB = "www.emglab.net/emglab/Signals/N2001/files/N2001/"


def first_entries(path, count):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in sorted(archive.namelist())[:count]}


def messekher(real_data):
    return {COPPOTELLI + n: c for n, c in first_entries(real_data("messekher.zip"), 2).items()}


def biopatrec(real_data):
    return {f"{BIOPATREC}1.mat": real_data("biopatrec/1.mat").read_bytes()}


def physionet(real_data):
    """The publisher's headers end their lines with CR LF."""
    files = {file: file.read_bytes() for file in real_data("physionet-emgdb").glob("emg_*")}
    return {
        f"physionet.org/files/emgdb/1.0.0/{file.name}": (
            content.replace(b"\n", b"\r\n") if file.suffix == ".hea" else content
        )
        for file, content in files.items()
    }


def uci_knee(real_data, method=0x30):
    files = first_entries(real_data("uci-knee.zip"), 2)
    return {UCI: zipped({"SEMG_DB1.rar": rarred(files, method)})}


def emglab(real_data):
    files = emglab_record("N2001A01BB02") | emglab_record("N2001C01BB01")
    links = [f'<a href="/N2001/{n}/">{n}/</a>' for n in ("N2001A01BB02", "N2001C01BB01")]
    page = "".join(["<html>", *links, '<a href="N2001M01BB01/">']).encode()
    return {EMGLAB: page} | {EMGLAB + name: content for name, content in files.items()}


# The pages, how many of the dataset's files they hold, its recordings, and what is said of them.
PUBLISHERS = {
    "messekher": (messekher, 2, 2, "2 files checked by SHA-256"),
    "biopatrec": (biopatrec, 1, 30, "1 file checked by SHA-256"),
    "physionet-emgdb": (physionet, None, 3, "6 files checked by SHA-256"),
    "uci-knee": (uci_knee, None, 2, "this copy lacks 64 files (10Asen.txt"),
    "emglab-n2001": (emglab, None, 2, "its content is unchecked"),
}


@pytest.fixture
def publish(server, session_data):
    def publish(name):
        """Gives the path of the last file."""
        pages, server.most_files, *_ = PUBLISHERS[name]
        for path, content in pages(session_data).items():
            server.serve(path, content)
        return f"/{path}"

    return publish


@pytest.fixture(scope="session")
def session_data(real_data):
    """Found before the server's fixture hides the folder of real data."""
    folder = real_data("physionet-emgdb").parent
    return lambda name: folder / name


@pytest.mark.parametrize("name", PUBLISHERS)
def test_a_download_outlasts_a_refusal_a_web_page_and_a_dropped_connection(
    server, publish, cli, name
):
    last, (*_, recordings, verdict) = publish(name), PUBLISHERS[name]
    for fault, cause in ((403, "answered 403"), ("page", "a web page instead of the file")):
        server.faults[last] = [fault]
        done = cli("fetch", name)
        assert (done.status, cause in done.err, "by hand" in done.err) == (2, True, True)
        assert not DATASETS.get(name).present()
    server.faults[last] = ["drop"]
    done = cli("fetch", name)
    assert (done.status, verdict in done.err, "differs" in done.err) == (0, True, False)
    assert len(load_dataset(name)) == recordings
    others = [path for path in server.pages if path != last and not path.endswith("/")]
    assert [server.asked.count(path) for path in others] == [1] * len(others)


@pytest.mark.parametrize("name", ["messekher", "biopatrec", "physionet-emgdb"])
def test_other_bytes_than_the_publishers_are_refused(server, publish, cli, name):
    last = publish(name)
    server.serve(last[1:], server.pages[last][0][:-9])
    done = cli("fetch", name)
    assert (done.status, "is damaged or has changed" in done.err) == (2, True)


def test_the_publishers_checksums_are_those_of_headers_with_cr_lf():
    starts = [checksum[:8] for checksum in known_files("physionet-emgdb").values()]
    assert starts[1::2] == ["61221ce3", "752093a1", "a424c80b"]


def test_the_second_source_has_a_zip_in_a_zip_with_long_paths(server, session_data, cli):
    top = "A database of needle EMG of healthy, myopathy and neuropathy subjects/" * 2
    files = first_entries(session_data("messekher.zip"), 2)
    files["Dataset Reposistory/02_Biceps Brachii/Myopathy/YY_EMG_123_5_.asc"] = b"     1.5000" * 2
    server.serve(MENDELEY, zipped({f"{top}all.zip": zipped({top + n: files[n] for n in files})}))
    done = cli("fetch", "messekher")
    assert (done.status, "the second is tried" in done.err) == (0, True)
    assert ("lacks 395 files" in done.err, "differs in" in done.err) == (True, False)
    table, folder = load_dataset("messekher").table, DATASETS.get("messekher").location()
    assert table["subject"].tolist() == ["healthy-001", "healthy-001", "myopathy-x005"]
    assert max(len(str(file.relative_to(folder))) for file in folder.rglob("*")) < 120


def test_a_rar_that_nothing_here_unpacks_is_handed_over(
    server, session_data, cli, cold_cache, monkeypatch
):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(rarfile, "CURRENT_SETUP", None)
    server.serve(UCI, uci_knee(session_data, method=0x33)[UCI])
    done = cli("fetch", "uci-knee")
    kept = cold_cache / "datasets/uci-knee.rar"
    assert (done.status, f"Or unpack {kept} yourself" in done.err) == (2, True)
    assert rarfile.is_rarfile(kept)


@pytest.fixture
def only_bsdtar(tmp_path, monkeypatch):
    """The programs of a stock Mac or Windows."""
    if sys.platform == "win32":
        pytest.skip("only an administrator may make links")
    if (bsdtar := shutil.which("bsdtar")) is None:
        pytest.skip("bsdtar is not installed; Debian has it in libarchive-tools")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/bsdtar").symlink_to(bsdtar)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(rarfile, "CURRENT_SETUP", None)


def test_bsdtar_unpacks_a_compressed_rar(server, session_data, cli, cold_cache, only_bsdtar):
    files = first_entries(session_data("uci-knee.zip"), 2)
    archive = compressed_rar(files)
    assert not any(content[:40] in archive for content in files.values())
    server.serve(UCI, zipped({"SEMG_DB1.rar": archive}))
    done = cli("fetch", "uci-knee")
    assert done.status == 0, done.err
    for name, content in files.items():
        assert (cold_cache / "datasets/uci-knee/SEMG_DB1" / name).read_bytes() == content


def test_what_bsdtar_cannot_unpack_is_handed_over(server, session_data, cli, only_bsdtar):
    archive = bytearray(compressed_rar(first_entries(session_data("uci-knee.zip"), 1)))
    archive[-100] ^= 1
    server.serve(UCI, zipped({"SEMG_DB1.rar": bytes(archive)}))
    done = cli("fetch", "uci-knee")
    assert (done.status, "no program here could unpack" in done.err) == (2, True)


def test_one_archive_replaces_the_requests_for_the_files_that_it_has(server, session_data, cli):
    files = first_entries(session_data("messekher.zip"), 4)
    server.most_files, altered = 4, list(files)[2]
    packed = {f"commit/Dataset/{name}": content for name, content in files.items()}
    server.serve(ARCHIVE, zipped(packed | {f"commit/Dataset/{altered}": b"1", "commit/a.py": b""}))
    server.serve(COPPOTELLI + altered, files[altered])
    done = cli("fetch", "messekher")
    assert "4 files checked by SHA-256" in done.err
    assert server.asked == [f"/{ARCHIVE}", f"/{COPPOTELLI}{altered}"]


def test_a_host_that_limits_requests_is_waited_for_and_what_came_is_kept(
    publish, server, cli, monkeypatch
):
    publish("messekher")
    first, second = list(server.pages)
    waits = []
    monkeypatch.setattr(download, "LIMITED_WAIT_S", 60)
    monkeypatch.setattr("urllib3.util.retry.time", SimpleNamespace(sleep=waits.append))
    server.faults[second] = [429] * 4
    assert "limits the number of requests" in cli("fetch", "messekher").err
    assert waits == [60, 60, 60]
    assert cli("fetch", "messekher").status == 0
    assert server.asked.count(first) == 1


def test_a_wait_may_be_a_date_or_nonsense_and_has_a_limit(publish, server, cli, monkeypatch):
    publish("messekher")
    waits, noon = [], datetime(2030, 1, 1, 12, tzinfo=UTC).timestamp()
    clock = SimpleNamespace(sleep=waits.append, time=lambda: noon)
    monkeypatch.setattr("urllib3.util.retry.time", clock)
    asked = ["Tue, 01 Jan 2030 12:01:30 GMT", "soon", "86400"]
    server.faults[next(iter(server.pages))] = [(503, wait) for wait in asked]
    assert cli("fetch", "messekher").status == 0
    assert waits == [90, 300]


def test_a_listed_record_that_the_server_lacks_is_named(publish, cli):
    publish("emglab-n2001")
    done = cli("fetch", "emglab-n2001")
    assert "lists 3 records, where others have found 947" in done.err
    assert "The server lacks 2 files (N2001M01BB01/" in done.err
    assert "N2001M01BB01" in load_dataset("emglab-n2001").notes[-1]


@pytest.mark.slow
def test_a_suite_gets_what_it_misses(publish, server, session_data, cli, monkeypatch):
    publish("physionet-emgdb")
    server.most_files = 6
    for name, content in first_entries(session_data("messekher.zip"), 6).items():
        server.serve(COPPOTELLI + name, content)
    missing = cli("run", "--task", "messekher/myopathy", "--model", "sklearn.svm:SVC").err
    assert "`emgbench fetch messekher`" in missing
    done = cli("fetch", "needle-all")
    assert done.status == 0, done.err
    assert [line.endswith(("messekher", "emgdb")) for line in done.out.split()] == [True, True]
    assert cli("fetch", "quick").status == 0
    monkeypatch.setattr(Member, "read", lambda *_: pytest.fail("read again"))
    monkeypatch.setattr(Control, "__call__", lambda *_: pytest.fail("controlled again"))
    steadied = load_dataset("messekher", steadied=True)
    assert all(each.steadied for each in steadied)
    store = load_model("sklearn.svm:SVC").store
    assert all(slot.path.is_file() for slot in store.slots(steadied.pinned()))
