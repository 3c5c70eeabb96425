"""The questions of needle EMG in a second clinic: EMGLAB's set N2001."""

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.text import counted
from emgbench.datasets import load_dataset
from emgbench.datasets.controlled import controlled
from emgbench.tasks.built_in.needle import _register, controlled_messekher

_AGE_NOTE = (
    "By others' reports the controls are aged 21-37 and the ALS patients 35-67, so a model may "
    "tell age and not disease."
)


def _biceps(seed: int) -> Dataset:
    """Keep only the biceps. The controls have no other muscle, so one would give a patient away."""
    dataset = load_dataset("emglab-n2001")
    is_biceps = (dataset.table["muscle"] == "biceps").to_numpy()
    if not is_biceps.any():
        raise InputError(
            "emglab-n2001: its tasks use the biceps, and this copy has no such record."
        )
    biceps, notes = dataset.take(is_biceps), [*dataset.notes, _AGE_NOTE]
    if others := len(dataset) - len(biceps):
        notes.append(f"Left out: {counted(others, 'recording')} of muscles that the controls lack.")
    if lost := sorted(set(dataset.subjects) - set(biceps.subjects)):
        notes.append(f"Left out for want of a biceps recording: {', '.join(lost)}.")
    return biceps.replace(notes=notes)


_register("emglab-n2001", "Real needle EMG of the biceps, with ALS as the neuropathy", _biceps)
_register(
    "messekher-controlled-to-emglab",
    "Trained in one clinic, tested in another, both without hum and drift",
    controlled_messekher,
    lambda seed: controlled(_biceps(seed)),
)
