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


def differ_in_names_only(own: Sequence[str], wanted: Sequence[str]) -> bool:
    """Tell whether channels with other names can stand for the `wanted` ones, place by place.

    They cannot if a name shows that one of them belongs in another place. If they can, and differ
    in more than letter case, give a notice.
    """
    if tuple(own) == tuple(wanted) or len(own) != len(wanted) or len(own) < 2:
        return False
    given, usual = ([name.strip().casefold() for name in names] for names in (own, wanted))
    if any(name != there and name in usual for name, there in zip(given, usual, strict=True)):
        return False
    if given != usual:
        notice(MATCHED_BY_POSITION)
    return True


def renamed(recording: Recording, names: Sequence[str]) -> Recording:
    return recording.replace(channels=names)


def reordered(recording: Recording, positions: Sequence[int] | None) -> Recording:
    if positions is None:
        return recording
    channels = [recording.channels[position] for position in positions]
    return recording.replace(signal=recording.signal[list(positions)], channels=channels)
