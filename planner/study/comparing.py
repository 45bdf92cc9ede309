"""`planner.compare`: every variant of a study on every request, as one table."""

from collections.abc import Callable
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from planner.results.summary import FORMAT_VERSION
from planner.study.finished_runs import FinishedRuns
from planner.study.preparing import Prepared, prepare
from planner.study.runs import ENERGY_FIGURES, MONEY_FIGURES, Row, failure
from planner.study.spreading import run_locally, run_on


class Comparison:
    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        """One row per request and variant, in the study's order."""

    @property
    def summary(self) -> dict[str, Any]:
        rows = self.table.astype(object).where(self.table.notna(), None)
        return {"format_version": FORMAT_VERSION, "runs": rows.to_dict("records")}

    def plot(self) -> Any:
        """Each variant's imbalance and cost over all requests, as a plotly figure."""
        from planner.results.report.page import as_plotly
        from planner.study.report import study_figure

        return as_plotly(study_figure(self.table))

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the same files as the command line does, all of them or none."""
        from planner.study.report import write_study

        write_study(self, Path(folder))


def compare(
    study: str | PathLike[str],
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Comparison:
    """Run a study file, on `executor` or else on all local cores. `progress` gets runs done and in all.

    `checkpoint` names a scratch file of finished runs, from which the same call resumes after a stop.
    """
    run = StudyRun(prepare(study), checkpoint)
    comparison = run.finish(executor, None, progress or (lambda done, total: None))
    run.clean_up()
    return comparison


class StudyRun:
    """A study on its way. `rows` holds the runs that have ended, those of an earlier attempt included."""

    def __init__(self, study: Prepared, checkpoint: str | PathLike[str] | None) -> None:
        self._study = study
        self._kept = None if checkpoint is None else FinishedRuns(checkpoint, study.jobs)
        self._lost_a_run = False
        self.rows = {} if self._kept is None else self._kept.load()

    def finish(
        self, executor: Executor | None, workers: int | None, progress: Callable[[int, int], None]
    ) -> Comparison:
        def done(key: int, row: Row) -> None:
            self.rows[key] = row
            # A failure may be the machine's, such as a lack of memory, so it is tried again on resuming.
            if self._kept is not None and row["status"] != "failed":
                self._kept.add(key, row)
            progress(len(self.rows), len(self._study.jobs))

        jobs = {key: job for key, job in self._study.jobs.items() if key not in self.rows}
        lost = run_locally(jobs, workers, done) if executor is None else run_on(executor, jobs, done)
        self._lost_a_run = bool(lost)
        for key, error in lost.items():
            done(key, failure(error))
        return Comparison(_table(self._study, self.rows))

    def clean_up(self) -> None:
        """Remove the checkpoint, unless a run was lost with its worker and is worth another attempt."""
        if self._kept is not None and not self._lost_a_run:
            self._kept.discard()


def _table(study: Prepared, results: dict[int, Row]) -> pd.DataFrame:
    table = pd.DataFrame([{**row, **results.get(key, {})} for key, row in enumerate(study.rows)])
    figures = ["distance", "lower_bound"]
    for prefix in ("", "platform_"):
        figures += [prefix + name for name in ENERGY_FIGURES] + [
            prefix + name for name in MONEY_FIGURES if name in table
        ]
    settings = [name for name in study.rows[0] if name not in ("status", "error")]
    table = table.reindex(columns=[*settings, "status", *figures, "error"])
    types = {name: "Int64" if name.endswith(("periods", "breaches")) else "float64" for name in figures}
    return table.astype(types).assign(
        error=[error if isinstance(error, str) else "" for error in table["error"]]
    )
