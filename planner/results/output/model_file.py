"""Writes the MILP for other solvers and for reading."""

import tempfile
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.results.output.atomic import write_file
from planner.results.run import Run
from planner_models.goals.ranking import Task


def check_model(periods: int, path: Path | None = None) -> None:
    """Refuse a horizon that is too long for one model, and a file in a format that cannot be written."""
    from planner_models.milp.building import MOST_HELD_PERIODS

    if path and path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file ends in .lp or .mps")
    if periods > MOST_HELD_PERIODS:
        raise InputError(
            f"{path or 'the horizon'}: a model is written for at most {MOST_HELD_PERIODS:,} periods, "
            f"and the request has {periods:,}"
        )


def model_of(run: Run, path: Path | None = None) -> Any:
    """The Pyomo model with the plan loaded. `path` is where it is to be written, if anywhere."""
    from planner_models.search.export import model_with_plan

    check_model(run.problem.size, path)
    return model_with_plan(run.task or Task(run.problem, run.distance), run.outcome.plan)


def write_model(run: Run, path: Path) -> None:
    model = model_of(run, path)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / f"model{path.suffix.lower()}"
        # GLPK does not know the section of an MPS file that says to minimise, which is the default anyway.
        options = {"skip_objective_sense": True} if scratch.suffix == ".mps" else {}
        model.write(str(scratch), io_options={"symbolic_solver_labels": True, **options})
        write_file(path, scratch.read_bytes())
