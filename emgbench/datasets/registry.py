"""Named datasets."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TypeVar
from urllib.parse import unquote, urlsplit

from emgbench.cohort import Dataset
from emgbench.core.errors import MissingDataError
from emgbench.core.paths import cache_folder, data_folder
from emgbench.core.registry import Registry, first_line

Opener = TypeVar("Opener", bound=Callable[..., Dataset])


class AbsentDatasetError(MissingDataError):
    """Nothing of the named `dataset` is here."""

    dataset: str


@dataclass(frozen=True)
class Download:
    """An archive of a dataset, or one of its files, which is saved under `path`."""

    url: str
    sha256: str | None
    path: str = ""

    @property
    def name(self) -> str:
        last = PurePosixPath(unquote(urlsplit(self.url).path)).name
        return self.path or (last if re.fullmatch(r"\w[\w.+ -]*", last) else "download")


@dataclass(frozen=True)
class Listing:
    """A folder's web page, on which `pattern` finds the names of some `expected` records.

    `files` are a record's paths below the folder, with `{0}` for its name.
    """

    url: str
    pattern: str
    files: tuple[str, ...]
    expected: int


@dataclass(frozen=True)
class DatasetEntry:
    """A named dataset. `steps` tell a person how to get one that needs files.

    `downloads` make up the dataset, and so does `second_source`, which is tried if they fail.
    An `archive` holds all of `downloads`, and is tried first.
    """

    name: str
    function: Callable[..., Dataset]
    licence: str = ""
    citation: str = ""
    simulated: bool = False
    steps: str = ""
    downloads: tuple[Download | Listing, ...] = ()
    second_source: tuple[Download | Listing, ...] = ()
    archive: str = ""

    def load(self, seed: int = 0, root: Path | None = None) -> Dataset:
        """The table and the sources; signals are read when they are used.

        `root` is the folder or zip to read, in place of the one under EMGBENCH_DATA.
        """
        parameters = inspect.signature(self.function).parameters
        given = {"seed": seed, "root": root}
        opened = self.function(**{key: given[key] for key in given if key in parameters})
        credit = "; ".join(filter(None, [self.citation, self.licence]))
        return opened if opened.credit or self.simulated else opened.replace(credit=credit)

    def present(self) -> bool:
        """Whether it can be loaded without getting files first."""
        return not self.steps or self.location() is not None

    def location(self) -> Path | None:
        """The folder or zip of this name: under EMGBENCH_DATA, or where `fetch` puts it."""
        for folder in filter(None, [data_folder(), fetched_folder()]):
            unpacked, packed = folder / self.name, folder / f"{self.name}.zip"
            if unpacked.is_dir() and any(unpacked.iterdir()):
                return unpacked
            if packed.is_file():
                return packed
        return None

    def absence(self) -> AbsentDatasetError:
        error = AbsentDatasetError(f"The dataset {self.name} is not here. {self.instructions()}")
        error.dataset = self.name
        return error

    def instructions(self) -> str:
        """Say where to get the files and where to put them."""
        fetch = f"Run `emgbench fetch {self.name}`, or get it by hand. " if self.downloads else ""
        return fetch + self.by_hand()

    def by_hand(self) -> str:
        folder = data_folder()
        place = folder or "the folder that the variable EMGBENCH_DATA names (it is not set)"
        return f"{self.steps} Put it in {place}, as {self.name}/ or {self.name}.zip."


DATASETS: Registry[DatasetEntry] = Registry("dataset", "emgbench.datasets")


def dataset(
    name: str,
    *,
    licence: str = "",
    citation: str = "",
    simulated: bool = False,
    steps: str = "",
    downloads: tuple[Download | Listing, ...] = (),
    second_source: tuple[Download | Listing, ...] = (),
    summary: str = "",
    archive: str = "",
) -> Callable[[Opener], Opener]:
    """Register a function that gives a `Dataset`, so that `--data` knows it by name.

    If the function has a parameter `seed`, it gets the run's. One that needs files reads them from
    `root or locate(name)`.

    Parameters
    ----------
    name : str
        The dataset's name.
    licence, citation : str, optional
        They are shown with every result.
    simulated : bool, default False
        Whether the data is simulated.
    steps : str, optional
        How to get the files by hand.
    downloads, second_source : tuple, optional
        What `emgbench fetch` downloads, and what it tries if that fails.
    summary : str, optional
        For `emgbench list`. The default is the first line of the function's docstring.
    archive : str, optional
        The address of one archive that holds all of `downloads`. It is tried first.

    Returns
    -------
    callable
        A decorator.
    """

    def decorate(function: Opener) -> Opener:
        entry = DatasetEntry(
            name, function, licence, citation, simulated, steps, downloads, second_source, archive
        )
        DATASETS.add(name, entry, summary or first_line(function))
        return function

    return decorate


def locate(name: str) -> Path:
    """The folder or zip of a real dataset, or an error that says how to get it."""
    entry = DATASETS.get(name)
    location = entry.location()
    if location is None:
        raise entry.absence()
    return location


def nothing_found(name: str, location: Path, wanted: str) -> MissingDataError:
    return MissingDataError(f"{location} holds no {wanted}. {DATASETS.get(name).instructions()}")


def fetched_folder() -> Path:
    """Give the folder for downloads. EMGBENCH_DATA is never written to."""
    return cache_folder() / "datasets"
