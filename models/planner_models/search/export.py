"""The relaxation as one self-contained Pyomo model, tangents included."""

from typing import Any

import numpy as np
import pyomo.environ as pyo  # Unlike pyomo.core, this registers the file writers.

from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.goals.ranking import Task
from planner_models.milp.extension import Extension
from planner_models.search.relaxation import Relaxation


def standalone_model(problem: Problem, extension: Extension | None, plan: Plan) -> Any:
    """Tangents are those that the linear solve asks for, and those that touch at `plan`."""
    relaxation = Relaxation(Task.of(problem, extension), discount=0.0)
    relaxation.solve_linear(lambda bound: max(0.002 * abs(bound), 1e-4 * problem.rated_power_mw), np.inf)
    relaxation.touch_at(plan)
    translated, model = relaxation.translated, relaxation.translated.model
    variables = list(model.component_data_objects(pyo.Var))
    model.stand_in_above_tangent = pyo.ConstraintList(doc="stand-in ≥ a tangent of its convex function")
    for rows in map(translated.tangent_rows, relaxation.tangents):
        columns, values = (
            np.split(entries, np.cumsum(rows.count)[:-1]) for entries in (rows.column, rows.value)
        )
        for low, row_columns, row_values in zip(rows.low.tolist(), columns, values, strict=False):
            terms = zip(row_values.tolist(), row_columns.tolist(), strict=True)
            model.stand_in_above_tangent.add(sum(value * variables[column] for value, column in terms) >= low)
    return model
