"""`python -m benchmarks.coverage > docs/coverage.md`: the whole study, as that page."""

import argparse

import pandas as pd

from benchmarks.coverage import adjusted, alternatives, clinic, fitted, fixed, sites, standings
from benchmarks.coverage.study import AUCS, grid

MAIN = ["auc", "sensitivity", "specificity", "dor", "ppv"]

# The methods were chosen on seed 1.
REPORTING_SEED = 2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=REPORTING_SEED)
    parser.add_argument("--fixed", type=int, default=5000, help="replicates a cell")
    parser.add_argument("--fitted", type=int, default=1000, help="replicates a cell")
    options = parser.parse_args()
    of_fixed = grid(fixed.SCENARIOS, options.fixed, options.seed)
    of_fitted = grid(fitted.SCENARIOS, options.fitted, options.seed, (0.5, *AUCS))
    usual = alternatives.compare(options.fixed, options.seed)
    usual.columns = [f"{n}, {auc}" for n, auc in usual.columns]
    boards = standings.table(options.fitted, options.seed)
    parts = [
        "# Measured coverage",
        "Written by `python -m benchmarks.coverage > docs/coverage.md`, which runs the "
        f"leaderboard's own code on simulated scores: seed {options.seed}, {options.fixed:,} "
        f"replicates a cell for fixed scores and {options.fitted:,} for fitted models. "
        "All figures are percent. Intervals are nominally 95% and tests 5%. `n` is subjects per "
        "group. [statistics.md](statistics.md) has the methods.",
        "## The extremes",
        "Over every scenario and cell below, but those for a clinic. The five are AUC, "
        "sensitivity, specificity, DOR and PPV. The highest leaves out `repeats`, where the scores "
        "are not fixed and the intervals are on purpose as wide as those of one repeat.",
        markdown(extremes(of_fixed, of_fitted, boards)),
        "## Power and errors of the standings",
        introduction(standings),
        markdown(boards),
        "## The AUC adjusted for covariates",
        introduction(adjusted),
        markdown(adjusted.table(options.fitted, options.seed)),
        *clinic_section(clinic.grid(options.fixed, options.fitted, options.seed)),
        "## Sites",
        introduction(sites),
        markdown(sites.table(options.fitted, options.seed)),
        "## The usual methods beside ours",
        "Columns are `n` and the true AUC.",
        markdown(usual.rename_axis("interval")),
        *section("Fixed scores", fixed, of_fixed),
        *section("Models fitted by cross-validation", fitted, of_fitted),
    ]
    print("\n\n".join(parts))


def extremes(of_fixed, of_fitted, boards):
    def tests(table):
        return table.filter(regex="^test of").max(axis=None)

    large = of_fixed.query("scenario != 'repeats' and n == 100")
    power = boards.query("subjects == '38 + 70'")["a worse one is behind"]
    rows = [
        ("Fixed scores: lowest coverage of the five", of_fixed[MAIN].min(axis=None)),
        ("Fixed scores: their highest with n = 100", large[MAIN].max(axis=None)),
        ("Fixed scores: most false rejections", tests(of_fixed)),
        ("Fitted models: lowest coverage of any metric", _own(of_fitted).min(axis=None)),
        ("Fitted models: most false rejections", tests(of_fitted)),
        ("Standings: least power for 0.87 against 0.965", power.min()),
        ("Standings: a true best is behind, at most", boards["a best one is behind"].max()),
    ]
    return pd.DataFrame(rows, columns=["figure", "measured"]).set_index("figure")


def section(title, module, table):
    yield f"## {title}"
    yield introduction(module)
    yield "\n".join(f"- `{each.__name__}`: {each.__doc__}" for each in module.SCENARIOS)
    yield "### Every interval and test: lowest and highest cell"
    by_scenario = table.groupby("scenario", sort=False)
    ranges = by_scenario.min().map("{:.1f}".format) + "–" + by_scenario.max().map("{:.1f}".format)
    yield markdown(ranges.replace("nan–nan", "").T.rename_axis("quantity"))
    yield "### Cell by cell"
    uncorrected = list(table.filter(like="uncorrected"))
    yield markdown(table[[*MAIN, "test of auc", "test of accuracy", *uncorrected]])


def clinic_section(table):
    yield "## The figures for a clinic"
    yield introduction(clinic)
    yield "\n".join(f"- `{e.__name__}`: {e.__doc__}" for e in clinic.FIXED + clinic.FITTED)
    cells = table.groupby(["scenario", "n"], sort=False)
    yield markdown(cells.min().map("{:.1f}".format) + "–" + cells.max().map("{:.1f}".format))


def introduction(module):
    return " ".join(module.__doc__.partition("\n\n")[2].split())


def markdown(table):
    def cell(value):
        return value if isinstance(value, str) else "" if pd.isna(value) else f"{value:.1f}"

    labels = table.index.to_frame().astype(str)
    rows = [[*labels.columns, *table.columns], ["---"] * (labels.shape[1] + table.shape[1])]
    rows += [[*a, *map(cell, b)] for a, b in zip(labels.values, table.values, strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _own(table):
    return table.drop(columns=table.filter(regex="^(test of|uncorrected)").columns)


if __name__ == "__main__":
    main()
