from typing import Annotated

from typer import Argument

from emgbench.cli import options


def command(
    dataset: Annotated[
        str, Argument(metavar="DATASET", help="A dataset's name, a manifest or a recipe file.")
    ],
    out: options.OptionalOut = None,
    *,
    reading: options.Reading,
    work: options.Work,
) -> None:
    """Look for what could flatter a model: duplicates, signal faults and shortcuts.

    It also measures the gain from splitting by window or recording, and tests the subjects' labels
    against shuffled ones. Findings do not change the exit status.

    \b
    Example:
      emgbench audit manifest.csv --out audit
    """
    from emgbench.report import print_document
    from emgbench.tools.audit import audit
    from emgbench.tools.audit.report import audit_document

    result = audit(dataset, work=work, out=out, **vars(reading))
    print_document(audit_document(result))
