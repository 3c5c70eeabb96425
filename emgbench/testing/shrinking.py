"""Making a failing input small enough to read, and writing it as Python."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from emgbench.core.recording import Floats

_MOST_ATTEMPTS = 300
_FEWEST_SAMPLES = 4
_BISECTED_ABOVE = 256


@dataclass(frozen=True)
class Cut:
    """The windows, channels and samples that are kept of an input."""

    windows: tuple[int, ...]
    channels: tuple[int, ...]
    samples: range

    def of(self, x: Floats) -> Floats:
        kept = x[list(self.windows)][:, list(self.channels)]
        return kept[..., self.samples.start : self.samples.stop].copy()

    def as_source(self, shape: tuple[int, ...]) -> str:
        """Write the indexing that makes this cut from an array of `shape`."""
        steps = [
            f"[{list(self.windows)}]",
            f"[:, {list(self.channels)}]",
            f"[..., {self.samples.start or ''}:{self.samples.stop}]",
        ]
        kept = map(len, (self.windows, self.channels, self.samples))
        return "".join(step for step, n, whole in zip(steps, kept, shape, strict=True) if n < whole)


def shrink(x: Floats, still_fails: Callable[[Floats], bool]) -> Floats:
    """Drop windows, channels and samples, then round the numbers, while the input still fails."""
    return rounded(cut_down(x, still_fails).of(x), still_fails)


def cut_down(x: Floats, still_fails: Callable[[Floats], bool]) -> Cut:
    """Find a small part of `x` that still fails."""
    cut = Cut(tuple(range(x.shape[0])), tuple(range(x.shape[1])), range(x.shape[2]))
    if len(cut.samples) > _BISECTED_ABOVE:
        # Calls on long windows are costly, and the first length that fails points to the cause.
        passing, failing = _FEWEST_SAMPLES - 1, len(cut.samples)
        while failing - passing > 1:
            middle = min((passing + failing) // 2, max(2 * passing, _BISECTED_ABOVE))
            if still_fails(x[..., :middle].copy()):
                failing = middle
            else:
                passing = middle
        cut = replace(cut, samples=range(failing))
    attempts, improved = 0, True
    while improved:
        improved = False
        for smaller in _smaller(cut):
            attempts += 1
            if attempts <= _MOST_ATTEMPTS and still_fails(smaller.of(x)):
                cut, improved = smaller, True
                break
    return cut


def rounded(x: Floats, still_fails: Callable[[Floats], bool]) -> Floats:
    """Round `x` to as few digits as still fail."""
    while (rounder := next(filter(still_fails, _rounder(x)), None)) is not None:
        x = rounder
    return x


def as_source(x: Floats) -> str:
    """Write a Python expression that gives exactly `x`."""
    if (x == x.flat[0]).all():
        return f"np.full({x.shape}, {float(x.flat[0])!r})"
    text = np.array2string(
        x,
        separator=", ",
        threshold=x.size,
        max_line_width=92,
        prefix="x = np.array(",
        formatter={"float_kind": lambda value: repr(float(value))},
    )
    return f"np.array({text})".replace("\n\n", "\n")


def _smaller(cut: Cut) -> Iterator[Cut]:
    yield from (replace(cut, windows=kept) for kept in _without_one(cut.windows))
    yield from (replace(cut, channels=kept) for kept in _without_one(cut.channels))
    n = len(cut.samples)
    lengths = [n // 2, n // 2 + 1, 3 * n // 4, n - 2, n - 1] if n <= _BISECTED_ABOVE else [n // 2]
    for kept in dict.fromkeys(lengths):
        if kept >= _FEWEST_SAMPLES:
            yield replace(cut, samples=cut.samples[:kept])
            yield replace(cut, samples=cut.samples[-kept:])


def _without_one(items: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if len(items) > 1:
        yield from (items[:k] + items[k + 1 :] for k in range(len(items)))


def _rounder(x: Floats) -> Iterator[Floats]:
    leading = math.floor(math.log10(np.abs(x).max() or 1))
    for decimals in range(-leading, 7 - leading):
        rounder = np.round(x, decimals) + 0.0
        if np.array_equal(rounder, x):
            return
        yield rounder
