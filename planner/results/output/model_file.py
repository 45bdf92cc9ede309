"""Writes the MILP for other solvers and for reading."""

import tempfile
from pathlib import Path

from planner.errors import InputError
from planner.results.output.atomic import write_file
from planner.results.result import Run

MOST_PERIODS = 3000


def check_model_path(path: Path, periods: int) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file ends in .lp or .mps")
    if periods > MOST_PERIODS:
        raise InputError(
            f"{path}: a model is written for at most {MOST_PERIODS:,} periods, "
            f"and the request has {periods:,}"
        )


def write_model(run: Run, path: Path) -> None:
    from planner_models.search.export import standalone_model

    check_model_path(path, run.problem.size)
    model = standalone_model(run.problem, run.extension, run.outcome.plan)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / f"model{path.suffix.lower()}"
        model.write(str(scratch), io_options={"symbolic_solver_labels": True})
        write_file(path, scratch.read_bytes())
