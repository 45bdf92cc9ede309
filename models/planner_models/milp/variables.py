"""The variables that describe a plan. These are the ones that an extension may use."""

from typing import Any

import pyomo.core as pyo

from planner_models.battery.geometry import Floats


def plan_model(size: int) -> Any:
    model = pyo.ConcreteModel(name="dispatch")
    model.periods = pyo.RangeSet(0, size - 1)
    # Instant n is the end of period n, so -1 is the start of the horizon.
    model.instants = pyo.RangeSet(-1, size - 1)
    model.power_mw = pyo.Var(model.periods)
    model.boundary_mw = pyo.Var(model.instants)
    model.soe_mwh = pyo.Var(model.instants)
    for name in ("charge_mwh", "discharge_mwh", "long_mwh", "short_mwh"):
        model.add_component(name, pyo.Var(model.periods, within=pyo.NonNegativeReals))
    return model


def set_bounds(variable: Any, low: Floats, high: Floats) -> None:
    for member, least, most in zip(variable.values(), low.tolist(), high.tolist(), strict=True):
        member.setlb(least)
        member.setub(most)
