"""Shirzadi et al.: one network on three feature sets of half-second epochs."""

from functools import partial
from typing import Any

from emgbench.dsp.filters import BandPass, Resample
from emgbench.dsp.preparation import DropBadChannels
from emgbench.features.coupling import TOP_HZ
from emgbench.models.estimators.network import Network
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd, NeedsRate
from emgbench.models.registry import FRONT_ENDS, model

STUDY = "Shirzadi et al., doi:10.3390/diagnostics14202255"
FEATURE_SETS = ("pac", "db4", "shirzadi")
EPOCH_SECONDS = 0.5


def epoch_front_end(features: str) -> FrontEnd:
    """A row for each epoch of each good channel, at the study's rate."""
    filters: list[Any] = [DropBadChannels(), Resample(2048), BandPass(20, 450, order=2)]
    if features == "pac":
        filters.insert(0, NeedsRate(2 * TOP_HZ))
    return FrontEnd(filters, features, window=EPOCH_SECONDS, channels="rows")


for _name in FEATURE_SETS:
    FRONT_ENDS.add(_name, partial(epoch_front_end, _name))


@model("pac-fnn", cites=STUDY)
def pac_fnn() -> Model:
    """Shirzadi et al.: phase-amplitude coupling and a network of four layers."""
    return Model(epoch_front_end("pac"), Network())


@model("shirzadi-fnn", cites=STUDY)
def shirzadi_fnn() -> Model:
    """The network of pac-fnn on 16 classic features."""
    return Model(epoch_front_end("shirzadi"), Network())


@model("db4-fnn", cites=STUDY)
def db4_fnn() -> Model:
    """The network of pac-fnn on a Daubechies wavelet decomposition."""
    return Model(epoch_front_end("db4"), Network())
