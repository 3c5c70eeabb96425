"""A run's results, and its folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from emgbench.boards.covariates import with_covariate_model
from emgbench.boards.prediction_files import prediction_files, published_part, write_file
from emgbench.boards.record import RunRecord
from emgbench.boards.remembered import remembered_analysis, remembered_files
from emgbench.boards.report import (
    MOST_PLOTTED_MODELS,
    MOST_PLOTTED_TASKS,
    leaderboard_page,
    leaderboard_summary,
)
from emgbench.boards.report.answer import answer_screen
from emgbench.boards.report.errors import errors_table
from emgbench.boards.report.learning import learning_table
from emgbench.boards.report.methods import methods_document
from emgbench.cohort import Dataset
from emgbench.core.files import OutputFolder
from emgbench.core.predictions import no_predictions
from emgbench.core.text import file_name, to_csv
from emgbench.report import Document
from emgbench.report.renderers.markdown import to_markdown
from emgbench.report.renderers.terminal import LINES, WIDTH
from emgbench.report.saving import report_files
from emgbench.stats import Analysis, analyse
from emgbench.stats.analysis import TABLES

_MAIN_FILES = ("predictions.csv", "leaderboard.csv", "leaderboard.md", "index.html", "run.json")
_OTHER_FILES = (
    "methods.md",
    *map(published_part, ("predictions.csv", "mimics.csv")),
    *(f"{name}.csv" for name in ("learning_curves", "errors", "mimics", *TABLES)),
)


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `run` and `score` give. A notebook shows it as the leaderboard's page.

    Attributes
    ----------
    predictions : DataFrame
        Every answer of every model: `predictions.csv`.
    leaderboard : DataFrame
        Every metric with its 95% interval: `leaderboard.csv`.
    analysis : Analysis
        All tables, such as the breakdown and the decision curves.
    record : RunRecord
        The tasks, the versions and each model's status: `run.json`.
    datasets : mapping
        Each task's tested recordings, for the traces on the page. `score` has none.
    mimics : DataFrame
        Every answer for the subjects of classes that the models did not train on: `mimics.csv`.
    """

    predictions: pd.DataFrame
    leaderboard: pd.DataFrame
    analysis: Analysis
    record: RunRecord
    datasets: Mapping[str, Dataset] = field(default_factory=dict)
    mimics: pd.DataFrame = field(default_factory=no_predictions)

    @classmethod
    def of(
        cls,
        predictions: pd.DataFrame,
        record: RunRecord,
        by: str | None = None,
        correction: str = "holm",
        key: str | None = None,
        jobs: int | None = 1,
        mimics: pd.DataFrame | None = None,
    ) -> "Results":
        mimics = no_predictions() if mimics is None else mimics
        predictions = with_covariate_model(predictions, record)
        compute = partial(
            analyse,
            predictions,
            record.tasks,
            by=by or record.by,
            correction=correction,
            floors=record.floors,
            covariates=record.covariates,
            own=record.own,
            augments=record.augments,
            mimics=mimics,
            jobs=jobs,
        )
        analysis = remembered_analysis(key, compute)
        unranked = [
            {"task": entry.task, "model": entry.model, "level": "subject", "metric": "auc"}
            | {"n_subjects": 0, "status": entry.status, "note": entry.reason}
            for entry in record.entries
            if entry.status != "ok"
        ]
        rows = [*analysis.leaderboard.to_dict("records"), *unranked]
        leaderboard = pd.DataFrame(rows, columns=analysis.leaderboard.columns)
        versions = {(entry.task, entry.model): entry.published_by for entry in record.entries}
        keys = zip(leaderboard["task"], leaderboard["model"], strict=True)
        leaderboard["published_by"] = [versions.get(key, "") for key in keys]
        return cls(predictions, leaderboard, analysis, record, mimics=mimics)

    @property
    def standings(self) -> pd.DataFrame:
        """Each model's rank on each task, and what the tests say of it: `standings.csv`."""
        return self.analysis.standings

    @property
    def comparisons(self) -> pd.DataFrame:
        """The paired tests between models: `comparisons.csv`."""
        return self.analysis.comparisons

    @property
    def learning_curves(self) -> pd.DataFrame:
        """The AUCs with and without `simulated` subjects in training: `learning_curves.csv`."""
        return learning_table(self.record.learning_curves)

    @property
    def errors(self) -> pd.DataFrame:
        """The recordings that your models get wrong in most repeats: `errors.csv`."""
        return errors_table(self.predictions, self.record)

    @property
    def failed(self) -> bool:
        """Whether any model failed or timed out, or there is no result at all."""
        return bool(self.record.failures) or self.analysis.leaderboard.empty

    def answer(self, *, lines: int = LINES, width: int = WIDTH) -> Document:
        """Give the answer that the terminal shows: how good your models are on each task.

        It has as much detail as fits these `lines` of this `width`.
        """
        return answer_screen(self.analysis, self.record, lines, width)

    def document(self) -> Document:
        """Give every model's row and then the answer, as `--tables` prints them."""
        return leaderboard_summary(self.analysis, self.record)

    def save(self, out: str | Path | OutputFolder, *, key: str | None = None) -> None:
        """Write the tables and the pages into a folder.

        With the `key` of a large board, the pages are kept for the next run that has the same one.
        """
        folder = out if isinstance(out, OutputFolder) else run_folder(out)
        with folder.writing():
            folder.write_json("run.json", self.record.model_dump(mode="json"))
            for name, text in self._tables().items():  # first: a plot that fails must not lose them
                write_file(folder, name, text)
            for name, text in remembered_files(key, self._pages).items():
                folder.write_text(name, text)
            folder.remove_stale()

    def _tables(self) -> dict[str, str]:
        tables = {**self.analysis.tables(), "leaderboard.csv": self.leaderboard}
        optional = {"learning_curves.csv": self.learning_curves, "errors.csv": self.errors}
        tables |= {name: table for name, table in optional.items() if len(table)}
        mimics = {"mimics.csv": self.mimics} if len(self.mimics) else {}
        files = prediction_files({"predictions.csv": self.predictions, **mimics}, self.record)
        files |= {name: to_csv(table) for name, table in tables.items()}
        for entry in self.record.failures:
            name = file_name(f"{entry.task}-{entry.model}")
            files[f"logs/{name}.log"] = f"{entry.reason}\n\n{entry.log}"
        return files

    def _pages(self) -> dict[str, str]:
        methods = methods_document(self.predictions, self.analysis, self.record)
        return {"methods.md": to_markdown(methods)} | report_files(
            self._page(), markdown="leaderboard.md"
        )

    def _page(self) -> Document:
        parts = self.predictions, self.analysis, self.record
        is_published = all(entry.published_by for entry in self.record.entries)
        brief = is_published and len(self.record.tasks) > MOST_PLOTTED_TASKS
        models = {entry.model for entry in self.record.entries}
        is_large = len(self.record.tasks) > 1 and len(models) > MOST_PLOTTED_MODELS
        plotted = not (is_published and is_large)
        return leaderboard_page(*parts, brief=brief, plotted=plotted, datasets=self.datasets)

    def _repr_html_(self) -> str:
        return self._page()._repr_html_()

    def __repr__(self) -> str:
        return f"Results(tasks={list(self.record.tasks)}, failed={self.failed})"


def run_folder(path: str | Path) -> OutputFolder:
    """Open a run's folder, and refuse one in which someone else's file is in the way."""
    return OutputFolder(path, "run", expected=_MAIN_FILES + _OTHER_FILES)
