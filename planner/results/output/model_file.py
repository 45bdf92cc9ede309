"""Writes the MILP for other solvers and for reading."""

import tempfile
from pathlib import Path

from planner.errors import InputError
from planner.results.output.atomic import write_file
from planner.results.run import Run
from planner_models.goals.ranking import Task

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
    task = run.task or Task(run.problem, run.distance)
    model = standalone_model(Task(run.problem, task.objective, task.extension), run.outcome.plan)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / f"model{path.suffix.lower()}"
        # GLPK does not know the section of an MPS file that says to minimise, which is the default anyway.
        options = {"skip_objective_sense": True} if scratch.suffix == ".mps" else {}
        model.write(str(scratch), io_options={"symbolic_solver_labels": True, **options})
        write_file(path, scratch.read_bytes())
