"""Runs an outside library on saved input: `python peers.py NAME INPUT.npy OUTPUT.npz`.

The output holds its values, and `seconds`: the least processor time of its rounds.
"""

import importlib.util
import runpy
import sys
import time
from pathlib import Path

import numpy as np


def libemg_extractor():
    """Load LibEMG's feature extractor from its module alone.

    Importing the package would load its GUI and device drivers.
    """
    folder = Path(importlib.util.find_spec("libemg").origin).parent
    return runpy.run_path(str(folder / "feature_extractor.py"))["FeatureExtractor"]()


def timed(function, rounds):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return result, min(times)


def libemg(x):
    names = ["MAV", "RMS", "IAV", "WL", "ZC", "SSC", "WAMP", "DASDV", "VAR", "SKEW", "KURT"]
    extractor = libemg_extractor()
    found, seconds = timed(
        lambda: extractor.extract_features(names, x, {"WAMP_threshold": 10.0}), 2
    )
    found["KURT"] -= 3
    return {"values": np.array([found[name] for name in names]), "seconds": seconds}


def tensorpac(x):
    from tensorpac import Pac
    from tensorpac.methods import modulation_index

    bands = [[1 + 25 * k, 25 + 25 * k] for k in range(14)]
    pac = Pac((2, 0, 0), bands, bands, dcomplex="wavelet", width=7, verbose=False)
    _, seconds = timed(lambda: pac.filterfit(2048, x, n_jobs=1), 2)
    # It divides a phase bin's sum by that bin's count over all epochs and bands together, so it
    # gives Tort's index only for one epoch and one phase band at a time.
    phase, amplitude = (pac.filter(2048, x, kind, n_jobs=1) for kind in ("phase", "amplitude"))
    values = [
        [modulation_index(phase[[band], epoch], amplitude[:, epoch])[:, 0] for band in range(14)]
        for epoch in range(len(x))
    ]
    return {"values": np.array(values), "seconds": seconds}


def tsfresh_rs(x):
    import pandas as pd
    from tsfresh_rs import extract_features

    table = pd.DataFrame({"id": 0, "x": x})
    found, seconds = timed(lambda: extract_features(table, column_id="id", n_jobs=1), 1)
    return {"values": found.to_numpy()[0], "names": list(found.columns), "seconds": seconds}


if __name__ == "__main__":
    name, given, wanted = sys.argv[1:]
    peer = {"libemg": libemg, "tensorpac": tensorpac, "tsfresh-rs": tsfresh_rs}[name]
    np.savez(wanted, **peer(np.load(given)))
