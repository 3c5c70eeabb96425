"""A plot that is a file of its own says if it is simulated."""

from xml.etree import ElementTree

import pytest

import emgbench
from emgbench.report.document import Document, Figure, Heading
from emgbench.report.saving import report_files
from emgbench.report.style import new_figure
from tests.io import files


def is_marked(svg):
    return any("SIMULATED" in text for text in ElementTree.fromstring(svg).itertext())


@pytest.mark.parametrize("whole", [False, True])
def test_in_a_report_by_its_section_or_the_whole(whole):
    blocks = []
    for name in ("twins", "patients"):
        blocks += [Heading(name, 2, name == "twins"), Figure(new_figure()[0], name, name)]
    found = report_files(Document("Report", blocks, simulated=whole), "report.md")
    assert is_marked(found["figures/twins.svg"])
    assert is_marked(found["figures/patients.svg"]) == whole


@pytest.mark.slow
@pytest.mark.parametrize("simulated", [False, True])
def test_of_a_recording(simulated, tmp_path, cli):
    path, plot = tmp_path / "a.edf", tmp_path / "plot.svg"
    recording = emgbench.Recording(files.microvolts(), 1000, simulated=simulated)
    emgbench.io.write_edf(recording, path)
    assert cli("inspect", path, "--plot", plot).status == 0
    assert is_marked(plot.read_text("utf-8")) == simulated
