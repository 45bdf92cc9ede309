"""`planner.optimise`: the most profitable schedule that passes the rules untouched."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime
from os import PathLike

import numpy as np
import pandas as pd

from planner.dispatch.default_floor import best_above_floor
from planner.dispatch.extending import Extend, extended_task
from planner.dispatch.ignoring_ramps import NOT_COMPARED, ignoring_ramps
from planner.dispatch.progress import Progress
from planner.dispatch.solving import Solves, check_options
from planner.errors import InputError
from planner.inputs.arguments import Submission, check_arguments
from planner.inputs.asset import Asset, require_asset
from planner.inputs.market import (
    Market,
    priced_periods,
    soe_left_by,
    with_default_floor,
    with_trade_sizes,
)
from planner.inputs.prices import bid_and_ask
from planner.inputs.readings import readings_of
from planner.inputs.replanning import horizon_at
from planner.inputs.series import Table, local_moment, schedule_arrays, show_time
from planner.results.profit import profit_figures
from planner.results.result import Result
from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.battery.resolution import off_step_mw
from planner_models.goals.ranking import Task
from planner_models.platform.correction import correct

DEFAULT_GAP = 0.002
# The main solve's share of a time limit. The rest goes to the two figures without a ramp limit.
_MAIN_SHARE_OF_TIME = 0.75


def optimise(
    prices: Table,
    asset: Asset,
    *,
    position: Table | None = None,
    spread_eur_per_mwh: float = 0.0,
    fee_eur_per_mwh: float = 0.0,
    lot_mw: float | None = None,
    largest_trade_mw: float | None = None,
    wear_eur_per_mwh: float = 0.0,
    stored_energy_eur_per_mwh: float | None = None,
    reference_soe_mwh: float | None = None,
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
    """Find the most profitable schedule that passes the rules.

    Prices are taken as known, and as unmoved by the trades. With no least stored energy at the end and no
    price on it, the battery ends no lower than the reference; where that is out of reach, the shortfall is
    charged for.

    Args:
        prices: EUR/MWh by period start: a Series, or a DataFrame with `bid` for sales and `ask` for
            purchases. A blank bid or ask cannot be traded.
        asset: The battery and its rules.
        position: The MW that are traded already, positive for a sale. Its periods are the horizon; without
            it, those of the prices are.
        spread_eur_per_mwh: The difference between bid and ask. Each trade pays half of it.
        fee_eur_per_mwh: Paid on each MWh traded.
        lot_mw: Every trade is a whole multiple of this.
        largest_trade_mw: The most that is bought or sold in one period.
        wear_eur_per_mwh: The cost of each MWh discharged, counter-activation included.
        stored_energy_eur_per_mwh: The value of each MWh at the end above, or below, the reference.
        reference_soe_mwh: The stored energy that the end is measured from. By default it is that at the
            start, or what the position would leave.
        submission: `"once"`, or `"two-step"` to let drafts differ from finals.
        limits: Available power and energy, state-of-charge bounds and reserves by period, as from
            `read_limits`.
        targets: The least or most stored energy at given instants, as from `read_targets`.
        now: Replan at this time. Periods that have closed by then are not traded.
        standing: With `now`, the schedule in MW that the platform holds; by default the position.
        extend: A function `extend(model, times)` that adds linear Pyomo constraints, and may return a cost in
            EUR.
        gap: Go on until the profit is proved within this fraction of the best, or the time is up. By default
            the search ends at 0.2 %, or earlier if it has stopped making progress.
        time_limit_s: For the whole run; by default 30 s for each solve.
        checkpoint: A scratch file from which an interrupted long run resumes.
        progress: Called now and then with a `Progress`.
        workers: How many local processes share a long horizon; by default one per core.
        executor: A `concurrent.futures` executor to use in their place.
        compare_without_ramp: Whether to add what the battery would earn without a ramp limit. That takes two
            more solves.

    Returns:
        The verified plan, with its `trades` and `profit`. Its summary has `profit_eur`, the proved
        `upper_bound_eur`, and a `status` as for `plan`.

    Raises:
        InputError: An argument cannot be used.
        KeyboardInterrupt: After Ctrl-C during the search. Its `result` is the best verified plan so far.
    """
    check_options(submission, gap, time_limit_s, workers, executor)
    check_arguments(
        {
            "spread": spread_eur_per_mwh,
            "fee": fee_eur_per_mwh,
            "wear cost": wear_eur_per_mwh,
            "stored energy price": stored_energy_eur_per_mwh,
            "reference_soe_mwh": reference_soe_mwh,
        }
    )
    asset, most_mw = with_trade_sizes(require_asset(asset), lot_mw, largest_trade_mw)
    if position is None:
        times = priced_periods(prices, asset)
        own = times, np.zeros(len(times)), np.zeros(len(times))
    else:
        own = schedule_arrays(position, asset, "position")
    times, position_mw, draft_mw = own
    moment = None if now is None else local_moment(now, asset.timezone, "now")
    horizon = horizon_at(moment, own, standing, asset, limits, targets, submission == "two-step")
    problem = horizon.problem
    if reference_soe_mwh is None:
        reference_soe_mwh = problem.initial_soe_mwh if position is None else soe_left_by(problem, *own[1:])
    market = Market(
        *bid_and_ask(prices, times, asset, "prices"),
        position_mw,
        spread_eur_per_mwh / 2 + fee_eur_per_mwh,
        wear_eur_per_mwh,
        reference_soe_mwh,
        stored_energy_eur_per_mwh,
        closed=len(problem.fixed_power_mw),
        largest_trade_mw=most_mw,
        in_lots=lot_mw is not None,
    )
    if lot_mw is not None:
        horizon = replace(horizon, raw=replace(horizon.raw, step_origin_mw=position_mw))
        if problem.delivery and (off_lot := off_step_mw(position_mw, lot_mw)[market.closed :] > 0).any():
            first = show_time(times[market.closed + int(off_lot.argmax())])
            raise InputError(f"position at {first}: is no whole number of lots, as this design needs")
    market = with_default_floor(market, problem)
    with Solves(horizon, DEFAULT_GAP, gap, time_limit_s, checkpoint, progress, workers, executor) as solves:
        task = extended_task(horizon, market.objective(problem.period_h), extend)
        if not task.sends_what_is_settled and (lot_mw or task.objective.deviation_range_mw is not None):
            raise InputError(
                "under this design the mean follows from the set-points, so it cannot keep to lots, to a "
                "largest trade or to periods without a price; with settlement = 'schedule' it can"
            )
        share_of_time = _MAIN_SHARE_OF_TIME if compare_without_ramp else 1.0
        if market.shortfall_price is None:
            planned = solves.best_plan(task, share_of_time)
        else:
            task, planned = best_above_floor(task, solves, share_of_time)
        solution, compared = planned.solution, NOT_COMPARED
        if (untouched := _left_as_it_is(task, draft_mw)) is not None:
            solution = solves.or_better(task, solution, untouched)
        if compare_without_ramp and not solution.interrupted:
            solution, compared = ignoring_ramps(task, solution, solves)
        return solves.result(
            task,
            replace(planned, solution=solution),
            np.where(np.abs(solution.plan.power_mw - position_mw) > TOLERANCE, "profit", "").tolist(),
            {"submission": submission, **profit_figures(market, task, solution), **compared},
            moment,
            market=market,
            readings=readings_of(prices, position, limits, targets, standing),
        )


def _left_as_it_is(task: Task, draft_mw: Floats) -> Plan | None:
    """The plan without any trade; None if the platform would correct it.

    The position keeps its own drafts where they may be sent.
    """
    problem, position_mw = task.problem, task.objective.reference_mw
    keeps_drafts = (problem.steers_drafts or problem.delivery) and not off_step_mw(
        draft_mw - task.objective.step_origin_mw, problem.resolution_mw
    ).any()
    finals_mw, drafts_mw = position_mw.copy(), (draft_mw if keeps_drafts else position_mw).copy()
    finals_mw[: len(problem.fixed_power_mw)] = problem.fixed_power_mw
    drafts_mw[: len(problem.fixed_draft_mw)] = problem.fixed_draft_mw
    plan, reasons = correct(problem, finals_mw, drafts_mw)
    return None if any(reasons) else plan
