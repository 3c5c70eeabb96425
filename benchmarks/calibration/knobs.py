"""A value of a recipe that is fitted, and a study: all that is fitted to one dataset."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.recording import Recording

SPREAD_LEEWAY = 0.3


@dataclass(frozen=True)
class Knob:
    """A positive value that stays within `limits`. With a `spread` it is log-normal over subjects.

    Its two parameters are the logs of the median and of the spread, less those of the start, each
    in units of its leeway. So their prior is a standard normal.
    """

    table: str
    key: str
    start: float
    limits: tuple[float, float]
    spread: float = 0.0
    only_controls: bool = False
    """Whether the patients' groups state a value of their own in its place."""

    @property
    def leeway(self) -> float:
        return min(float(np.log(self.limits[1] / self.limits[0])) / 4, 0.7)

    def text(self, median: float, spread: float) -> str:
        if not self.spread:
            return f"{median:.3g}"
        limits = "[{:g}, {:g}]".format(*self.limits)
        return f"{{ median = {median:.3g}, spread = {spread:.3g}, limits = {limits} }}"


@dataclass(frozen=True)
class Cell:
    """Recordings of one kind: of a `group`, examined as the group `examined_as` is.

    `measure` gives their rows. It is also told the recording's number, so that it can take a slow
    measure of every second one. With `targets`, their means are held to these means and SDs, and
    otherwise their distribution to the real group's.
    """

    group: str
    examined_as: str
    muscles: tuple[str, ...]
    measure: Callable[[Recording, int], pd.DataFrame]
    count: int
    targets: dict[str, tuple[float, float]] = field(default_factory=dict)

    def feels(self, knob: Knob, muscle: str) -> bool:
        kind, name, part, *_ = [*knob.table.split("."), "", ""]
        if knob.only_controls:
            return self.examined_as == "healthy"
        if kind == "groups":
            return name == (self.examined_as if part in ("trial", "needle") else self.group)
        if knob.table == "trials.activation":
            return muscle in ("", knob.key)
        return kind != "muscles" or muscle in ("", name)


@dataclass(frozen=True)
class Study:
    """All that is fitted to one dataset: a recipe, its knobs and its cells.

    `real` gives the odd-numbered subjects, who count as `independent` recordings of a group.
    """

    recipe: str
    knobs: list[Knob]
    cells: list[Cell]
    real: Callable[[], Dataset]
    independent: int

    def slots(self) -> np.ndarray:
        """Map the knobs to the emulator's inputs, as a knobs × inputs matrix.

        A setting is one input, whichever group states it.
        """
        meanings = [
            (knob.table, knob.key) if knob.table.endswith("mechanism") else knob.key
            for knob in self.knobs
        ]
        return np.array([[m == slot for slot in dict.fromkeys(meanings)] for m in meanings], float)

    def rewritten(self, text: str, medians: np.ndarray, spreads: np.ndarray) -> str:
        """The recipe with the knobs' lines replaced, and all else as it was."""
        for knob, median, spread in zip(self.knobs, medians, spreads, strict=True):
            line = rf"(^\[+{re.escape(knob.table)}\]+\n(?:[^\[\n].*\n)*?{knob.key} = ).*"
            text, found = re.subn(line, rf"\g<1>{knob.text(median, spread)}", text, flags=re.M)
            if found != 1:
                raise SystemExit(f"The recipe needs one line for {knob.key} under [{knob.table}].")
        return text
