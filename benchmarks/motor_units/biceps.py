"""The units of simulated biceps against a published table: a table of docs/realism.md.

python -m benchmarks.motor_units.biceps
"""

from itertools import product

import pandas as pd

from benchmarks.calibration.needle import BICEPS
from benchmarks.motor_units.simulated import examined_alike
from emgbench import decompose
from emgbench.core.parallel import parallel_map
from emgbench.datasets.simulated import built_in_recipes
from emgbench.simulate.recipe import checked_recipe
from emgbench.simulate.session import simulate

SUBJECTS = 120
MEASURES = ["amplitude_uv", "duration_ms", "phases", "turns"]


def subject_means(case: tuple[str, str, int]) -> dict[str, object]:
    protocol, group, number = case
    recipe = built_in_recipes()["sim-needle"]
    if protocol == "as the controls":
        recipe = checked_recipe(examined_alike(), "sim-needle")
    subject = recipe.subject(group, number, 0)
    take = next(take for take in subject.takes if take.muscle == "biceps")
    units = [unit.summary() for unit in decompose(simulate(subject, take).recording).units]
    means = pd.DataFrame(units, columns=MEASURES, dtype=float).mean()
    return {"examined": protocol, "group": group, **means}


if __name__ == "__main__":
    cases = list(product(["as the controls", "as in sim-needle"], BICEPS, range(1, SUBJECTS + 1)))
    table = pd.DataFrame(parallel_map(subject_means, cases, jobs=None, label="Needles")).dropna()
    groups = table.groupby(["examined", "group"])
    print(groups.agg(["mean", "std"]).round(2).assign(subjects=groups.size()).to_string())
    print("Published mean and SD:", *BICEPS.items(), sep="\n")
