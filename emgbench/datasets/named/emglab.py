"""EMGLAB's set N2001: Nikolic's needle recordings of controls, ALS and myopathy."""

import re
from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.sources import Cached
from emgbench.core.text import counted
from emgbench.datasets.registry import Listing, dataset, locate, nothing_found
from emgbench.io import limits
from emgbench.io.members import Member, by_name, find_members
from emgbench.io.signals.packed import WfdbSignal

_NAME = re.compile(r"N2001([ACM])(\d+)([A-Z]+)(\d+)")
_CLASSES = {"A": ("neuropathy", "als"), "C": ("healthy", "control"), "M": ("myopathy", "myopathy")}
_MUSCLES = {
    "AP": "abductor pollicis brevis",
    "BB": "biceps",
    "TA": "tibialis anterior",
    "VM": "vastus medialis",
}
_PREAMBLE_BYTES = 20
_RECORDS = Listing(
    "https://www.emglab.net/emglab/Signals/N2001/files/N2001/",
    r"N2001[ACM]\d\d[A-Z]{2}\d{1,3}",
    ("{0}/{0}.hea", "{0}/{0}.bin"),
    expected=947,
)


@dataset(
    "emglab-n2001",
    licence="see its page at EMGLAB",
    citation="Nikolic (2001), EMGLAB dataset N2001",
    steps="Download the records' .hea and .bin files, or the zips that hold them, from "
    "https://www.emglab.net/emglab/Signals/N2001/index.html.",
    downloads=(_RECORDS,),
)
def emglab_n2001(root: Path | None = None) -> Dataset:
    """Needle EMG of controls and of patients with ALS or myopathy."""
    root = root or locate("emglab-n2001")
    headers, binaries = (
        {
            name.removesuffix(end).upper(): member
            for name, member in by_name(find_members(root, end), _NAME.pattern).items()
        }
        for end in (".hea", ".bin")
    )
    if unpaired := sorted(headers.keys() ^ binaries.keys()):
        raise InputError(
            f"{root}: the .hea or the .bin file is missing for {', '.join(unpaired[:10])}."
        )
    empty = [name for name in sorted(headers) if _is_empty(headers[name], binaries[name])]
    names = sorted(headers.keys() - set(empty))
    if not names:
        raise nothing_found("emglab-n2001", root, "records such as N2001A01BB02")
    rows = []
    for group, number, muscle, _ in (_NAME.findall(name)[0] for name in names):
        rows.append((group + number, *_CLASSES[group], _MUSCLES.get(muscle, muscle.lower())))
    table = pd.DataFrame(rows, columns=["subject", "label", "diagnosis", "muscle"])
    sources = [Cached(WfdbSignal(headers[name], binaries[name])) for name in names]
    notes = ["The class `neuropathy` is ALS."]
    if empty:
        notes.append(f"Left out as empty: {counted(len(empty), 'record')} ({', '.join(empty)}).")
    return Dataset("emglab-n2001", table.assign(recording=names), sources, mains=50.0, notes=notes)


def _is_empty(header: Member, samples: Member) -> bool:
    lines = (line.split() for line in header.read(limits.TEXT_BYTES).splitlines())
    record = next((line for line in lines if line and not line[0].startswith(b"#")), [])
    return not record or samples.size() <= _PREAMBLE_BYTES
