from typing import Annotated

from typer import Option

from emgbench.cli import options


def command(
    recipe: options.RecipeName,
    out: options.Out,
    subjects: options.Subjects = None,
    truth: Annotated[
        bool, Option("--truth/--no-truth", help="Also write spike times and templates.")
    ] = True,
    *,
    work: options.Work,
) -> None:
    """Write a simulated cohort: EDF files, a manifest, the ground truth and a preview.

    The built-in recipes are sim-needle, sim-als-ibm, sim-sarcopenia, sim-epicondylitis and
    sim-gestures. A subject depends only on the seed, its group and its number.

    \b
    Examples:
      emgbench simulate sim-needle --subjects 5 --out cohort
      emgbench simulate my-recipe.toml --seed 7 --out cohort
    """
    from emgbench.report import print_document
    from emgbench.tools.simulate import simulate

    print_document(simulate(recipe, out, subjects=subjects, truth=truth, work=work))
