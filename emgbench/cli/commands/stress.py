from typing import Annotated

from typer import Exit, Option

from emgbench.cli import options


def command(
    model: options.ModelName,
    task: options.TaskName = None,
    data: options.Data = None,
    injector: Annotated[
        list[str] | None,
        Option(
            "--injector",
            metavar="NAME",
            help="Try only this; repeatable. A name from `emgbench list injectors`, a simulated "
            "disease, or anomalies, diseases or nuisances. NAME=10,20 gives amounts in the "
            "injector's own unit.",
        ),
    ] = None,
    severity: Annotated[
        list[float] | None,
        Option(
            "--severity",
            metavar="S",
            help="Up to 1; repeatable. Default: 0.1, 0.25, 0.5, 0.75 and 1; "
            "for nuisances 0.2, 0.5 and 1.",
        ),
    ] = None,
    channel: options.Channel = "lead",
    features: options.Features = None,
    positive: options.Positive = None,
    out: options.OptionalOut = None,
    *,
    reading: options.Reading,
    execution: options.Execution,
) -> None:
    """Find how mild an anomaly a model catches, and which harmless changes flip it.

    Each fold's model is fitted once on clean data, and meets its own test subjects at rising
    severity. Exits 1 if the model fails under some condition; the rest is still written.

    \b
    Examples:
      emgbench stress --task messekher/neuropathy --model amplitude --out stress
      emgbench stress --data manifest.csv --model mine.py:model --injector high-pass=10,20
    """
    from emgbench.report import print_document
    from emgbench.tools.stress import stress
    from emgbench.tools.stress.report import stress_document

    result = stress(
        model,
        task=task,
        data=data,
        features=features,
        positive=positive,
        injectors=injector,
        severities=severity,
        channel=channel,
        out=out,
        **vars(reading),
        execution=execution,
    )
    print_document(stress_document(result))
    raise Exit(int(result.failed))
