"""The three detectors of Bhat et al., and their front end."""

from typing import Any

from sklearn.covariance import EllipticEnvelope
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import OneClassSVM

from emgbench.dsp.filters import LowPass, Notch, RemoveMean, WaveletDenoise
from emgbench.models.estimators.one_class import OneClass
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.registry import front_end_of, model

STUDY = (
    'Bhat et al., "One-class SVM using Domain-based sEMG Features for Detection of '
    'Neuromuscular Disorders"'
)
BHAT_FILTERS = (RemoveMean(), Notch(), LowPass(400), WaveletDenoise())


@front_end_of("bhat")
def bhat_front_end() -> FrontEnd:
    """Eight features of each channel, after a notch, a 400 Hz low-pass and wavelet denoising."""
    return FrontEnd(BHAT_FILTERS, "bhat", channels="columns")


@model("ocsvm", cites=STUDY)
def ocsvm() -> Model:
    """One-class SVM on eight features per channel, fitted on healthy subjects (Bhat et al.)."""
    return Model(bhat_front_end(), OneClass(OneClassSVM(nu=0.1)))


@model("isolation-forest", cites=STUDY)
def isolation_forest() -> Model:
    """Isolation forest on the features of `ocsvm`, fitted on healthy subjects."""
    # OneClass averages four of these, which makes the usual hundred trees.
    return Model(bhat_front_end(), OneClass(IsolationForest(n_estimators=25)))


@model("elliptic-envelope", cites=STUDY)
def elliptic_envelope() -> Model:
    """Robust Mahalanobis distance on the features of `ocsvm`, fitted on healthy subjects."""
    return Model(bhat_front_end(), OneClass(robust_ellipse()))


def robust_ellipse(**settings: Any) -> Pipeline:
    """Make an elliptic envelope on the leading principal components.

    MAV and iEMG are one feature where lengths are equal, and a singular covariance has no ellipse.
    """
    return make_pipeline(PCA(0.99, svd_solver="full"), EllipticEnvelope(**settings))
