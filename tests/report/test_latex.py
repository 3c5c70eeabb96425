"""Tables that pdfLaTeX compiles, whatever the names in them."""

import re
import shutil
import subprocess

import pandas as pd
import pytest
from pylatexenc.latexencode import get_builtin_uni2latex_dict

from emgbench.report.document import Table
from emgbench.report.renderers.latex import escaped, to_latex_float

NAMES = ["γ-band χ² ≈ 1", "[Dvořák] *µV*", "Nguyễn Ștefan", "a_b & 5% #1 {$}~^\\<|>", "🙂\x07"]


def compile_tables(folder, tables):
    """Compile the tables with the packages that the first one's first line asks for."""
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdfLaTeX, as in Debian's texlive-latex-recommended")
    packages = "".join(re.findall(r"\\usepackage\S+\}", tables[0].partition("\n")[0]))
    body = "\\clearpage\n".join(tables)
    paper = f"\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}"
    (folder / "paper.tex").write_text(paper, "utf-8")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, re.findall(r"(?m)^!.*\n.*\n.*", done.stdout)[:20]


def test_signs_become_macros():
    assert escaped("γ ≈ ř") == r"\ensuremath{\gamma} \ensuremath{\approx} \v{r}"


def test_another_script_is_kept_and_says_what_it_needs():
    text = to_latex_float(Table(pd.DataFrame({"label": ["миопатия", "肌病"]})), "")
    assert "миопатия" in text and "肌病" in text and "XeLaTeX" in text
    assert "XeLaTeX" not in to_latex_float(Table(pd.DataFrame({"label": NAMES})), "")


@pytest.mark.slow
def test_every_sign_that_is_translated_compiles(tmp_path):
    known = [*map(chr, get_builtin_uni2latex_dict()), *map(chr, range(0x2200))]
    signs = "".join(sign for sign in known if escaped(sign).isascii() and not sign.isspace())
    rows = [*NAMES, *(" ".join(signs[n : n + 60]) for n in range(0, len(signs), 60))]
    table = Table(pd.DataFrame({NAMES[0]: rows}), own_rows=[0, 1, 2, 3])
    compile_tables(tmp_path, [to_latex_float(table, " ".join(NAMES))])


@pytest.mark.slow
def test_the_tables_of_a_study_with_greek_names_compile(cli, tmp_path):
    rows = [(n, ["α-type", "β≈γ"][n % 2], (n % 2 + n % 5) / 6, "χ²") for n in range(20)]
    scores = pd.DataFrame(rows, columns=["subject", "label", "score", "model"])
    scores.to_csv(tmp_path / "scores.csv", index=False)
    done = cli("score", tmp_path / "scores.csv", "--positive", "β≈γ", "--out", tmp_path / "out")
    assert done.status == 0, done.err
    tables = [path.read_text("utf-8") for path in (tmp_path / "out/tables").glob("*.tex")]
    assert r"\chi" in "".join(tables)
    compile_tables(tmp_path, tables)
