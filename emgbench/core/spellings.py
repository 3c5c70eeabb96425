"""The values of a column that separates people, which must each be spelled in one way."""

import re
import unicodedata
from collections.abc import Iterable

NOT_GIVEN = (
    *("", "?", "-", "--", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null"),
    *("unknown", "missing", "not known", "not given"),
)
"""What people type, in lower case, for a value that they do not have."""

_PLACES = """site centre center clinic hospital institution ward lab laboratory city country region
    device machine amplifier system examiner operator technician rater batch cohort study source"""


def words_of(heading: str) -> set[str]:
    """Split a column's name into its words in lower case: `SiteID` gives `site` and `id`."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def names_a_place(heading: str) -> bool:
    """Tell whether a column's name says that it holds where, or with what, people were recorded."""
    return not words_of(heading).isdisjoint(_PLACES.split())


def alike_spellings(values: Iterable[object]) -> list[list[str]]:
    """Find the groups of different texts that seem to be one name."""
    groups: dict[str, dict[str, None]] = {}
    for text in (value for value in values if isinstance(value, str)):
        groups.setdefault(_bare(text), {})[text] = None
    return [list(texts) for texts in groups.values() if len(texts) > 1]


def spelling_question(values: Iterable[object], column: str) -> str:
    """Ask about the first values of a column that seem to be one. It is empty if none do."""
    if not (groups := alike_spellings(values)):
        return ""
    return (
        f"Are {' and '.join(map(repr, groups[0]))} the same {column}? If so, spell them alike. "
        "If not, give them names that differ more."
    )


def _bare(text: str) -> str:
    """Drop case, accents, spaces, punctuation and leading zeros. Signs, as in `A-`, are kept."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.strip().casefold()))
    text = re.sub(r"\bsaint\b", "st", re.sub(r"(?<=[a-z]{3})['\u2019]?s\b", "", text))
    text = re.sub(r"(?<!\d)(?<!\d[.,])0+(?=\d)", "", text)
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", "|", re.sub(r"^-|-$", "~", text))
    return "".join(sign for sign in text if unicodedata.category(sign)[0] not in "PZC")
