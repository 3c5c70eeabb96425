"""The migration of saved models: the modules that those of version 0.2 name stay importable."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From a module of `emgbench.models` to the one that holds its classes and functions today.
_MOVED = {
    "automl": "models.estimators.forest_search",
    "baselines": "models.pipelines.baselines",
    "boosting": "models.estimators.boosting",
    "channel_selection": "models.estimators.channel_selection",
    "envelope": "models.pipelines.envelope",
    "forest": "models.estimators.forest",
    "held_out": "models.estimators.tuning",
    "inner_folds": "models.estimators.tuning",
    "network": "models.estimators.network",
    "one_class": "models.estimators.one_class",
    "preparation": "dsp.preparation",
    "selectors": "models.estimators.selectors",
    "shap_lightgbm": "models.pipelines.shap_lightgbm",
    "svm": "models.estimators.svm",
    "unit_rms": "models.pipelines.shap_lightgbm",
    "vote": "models.estimators.soft_vote",
    "voting": "models.pipelines.sarcopenia",
}


class _OldModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.rpartition(".")
        return ModuleSpec(name, self) if package == "emgbench.models" and old in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(import_module(f"emgbench.{_MOVED[module.__name__.rpartition('.')[2]]}"))
        vars(module).update({key: names[key] for key in names if not key.startswith("__")})


def find_old_modules() -> None:
    """Let `pickle` import a moved module by its old name."""
    sys.meta_path.append(_OldModules())
