"""HDF5: OpenSignals, or any file of arrays."""

from pathlib import Path
from typing import IO, Any

from emgbench.core.errors import InputError
from emgbench.io import limits
from emgbench.io.failures import explained
from emgbench.io.formats import opensignals
from emgbench.io.formats.variables import ArrayWithAttributes, find_signals
from emgbench.io.signals.export import Export


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\x89HDF")


def read(path: Path) -> Export:
    with explained(path, "HDF5"), opened(path) as file:
        check_contents(path, file, path.stat().st_size)
        if (export := opensignals.read_hdf5(path, file)) is not None:
            return export
        variables: dict[str, Any] = dict(file.attrs)

        def add(name: str, item: Any) -> None:
            *groups, last = name.split("/")
            parent = variables
            for group in groups:
                parent = parent[group]
            parent[last] = dict(item.attrs)
            if hasattr(item, "shape"):  # an array, and no group
                parent[last] = ArrayWithAttributes(item[()], dict(item.attrs))

        file.visititems(add)
    return find_signals(path, "HDF5", variables)


def opened(source: Path | IO[bytes]) -> Any:
    """Open an HDF5 file for reading."""
    import h5py

    return h5py.File(source, "r", locking=False)


def check_contents(name: object, file: Any, stored: int) -> None:
    """Refuse an HDF5 file that points to other files, or whose arrays are too large.

    A small file can describe huge arrays.
    """
    import h5py

    links: list[Any] = []
    file.visititems_links(lambda _, link: links.append(link))
    items: list[Any] = []
    file.visititems(lambda _, item: items.append(item))
    arrays = [item for item in items if isinstance(item, h5py.Dataset)]
    if any(isinstance(link, h5py.ExternalLink) for link in links) or any(
        array.is_virtual or array.external for array in arrays
    ):
        raise InputError(f"{name}: its data lie in other files. Save it as one file.")
    unpacked = sum((array.size or 0) * array.dtype.itemsize for array in arrays)
    limits.check_unpacked(name, stored, unpacked, limits.FILE_BYTES)
