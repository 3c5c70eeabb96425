"""What a task's leaderboard says in words."""

from collections.abc import Iterator, Sequence

from emgbench.boards.evaluation import COUNTS_GIVE_CLASS_AWAY
from emgbench.boards.report.board import (
    BEST_MARK,
    CORRECTED_MARK,
    DESIGNED_MARK,
    MARKS,
    NO_ERROR_MARK,
    ONE_REPEAT_MARK,
    PUBLISHED_MARK,
    Board,
    metric_title,
)
from emgbench.core.text import counted
from emgbench.report.document import Block, Bullets, Text
from emgbench.stats.analysis import UNEQUAL_REPEATS
from emgbench.stats.standings import TOO_FEW
from emgbench.stats.verdicts import BETTER, UNDECIDED, WORSE

LEVELS = {
    "subject": "one answer per subject",
    "recording": "one answer per recording",
    "one-recording": "one recording per subject, as the classes differ in their number",
}
_ABBREVIATIONS = (
    "AUC: area under the ROC curve. Se: sensitivity. Sp: specificity. DOR: diagnostic odds ratio. "
    "PPV: positive predictive value."
)
_MOST_NAMED = 3
_MOST_NOTES = 3


def setting(board: Board) -> str:
    """The question, the subjects and the protocol."""
    info = board.info
    parts = [" against ".join(info.ordered[::-1] if info.positive else info.classes)]
    if len(board.rows):
        parts.append(counted(int(board.rows["n_subjects"].max()), "subject"))
    parts += filter(None, [info.protocol, LEVELS[board.level]])
    parts += [f"people are compared only within their {board.within}"] * bool(board.within)
    given = info.has_prevalence
    parts.append(f"prevalence {board.prevalence}" if given else "no PPV without --prevalence")
    return "; ".join(parts) + "."


def answer(board: Board) -> str:
    """The best model, how many are tied with it, and whether it is above the floors."""
    if board.unranked:
        return board.unranked
    if board.standings.empty:
        return "No model finished."
    best, metric = board.standings.iloc[0], board.ranking_metric
    model, tied = best["model"], board.near_best[1:]
    name = model + DESIGNED_MARK * (model in board.designed_on_these)
    said = [f"Best: {name}, {metric_title(metric)} {board.estimate(model, metric)}"]
    if len(tied) > _MOST_NAMED:
        others = len(board.models) - 1
        said.append(
            f"tied with {len(tied) if len(tied) < others else 'all'} of the {others} others"
        )
    elif tied:
        said.append(f"tied with {joined(tied)}")
    against = {
        each: [other for other in board.models if board.verdict(model, other) == each]
        for each in (BETTER, WORSE, UNDECIDED)
    }
    if against[BETTER] and not against[WORSE] and not against[UNDECIDED]:
        said.append("ahead of every model that it was compared with")
    elif beaten := [floor for floor in board.floors if floor in against[BETTER]]:
        said.append(f"better than {joined(beaten)}")
    unnamed = board.floors if len(tied) > _MOST_NAMED else set(board.floors) - set(tied)
    if level := [floor for floor in against[UNDECIDED] if floor in unnamed]:
        said.append(f"not significantly better than {joined(level, 'or')}")
        if behind := [floor for floor in level if floor not in tied]:
            said[-1] += f", though another model is better than {joined(behind)}"
    if against[WORSE]:
        said.append(f"but worse than {joined(against[WORSE])} on the answers that they share")
    return "; ".join(said) + "."


def own_answer(board: Board) -> str:
    """Say how the user's leading model fares, if it is not the best."""
    if not board.own_models:
        return ""
    model, best, metric = board.own_models[0], board.models[0], board.ranking_metric
    if board.unranked:
        return f"Yours: {model}, {metric_title(metric)} {board.estimate(model, metric)}."
    if model == best:
        return ""
    words = {WORSE: "significantly worse than", UNDECIDED: "not significantly worse than"}
    against = f"; {words[said]} {best}" if (said := board.verdict(model, best)) in words else ""
    if said == UNDECIDED and model in board.having("standing", "behind"):
        against += ", but behind another model"
    return f"Yours: {model}, {metric_title(metric)} {board.estimate(model, metric)}{against}."


def floors(board: Board) -> Iterator[Block]:
    said = [
        f"Significantly better than {floor}: {_listed(board.having(f'versus_{floor}', 'better'))}."
        for floor in board.floors
        if board.has_ranks
    ]
    if said:
        yield Text(" ".join(said), "note")


def verdict(board: Board) -> Iterator[Block]:
    if not board.has_verdicts:
        return
    said = (
        "Reliable (Se at least 80%, Sp 95%, DOR 100 and PPV 95%) on the estimates: "
        f"{_listed(board.having('verdict', 'reliable'))}. "
    )
    at_bounds = board.having("verdict_at_bounds", "reliable")
    short = board.standings[board.standings["verdict_at_bounds"] == TOO_FEW]
    if at_bounds or short.empty:
        said += f"On the lower bounds: {_listed(at_bounds)}."
    else:
        patients, controls = short[["patients_needed", "controls_needed"]].min()
        said += (
            "On the lower bounds even a perfect test would fail here, as it needs at least "
            f"{controls:,} controls and {patients:,} patients."
        )
    yield Text(said, "note")


def legend(boards: Sequence[Board], *, in_terminal: bool = True) -> Text:
    said = [_ABBREVIATIONS, "Intervals are 95%, and their unit is the subject."]
    marks = {MARKS.get(note) for b in boards for note in b.rows["note"][b.rows["level"] == b.level]}
    if any(board.has_ranks for board in boards):
        said.append(f"{BEST_MARK} The best, or tied: no other model is significantly better.")
    if any(board.designed_on_these for board in boards):
        said.append(f"{DESIGNED_MARK} Designed on some of these subjects, which may flatter it.")
    if versions := sorted({version for board in boards for version in board.published.values()}):
        said.append(
            f"{PUBLISHED_MARK} Published predictions of emgbench {joined(versions)}, on the same "
            f"signals and folds{'; --refit fits these models again' * in_terminal}."
        )
    if any(board.of_one_repeat for board in boards):
        said.append(f"{ONE_REPEAT_MARK} The first repeat only, in which its paired tests are made.")
    if CORRECTED_MARK in marks:
        said.append(f"{CORRECTED_MARK} Corrected for a cell that is empty, or nearly so.")
    if NO_ERROR_MARK in marks:
        said.append(f"{NO_ERROR_MARK} No answer of this kind was wrong, so read the lower bound.")
    if any(board.info.controlled and not board.info.own_control for board in boards):
        said.append("In controlled signals, hum, drift and the noise floor are removed.")
    if any(board.info.steadied for board in boards):
        said.append("In steadied ones, the slow changes of level are also replaced by random ones.")
    if in_terminal and any(len(board.twins) > 1 for board in boards):
        said.append('In a terminal, "ctrl." is the controlled task, and "rec." that as recorded.')
    if any(board.info.positive is None for board in boards):
        said.append("With more than two classes, a value is the mean over the classes.")
    return Text(" ".join(said), "note")


def troubles(board: Board) -> Iterator[Block]:
    """Name the models without a rank, and the rows that a shortcut may flatter."""
    unranked = [entry for entry in board.entries if entry.status != "ok"]
    if unranked:
        yield Bullets([f"{entry.model}: {entry.status}. {entry.reason}" for entry in unranked])
    if counting := [e.model for e in board.entries if COUNTS_GIVE_CLASS_AWAY in e.notes]:
        yield Text(f"{_listed(counting)}: {COUNTS_GIVE_CLASS_AWAY}", "warning")
    for note in board.analysis.notes.get(board.name, ()):
        if not (board.of_one_repeat and note.endswith(UNEQUAL_REPEATS)):  # their mark says so
            yield Text(note, "warning")


def notes(board: Board) -> list[str]:
    """The task's notes, then the models', each said once."""
    models_of: dict[str, list[str]] = {}
    for entry in board.entries:
        own = [note for note in entry.notes if note != COUNTS_GIVE_CLASS_AWAY]
        if len(own) > _MOST_NOTES + 1:
            own = [*own[:_MOST_NOTES], f"{len(own) - _MOST_NOTES} more notes are in run.json."]
        for note in own:
            models_of.setdefault(note, []).append(entry.model)
    of_models = [f"{', '.join(models)}: {note}" for note, models in models_of.items()]
    return [*board.info.notes, *of_models]


def joined(names: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) or "none"
