"""One plain sentence about a model for each question of the stress board."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from emgbench.boards.report.sentences import joined
from emgbench.core.predictions import CLEAN
from emgbench.tools.stress.board.cells import MEAN, RECALIBRATED, WORST
from emgbench.tools.stress.board.plan import DISEASE, EXAMINATION, LABORATORY, QUESTIONS, SWAPPED
from emgbench.tools.stress.board.results import StressBoard, has_fallen
from emgbench.tools.stress.tables import DETECTION_GOAL

_SIMULATED = "In simulation, "


def answers(board: StressBoard, model: str) -> Iterator[str]:
    """Answer each question that was asked of this model."""
    about = _About(board, model)
    makers = about.steadiness, about.cause, about.equipment, about.clinic, about.mildness
    for question, make in zip(QUESTIONS, makers, strict=True):
        if said := make():
            yield f"{question} {said[0].upper()}{said[1:]}."


class _About:
    def __init__(self, board: StressBoard, model: str) -> None:
        self.board, self.model = board, model
        short = {task: task.rpartition("/")[2] for task in board.tasks}
        are_distinct = len(set(short.values())) == len(short)
        self.names = short if are_distinct else {task: task for task in short}

    def rows(self, condition: str, metric: str = "auc") -> dict[str, Any]:
        found = {task: self.board.row(task, self.model, condition, metric) for task in self.names}
        return {task: row for task, row in found.items() if row}

    def each(self, tasks: Iterable[str], say: Callable[[str], str]) -> str:
        """Say something of each task, after its name if the board has several."""
        is_named = len(self.names) > 1
        return "; ".join(f"for {self.names[task]} " * is_named + say(task) for task in tasks)

    def steadiness(self) -> str:
        clean, swapped = self.rows(CLEAN), self.rows(SWAPPED)
        fallen = [self.names[task] for task, row in swapped.items() if has_fallen(row)]
        some = f" for {joined(fallen)}" * (len(fallen) < len(swapped))
        figures = self.each(
            swapped, lambda t: f"its AUC goes from {clean[t].value:.2f} to {swapped[t].value:.2f}"
        )
        verdict = f"yes{some}" if fallen else "not measurably"
        return figures and f"{verdict}: with the slow level of another class, {figures}"

    def cause(self) -> str:
        disease, examination = self.rows(DISEASE), self.rows(EXAMINATION)

        def say(task: str) -> str:
            ill, examined = disease[task], examination[task]
            read = ["the disease"] * (ill.low > 0.5) + ["the examination"] * (examined.low > 0.5)
            what = "both" if len(read) == 2 else read[0] if read else "neither measurably"
            return (
                f"it reads {what} (AUC {ill.value:.2f} for the disease alone, "
                f"{examined.value:.2f} for the examination alone)"
            )

        said = self.each([task for task in disease if task in examination], say)
        return said and _SIMULATED + said

    def equipment(self) -> str:
        harm, broken = dict[str, None](), dict[str, None]()
        tasks = [task for task in self.rows(CLEAN) if self.board.nuisances.get(task)]
        for task in tasks:
            for condition, words in self.board.nuisances[task].items():
                tested = [self.rows(condition, m).get(task) for m in ("auc", "balanced_accuracy")]
                if not any(tested):
                    broken[words] = None
                elif any(map(has_fallen, tested)):
                    harm[words] = None
        faults = [f"its AUC or its balanced accuracy falls under {joined([*harm])}"] * bool(harm)
        faults += [f"it gave no answer under {joined([*broken])}"] * bool(broken)
        verdict = f"not all: {', and '.join(faults)}"
        if not faults:
            verdict = "no nuisance lowers its AUC or its balanced accuracy measurably"
        mean, worst = self.rows(MEAN), self.rows(WORST)
        figures = self.each(
            mean, lambda t: f"its mean AUC is {mean[t].value:.2f} (worst {worst[t].value:.2f})"
        )
        return "; ".join(filter(None, [verdict, figures])) if tasks else ""

    def clinic(self) -> str:
        aucs = self.rows(LABORATORY)

        def rates(task: str, condition: str) -> str:
            rows = [self.rows(condition, m).get(task) for m in ("sensitivity", "specificity")]
            return " and ".join(f"{row.value:.0%}" for row in rows if row)

        def say(task: str) -> str:
            if aucs[task].low <= 0.5:
                return f"it is not measurably better than chance (AUC {aucs[task].value:.2f})"
            own, local = rates(task, LABORATORY), rates(task, RECALIBRATED)
            return f"its AUC is {aucs[task].value:.2f}" + bool(own and local) * (
                f", and its sensitivity and specificity are {own}, or {local} with a threshold "
                "from ten local controls"
            )

        return _SIMULATED + self.each(aucs, say) if aucs else ""

    def mildness(self) -> str:
        table = self.board.detection
        lines = dict(iter(table[table["model"] == self.model].groupby("task", sort=False)))

        def say(task: str) -> str:
            own = lines[task]
            if (alarms := own["false_alarms"].max()) >= DETECTION_GOAL:
                return f"it calls {alarms:.0%} of the healthy ill, so detection means nothing"
            caught = own.dropna(subset="severity_80").sort_values("severity_80", kind="stable")
            if caught.empty:
                return f"it never detects 80% under any of the {len(own)} changes"
            named = [f"{line.injector} ({line.severity_80:.2f})" for line in caught.itertuples()]
            count = f"{len(named)} of {len(own)} changes"
            return f"it detects 80% under {count}, from these severities: {joined(named)}"

        return _SIMULATED + self.each(lines, say) if lines else ""
