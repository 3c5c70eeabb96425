"""The units in a header that has a numbered section for each channel, in any language."""

import re
from collections.abc import Sequence

from emgbench.io.signals import units

_SECTION = re.compile(r"\W*[^\W\d_]+[ _#]?(\d{1,4})\W*")
_SETTING = re.compile(r"[^=:]*[^\W\d][^=:]*[=:](.*)")


def units_by_section(header: Sequence[str], width: int) -> list[str | None]:
    """Give the unit of each of `width` columns, or an empty list if the header does not tell.

    The columns are those of the sections, such as `[channel 2]`, or those that a setting lists.
    """
    sections: dict[int, set[str]] = {}
    lists, current = set(), None
    for line in (line[:2000].strip() for line in header):
        if heading := _SECTION.fullmatch(line):
            current = sections.setdefault(int(heading[1]), set())
        elif setting := _SETTING.fullmatch(line):
            value = setting[1].strip()
            if current is not None and units.microvolts(value):
                current.add(value)
            elif re.fullmatch(r"\d{1,4}([\s,;]+\d{1,4})+", value):
                lists.add(tuple(map(int, re.findall(r"\d+", value))))
    orders = {each for each in lists if len(set(each) & set(sections)) == len(each) == width}
    if not orders and len(sections) == width:
        orders = {tuple(sections)}
    if len(orders) != 1 or not any(sections.values()):
        return []
    return [min(sections[n]) if len(sections[n]) == 1 else None for n in orders.pop()]
