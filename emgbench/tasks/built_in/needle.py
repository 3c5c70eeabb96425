"""The four questions of needle EMG, and their tasks on real patients."""

from collections.abc import Callable
from functools import partial

from emgbench.cohort import Dataset
from emgbench.core.text import counted
from emgbench.datasets import load_dataset
from emgbench.datasets.controlled import steadied
from emgbench.datasets.named.halves import half_of
from emgbench.datasets.named.messekher import RECORDED_DIFFERENTLY
from emgbench.datasets.simulated import simulated_dataset
from emgbench.tasks.task import TASKS, Task, task

# The name's ending → its classes, the positive one first.
QUESTIONS = {
    "neuropathy": ("neuropathy", "healthy"),
    "myopathy": ("myopathy", "healthy"),
    "neuropathy-vs-myopathy": ("neuropathy", "myopathy"),
    "three-class": ("neuropathy", "myopathy", "healthy"),
}

TRAINING_SUBJECTS = 200
_REGULAR_SUBJECTS = 238

Loader = Callable[[int], Dataset]


def _register(
    family: str, data: str, train: Loader, test: Loader | None = None, **fields: bool
) -> None:
    """Add `family/neuropathy` and the other three. The loaders take the run's seed.

    A task is `vetted` if its published audit leaves the gate nothing to do, so no run pays for it.
    """
    for ending, classes in QUESTIONS.items():
        summary = f"{data}: {' against '.join(classes)}."
        TASKS.add(
            f"{family}/{ending}", partial(_needle_task, classes, train, test, fields), summary
        )


def _needle_task(
    classes: tuple[str, ...], train: Loader, test: Loader | None, fields: dict[str, bool], seed: int
) -> Task:
    whole = Task(train(seed), test_dataset=None if test is None else test(seed))
    return whole.between(classes).replace(
        positive=classes[0] if len(classes) == 2 else None, **fields
    )


def regular_messekher(seed: int = 0) -> Dataset:
    """The subjects whose file names have the regular form, so that every copy gives one board."""
    dataset = load_dataset("messekher")
    regular = dataset.take(dataset.table["recording"].str.match(r"\s*emg", case=False).to_numpy())
    found, notes = len(regular.subjects), []
    if left_out := len(dataset) - len(regular):
        notes.append(f"Left out: {counted(left_out, 'file')} whose name gives no sure subject.")
    if found != _REGULAR_SUBJECTS:
        notes.append(f"{found} subjects were found, where a whole copy has {_REGULAR_SUBJECTS}.")
    return regular.replace(notes=[*notes, RECORDED_DIFFERENTLY])


def controlled_messekher(seed: int = 0) -> Dataset:
    regular = regular_messekher()
    return load_dataset(regular.replace(notes=regular.notes[:-1]), controlled=True)


_register(
    "messekher-steadied",
    "Real needle EMG without hum, drift and its slow changes of level",
    lambda seed: steadied(controlled_messekher(), sustained=True),
    vetted=True,
)
_register(
    "messekher-controlled",
    "Real needle EMG without hum and drift",
    controlled_messekher,
    vetted=True,
)
_register(
    "messekher", "Real needle EMG as recorded", regular_messekher, vetted=True, as_recorded=True
)


@task("messekher-to-physionet/three-class")
def messekher_to_physionet(seed: int) -> Task:
    """Real needle EMG: trained on messekher, tested on PhysioNet's three subjects."""
    return Task(
        regular_messekher(),
        test_dataset=load_dataset("physionet-emgdb"),
        as_recorded=True,
        vetted=True,
        notes=[
            "One test subject per class, from another muscle and at another sampling rate: this "
            "can expose a model that does not generalise, and cannot show that one does."
        ],
    )


def _simulated(recipe: str, subjects: int = TRAINING_SUBJECTS) -> Loader:
    return lambda seed: simulated_dataset(recipe, seed, subjects)


_register(
    "sim-needle-large",
    "Simulated needle EMG, 100 subjects per class",
    _simulated("sim-needle", 100),
    vetted=True,
)


def _half(half: str) -> Loader:
    return lambda seed: half_of(regular_messekher(), half)


def _controlled(load: Loader) -> Loader:
    return lambda seed: load_dataset(load(seed), controlled=True)


# Tested on real patients that the recipe was not fitted to.
_register("sim-to-real", "Simulated training, real test", _simulated("sim-needle"), _half("even"))
_register("odd-to-even", "Real training, the same test as sim-to-real", _half("odd"), _half("even"))
for _family, _recipe, _taught in [
    ("sim", "sim-needle", "disease alone"),
    ("look-alike", "sim-messekher", "disease and examination"),
    ("examination", "sim-examination", "examination alone"),
]:
    _register(
        f"{_family}-to-real-controlled",
        f"Training on simulated {_taught}, real test, without hum and drift",
        *map(_controlled, (_simulated(_recipe), _half("even"))),
        vetted=True,
    )
_register(
    "odd-to-even-controlled",
    "Real training, the same test, without hum and drift",
    *map(_controlled, (_half("odd"), _half("even"))),
    vetted=True,
)
