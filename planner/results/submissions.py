"""What to send to the platform, and when, so that a plan is delivered as planned."""

import numpy as np
import pandas as pd

from planner.inputs.asset import Asset
from planner.inputs.replanning import periods_past
from planner.inputs.series import nanoseconds
from planner_models.battery.geometry import Floats

_EARLY = pd.Timedelta(minutes=1)


def timed_submissions(
    times: pd.DatetimeIndex, asset: Asset, power_mw: Floats, draft_mw: Floats, now: pd.Timestamp | None
) -> pd.DataFrame:
    """A log for `replay`. `kind` is "final", "draft", or "sent" for what had to go out before `now`.

    Everything goes out together before the first draft is read. A final that differs from its draft
    follows midway between the reading of that draft and its validation.
    """
    rules = asset.rules
    first_at = times[0] - pd.Timedelta(seconds=rules.draft_lead_s) - _EARLY
    final_at = times - pd.Timedelta(seconds=round((rules.draft_lead_s + rules.validation_lead_s) / 2, 3))
    every = np.arange(len(times))
    differs = draft_mw != power_mw
    # Each part: when it is sent, its periods, their values, and whether that lies in the past.
    parts = []
    drafted = closed = 0
    if now is not None:
        drafted, closed = (
            periods_past(times, now, lead_s) for lead_s in (rules.draft_lead_s, rules.gate_closure_s)
        )
        validated = periods_past(times, now, rules.validation_lead_s)
        # A period that has been validated was sent in time for that, or the replay would correct it.
        past = differs & (every < validated)
        parts += [(first_at, every < drafted, draft_mw, True), (final_at, past, power_mw, True)]
        due = (every >= closed) & (every < drafted)
        parts.append((now, due, power_mw, False))
        first_at = now
    parts += [
        (first_at, every >= drafted, draft_mw, False),
        (final_at, differs & (every >= drafted), power_mw, False),
    ]

    tables = []
    for at, chosen, values, is_past in parts:
        kinds = "sent" if is_past else np.where(values == power_mw, "final", "draft")
        table = pd.DataFrame({"submitted_at": at, "time": times, "power_mw": values + 0.0, "kind": kinds})
        tables.append(table[chosen].astype({"submitted_at": times.dtype}))
    log = pd.concat(tables, ignore_index=True)
    order = np.lexsort([nanoseconds(pd.DatetimeIndex(log[name])) for name in ("time", "submitted_at")])
    return log.iloc[order].reset_index(drop=True)
