"""Modules of an earlier release stay importable: programs and saved models name them."""

import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The old package, the new one, and the modules that went there. `old=new` is a new name, and
# `old=` is the new package itself.
_MOVES = (
    ("", "tools", "api= evaluate="),
    ("api", "tools", "audit explain folds inject realism run score simulate stress scoring=score"),
    ("api", "tools", "catalogue=list feature_tables=features lineup=run.lineup"),
    ("api", "tools.run", "results"),
    ("api.scoring", "tools.score", "rows table tasks"),
    ("cli", "cli", "recipe_options=options"),
    ("core", "core.cache", "archive digests fingerprint"),
    ("datasets", "datasets.injected", "injected_cohort=cohort injected_lead=lead"),
    ("datasets", "datasets", "injected_sources=injected.sources simulated_files=simulated.files"),
    ("datasets", "datasets.manifest", "bids draft manifest_cells=cells manifest_files=files"),
    ("datasets", "datasets.manifest", "manifest_paths=paths"),
    ("datasets", "datasets.named", "biopatrec emaha emglab fetch messekher physionet uci_knee"),
    ("datasets", "datasets.named", "unpack"),
    ("engine", "core.workers", "child isolation jobs library_warnings parcels pools processes"),
    ("engine", "core.workers", "template"),
    ("evaluate", "core.workers", "jobs pools shipping=parcels worker_process=child"),
    ("evaluate", "core.workers", "workers=isolation"),
    ("evaluate", "engine", "work=folds"),
    ("evaluate", "tasks", "selection splits suites task tasks=built_in"),
    ("evaluate", "tools", "audit=audit.findings realism=realism.comparison realism_data=realism"),
    ("evaluate", "tools", "explain=explain.explanation explain_folds=explain.folds"),
    ("evaluate", "tools.run", "record runner=evaluation"),
    ("evaluate", "tools.stress", "stress=conditions stress_plan=plan stress_tables=tables"),
    ("evaluate.audit", "tools.audit", "candidates duplicates findings landmarks probe profile"),
    ("evaluate.audit", "tools.audit", "sentences shortcuts"),
    ("evaluate.tasks", "tasks.built_in", "anomaly needle simulated surface"),
    ("evaluate.tasks", "tasks.built_in", "outside=needle sim_to_real=needle"),
    ("tools.run", "models", "designed=registry"),
    ("tools.stress", "tools.stress", "folds=conditions"),
    ("features.kernels", "dsp", "turns"),
    ("io", "io.formats", "biopatrec emaha fixed_width"),
    ("io", "io.signals", "assemble channels export packed reading source timing units write"),
    ("io", "io.tables", "numbers table workbook"),
    ("io.formats", "io.formats.text", "channel_rows delimited delsys devices text_body=body"),
    ("io.formats", "io.formats.text", "text_file=head text_formats=choice"),
    ("models", "dsp", "envelope_hum=mains preparation"),
    ("models", "models.estimators", "attribution boosting channel_selection forest network svm"),
    ("models", "models.estimators", "one_class selectors automl=forest_search vote=soft_vote"),
    ("models", "models.estimators", "estimator=classifier inner_folds=tuning held_out=tuning"),
    ("models", "models.estimators.kernels", "adam_kernel=adam forest_kernel=trees"),
    ("models", "models.pipelines", "automl_forest baselines envelope pac_fnn shap_lightgbm"),
    ("models", "models.pipelines", "one_class_models=detectors unit_rms=shap_lightgbm"),
    ("models", "models.pipelines", "voting=sarcopenia"),
    ("report", "report.renderers", "html latex markdown terminal"),
    ("report", "tools", "audit=audit.report explain=explain.report injection=inject.report"),
    ("report", "tools", "cohort=simulate.report realism=realism.report stress=stress.report"),
    ("report", "tools", "inspection=inspect overview=manifest power leaderboard=run.report"),
    ("report.leaderboard", "tools.run.report", "board layout= plots sentences tables"),
    ("stats", "stats", "predictions=answers"),
    ("studies", "studies.pac_fnn", "pac_fnn_analysis=analysis pac_fnn_plots=plots"),
    *(
        ("studies", f"studies.{study}", f"{study}_protocol=protocol")
        for study in ("automl_forest", "one_class", "pac_fnn", "shap_lightgbm", "voting")
    ),
)


def _pairs() -> Iterator[tuple[str, str]]:
    for old_package, new_package, names in _MOVES:
        for name in names.split():
            old, new = name.split("=") if "=" in name else (name, name)
            parts = ("emgbench", old_package, old), ("emgbench", new_package, new)
            yield ".".join(filter(None, parts[0])), ".".join(filter(None, parts[1]))


MOVED = dict(_pairs())


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(import_module(MOVED[module.__name__]))
        vars(module).update({key: names[key] for key in names if not key.startswith("__")})


def old_attribute(package: str, name: str) -> ModuleType:
    """Give a module that a package held in an earlier release, for its `__getattr__`."""
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


sys.meta_path.insert(0, _OldNames())
