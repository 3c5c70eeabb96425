"""A document as Markdown that reads well in a repository browser."""

import re
from collections.abc import Iterator

from emgbench.core.text import file_name, printable
from emgbench.report.document import (
    DISCLAIMER,
    SIMULATED_BANNER,
    Block,
    Bullets,
    Code,
    Details,
    Document,
    Figure,
    Heading,
    Table,
    Text,
)

_INLINE_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_MARKUP = re.compile(r"^(?:[#+=-]|\d+[.)])(?=\s|$|[#=-])")


def to_markdown(document: Document) -> str:
    parts = [f"# {escape(document.title)}"]
    if document.simulated:
        parts.append(f"> **{SIMULATED_BANNER}**")
    parts += [part for block in document.blocks for part in _parts(block)]
    return "\n\n".join([*parts, f"*{DISCLAIMER}*"]) + "\n"


def figure_path(figure: Figure) -> str:
    return f"figures/{file_name(figure.name)}.svg"


def escape(text: str) -> str:
    """Put text on one line, and escape all that Markdown or HTML would take as markup."""
    escaped = _INLINE_MARKUP.sub(r"\\\g<0>", printable(" ".join(text.split())))
    escaped = _BLOCK_MARKUP.sub(lambda match: f"{match[0][:-1]}\\{match[0][-1]}", escaped)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _parts(block: Block) -> Iterator[str]:
    match block:
        case Heading(text, level, simulated):
            yield f"{'#' * level} {escape(text)}{' (SIMULATED)' if simulated else ''}"
        case Text(text, tone):
            forms = {"answer": "**{}**", "warning": "> **Warning:** {}"}
            yield forms.get(tone, "{}").format(escape(text))
        case Bullets(items) if items:
            yield "\n".join(f"- {escape(item)}" for item in items)
        case Code(text):
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            yield f"{fence}\n{printable(text)}\n{fence}"
        case Table():
            if block.caption:
                yield escape(block.caption)
            yield _table(block)
        case Figure():
            yield f"![{escape(block.caption)}]({figure_path(block)})"
        case Details(summary, blocks, in_markdown=True):
            plain = printable(" ".join(summary.split())).replace("&", "&amp;").replace("<", "&lt;")
            yield f"<details><summary>{plain}</summary>"
            yield from (part for inner in blocks for part in _parts(inner))
            yield "</details>"


def _table(table: Table) -> str:
    rules = ["---:" if is_number else "---" for is_number in table.numeric_columns()]
    body = [
        [_cell(str(cell), is_own=place in table.own_rows) for cell in row]
        for place, row in enumerate(table.rows())
    ]
    lines = [[escape(heading) for heading in table.headings], rules, *body]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(text: str, *, is_own: bool) -> str:
    shown = escape(text)
    indent = "&nbsp;" * (len(text) - len(text.lstrip(" ")))
    return indent + (f"**{shown}**" if is_own and shown else shown)
