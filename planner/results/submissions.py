"""What to send to the platform, and when, so that a plan is delivered as planned."""

import numpy as np
import pandas as pd

from planner.inputs.asset import Asset
from planner.inputs.replanning import periods_past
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
    next_at = first_at if now is None else now
    is_read, is_validated, is_closed = (
        np.arange(len(times)) < (0 if now is None else periods_past(times, now, lead_s))
        for lead_s in (rules.draft_lead_s, rules.validation_lead_s, rules.gate_closure_s)
    )
    differs = draft_mw != power_mw
    # Each part: when it is sent, its periods, their values, and whether that lies in the past.
    parts = [
        (first_at, is_read, draft_mw, True),
        # A period that has been validated was sent in time for that, or the replay would correct it.
        (final_at, differs & is_validated, power_mw, True),
        (next_at, is_read & ~is_closed, power_mw, False),
        (next_at, ~is_read, draft_mw, False),
        (final_at, differs & ~is_read, power_mw, False),
    ]

    tables = []
    for at, chosen, values, is_past in parts:
        kinds = "sent" if is_past else np.where(values == power_mw, "final", "draft")
        table = pd.DataFrame({"submitted_at": at, "time": times, "power_mw": values + 0.0, "kind": kinds})
        tables.append(table[chosen].astype({"submitted_at": times.dtype}))
    return pd.concat(tables).sort_values(["submitted_at", "time"], ignore_index=True)
