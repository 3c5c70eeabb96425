"""Does a model of real patients call injected disease by its name? A table in docs/injectors.md.

A three-class model learns from the real odd-numbered subjects of `messekher`, and meets the
even-numbered controls with an injection. With EMGBENCH_DATA set:

    python benchmarks/injection/seen_as_disease.py
"""

import argparse

import pandas as pd

import emgbench
from emgbench.tasks.task import TASKS

DISEASE_OF = {"neuropathic-units": "neuropathy", "myopathic-units": "myopathy"}
MODELS = ("shap-lightgbm", "unit-rms-lightgbm")
SEVERITIES = (0.25, 0.5, 0.75, 1.0)


def shares(model: str, design: bool) -> pd.DataFrame:
    """Tabulate the share of single recordings that is called the injected disease, by severity."""
    task = TASKS.get("odd-to-even/three-class")(0)
    if design:
        task = emgbench.Task(task.dataset)
    options = {"injectors": list(DISEASE_OF), "severities": SEVERITIES, "controlled": True}
    decisions = emgbench.stress(model, task=task, **options).decisions
    controls = decisions.query("level == 'recording' and label == 'healthy'")
    rows = {}
    for injector, disease in DISEASE_OF.items():
        own = controls[controls["injector"].fillna("").isin(["", injector])]
        rows[injector] = (own["predicted"] == disease).groupby(own["severity"]).mean()
    print(f"{model}: {controls['recording'].nunique()} recordings", end=" ")
    print(f"of {controls['subject'].nunique()} controls")
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", action="store_true", help="folds of odd-numbered subjects")
    design = parser.parse_args().design
    print(pd.concat({model: shares(model, design) for model in MODELS}).round(2).to_string())
