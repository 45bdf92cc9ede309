"""What the platform or the battery really did, placed on a schedule's periods."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.observed import QUANTITIES as QUANTITIES
from planner.files.observed import read_observed
from planner.files.tables.frames import as_pandas
from planner.files.times.lengths import may_mean_blocks
from planner.inputs.asset import Asset
from planner.inputs.clock import as_seconds
from planner.inputs.series import period_numbers, show_time
from planner_models.battery.geometry import Floats


class Observed(NamedTuple):
    values: dict[str, Floats]
    """`power_mw` has a value for each period; the others for the start and each end. NaN is not observed."""
    reasons: dict[int, str] | None
    """The platform's reason for each period that it adjusted. None if the table holds measurements."""


def observed_on(
    times: pd.DatetimeIndex, asset: Asset, table: Any, request_mw: Floats, tolerance_mw: float
) -> Observed:
    rows = read_observed(as_pandas(table, "observed"), asset)
    source, stamps, period_s = (
        rows.attrs["source"],
        pd.DatetimeIndex(rows.index),
        60 * asset.rules.period_minutes,
    )
    period = period_numbers(rows, times[0], asset)
    # A row with an `end` is a period, and its boundary power and stored energy are those at that end.
    instant = period + ("end" in rows)

    values, used = {}, np.zeros(len(stamps), dtype=bool)
    for name in rows.columns.drop(["end", "reason"], errors="ignore"):
        place, size = (
            (instant, len(times) + 1) if name in ("boundary_mw", "soe_mwh") else (period, len(times))
        )
        inside = (place >= 0) & (place < size)
        values[name], used = np.full(size, np.nan), used | inside
        values[name][place[inside]] = rows[name][inside]
    if "adjusted_mw" not in values and all(np.isnan(column).all() for column in values.values()):
        raise InputError(f"{source}: has no value within the schedule, which starts at {show_time(times[0])}")
    if not used.all():
        notice(
            f"{source}: {(~used).sum():,} of {len(used):,} rows lie outside the schedule "
            f"and are not compared, first {show_time(stamps[int(used.argmin())])}"
        )
    if "adjusted_mw" not in values:
        if "power_mw" in values and "end" not in rows and may_mean_blocks(as_seconds(stamps), period_s):
            notice(f"{source}: each row's power is taken as the mean of one {period_s // 60}-minute period")
        return Observed(values, None)

    if (other := np.abs(values.get("accepted_mw", request_mw) - request_mw) > tolerance_mw + 1e-9).any():
        n = int(other.argmax())
        notice(
            f"{source}: at {show_time(times[n])} the platform had accepted {values['accepted_mw'][n]:g} MW, "
            f"but the schedule has {request_mw[n]:g} MW; is it the one that was submitted?"
        )
    said = rows["reason"].to_numpy() if "reason" in rows else np.full(len(rows), "")
    # The platform lists only what it corrected, so it left every other period as it was.
    power_mw = np.where(np.isnan(values["adjusted_mw"]), request_mw, values["adjusted_mw"])
    reasons = dict(zip(period[used].tolist(), said[used].tolist(), strict=True))
    return Observed({"power_mw": power_mw}, reasons)
