"""A table as LaTeX, for pasting into a paper. It needs the booktabs package."""

import re
import unicodedata
from functools import cache

from pylatexenc.latexencode import get_builtin_uni2latex_dict, unicode_to_latex

from emgbench.report.document import Table

_NEEDS = r"% Needs \usepackage[T1]{fontenc} and \usepackage{amssymb,booktabs,graphicx}."
_OTHER_SCRIPTS = (
    "% Some names are in another script. Compile with XeLaTeX or LuaLaTeX, and with\n"
    r"% \usepackage{fontspec} and a font that has their letters, in place of fontenc."
)
_OWN = {
    **{"[": "{[}", "*": "{*}"},  # at the start of a row, the line break before would take them
    **{"|": r"\textbar{}", "\\": r"\textbackslash{}", "–": "--", "−": "$-$", "∞": r"$\infty$"},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\n": " ", "\r": " ", "\t": " ", "‑": "-"},
}
# For these, pylatexenc writes macros that the packages above lack.
_NO_MACRO = re.compile(
    "[ŉƕƞəɛɸʔʞΐϒ\u0400-\u052fℋℐℒℛℬℰℱℳ⅓-⅞↜↝⇅⇵∟∬∭∯∰∱∻∾≆≋≌≙≛≸≹⊧⊨⊫⊶⊷⊹⊾⋘⋙⋨⋰⌆⌕♩♭♮♯⨏⨖\U0001d400-\U0001d7ff]"
)
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030c": "v", "\u0323": "d", "\u0326": "textcommabelow"},
}


def escaped(text: str) -> str:
    """Write a text so that pdfLaTeX prints it. Letters of other scripts stay as they are."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


@cache
def _character(sign: str) -> str:
    if sign in _OWN:
        return _OWN[sign]
    if " " <= sign <= "~" or (
        ord(sign) in get_builtin_uni2latex_dict() and not _NO_MACRO.match(sign)
    ):
        return str(unicode_to_latex(sign))
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    return sign if unicodedata.category(sign)[0] in "LM" else f"U+{ord(sign):04X}"


def to_latex(table: Table) -> str:
    def line(cells: list[str], is_own: bool = False) -> str:
        texts = map(escaped, cells)
        return " & ".join(rf"\textbf{{{text}}}" if is_own else text for text in texts) + r" \\"

    alignment = "".join("r" if is_number else "l" for is_number in table.numeric_columns())
    body = [line(list(map(str, row)), n in table.own_rows) for n, row in enumerate(table.rows())]
    head = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", line(table.headings), r"\midrule"]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])


def to_latex_float(table: Table, caption: str) -> str:
    """Give a table with its caption, made small enough for the page, for `\\input` in a paper."""
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escaped(caption)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        to_latex(table).rstrip() + "}",
        r"\end{table}",
        "",
    ]
    is_latin = all(map(str.isascii, lines))
    return "\n".join([_NEEDS, *([] if is_latin else [_OTHER_SCRIPTS]), *lines])
