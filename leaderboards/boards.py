"""What is published: each folder's name, and the arguments of the command that makes it."""

from pathlib import Path

HERE = Path(__file__).parent

QUESTIONS = ("neuropathy", "myopathy", "neuropathy-vs-myopathy", "three-class")

RUNS = {
    "needle": "run needle",
    "surface": "run surface",
    "anomaly": "run anomaly",
    "sim-to-real": "run sim-to-real",
    "synthetic": "run synthetic",
    "quick": "run quick",
    "needle-simulated": "run needle --repeats 1 --controlled "
    + " ".join(f"--task sim-needle-large/{question}" for question in QUESTIONS),
    "learning-curves": "run --model envelope --model shap-lightgbm --simulated sim-needle "
    + " ".join(f"--task odd-to-even-controlled/{question}" for question in QUESTIONS),
    "networks": "run networks",
}

REPRODUCTIONS = {
    f"{study}-on-{data}": f"reproduce {study} --data {data}"
    for study, data in [
        ("shap-lightgbm", "messekher"),
        ("one-class", "biopatrec"),
        ("pac-fnn", "uci-knee"),
        ("pac-fnn", "sim-epicondylitis"),
        ("voting", "uci-knee"),
        ("voting", "sim-sarcopenia"),
        ("automl-forest", "messekher"),
        ("automl-forest", "sim-als-ibm"),
    ]
}

# The realism report is not among them: it plots real traces, and the project holds no recordings.
REPORTS = {
    "stress-amplitude": "stress --task messekher/neuropathy --model amplitude",
    "stress-automl-forest": "stress --task messekher/myopathy --model automl-forest "
    "--injector high-pass=20 --injector mains-50=100",
    **{f"audit-{data}": f"audit {data}" for data in ("messekher", "uci-knee", "physionet-emgdb")},
}

COMMANDS = {name: f"{line} --refit" for name, line in RUNS.items()} | REPRODUCTIONS | REPORTS

# The runs whose predictions ship in the wheel. Those of `quick` are among those of `synthetic`.
SHIPPED = ("needle", "networks", "surface", "sim-to-real", "synthetic")


def folder_of(name: str) -> Path:
    kind = "suites" if name in RUNS else "reproductions" if name in REPRODUCTIONS else "reports"
    return HERE / kind / name
