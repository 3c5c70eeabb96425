"""What the entropies share: counts of matching templates, and the limit on their quadratic work."""

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats

LONGEST_MATCHED = 200_000
"""In samples."""


def require_short(what: str, n: int, longest: int = LONGEST_MATCHED) -> None:
    if n > longest:
        raise NotApplicableError(
            f"{what} compares all pairs of samples, so it takes windows of up to {longest:,} "
            f"samples, not {n:,}. Choose a shorter window, or resample."
        )


def matches(x: Floats, m: int, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Count the matches of each template of m samples, and of m + 1. A template matches itself."""
    from emgbench.features.kernels.templates import count_matches

    short, long = count_matches(np.array(x, dtype=np.float64), m, float(tolerance))
    return short[: len(x) - m + 1], long[: len(x) - m]


def approximate_entropy(x: Floats, m: int, tolerance: float) -> float:
    """Pincus's Φ(m) − Φ(m + 1)."""
    short, long = (np.log(counts / len(counts)).mean() for counts in matches(x, m, tolerance))
    return float(short - long)
