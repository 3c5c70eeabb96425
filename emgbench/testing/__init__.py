"""Property-based tests for anyone's feature code and models. See the guide test-your-features."""

from emgbench.testing.cases import simulated_input
from emgbench.testing.feature_check import check_feature
from emgbench.testing.model_check import check_model
from emgbench.testing.strategies import awkward_windows, emg_windows, recordings, windows
from emgbench.testing.verdict import BrokenLawError, Verdict

__all__ = [
    "BrokenLawError",
    "Verdict",
    "awkward_windows",
    "check_feature",
    "check_model",
    "emg_windows",
    "recordings",
    "simulated_input",
    "windows",
]
