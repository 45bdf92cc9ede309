"""`planner.compare`: every variant of a study on every request or span of prices, as one table."""

from collections.abc import Callable
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.results.summary import FORMAT_VERSION
from planner.study.finished_runs import FinishedRuns
from planner.study.preparing import Prepared, prepare
from planner.study.runs import Curves, Row, failure
from planner.study.spreading import Lost, run_locally, run_on
from planner.study.tables import is_for_profit, table_of, totals_of


class Comparison:
    """What `compare` returns. In a notebook it shows itself as a table."""

    def __init__(
        self, table: pd.DataFrame, baseline: str | None = None, curves: dict[str, Curves] | None = None
    ) -> None:
        self.table = table
        """One row per run, in the study's order."""
        self.baseline = baseline
        """The variant that losses are measured against."""
        self._curves = curves or {}

    @property
    def totals(self) -> pd.DataFrame:
        """One row for each variant, summed over its prices and days.

        Raises:
            InputError: The study compares distances, which have no totals.
        """
        if not is_for_profit(self.table):
            raise InputError('only a study with objective = "profit" has totals')
        return totals_of(self.table, self.baseline)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of the study's `summary.json`."""
        summary = {"format_version": FORMAT_VERSION, "runs": _records(self.table)}
        if is_for_profit(self.table):
            summary |= {"baseline": self.baseline, "totals": _records(self.totals)}
        return summary

    def plot(self) -> Any:
        """Draw the report's chart.

        Returns:
            A plotly figure.
        """
        from planner.results.report.page import as_plotly
        from planner.study.report import study_figure

        return as_plotly(study_figure(self))

    def _repr_html_(self) -> str:
        from planner.results.report.notebook_view import MOST_ROWS, in_notebook
        from planner.study.report import study_parts

        return in_notebook(study_parts(self, MOST_ROWS))

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the same files as `planner compare` does, all of them or none.

        Args:
            folder: Where they go. It is created if need be.

        Raises:
            InputError: A file cannot be written.
        """
        from planner.study.report import write_study

        write_study(self, self._curves, Path(folder))


def compare(
    study: str | PathLike[str],
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    allow_code: bool = False,
) -> Comparison:
    """Run a study: every variant of a battery or its rules, on every request or span of prices.

    Args:
        study: The path of a study file in TOML.
        executor: A `concurrent.futures` executor for the runs; by default one process for each local core.
        progress: Called with the number of runs that are done, and the number in all.
        checkpoint: A scratch file of finished runs, from which the same call resumes after a stop.
        allow_code: Whether to run the Python files that variants name as their `design` or `extension`.
            Without it, such a study is refused.

    Returns:
        The runs side by side. A run that fails has the status `"failed"`, and does not stop the others.

    Raises:
        InputError: The study, or a file that it names, cannot be used.
    """
    run = StudyRun(prepare(study, allow_code), checkpoint)
    comparison = run.finish(executor, None, progress or (lambda done, total: None))
    run.clean_up()
    return comparison


class StudyRun:
    """Runs a prepared study. `rows` has the figures of the finished runs, those from a checkpoint too."""

    def __init__(self, prepared: Prepared, checkpoint: str | PathLike[str] | None) -> None:
        self._prepared = prepared
        self._kept = None if checkpoint is None else FinishedRuns(checkpoint, prepared.jobs)
        self._lost: Lost = {}
        self.rows = {} if self._kept is None else self._kept.load()

    def finish(
        self, executor: Executor | None, workers: int | None, progress: Callable[[int, int], None]
    ) -> Comparison:
        def done(key: int, row: Row) -> None:
            self.rows[key] = row
            # A failure may be the machine's, such as a lack of memory, so it is tried again on resuming.
            if self._kept is not None and row["status"] != "failed":
                self._kept.add(key, row)
            progress(len(self.rows), len(self._prepared.jobs))

        jobs = {key: job for key, job in self._prepared.jobs.items() if key not in self.rows}
        self._lost = run_locally(jobs, workers, done) if executor is None else run_on(executor, jobs, done)
        for key, error in self._lost.items():
            done(key, failure(error))
        curves = {
            self._prepared.rows[key]["variant"]: row["curves"]
            for key, row in sorted(self.rows.items())
            if "curves" in row
        }
        baseline = getattr(self._prepared.study, "baseline", None)
        return Comparison(table_of(self._prepared, self.rows, baseline), baseline, curves)

    def clean_up(self) -> None:
        """Remove the checkpoint, unless a run was lost with its worker and is worth another attempt."""
        if self._kept is not None and not self._lost:
            self._kept.discard()


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
