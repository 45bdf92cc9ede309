"""Replanning: the state, finals and drafts that the schedule on the platform has fixed by a given time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.inputs.asset import Asset
from planner.inputs.problems import Horizon, horizon_of
from planner.inputs.series import Table, nanoseconds, schedule_arrays, show_time
from planner_models.battery.geometry import Floats
from planner_models.platform.correction import correct, under_ramp_rules, within_power

Schedule = tuple[pd.DatetimeIndex, Floats, Floats]
"""Times, finals and drafts."""

CYCLES_USED = {
    "daily_cycles": "cycles_used_today",
    "annual_cycles": "cycles_used_this_year",
    "total_cycles": "cycles_used_total",
}
# In MW or cycles. The asset's figure gets a notice if it is further than this from the standing schedule's.
_NOTABLE_DIFFERENCE = 1e-3


def periods_past(times: pd.DatetimeIndex, now: pd.Timestamp, lead_s: float) -> int:
    """How many periods' deadline, `lead_s` before their start, lies before `now`."""
    return int(np.searchsorted(nanoseconds(times), now.value + round(lead_s * 1e9), side="left"))


def horizon_at(
    now: pd.Timestamp | None,
    own: Schedule,
    standing: Table | None,
    asset: Asset,
    limits: pd.DataFrame | None,
    targets: pd.DataFrame | None,
    two_step: bool,
) -> Horizon:
    """The periods of `own`, a request or a position, with all that can no longer change at `now` fixed.

    Closed periods get the platform's correction of `standing`, which by default is `own` itself.
    """
    times = own[0]
    if now is None:
        if standing is not None:
            raise InputError("a standing schedule needs the time now, to tell which periods are closed")
        return horizon_of(times, asset, limits, targets, two_step)
    stands = own if standing is None else schedule_arrays(standing, asset, "standing schedule")
    row, drafted = stands[0].get_indexer(times), periods_past(times, now, asset.rules.draft_lead_s)
    if (row[:drafted] < 0).any():
        missing = times[int((row < 0).argmax())]
        raise InputError(f"standing schedule: has no value for {show_time(missing)}, which is already fixed")
    if row[0] > 0:
        # The starting power rests on the first draft, so that draft has to stay as it stands.
        asset, drafted = _asset_after(stands, int(row[0]), asset), max(drafted, 1)
    horizon = horizon_of(times, asset, limits, targets, two_step)
    finals_mw, drafts_mw = (np.where(row < 0, 0.0, values[row]) for values in stands[1:])
    delivered = correct(horizon.problem, finals_mw, drafts_mw)[0]
    closed = periods_past(times, now, asset.rules.gate_closure_s)
    if horizon.problem.delivery and closed:
        drafted = max(drafted, closed + 1)  # What a closed period delivers rests on the next set-point too.
    return with_fixed(horizon, delivered.power_mw[:closed], delivered.draft_mw[:drafted])


def with_fixed(horizon: Horizon, power_mw: Floats, draft_mw: Floats) -> Horizon:
    """`horizon` with these finals and drafts of its leading periods, which can no longer change."""
    finals, drafts = tuple(power_mw.tolist()), tuple(draft_mw.tolist())
    return replace(
        horizon,
        problem=replace(horizon.problem, fixed_power_mw=finals, fixed_draft_mw=drafts),
        raw=replace(horizon.raw, closed_power_mw=finals, read_draft_mw=drafts),
    )


def _asset_after(stands: Schedule, count: int, asset: Asset) -> Asset:
    """`asset` with the power and the cycles that the first `count` periods of `stands` leave it with.

    A figure that the asset gives as other than 0 is kept, since it may be a measurement.
    """
    times = stands[0][: count + 1]
    problem = horizon_of(
        times, asset.model_copy(update={"initial_power_mw": 0.0, "final_power_mw": None})
    ).problem
    past = under_ramp_rules(problem, *(within_power(problem, values[: count + 1]) for values in stands[1:]))
    figures = {
        "initial_power_mw": float((past.draft_mw if problem.delivery else past.boundary_mw)[count - 1])
    }
    for budget in problem.budgets:
        if budget.stop > count:
            figures[CYCLES_USED[budget.rule]] = problem.cycles_spent(budget, past.discharge_mwh[:count])
    taken = {}
    for key, figure in figures.items():
        stated, leads_to = getattr(asset, key), f"leads to {key} = {figure:.6g} at {show_time(times[-1])}"
        # The standing schedule may cover only part of a cycle limit's span.
        differs = abs(figure - stated) > _NOTABLE_DIFFERENCE and (
            key == "initial_power_mw" or figure > stated
        )
        if stated == 0:
            taken[key] = figure
        if differs:
            outcome = f"but the asset's {stated:g} is used" if stated else "which is used"
            notice(f"the standing schedule {leads_to}, {outcome}")
    return asset.model_copy(update=taken)
