"""Hypothesis strategies for windows and recordings. All their EMG is simulated."""

from collections.abc import Sequence

import numpy as np
from hypothesis import strategies as st

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.recording import Floats, Recording, checked_rate
from emgbench.testing.signals import AWKWARD, DISEASES, ELECTRODES, simulated

Shape = tuple[int, ...] | st.SearchStrategy[tuple[int, ...]] | None

_GENERATORS = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def emg_windows(
    *,
    rate: float = 2000,
    min_samples: int = 64,
    max_samples: int | None = None,
    batch: Shape = None,
    diseases: Sequence[str | None] = DISEASES,
    electrodes: Sequence[str] = ELECTRODES,
) -> st.SearchStrategy[Floats]:
    """A Hypothesis strategy for plausible EMG in µV.

    Parameters
    ----------
    rate : float, default 2000
        The sampling rate in Hz.
    min_samples, max_samples : int
        The length of a window: by default from 64 to four times the least.
    batch : tuple or strategy, optional
        The shape before the samples. By default it has up to two small axes; `()` gives single
        windows.
    diseases : sequence
        The diseases to draw from. None is a healthy muscle.
    electrodes : sequence of str
        The electrodes to draw from.

    Returns
    -------
    SearchStrategy
        A strategy that draws arrays whose last axis is time.
    """
    longest = 4 * min_samples if max_samples is None else max_samples
    if not 1 <= min_samples <= longest:
        raise InputError(f"No window has from {min_samples} to {longest} samples.")
    if batch is None:
        batch = st.lists(st.integers(1, 3), max_size=2).map(tuple)
    leading = batch if isinstance(batch, st.SearchStrategy) else st.just(batch)
    shapes = st.builds(lambda axes, n: (*axes, n), leading, st.integers(min_samples, longest))
    return st.builds(
        simulated,
        _GENERATORS,
        shapes,
        st.just(checked_rate(rate)),
        st.sampled_from(electrodes),
        st.sampled_from(diseases),
    )


def awkward_windows(
    *kinds: str, base: st.SearchStrategy[Floats] | None = None
) -> st.SearchStrategy[np.ndarray]:
    """A Hypothesis strategy for windows that break careless code.

    Parameters
    ----------
    *kinds : str
        Any of flat, dead-channel, clipped, coarse, dropout, spike, offset, tiny, huge, int16,
        read-only and strided. The default is all.
    base : strategy, optional
        The windows that are made awkward. The default is `emg_windows()`.

    Returns
    -------
    SearchStrategy
        A strategy that draws arrays whose last axis is time.
    """
    for kind in kinds:
        if kind not in AWKWARD:
            raise unknown_name("kind of awkward window", kind, AWKWARD)
    return st.builds(
        lambda kind, x, rng: AWKWARD[kind](x, rng),
        st.sampled_from(kinds or list(AWKWARD)),
        emg_windows() if base is None else base,
        _GENERATORS,
    )


def windows(
    *,
    rate: float = 2000,
    min_samples: int = 64,
    max_samples: int | None = None,
    batch: Shape = None,
) -> st.SearchStrategy[np.ndarray]:
    """A Hypothesis strategy for both plausible and awkward windows.

    Parameters
    ----------
    rate : float, default 2000
        The sampling rate in Hz.
    min_samples, max_samples : int
        The length of a window: by default from 64 to four times the least.
    batch : tuple or strategy, optional
        The shape before the samples. By default it has up to two small axes; `()` gives single
        windows.

    Returns
    -------
    SearchStrategy
        A strategy that draws arrays whose last axis is time.
    """
    base = emg_windows(rate=rate, min_samples=min_samples, max_samples=max_samples, batch=batch)
    return base | awkward_windows(base=base)


def recordings(
    *,
    rates: Sequence[float] = (1000, 2000, 4096),
    duration: float = 1.0,
    max_channels: int = 3,
    diseases: Sequence[str | None] = DISEASES,
    electrodes: Sequence[str] = ELECTRODES,
    awkward: bool = False,
) -> st.SearchStrategy[Recording]:
    """A Hypothesis strategy for recordings, whose channels are cut from one contraction.

    Parameters
    ----------
    rates : sequence of float
        The sampling rates to draw from, in Hz.
    duration : float, default 1
        The length in seconds.
    max_channels : int, default 3
        The most channels.
    diseases : sequence
        The diseases to draw from. None is a healthy muscle.
    electrodes : sequence of str
        The electrodes to draw from.
    awkward : bool, default False
        Whether some recordings are flat, clipped and so on.

    Returns
    -------
    SearchStrategy
        A strategy that draws a `Recording`.
    """

    def at_rate(rate: float) -> st.SearchStrategy[Recording]:
        n = round(duration * rate)
        base = emg_windows(
            rate=rate,
            min_samples=n,
            max_samples=n,
            batch=st.tuples(st.integers(1, max_channels)),
            diseases=diseases,
            electrodes=electrodes,
        )
        signals = base | awkward_windows(base=base) if awkward else base
        return signals.map(lambda signal: Recording(signal, rate, mains=50))

    return st.one_of([at_rate(rate) for rate in rates])
