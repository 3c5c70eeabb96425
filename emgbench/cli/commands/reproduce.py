from typing import Annotated

from typer import Argument, Option

from emgbench.cli import options


def command(
    study: Annotated[
        str,
        Argument(
            metavar="STUDY", help="shap-lightgbm, one-class, pac-fnn, voting or automl-forest."
        ),
    ],
    data: options.Data = None,
    full: Annotated[
        bool, Option("--full", help="Use the study's own search budget, which can take hours.")
    ] = False,
    positive: options.Positive = None,
    out: options.OptionalOut = None,
    *,
    reading: options.Reading,
    execution: options.Execution,
) -> None:
    """Follow a published study's own protocol, beside a subject-wise one.

    Figures from a protocol that lets test subjects into training are marked as leaking. Without
    --data the study's dataset is used where it is public, and otherwise a stand-in.

    \b
    Example:
      emgbench reproduce voting --data uci-knee --out voting-knee
    """
    from emgbench.report import print_document
    from emgbench.reproductions import reproduce

    result = reproduce(
        study,
        data=data,
        full=full,
        positive=positive,
        out=out,
        **vars(reading),
        execution=execution,
    )
    print_document(result.document)
