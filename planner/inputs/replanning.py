"""Works out which finals and drafts can no longer change at a given time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.problems import Horizon
from planner.inputs.series import Table, nanoseconds, schedule_arrays, show_time
from planner_models.platform.correction import correct


def periods_past(times: pd.DatetimeIndex, now: pd.Timestamp, lead_s: float) -> int:
    """How many periods' deadline, `lead_s` before their start, lies before `now`."""
    return int(np.searchsorted(nanoseconds(times), now.value + round(lead_s * 1e9), side="left"))


def with_history(
    horizon: Horizon, now: pd.Timestamp | None, standing: Table | None, otherwise: Table
) -> Horizon:
    """Fix closed periods at what the platform made of the standing schedule, and drafts it has read."""
    times, asset, problem = horizon.times, horizon.asset, horizon.problem
    if now is None:
        if standing is not None:
            raise InputError("a standing schedule needs the time now, to tell which periods are closed")
        return horizon
    closed = periods_past(times, now, asset.rules.gate_closure_s)
    drafted = periods_past(times, now, asset.rules.draft_lead_s)
    standing_times, power_mw, draft_mw = schedule_arrays(
        otherwise if standing is None else standing, asset, "standing schedule"
    )
    position = standing_times.get_indexer(times)
    if (position[:drafted] < 0).any():
        missing = times[int((position < 0).argmax())]
        raise InputError(f"standing schedule: has no value for {show_time(missing)}, which is already fixed")
    power_mw, draft_mw = (np.where(position < 0, 0.0, values[position]) for values in (power_mw, draft_mw))
    delivered = correct(problem, power_mw, draft_mw)[0]
    finals, drafts = tuple(delivered.power_mw[:closed].tolist()), tuple(delivered.draft_mw[:drafted].tolist())
    return replace(
        horizon,
        problem=replace(problem, fixed_power_mw=finals, fixed_draft_mw=drafts),
        raw=replace(horizon.raw, closed_power_mw=finals, read_draft_mw=drafts),
    )
