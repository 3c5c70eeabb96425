"""Giving a model its channels in the order in which it has learned them."""

from collections.abc import Sequence

from emgbench.core.notices import notice
from emgbench.core.recording import Recording

MATCHED_BY_POSITION = (
    "Some recordings name their channels otherwise than the others or its training data, so it "
    "takes them by position. Check that each position is the same muscle."
)


def reordering(own: Sequence[str], wanted: Sequence[str], by_position: bool) -> list[int] | None:
    """Give the positions in `own` of the `wanted` channels, if they are those in another order.

    Where the names differ and the model reads its channels `by_position`, give a notice.
    """
    if own == wanted or len(own) != len(wanted) or len(own) < 2:
        return None
    given, usual = ([name.strip().casefold() for name in names] for names in (own, wanted))
    if given == usual:
        return None
    if len(set(given)) == len(given) and set(given) == set(usual):
        return [given.index(name) for name in usual]
    if by_position:
        notice(MATCHED_BY_POSITION)
    return None


def reordered(recording: Recording, positions: Sequence[int] | None) -> Recording:
    if positions is None:
        return recording
    channels = [recording.channels[position] for position in positions]
    return recording.replace(signal=recording.signal[list(positions)], channels=channels)
