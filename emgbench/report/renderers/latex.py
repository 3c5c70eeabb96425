"""A table as LaTeX, for pasting into a paper. It needs the booktabs package."""

from emgbench.report.document import Table

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
        "–": "--",
        "−": "$-$",
        "∞": r"$\infty$",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
        "§": r"\S{}",
        "°": r"$^\circ$",
        "↓": r"$\downarrow$",
        "¹": "$^1$",
        "µ": r"$\mu$",
        "\n": " ",
        "\r": " ",
    }
)


def to_latex(table: Table) -> str:
    def line(cells: list[str], is_own: bool = False) -> str:
        texts = (cell.translate(_ESCAPES) for cell in cells)
        return " & ".join(rf"\textbf{{{text}}}" if is_own else text for text in texts) + r" \\"

    alignment = "".join("r" if is_number else "l" for is_number in table.numeric_columns())
    body = [line(list(map(str, row)), n in table.own_rows) for n, row in enumerate(table.rows())]
    head = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", line(table.headings), r"\midrule"]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])


def to_latex_float(table: Table, caption: str) -> str:
    """Give a table with its caption, made small enough for the page, for `\\input` in a paper."""
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,adjustbox}.",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption.translate(_ESCAPES)}}}",
            r"\begin{adjustbox}{max width=\linewidth}",
            to_latex(table) + r"\end{adjustbox}",
            r"\end{table}",
            "",
        ]
    )
