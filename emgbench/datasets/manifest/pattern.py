"""A pattern of paths, such as `{label}/{subject}_*.csv`, and the ways in which it splits a path."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from emgbench.core.errors import InputError
from emgbench.core.text import counted
from emgbench.io.tables.table import column_name

Split = dict[str, str]
"""The text of each field."""

_TOKEN = re.compile(r"\{(\w+)(?::((?:[^{}]|\{[\d,]*\})+))?\}|\*\*[/\\]|\*+|\?|.", re.DOTALL)
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}
_RUNS = (r"\d+", "[A-Z]+", "[a-z]+")
_MOST_SPLITS = 64
_MOST_OFFERS = 3


class _Part(NamedTuple):
    """A field, a wildcard or a character. A field `is_stated` if it says what it matches."""

    typed: str
    expression: re.Pattern[str]
    field: str = ""
    is_stated: bool = False


class Pattern:
    """Splits paths into fields. `{name:EXPRESSION}` matches only that regular expression."""

    def __init__(self, text: str) -> None:
        self.text = text
        plain = re.sub(r"^\.[/\\]", "", unicodedata.normalize("NFC", text))
        self.parts = [_part(token) for token in _TOKEN.finditer(plain)]
        fields = [part.field for part in self.parts if part.field]
        self.fields = list(dict.fromkeys(fields))
        if "subject" not in fields:
            raise InputError(
                f"The pattern {text!r} has no {{subject}}, as '{{label}}/{{subject}}_*.csv' has."
            )

    def split_all(self, paths: Iterable[str]) -> dict[str, Split]:
        """Split each path that matches. Refuse if one can be split in several ways."""
        found = {path: splits for path in paths if (splits := self.splits(path))}
        if unclear := [path for path, splits in found.items() if len(splits) > 1]:
            raise self._ambiguity(unclear[0], found[unclear[0]], list(found))
        return {path: splits[0] for path, splits in found.items()}

    def splits(self, path: str) -> list[Split]:
        """List the ways to split a path. A stated field takes a whole number if it can."""
        path = unicodedata.normalize("NFC", path)

        @cache
        def rest(index: int, start: int) -> list[tuple[tuple[str, str, bool], ...]]:
            if index == len(self.parts):
                return [()] * (start == len(path))
            part = self.parts[index]
            ways = (
                ((part.field, path[start:end], _cuts_number(part, path, start, end)), *tail)
                if part.field
                else tail
                for end in _ends(part, path, start)
                for tail in rest(index + 1, end)
            )
            return list(islice(dict.fromkeys(filter(_is_consistent, ways)), _MOST_SPLITS))

        whole = [way for way in rest(0, 0) if not any(cuts for *_, cuts in way)]
        splits = ({field: text for field, text, _ in way[::-1]} for way in whole or rest(0, 0))
        ordered = dict.fromkeys(tuple(split[field] for field in self.fields) for split in splits)
        found = [dict(zip(self.fields, texts, strict=True)) for texts in ordered]
        return found[:1] if len(found) > 1 and self._ends_at_a_number(found) else found

    def _ends_at_a_number(self, splits: Sequence[Split]) -> bool:
        """Tell whether the only doubt is that of `{subject}_*` in `12_left_1`, which means 12.

        The field has its number, and what follows is a word that `*` can take. In `P_12_left` or
        `site1_12_left`, it is not so.
        """
        unclear = [field for field in self.fields if len({each[field] for each in splits}) > 1]
        if len(unclear) > 1:
            return False
        place = [part.field for part in self.parts].index(unclear[0])
        following = "".join(part.typed for part in self.parts[place + 1 : place + 3])
        shortest, longer = splits[0][unclear[0]], splits[1][unclear[0]]
        return bool(
            re.fullmatch(r"[-_ .]\*", following)
            and re.search(r"\d", shortest)
            and re.fullmatch(r"[-_ .][^\W\d_]{2,}", longer.removeprefix(shortest))
        )

    def _ambiguity(self, path: str, splits: Sequence[Split], paths: Sequence[str]) -> InputError:
        unclear = [field for field in self.fields if len({each[field] for each in splits}) > 1]
        field = "subject" if "subject" in unclear else unclear[0]
        texts = list(dict.fromkeys(split[field] for split in splits))
        offers = list(islice(self._offers(field, texts, paths), _MOST_OFFERS))
        return InputError(
            f"The pattern '{self.text}' is ambiguous: in {path!r}, {{{field}}} may be "
            f"{texts[0]!r} or {texts[1]!r}. Say what it matches, with a regular expression after a "
            + ("colon:" if offers else f"colon, as in {{{field}:\\d+}}.")
            + "".join(f"\n  {offer}" for offer in offers)
        )

    def _offers(self, field: str, texts: Sequence[str], paths: Sequence[str]) -> Iterator[str]:
        """Describe patterns that split every path in one way, first those with one label each."""
        marks = dict.fromkeys(re.findall(r"[-_ .]", texts[-1]))
        expressions = [*(f"[^{mark}]+" for mark in marks), *map(_shape, texts)]
        offers: dict[tuple[str, ...], tuple[bool, str]] = {}
        for expression in dict.fromkeys(expressions):
            stated = f"{{{field}:{expression}}}"
            other = Pattern("".join(stated if p.field == field else p.typed for p in self.parts))
            splits = []
            for path in paths:
                if len(ways := other.splits(path)) != 1:
                    break
                splits += ways
            else:
                values = tuple(split[field] for split in splits)
                labelled = {(split["subject"], split.get("label", "").lower()) for split in splits}
                is_mixed = len(labelled) > len({subject for subject, _ in labelled})
                named = sorted(set(values))
                offer = (
                    f"--pattern '{other.text}' gives "
                    f"{counted(len(named), 'subject' if field == 'subject' else 'value')}: "
                    f"{', '.join(named[:8])}{', …' * (len(named) > 8)}"
                    f"{' (some subjects then have several labels)' * is_mixed}"
                )
                offers.setdefault(values, (is_mixed, offer))
        return (offer for _, offer in sorted(offers.values(), key=lambda each: each[0]))


def _part(token: re.Match[str]) -> _Part:
    if not token[1]:
        typed = token[0].replace("\\", "/")
        wildcard = _WILDCARDS.get(typed, "[^/]*" if "*" in typed else None)
        return _Part(typed, re.compile(wildcard or re.escape(typed), re.IGNORECASE))
    field = column_name(token[1])
    if field == "path" or not field.isidentifier():
        raise InputError(f"{{{token[1]}}} cannot be a column of the manifest.")
    try:
        return _Part(token[0], re.compile(token[2] or "[^/]+"), field, bool(token[2]))
    except re.error as error:
        raise InputError(f"{token[0]} holds no regular expression: {error}.") from error


def _ends(part: _Part, path: str, start: int) -> Iterator[int]:
    """Yield each place where a part that begins at `start` can end."""
    last = len(path) if part.typed == "**/" else f"{path}/".index("/", start)
    ends = range(start + bool(part.field), last + 1)
    if not part.field and "*" not in part.typed:
        ends = range(start + 1, min(start + 1, len(path)) + 1)
    return (end for end in ends if part.expression.fullmatch(path[start:end]))


def _cuts_number(part: _Part, path: str, start: int, end: int) -> bool:
    edges = (edge for edge in (start, end) if 0 < edge < len(path))
    return part.is_stated and any(path[edge - 1 : edge + 1].isdecimal() for edge in edges)


def _is_consistent(way: Sequence[tuple[str, str, bool]]) -> bool:
    """Tell whether a field that stands twice has the same text in both places."""
    return len({(field, text.lower()) for field, text, _ in way}) == len({each[0] for each in way})


def _shape(text: str) -> str:
    """Give an expression for texts like this one: `10P` gives `\\d+[A-Z]+`."""
    runs = re.findall("|".join([*_RUNS, "."]), text)
    return "".join(
        next((kind for kind in _RUNS if re.fullmatch(kind, run)), run if run in "_- " else ".")
        for run in runs
    )
