"""A value of a recipe that is fitted, and a study: all that is fitted to one dataset."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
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
    stated_spread: float = 0.0
    """In place of `spread`: one that is not fitted, and that also acts between a person's sites."""
    copies: tuple[str, ...] = ()
    """Other tables that get the same value."""

    @property
    def leeway(self) -> float:
        return min(float(np.log(self.limits[1] / self.limits[0])) / 4, 0.7)

    def value(self, median: float) -> float | dict[str, object]:
        """What a recipe states for a person whose own median this is."""
        if not self.stated_spread:
            return median
        return {"median": median, "spread": self.stated_spread, "limits": self.limits}

    def text(self, median: float, spread: float) -> str:
        if not (spread := spread or self.stated_spread):
            return f"{median:.3g}"
        limits = "[{:g}, {:g}]".format(*self.limits)
        return f"{{ median = {median:.3g}, spread = {spread:.3g}, limits = {limits} }}"


@dataclass(frozen=True)
class Cell:
    """`count` simulated people of one `group`, each with `repeats` recordings of one muscle.

    `measure` turns a person's recordings into rows. It is also told the person's number, so that it
    can take a slow measure of every second one. With `targets`, the rows are held to these means
    and SDs, and otherwise to the distribution of the real group.
    """

    group: str
    muscles: tuple[str, ...]
    measure: Callable[[list[Recording], int], pd.DataFrame]
    count: int
    repeats: int = 1
    targets: dict[str, tuple[float, float]] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)

    def feels(self, knob: Knob, muscle: str) -> bool:
        kind, name, *_ = [*knob.table.removeprefix("person.").split("."), ""]
        if knob.only_controls:
            return self.group == "healthy"
        if kind in ("groups", "diseases"):
            return name == self.group
        if name == "activation":
            return muscle in ("", knob.key)
        return kind != "muscles" or muscle in ("", name)


@dataclass(frozen=True)
class Study:
    """All that is fitted to one dataset: a recipe, its knobs and its cells.

    `real` gives the odd-numbered subjects, who count as `independent` recordings of a group. It is
    None where all cells have targets.
    """

    recipe: str
    knobs: list[Knob]
    cells: list[Cell]
    real: Callable[[], Dataset] | None
    independent: int
    exploration: tuple[float, ...] = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)
    """How far each round scatters the knobs, in leeways."""
    ratios: tuple[tuple[int, str, float], ...] = ()
    """Differences from the first cell that are held too: a cell's place, a measure, a tolerance."""

    def slots(self) -> np.ndarray:
        """Map the knobs to the emulator's inputs, as a knobs × inputs matrix.

        A setting is one input, whichever group states it. A disease's are its own.
        """
        meanings = [
            (k.table, k.key) if k.table.startswith("diseases") or k.key == "severity" else k.key
            for k in self.knobs
        ]
        return np.array([[m == slot for slot in dict.fromkeys(meanings)] for m in meanings], float)

    def rewritten(self, text: str, medians: np.ndarray, spreads: np.ndarray) -> str:
        """The recipe with the knobs' lines replaced, and all else as it was."""
        for knob, median, spread in zip(self.knobs, medians, spreads, strict=True):
            for table in (knob.table, *knob.copies):
                line = rf"(^\[+{re.escape(table)}\]+\n(?:[^\[\n].*\n)*?{knob.key} = ).*"
                text, found = re.subn(line, rf"\g<1>{knob.text(median, spread)}", text, flags=re.M)
                if found != 1:
                    raise SystemExit(f"The recipe needs one line for {knob.key} under [{table}].")
        return text
