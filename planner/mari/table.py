"""Checks a table of activations and completes their ends."""

import numpy as np
import pandas as pd

from planner.files.activations import activations_from, any_battery
from planner.files.tables.table import frame_sheet
from planner.files.tables.text import quoted
from planner.inputs.asset import MAX_POWER_MW
from planner.inputs.series import MAX_PERIODS, nanoseconds, show_time

QUARTER_NS = 900 * 10**9

_TYPES = {
    **dict.fromkeys(
        ("scheduled", "scheduled activation", "sa", "fahrplan", "fahrplanaktivierung", "geplant"), "scheduled"
    ),
    **dict.fromkeys(("direct", "direct activation", "da", "direkt", "direktaktivierung"), "direct"),
}


def checked_activations(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The same rows with all five columns filled. Errors name a row by its index label."""
    sheet = frame_sheet(table, any_battery(timezone), "activations")
    table = activations_from(sheet)
    kinds = table["type"].astype(str).str.strip().str.lower().map(_TYPES).to_numpy()
    sheet.refuse_if(
        pd.isna(kinds),
        lambda row: f"type {quoted(table['type'].iloc[row])} should be 'scheduled' or 'direct'",
    )
    power_mw = table["power_mw"].to_numpy()
    sheet.refuse_if(np.isnan(power_mw), "has no power")
    sheet.refuse_if(
        np.abs(power_mw) > MAX_POWER_MW,
        lambda row: f"power_mw {quoted(power_mw[row])} should be a number within ±{MAX_POWER_MW:,.0f}",
    )
    start = pd.DatetimeIndex(table["start"])
    past_quarter_ns, is_direct = nanoseconds(start) % QUARTER_NS, kinds == "direct"
    sheet.refuse_if(
        ~is_direct & (past_quarter_ns != 0),
        lambda row: f"a scheduled activation starts on a quarter-hour, not at {show_time(start[row])}",
    )
    # A scheduled activation lasts its own quarter-hour, and a direct one until the end of the next.
    usual_end = start + pd.to_timedelta(QUARTER_NS * (1 + is_direct) - past_quarter_ns)
    given_end = pd.DatetimeIndex(table.get("end", usual_end))
    end = given_end.where(given_end.notna(), usual_end)
    sheet.refuse_if(end <= start, lambda row: f"its end, {show_time(end[row])}, is not after its start")
    sheet.refuse_if(
        nanoseconds(end) % QUARTER_NS != 0,
        lambda row: f"an activation ends on a quarter-hour, not at {show_time(end[row])}",
    )
    if (unusual := end != usual_end).any():
        sheet.notice(
            f"{unusual.sum()} activations end at another time than their type implies, "
            f"first in {sheet.place(int(unusual.argmax()))}; the given end is used"
        )
    sheet.refuse_if(
        end.max().value - start.min().value > MAX_PERIODS * QUARTER_NS,
        f"spans more than the limit of {MAX_PERIODS:,} quarter-hours",
    )
    border = (
        table["border"].astype(object).fillna("").astype(str).str.strip().to_numpy()
        if "border" in table
        else np.full(len(table), "")
    )
    sheet.refuse_if((border == "") & (border != "").any(), "has no border, though other rows do")
    return pd.DataFrame({"type": kinds, "power_mw": power_mw, "start": start, "end": end, "border": border})
