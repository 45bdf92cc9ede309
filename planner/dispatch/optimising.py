"""`planner.optimise`: the most profitable schedule that passes the rules untouched."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from planner.dispatch.extending import Extend, extended_task, extension_faults_as_bad_input
from planner.dispatch.ignoring_ramps import NOT_COMPARED, ignoring_ramps
from planner.dispatch.progress import Progress
from planner.dispatch.solving import Interrupted, Solves, Submission, check_options, verified_plan
from planner.dispatch.spreading import spread_over
from planner.inputs.asset import Asset, require_asset, wear_weight
from planner.inputs.market import (
    Market,
    check_costs,
    default_end_wish,
    priced_periods,
    reference_soe_mwh,
    trading_prices,
)
from planner.inputs.problems import horizon_of
from planner.inputs.readings import readings_of
from planner.inputs.replanning import with_history
from planner.inputs.series import Table, local_moment, schedule_arrays
from planner.results.profit import profit_figures
from planner.results.result import Result
from planner.results.run import Run
from planner.results.summary import tidy
from planner_models.battery.period import TOLERANCE
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import Solution
from planner_models.platform.correction import correct

DEFAULT_GAP = 0.002
# Of a time limit. The rest goes to the two figures without a ramp limit.
_MAIN_SHARE_OF_TIME = 0.75


def optimise(
    prices: Table,
    asset: Asset,
    *,
    position: Table | None = None,
    spread_eur_per_mwh: float = 0.0,
    fee_eur_per_mwh: float = 0.0,
    wear_eur_per_mwh: float = 0.0,
    stored_energy_eur_per_mwh: float | None = None,
    submission: Submission = "once",
    limits: pd.DataFrame | None = None,
    targets: pd.DataFrame | None = None,
    now: str | datetime | None = None,
    standing: Table | None = None,
    extend: Extend | None = None,
    gap: float | None = None,
    time_limit_s: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    compare_without_ramp: bool = True,
) -> Result:
    """Find the most profitable deliverable schedule at `prices`, a Series of EUR/MWh indexed by start.

    position                   MW traded already. Its periods are the horizon; without it, the prices' are.
    spread_eur_per_mwh         between bid and ask: each trade pays half of it
    fee_eur_per_mwh            on each MWh traded
    wear_eur_per_mwh           on each MWh discharged, counter-activation included
    stored_energy_eur_per_mwh  the value of energy left at the end
    compare_without_ramp       False saves the two solves for the figures without a ramp limit

    The other arguments are those of `plan`; the default gap is 0.2 % of the profit. With no end target and no
    price on stored energy, the battery ends no lower than it starts, or than the position would leave it.
    Prices are taken as known, and as unmoved by these trades.
    """
    check_options(submission, gap, time_limit_s, workers, executor)
    check_costs(
        {"spread": spread_eur_per_mwh, "fee": fee_eur_per_mwh, "wear cost": wear_eur_per_mwh},
        stored_energy_eur_per_mwh,
    )
    if position is None:
        times = priced_periods(prices, require_asset(asset))
        position_mw = np.zeros(len(times))
    else:
        times, position_mw, _ = schedule_arrays(position, require_asset(asset), "position")
    horizon = horizon_of(times, asset, limits, targets, two_step=submission == "two-step")
    market = Market(
        trading_prices(prices, times, asset),
        position_mw,
        spread_eur_per_mwh / 2 + fee_eur_per_mwh,
        wear_eur_per_mwh,
        stored_energy_eur_per_mwh,
        reference_soe_mwh(horizon, None if position is None else position_mw),
    )
    if end_wish := default_end_wish(horizon, market):
        horizon = horizon.with_wish(end_wish)
    moment = None if now is None else local_moment(now, asset.timezone, "now")
    horizon = with_history(
        horizon, moment, standing, pd.Series(position_mw, times) if position is None else position
    )
    problem = horizon.problem
    platform = horizon.verified(*correct(problem, position_mw, position_mw))
    with extension_faults_as_bad_input(), spread_over(executor, workers, len(times)) as spread:
        task = extended_task(horizon, market.objective(problem.period_h), extend)
        solves = Solves(horizon, gap, DEFAULT_GAP, time_limit_s, spread, progress)
        planned = solves.best_plan(task, checkpoint, _MAIN_SHARE_OF_TIME if compare_without_ramp else 1.0)
        solution, compared = planned.solution, NOT_COMPARED
        if compare_without_ramp and not solution.interrupted:
            solution, compared = ignoring_ramps(horizon, task, solution, solves)
        reasons = [
            "profit" if traded else "" for traded in np.abs(solution.plan.power_mw - position_mw) > TOLERANCE
        ]
        outcome, findings = verified_plan(
            horizon, task, replace(planned, solution=solution), reasons, solves.options.gap
        )
        findings |= {
            "submission": submission,
            **_profit_findings(market, task, solution),
            **compared,
            "reference_soe_mwh": tidy(market.reference_soe_mwh),
            "ends_no_lower_by_default": end_wish is not None,
        }
        distance, readings = (
            nearest(problem, position_mw, wear_weight(asset)),
            readings_of(prices, position, limits, targets, standing),
        )
        result = Result(
            Run(
                horizon, distance, outcome, platform, findings, task, moment, market=market, readings=readings
            )
        )
        if solution.interrupted:
            raise Interrupted(result)
    solves.finish()
    return result


def _profit_findings(market: Market, task: Task, solution: Solution) -> dict[str, Any]:
    objective, extension, added_eur = task.objective, task.extension, None
    if extension is not None and extension.has_cost:
        added_eur = -extension.judge(objective, solution.plan)[1] * objective.scale
    figures, bound = profit_figures(market, task.problem, solution.plan, added_eur), solution.bound
    # Rounded up, so that it is still a bound.
    return {
        **figures,
        "upper_bound_eur": None if bound is None else math.ceil(-bound * objective.scale * 100 - 1e-6) / 100,
    }
