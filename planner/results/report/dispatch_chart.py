"""The charts of a plan: power, stored energy, imbalance and cycles over time."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.problems import calendar_starts
from planner.inputs.series import period_length
from planner.results.report.page import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    Trace,
    as_plotly,
    line,
    stacked,
)
from planner.results.report.time_axis import axis_ms, time_axis, with_dates
from planner.results.result import Result, run_of
from planner.results.run import Run
from planner.results.wording import labelled_outcomes, unplanned_label
from planner_models.battery.geometry import Floats
from planner_models.battery.period import cone
from planner_models.battery.plan import at_start
from planner_models.battery.trajectory import soe_within_mwh
from planner_models.verification.outcome import Outcome

LONG_PERIODS = 700
"""Beyond this, the report shows one day at a time."""

_SOE_POINTS_PER_PERIOD = 10
_UNSETTLED = {"schedule": ("Delivered mean", "power_mw"), "delivered": ("Set-point", "setpoint_mw")}


def dispatch_figure(result: Result) -> Any:
    figure = detail_figure(result)
    return as_plotly({**figure, "data": with_dates(figure["data"])})


def detail_figure(result: Result) -> Figure:
    """The chart before `with_dates`: times are milliseconds, and most traces have `x0` and `dx` for `x`."""
    run = run_of(result)
    problem, plan = run.problem, run.outcome.plan
    (own, _), *others = labelled_outcomes(run).items()
    whose = "Unplanned" if problem.delivery else "Platform's"
    period_ms = period_length(run.asset).value / 1e6
    regular = partial(line, x0=float(axis_ms(run.times[:1], run.times[0])[0]), dx=period_ms)

    def steps(
        name: str, values: Floats, colour: str, width: float = 1.5, dash: str = "solid", **more: Any
    ) -> Trace:
        return regular(
            name, np.append(values, values[-1]).astype(np.float32), colour, width, dash, "hv", **more
        )

    def of_platform(name: str, values: Floats, **more: Any) -> list[Trace]:
        return [steps(name, values, ORANGE, 1.3, "dot", **more)] if others else []

    def band(name: str, low: Floats, high: Floats, fill: str) -> list[Trace]:
        return [
            steps(f"{name}, least", low, fill, 0, legendgroup=name, showlegend=False),
            steps(name, high, fill, 0, legendgroup=name, fill="tonexty", fillcolor=fill),
        ]

    # Only LAYR's design has a cone. For any other, show the set-point or delivered mean that is not settled.
    if problem.delivery:
        name, column = _UNSETTLED[run.asset.rules.settlement]
        power = [steps(name, result.schedule[column].to_numpy(), GREEN, 1.3, "dash")]
    else:
        starts_mw = at_start(problem.initial_power_mw, plan.boundary_mw).tolist()
        low_mw, high_mw = np.array(list(map(cone, problem.periods, starts_mw))).T
        power = band("Cone", low_mw, high_mw, "rgba(31,95,191,0.08)")
    if run.market is None or run.request_mw.any():
        power.append(steps("Position" if run.market else "Request", run.request_mw, GREY, 3.5))
    curve_mw = result.trajectory["power_mw"]
    curve_ms = axis_ms(pd.DatetimeIndex(curve_mw.index), run.times[0])
    soe_mwh, points = _stored_energy_mwh(run)
    traces = {
        "Power (MW)": [
            *power,
            *of_platform(unplanned_label(run), run.platform.plan.power_mw),
            steps(own, plan.power_mw, BLUE, 1.8),
            line("Trajectory", curve_mw.to_numpy(np.float32), "#111", 0.8, x=curve_ms, hoverinfo="skip"),
        ],
        "SoE (MWh)": [
            *band("SoE band", problem.soe_min_mwh[:-1], problem.soe_max_mwh[:-1], "rgba(46,139,106,0.10)"),
            regular("SoE", soe_mwh.astype(np.float32), GREEN, 1.8, dx=period_ms / points),
        ],
    }
    if run.market is None:
        imbalance_mwh = run.distance.imbalance_mwh
        traces["Imbalance (MWh)"] = [
            *of_platform(f"{whose} imbalance", imbalance_mwh(run.platform.plan.power_mw), showlegend=False),
            steps("Imbalance", imbalance_mwh(plan.power_mw), BLUE, 1, fill="tozeroy", showlegend=False),
            steps("Counter-activation", plan.counter_activation_mwh, PURPLE, 1.2),
        ]
    else:
        traces["Price (EUR/MWh)"] = [steps("Price", run.market.price, ORANGE, showlegend=False)]
    annual = run.asset.daily_cycle_limit is None and run.asset.annual_cycle_limit is not None
    limit = run.asset.annual_cycle_limit if annual else run.asset.daily_cycle_limit
    traces["Cycles this year" if annual else "Cycles today"] = [
        *of_platform(f"{whose} cycles", cycles_so_far(run, run.platform, annual), showlegend=False),
        steps("Cycles", cycles_so_far(run, run.outcome, annual), BLUE, showlegend=False),
        *([] if limit is None else [steps("Cycle limit", np.full(problem.size, limit), RED, 1.2, "dash")]),
    ]
    if run.market is not None:
        so_far_eur = np.append(0.0, result.profit["profit_eur"].cumsum()).astype(np.float32)
        traces["Profit so far (EUR)"] = [regular("Profit so far", so_far_eur, PURPLE, 1.8, showlegend=False)]
    return stacked(traces, [4, 2, 2, 1.6, 2], 986 if run.market else 816, time_axis(run.times[0]))


def _stored_energy_mwh(run: Run) -> tuple[Floats, int]:
    """Stored energy at even steps, and how many of them make a period."""
    problem, soe = run.problem, run.outcome.plan.soe_mwh
    points = _SOE_POINTS_PER_PERIOD if problem.size <= LONG_PERIODS else 3
    start_mwh, fractions = at_start(problem.initial_soe_mwh, soe), np.arange(points) / points
    return np.append(
        soe_within_mwh(problem.storage, start_mwh, run.outcome.curve, fractions), soe[-1]
    ), points


def cycles_so_far(run: Run, outcome: Outcome, annual: bool) -> Floats:
    cycles = outcome.plan.discharge_mwh * (
        1 / run.problem.rated_energy_mwh if annual else run.problem.daily_cycles_per_mwh
    )
    cycles[0] += run.asset.cycles_used_this_year if annual else run.asset.cycles_used_today
    return np.concatenate(
        [part.cumsum() for part in np.split(cycles, calendar_starts(run.times, "Y" if annual else "D")[1:])]
    )
