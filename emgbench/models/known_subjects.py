"""The subjects that a model was fitted on, kept so that their names cannot be read off."""

import hashlib
from dataclasses import dataclass

from emgbench.cohort import Dataset
from emgbench.core.errors import LeakError, NotApplicableError

_COLUMNS = ("subject", "split_group")


class TrainedOnError(LeakError, NotApplicableError):
    """A fitted model was to be judged on subjects or recordings that it has learned from."""


@dataclass(frozen=True)
class KnownSubjects:
    """Salted hashes of the training subjects' names, and of their split groups' names."""

    salt: str
    hashes: frozenset[str]
    simulated: bool
    may_alter_real_people: bool

    @classmethod
    def of(cls, dataset: Dataset) -> "KnownSubjects":
        names = {name for own in _names(dataset) for name in own}
        salt = _hash("", "\n".join(sorted(names)))  # so that equal fits give equal models
        hashes = frozenset(_hash(salt, name) for name in names)
        return cls(salt, hashes, dataset.simulated, dataset.may_alter_real_people)

    def among(self, dataset: Dataset) -> list[bool]:
        """Tell for each recording whether its subject has the name of a training subject."""
        # Simulated people may share names with real ones. Injected copies are the same people.
        is_altered = self.may_alter_real_people or dataset.may_alter_real_people
        if self.simulated != dataset.simulated and not is_altered:
            return [False] * len(dataset)
        return [any(_hash(self.salt, n) in self.hashes for n in own) for own in _names(dataset)]

    def refuse(self, dataset: Dataset) -> None:
        """Raise TrainedOnError if the dataset holds any of these subjects."""
        if shared := sorted(set(dataset.table["subject"][self.among(dataset)])):
            raise TrainedOnError(
                f"The model was trained on the subject {shared[0]!r} of {dataset.name}; "
                f"{len(shared)} in all. So this data cannot test it. If these are other people "
                "who are only numbered alike, say so with --different-subjects."
            )


def _names(dataset: Dataset) -> list[list[str]]:
    """List each row's subject and split group, without regard to letter case."""
    table = dataset.table
    columns = {c: table[c].fillna("").tolist() for c in _COLUMNS if c in table}
    return [
        [f"{c} {str(names[row]).casefold()}" for c, names in columns.items() if names[row] != ""]
        for row in range(len(table))
    ]


def _hash(salt: str, name: str) -> str:
    return hashlib.sha256(f"{salt}{name}".encode(errors="replace")).hexdigest()[:20]
