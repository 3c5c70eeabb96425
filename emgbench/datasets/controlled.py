"""A dataset's controlled and steadied twins, with their names and notes."""

from emgbench.cohort import Dataset
from emgbench.core.task_info import CONTROLLED_SUFFIX, steadied_name
from emgbench.dsp.changes import Control
from emgbench.dsp.filters import Resample
from emgbench.dsp.steadying import RAISES_RESTS
from emgbench.models.rests import refuse_rests


def controlled(dataset: Dataset) -> Dataset:
    """The same dataset without the traces of room and amplifier. Doing it twice changes nothing."""
    if dataset.controlled:
        return dataset
    return with_control(dataset).replace(name=dataset.name + CONTROLLED_SUFFIX)


def steadied(dataset: Dataset, jobs: int | None = 1, *, sustained: bool = False) -> Dataset:
    """The same dataset, controlled, and with random slow changes of level in place of its own.

    Recordings with rests are refused. None is read for that if they are known to be `sustained`.
    """
    if dataset.steadied:
        return dataset
    if not sustained:
        refuse_rests(dataset, RAISES_RESTS, jobs)
    return with_control(dataset, steadied=True).replace(name=steadied_name(dataset.name))


def treated(dataset: Dataset, *, control: bool, steady: bool, jobs: int | None = 1) -> Dataset:
    return steadied(dataset, jobs) if steady else controlled(dataset) if control else dataset


def with_control(dataset: Dataset, *, steadied: bool = False) -> Dataset:
    """Add the control under the same name, with a note if it changes the rate."""
    result = dataset.treated(steadied=steadied)
    match [each for each in result.changes if each not in dataset.changes]:
        case [Resample(rate), Control(top), *_]:
            note = (
                f"The rates differ, so the control brings all recordings to {rate:g} Hz, and ends "
                f"their band at {top:g} Hz."
            )
            return result.replace(notes=[*result.notes, note])
    return result
