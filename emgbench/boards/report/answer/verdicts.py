"""The sentence on a model: how it compares with the best, and with the strongest floor."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emgbench.boards.report.answer.wording import rounded, short
from emgbench.boards.report.board import Board, metric_title
from emgbench.boards.report.sentences import joined
from emgbench.core.task_info import healthy_label
from emgbench.stats.standings import NOT_RANKED
from emgbench.stats.verdicts import BETTER, UNDECIDED, WORSE

_RELATIONS = {
    BETTER: "significantly better than",
    WORSE: "significantly worse than",
    UNDECIDED: "not shown to beat",
    "": "not comparable with",
}
_NOT_WORSE = "not significantly worse than"
_MIMICS = "false_positive_rate:"
_MOST_MIMICS = 2


@dataclass(frozen=True)
class _Half:
    """Half of the sentence, such as "first, but" "not shown to beat" "the next, turns (0.91)"."""

    relation: str
    target: str
    is_good: bool
    lead: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.lead, self.relation, self.target]))


def verdict(board: Board, model: str) -> str:
    """Say what a model is, in words that follow its name and "is"."""
    if model in board.having("standing", NOT_RANKED):
        return "not ranked, since it lacks some of the subjects."
    if model not in board.scored:
        return f"not ranked, since it has no {metric_title(board.ranking_metric)}."
    best, floor = _best_rival(board, model), strongest_floor(board)
    halves = [_against_best(board, model, best, floor)] if best else []
    if best and floor not in ("", best):
        halves.append(_against_floor(board, model, floor))
    said = _together(*halves) if len(halves) == 2 else "".join(map(str, halves))
    if not _beats_chance(board, model):
        said = "; ".join(filter(None, ["not shown to beat chance", said]))
    said = said or "significantly better than chance"
    return " ".join([f"{said}.", *_reservations(board, model, best, floor)])


def verdict_over_tasks(boards: Sequence[Board], models: Sequence[str]) -> str:
    """Count the tasks on which each half holds. `models` has the model of each board."""
    pairs = [(b, m) for b, m in zip(boards, models, strict=True) if b.has_ranks and m in b.scored]
    worse = [any(board.verdict(m, other) == WORSE for other in board.models) for board, m in pairs]
    better = [b.verdict(m, floor) == BETTER for b, m in pairs if (floor := strongest_floor(b))]
    halves = [f"significantly worse than another model on {sum(worse)} of {len(worse)} tasks"]
    if better:
        halves.append(f"shown to beat the strongest floor on {sum(better)} of {len(better)}")
    return f"{', and '.join(halves)}." if pairs else ""


def mistaken_mimics(board: Board, model: str) -> str:
    """Say how many people of the classes outside the task get the positive answer."""
    shares = {
        metric.removeprefix(_MIMICS): board.exact(model, metric)[0]
        for metric in board.metrics()
        if metric.startswith(_MIMICS)
    }
    worst = sorted((c for c in shares if math.isfinite(shares[c])), key=lambda c: -shares[c])
    groups = [
        f"{shares[label]:.0%} of the {short(label)} "
        + ("subjects" if healthy_label((label,)) else "patients")
        for label in worst[:_MOST_MIMICS]
    ]
    return f"It also finds {short(board.info.positive or '')} in {joined(groups)}." * bool(groups)


def strongest_floor(board: Board) -> str:
    return next((model for model in board.scored if model in board.floors), "")


def _best_rival(board: Board, model: str) -> str:
    return next((other for other in board.scored if other != model), "")


def _beats_chance(board: Board, model: str) -> bool:
    return board.exact(model, board.ranking_metric)[1] > board.chance


def _against_best(board: Board, model: str, best: str, floor: str) -> _Half:
    said, rival = board.verdict(model, best), _named(board, best)
    if board.rank(model) > 1:
        if best == floor:
            return _Half(_RELATIONS[said], f"{rival}, the best model and a floor", said == BETTER)
        relation = _NOT_WORSE if said == UNDECIDED else _RELATIONS[said]
        return _Half(relation, f"the best, {rival}", said in (BETTER, UNDECIDED))
    role = "the strongest floor, " * (best == floor)
    if board.rank(best) == 1:
        return _Half("first together with", role + rival, is_good=True)
    lead = "first, and" if said == BETTER else "first, but"
    return _Half(_RELATIONS[said], (role or "the next, ") + rival, said == BETTER, lead)


def _against_floor(board: Board, model: str, floor: str) -> _Half:
    if floor == model:
        return _Half("itself", "the strongest floor", is_good=False)
    said = board.verdict(model, floor)
    return _Half(_RELATIONS[said], f"the strongest floor, {_named(board, floor)}", said == BETTER)


def _together(first: _Half, second: _Half) -> str:
    if first.relation == second.relation:
        return f"{first}, {'or' if first.relation.startswith('not ') else 'and'} {second.target}"
    if first.lead:
        return f"{first}; {second}"
    return f"{first}, {'and' if first.is_good == second.is_good else 'but'} {second}"


def _reservations(board: Board, model: str, best: str, floor: str) -> Iterator[str]:
    """Add what the two halves would hide, since the tests need not follow the order."""
    ahead = [other for other in board.models if board.verdict(model, other) == WORSE]
    if ahead and best not in ahead and floor not in ahead:
        yield f"It is significantly worse than {_named(board, ahead[0])}."
    if floor and board.verdict(model, floor) == BETTER:
        others = [other for other in board.scored if other in board.floors and other != model]
        if unbeaten := [other for other in others if board.verdict(model, other) != BETTER]:
            yield f"It is not shown to beat the floor {_named(board, unbeaten[0])}."
    peer = board.record.augments.get(model) or next(iter(board.own_models), model)
    if model in board.own_models and peer not in (model, best, floor) and peer in board.scored:
        said = board.verdict(model, peer)
        relation = "not significantly different from" if said == UNDECIDED else _RELATIONS[said]
        yield f"It is {relation} {_named(board, peer)}."


def _named(board: Board, model: str) -> str:
    return f"{short(model)} ({rounded(board.estimate(model, board.ranking_metric)).parts()[0]})"
