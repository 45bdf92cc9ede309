"""An extension: a grid operator caps evening discharge, and the day's highest charge power is billed.

    planner plan examples/day/request.csv --asset examples/day/asset.toml \
        --extension examples/extension/quiet_evening.py --write-model out/model.lp
"""

import pyomo.environ as pyo

EVENING_CAP_MW = 35.0
PEAK_COST_MWH_PER_MW = 0.5


def extend(model, times):
    evening = [n for n in model.periods if 17 <= times[n].hour < 19]

    @model.Constraint(evening)
    def evening_cap(model, n):
        return model.power_mw[n] <= EVENING_CAP_MW

    model.peak_charge_mw = pyo.Var(within=pyo.NonNegativeReals)

    @model.Constraint(model.periods)
    def peak_charge(model, n):
        return -model.power_mw[n] <= model.peak_charge_mw

    return PEAK_COST_MWH_PER_MW * model.peak_charge_mw
