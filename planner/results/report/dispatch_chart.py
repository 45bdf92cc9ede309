"""The charts of a plan: power, stored energy, imbalance and cycles over time."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.problems import calendar_starts
from planner.inputs.series import period_length
from planner.results.cash_flows import by_day
from planner.results.report.page import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    as_plotly,
    axis_name,
    panels,
)
from planner.results.report.time_axis import axis_ms, time_axis, with_dates
from planner.results.result import Result, Run, run_of
from planner_models.battery.geometry import Floats
from planner_models.battery.period import cone
from planner_models.battery.plan import at_start, imbalance_mwh, stored_energy_gain_mwh
from planner_models.verification.outcome import Outcome

LONG_PERIODS = 700
"""Beyond this, the report shows one day at a time."""

_SOE_POINTS_PER_PERIOD = 10
_BAND = {"line": {"width": 0, "shape": "hv"}, "mode": "lines"}


def dispatch_figure(result: Result) -> Any:
    figure = detail_figure(result)
    return as_plotly({**figure, "data": with_dates(figure["data"])})


def detail_figure(result: Result) -> Figure:
    """Times are still in milliseconds, and regular traces have `x0` and `dx` in place of `x`."""
    run = run_of(result)
    problem, plan = run.problem, run.outcome.plan
    own, compared = ("Plan", True) if run.platform is not run.outcome else ("Delivered", False)
    first_ms, period_ms = float(axis_ms(run.times[:1], run.times[0])[0]), period_length(run.asset).value / 1e6

    def trace(name: str, panel: int, values: Floats, **style: Any) -> dict[str, Any]:
        axis = axis_name("y", panel)
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "yaxis": axis,
            "x0": first_ms,
            "dx": period_ms,
            "y": values.astype(np.float32),
            **style,
        }

    def steps(
        name: str,
        panel: int,
        values: Floats,
        colour: str,
        width: float = 1.5,
        dash: str = "solid",
        **style: Any,
    ) -> dict[str, Any]:
        return trace(
            name,
            panel,
            np.append(values, values[-1]),
            line={"color": colour, "width": width, "dash": dash, "shape": "hv"},
            **style,
        )

    def of_platform(name: str, panel: int, values: Floats, **style: Any) -> list[dict[str, Any]]:
        return [steps(name, panel, values, ORANGE, 1.3, "dot", **style)] if compared else []

    def band(name: str, panel: int, low: Floats, high: Floats, fill: str) -> list[dict[str, Any]]:
        return [
            trace(
                f"{name}, least", panel, np.append(low, low[-1]), showlegend=False, legendgroup=name, **_BAND
            ),
            trace(
                name,
                panel,
                np.append(high, high[-1]),
                fill="tonexty",
                fillcolor=fill,
                legendgroup=name,
                **_BAND,
            ),
        ]

    starts_mw = at_start(problem.initial_power_mw, plan.boundary_mw).tolist()
    cone_low, cone_high = np.array(
        [cone(period, start) for period, start in zip(problem.periods, starts_mw, strict=True)]
    ).T
    curve = result.trajectory
    soe, points = _stored_energy_mwh(run)
    data = [
        *band("Cone", 1, cone_low, cone_high, "rgba(31,95,191,0.08)"),
        steps("Request", 1, problem.request_mw, GREY, 3.5),
        *of_platform("Platform's correction", 1, run.platform.plan.power_mw),
        steps(own, 1, plan.power_mw, BLUE, 1.8),
        {
            "type": "scatter",
            "mode": "lines",
            "name": "Trajectory",
            "line": {"color": "#111", "width": 0.8},
            "hoverinfo": "skip",
            "x": axis_ms(pd.DatetimeIndex(curve.index), run.times[0]),
            "y": curve["power_mw"].to_numpy(np.float32),
        },
        *band("SoE band", 2, problem.soe_min_mwh[:-1], problem.soe_max_mwh[:-1], "rgba(46,139,106,0.10)"),
        trace("SoE", 2, soe, line={"color": GREEN, "width": 1.8}, dx=period_ms / points),
        *of_platform("Platform's imbalance", 3, imbalance_mwh(problem, run.platform.plan), showlegend=False),
        steps("Imbalance", 3, imbalance_mwh(problem, plan), BLUE, 1, fill="tozeroy", showlegend=False),
        steps("Counter-activation", 3, plan.counter_activation_mwh, PURPLE, 1.2),
        *of_platform("Platform's cycles", 4, _cycles_so_far(run, run.platform), showlegend=False),
        steps("Cycles", 4, _cycles_so_far(run, run.outcome), BLUE, showlegend=False),
    ]
    limit = run.asset.annual_cycle_limit if _shows_annual(run) else run.asset.daily_cycle_limit
    if limit is not None:
        data.append(steps("Cycle limit", 4, np.full(problem.size, limit), RED, 1.2, "dash"))
    titles = [
        "Power (MW)",
        "SoE (MWh)",
        "Imbalance (MWh)",
        "Cycles this year" if _shows_annual(run) else "Cycles today",
    ]
    return {"data": data, "layout": panels(titles, [4, 2, 2, 1.6], 800, time_axis(run.times[0]))}


def _shows_annual(run: Run) -> bool:
    return run.asset.daily_cycle_limit is None and run.asset.annual_cycle_limit is not None


def _stored_energy_mwh(run: Run) -> tuple[Floats, int]:
    """Stored energy at even steps, and how many of them make a period."""
    problem, soe = run.problem, run.outcome.plan.soe_mwh
    points = _SOE_POINTS_PER_PERIOD if problem.size <= LONG_PERIODS else 3
    gain = stored_energy_gain_mwh(problem.storage, run.outcome.curve, np.arange(points) / points)
    return np.append(at_start(problem.initial_soe_mwh, soe)[:, None] + gain, soe[-1]), points


def _cycles_so_far(run: Run, outcome: Outcome, annual: bool | None = None) -> Floats:
    annual = _shows_annual(run) if annual is None else annual
    cycles = outcome.plan.discharge_mwh * (
        1 / run.problem.rated_energy_mwh if annual else run.problem.daily_cycles_per_mwh
    )
    cycles[0] += run.asset.cycles_used_this_year if annual else run.asset.cycles_used_today
    return np.concatenate(
        [part.cumsum() for part in np.split(cycles, calendar_starts(run.times, "Y" if annual else "D")[1:])]
    )


def daily_figures(run: Run) -> pd.DataFrame:
    table = {}
    for prefix, outcome in (("", run.outcome), ("platform_", run.platform)):
        table[f"{prefix}imbalance"] = np.abs(imbalance_mwh(run.problem, outcome.plan))
        table[f"{prefix}counter"] = outcome.plan.counter_activation_mwh
        table[f"{prefix}cycles"] = outcome.plan.discharge_mwh * run.problem.daily_cycles_per_mwh
    return by_day(pd.DataFrame(table, index=run.times))


def overview_figure(run: Run, daily: pd.DataFrame) -> Figure:
    """One point a day, for a long horizon."""
    dates = [str(day)[:10] for day in daily.index]
    compared = run.platform is not run.outcome

    def line(name: str, panel: int, values: Any, colour: str, **style: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": dates,
            "y": np.asarray(values, np.float32),
            "yaxis": axis_name("y", panel),
            "line": {"color": colour, "width": 1.3},
            **style,
        }

    titles, data = ["Imbalance (MWh)", "Counter-act. (MWh)", "Cycles a day"], []
    for panel, name in enumerate(("imbalance", "counter", "cycles"), 1):
        if compared:
            data.append(
                line("Platform's correction", panel, daily[f"platform_{name}"], ORANGE, showlegend=panel == 1)
            )
        data.append(
            line("Plan" if compared else "Delivered", panel, daily[name], BLUE, showlegend=panel == 1)
        )
    if run.asset.daily_cycle_limit is not None:
        data.append(line("Cycle limit", 3, np.full(len(dates), run.asset.daily_cycle_limit), RED))
    if run.asset.annual_cycle_limit is not None:
        day_ends = np.array([*calendar_starts(run.times, "D")[1:], run.problem.size]) - 1
        titles.append("Cycles this year")
        data.append(
            line(
                "Cycles this year",
                4,
                _cycles_so_far(run, run.outcome, annual=True)[day_ends],
                BLUE,
                showlegend=False,
            )
        )
        data.append(
            line("Annual limit", 4, np.full(len(dates), run.asset.annual_cycle_limit), RED, showlegend=False)
        )
    return {"data": data, "layout": panels(titles, [1] * len(titles), 170 * len(titles), {"type": "date"})}
