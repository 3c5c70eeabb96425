"""`methods.md`: what was done, in words that an author can adapt for a paper."""

from collections.abc import Iterator, Sequence

import pandas as pd

from emgbench.core.text import counted
from emgbench.report.document import Block, Bullets, Document, Heading, Text
from emgbench.stats import Analysis
from emgbench.tools.run.record import RunRecord
from emgbench.tools.run.report.board import Board, boards_of, metric_title, with_twins
from emgbench.tools.run.report.sentences import joined

_STUDIES = {
    ("shap-lightgbm", "ife-lightgbm", "shife-lightgbm", "unit-rms-lightgbm"): (
        'Coppotelli et al., "SHAP-Guided LightGBM Classification of Neuropathic EMG Signals"'
    ),
    ("ocsvm", "isolation-forest", "elliptic-envelope"): (
        'Bhat et al., "One-class SVM using Domain-based sEMG Features for Detection of '
        'Neuromuscular Disorders"'
    ),
    ("pac-fnn", "shirzadi-fnn", "db4-fnn"): "Shirzadi et al., doi:10.3390/diagnostics14202255",
    ("voting", "linear-svm", "random-forest", "gradient-boosting"): (
        "the sarcopenia screening study, doi:10.1186/s12984-024-01369-y"
    ),
    ("automl-forest",): "Tannemaat et al., doi:10.1016/j.clinph.2022.11.019",
}
_REFERENCES = (
    "Bossuyt et al. (2015). STARD 2015. BMJ 351:h5527.",
    "Clopper and Pearson (1934). Biometrika 26:404-413.",
    "DeLong, DeLong and Clarke-Pearson (1988). Biometrics 44:837-845.",
    "Glas et al. (2003). Journal of Clinical Epidemiology 56:1129-1135.",
    "Hsu (1984). Annals of Statistics 12:1136-1144.",
    "Nadeau and Bengio (2003). Machine Learning 52:239-281.",
    "Newcombe (2006). Statistics in Medicine 25:559-573.",
    "Vickers and Elkin (2006). Medical Decision Making 26:565-574.",
)
_LEVELS = {
    "subject": "one answer per subject, pooled over that subject's recordings",
    "recording": "single recordings",
    "one-recording": "one recording per subject, as the mean over all ways of choosing it, because "
    "the classes differed in their number of recordings",
}


def methods_document(predictions: pd.DataFrame, analysis: Analysis, record: RunRecord) -> Document:
    boards = [board for board in with_twins(boards_of(analysis, record)) if board.models]
    blocks: list[Block] = [
        Text("Adapt this text to your study, and add how your subjects were recruited.", "note"),
        Heading("Data and protocol"),
        *(Text(_protocol(board, board.own(predictions))) for board in boards),
        *map(
            Text,
            dict.fromkeys(f"Data and labels: {b.info.credit}" for b in boards if b.info.credit),
        ),
        Heading("Models and statistics"),
        Text(" ".join(_models(boards, record))),
        Text(" ".join(_statistics(boards, analysis))),
        Heading("Limits"),
        Text("The STARD guideline (Bossuyt et al. 2015) asks about these."),
        Bullets(list(_limits(boards))),
        Heading("References"),
        Bullets(_REFERENCES),
    ]
    return Document("Methods", blocks, bool(boards) and all(b.info.simulated for b in boards))


def _protocol(board: Board, predictions: pd.DataFrame) -> str:
    info = board.info
    sizes = predictions.groupby("label", observed=True)["subject"].nunique()
    classes = joined([f"{count} {label}" for label, count in sizes.items()])
    subjects = counted(predictions["subject"].nunique(), "subject")
    said = [f"The task {board.name} was scored on {subjects} ({classes})."]
    if info.simulated:
        said.append("These data are simulated, wholly or in their disease.")
    if info.protocol:
        said.append(f"The protocol was: {info.protocol}.")
    said.append(
        f"Models were ranked by {metric_title(board.ranking_metric)} on {_LEVELS[board.level]}."
    )
    if info.has_prevalence:
        said.append(f"Predictive values assume a prevalence of {board.prevalence}.")
    return " ".join(said)


def _models(boards: Sequence[Board], record: RunRecord) -> Iterator[str]:
    models = list(dict.fromkeys(model for board in boards for model in board.models))
    software = f"emgbench {record.versions.get('emgbench', '')}"
    if record.seed is None:
        yield f"The predictions of {joined(models)} were made elsewhere and scored with {software}."
    else:
        yield f"We ran {joined(models) or 'no model'} with {software} and seed {record.seed}."
        yield "No subject who was scored had been used to fit or tune the model that scored them."
        if published := {m: v for board in boards for m, v in board.published.items()}:
            versions = joined(sorted(set(published.values())))
            yield (
                f"For {joined(list(published))} we used the predictions that emgbench {versions} "
                "published for the same signals and folds."
            )
        for names, study in _STUDIES.items():
            if own := [name for name in names if name in models]:
                yield f"For {joined(own)}, emgbench follows {study}."
    if any(board.info.controlled for board in boards):
        yield (
            "In the controlled tasks each recording was first treated alone, without its label: "
            "mains hum was subtracted, the band under 30 Hz and the mains lines were replaced by "
            "noise, the noise floor was levelled, and a random phase of a high-pass was added."
        )


def _statistics(boards: Sequence[Board], analysis: Analysis) -> Iterator[str]:
    yield (
        "The subject was the unit of all 95% intervals and tests. Intervals of the AUC are score "
        "intervals (Newcombe 2006) scaled to DeLong's variance (DeLong et al. 1988). Those of "
        "sensitivity and specificity are Clopper and Pearson's (1934), and from them follow those "
        "of the diagnostic odds ratio (Glas et al. 2003) and the predictive values."
    )
    if any(board.info.cross_validated for board in boards):
        yield "Under cross-validation, the variance of training was added (Nadeau and Bengio 2003)."
    if any(len(board.models) > 1 for board in boards):
        yield (
            "Each model was compared with the best of the others, one-sided at 5% (Hsu 1984). "
            f"Other comparisons have {analysis.correction.title()}'s correction."
        )
    if any(board.info.has_prevalence and board.info.positive for board in boards):
        yield "Decision curves show the net benefit (Vickers and Elkin 2006)."


def _limits(boards: Sequence[Board]) -> Iterator[str]:
    def tasks(chosen: Sequence[Board]) -> str:
        return "all tasks" if len(chosen) == len(boards) > 1 else joined([b.name for b in chosen])

    yield (
        "If patients and controls were recruited separately, this is a case-control design. "
        "It lacks the mild and doubtful cases of a clinic, and so overstates accuracy."
    )
    yield (
        "The reference standard is the label in the data. emgbench cannot tell how it was reached, "
        "or whether those who gave it had seen the EMG."
    )
    if inside := [board for board in boards if board.info.cross_validated]:
        yield (
            f"The validation is internal in {tasks(inside)}: it says nothing of another clinic, "
            "amplifier or examiner."
        )
    if simulated := [board for board in boards if board.info.simulated]:
        yield f"The results of {tasks(simulated)} are simulated, and say nothing of real patients."
    if any(board.info.controlled for board in boards):
        yield "No control removes differences in effort, steadiness, age or who was referred."
    if warned := [board for board in boards if board.record.warnings.get(board.name)]:
        yield f"The audit found possible sources of bias in {tasks(warned)}: see the leaderboard."
    if designed := list(dict.fromkeys(m for board in boards for m in board.designed_on_these)):
        yield f"Some of the scored subjects had served to design {joined(designed)}."
    if any(len(board.models) > 1 for board in boards):
        yield "The best of several models is flattered by having been picked on these subjects."
    for entry in boards[0].record.failures if boards else ():
        yield f"{entry.model} gave no result on {entry.task}: {entry.status}."
