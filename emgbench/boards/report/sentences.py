"""What a task's leaderboard says in words."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from emgbench.boards.report.board import (
    CORRECTED_MARK,
    DESIGNED,
    MARKS,
    NO_ERROR_MARK,
    ONE_REPEAT,
    PUBLISHED,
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


def subject_count(board: Board) -> int:
    """Count a task's own subjects. The rows of its figures for a clinic count the mimics too."""
    sizes = board.rows["n_subjects"][board.rows["metric"] == board.ranking_metric]
    return int(sizes.to_numpy().max(initial=0))


def setting(board: Board) -> str:
    """The question, the subjects and the protocol."""
    info = board.info
    parts = [" against ".join(info.ordered[::-1] if info.positive else info.classes)]
    if len(board.rows):
        parts.append(counted(subject_count(board), "subject"))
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
    said = [f"Best: {model}, {metric_title(metric)} {board.estimate(model, metric)}"]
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
        if behind := [floor for floor in level if floor in board.having("standing", "behind")]:
            said[-1] += f", though another model is better than {joined(behind)}"
    if against[WORSE]:
        said.append(f"but worse than {joined(against[WORSE])} on the answers that they share")
    return "; ".join(said) + "."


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
    if not in_terminal and any(board.has_ranks for board in boards):
        said.append('"tied": no other model is significantly better.')
    said += _origins(boards, in_terminal=in_terminal)
    said += mark_meanings(marks)
    if any(board.info.controlled and not board.info.own_control for board in boards):
        said.append("In controlled signals, hum, drift and the noise floor are removed.")
    if any(board.info.steadied for board in boards):
        said.append("In steadied ones, the slow changes of level are also replaced by random ones.")
    if in_terminal and any(len(board.twins) > 1 for board in boards):
        said.append('In a terminal, "ctrl." is the controlled task, and "rec." that as recorded.')
    if any(board.info.positive is None for board in boards):
        said.append("With more than two classes, a value is the mean over the classes.")
    return Text(" ".join(said), "note")


def _origins(boards: Sequence[Board], *, in_terminal: bool) -> Iterator[str]:
    """Explain the words of the column `origin`. A terminal lacks it, and names the models."""

    def lead(words: str, models: Iterable[str]) -> str:
        return joined(list(dict.fromkeys(models))) if in_terminal else f'"{words}"'

    if designed := [model for board in boards for model in board.designed_on_these]:
        yield f"{lead(DESIGNED, designed)}: designed on some of these subjects, which may flatter."
    if published := {model: by for board in boards for model, by in board.published.items()}:
        versions = sorted({by for board in boards for by in board.published.values()})
        yield (
            f"{lead(PUBLISHED, published)}: published predictions of emgbench {joined(versions)}, "
            f"on the same signals and folds{'; --refit fits these models again' * in_terminal}."
        )
    if slow := [model for board in boards for model in board.of_one_repeat]:
        yield f"{lead(ONE_REPEAT, slow)}: the first repeat only, also in the paired tests."


def mark_meanings(marks: Collection[str | None]) -> Iterator[str]:
    if CORRECTED_MARK in marks:
        yield f"{CORRECTED_MARK} Corrected for a cell that is empty, or nearly so."
    if NO_ERROR_MARK in marks:
        yield f"{NO_ERROR_MARK} No answer of this kind was wrong, so read the lower bound."


def audited_boards(boards: Sequence[Board]) -> list[Board]:
    """Choose the boards whose audit is shown: of several on one dataset, the largest."""
    warned = [board for board in boards if board.record.warnings.get(board.name)]
    by_size = sorted(warned, key=subject_count)
    largest = {board.name.partition("/")[0]: board for board in by_size}
    return [board for board in boards if board in largest.values()]


def troubles(board: Board) -> Iterator[Block]:
    """Name the models without a rank, and the rows that a shortcut may flatter."""
    unranked = [entry for entry in board.entries if entry.status != "ok"]
    if unranked:
        yield Bullets([f"{entry.model}: {entry.status}. {entry.reason}" for entry in unranked])
    for note in board.analysis.notes.get(board.name, ()):
        if not (board.of_one_repeat and note.endswith(UNEQUAL_REPEATS)):  # their origin says so
            yield Text(note, "warning")


def notes(board: Board) -> list[str]:
    """The task's notes, then the models', each said once."""
    models_of: dict[str, list[str]] = {}
    for entry in board.entries:
        own = entry.notes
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
