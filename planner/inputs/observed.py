"""What the platform or the battery really did, placed on a schedule's periods."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planner.errors import InputError, did_you_mean, notice
from planner.inputs import labels
from planner.inputs.asset import MAX_ENERGY_MWH, Asset
from planner.inputs.labels import is_own_schedule
from planner.inputs.row_lengths import as_seconds, may_mean_blocks
from planner.inputs.series import nanoseconds, numbers, period_length, row_lengths_given_s, show_time, timed
from planner_models.battery.geometry import Flags, Floats

QUANTITIES = {"power_mw": "mean power", "boundary_mw": "boundary power", "soe_mwh": "stored energy"}
_ADJUSTMENT_COLUMNS = ("adjusted_mw", "accepted_mw")


class Observed(NamedTuple):
    source: str
    values: dict[str, Floats]
    """`power_mw` for each period; the others for the start and each period's end. NaN is unobserved."""
    reasons: dict[int, str] | None
    """Of the platform's adjustments: by period, the reason of each that it lists."""


def observed_on(
    times: pd.DatetimeIndex, asset: Asset, table: Any, request_mw: Floats, tolerance_mw: float
) -> Observed:
    source = getattr(table, "attrs", {}).get("source", "observed")
    stamps, rows = timed(table, asset, source)
    if isinstance(rows, pd.Series):
        rows = rows.to_frame("power_mw" if rows.name is None else rows.name)
    columns, period_s = _columns(rows, stamps, source), 60 * asset.rules.period_minutes
    length_s = row_lengths_given_s(rows, stamps, asset, source)
    if (other := np.nan_to_num(length_s, nan=period_s) != period_s).any():
        raise InputError(
            f"{source} at {show_time(stamps[int(other.argmax())])}: a row should last one period"
        )
    period = (nanoseconds(stamps) - times[0].value) // period_length(asset).value
    # Our own schedule gives the states at each period's end.
    instant = period + (~np.isnan(length_s) | is_own_schedule(rows.columns))

    values, used = {}, np.zeros(len(stamps), dtype=bool)
    for name, column in columns.items():
        place, size = (
            (instant, len(times) + 1) if name in ("boundary_mw", "soe_mwh") else (period, len(times))
        )
        inside = (place >= 0) & (place < size)
        values[name], used = np.full(size, np.nan), used | inside
        values[name][place[inside]] = column[inside]
    if "adjusted_mw" not in values and all(np.isnan(column).all() for column in values.values()):
        raise InputError(f"{source}: has no value within the schedule, which starts at {show_time(times[0])}")
    _announce_outside(source, stamps, used)
    if "adjusted_mw" not in values:
        if (
            "power_mw" in values
            and np.isnan(length_s).all()
            and may_mean_blocks(as_seconds(stamps), period_s)
        ):
            notice(f"{source}: each row's power is taken as the mean of one {period_s // 60}-minute period")
        return Observed(source, values, None)

    if (other := np.abs(values.get("accepted_mw", request_mw) - request_mw) > tolerance_mw + 1e-9).any():
        n = int(other.argmax())
        notice(
            f"{source}: at {show_time(times[n])} the platform had accepted {values['accepted_mw'][n]:g} MW, "
            f"but the schedule has {request_mw[n]:g} MW; is it the one that was submitted?"
        )
    said = rows["reason"].fillna("").astype(str).to_numpy() if "reason" in rows else np.full(len(rows), "")
    # The platform lists only what it corrected, so it left every other period as it was.
    power_mw = np.where(np.isnan(values["adjusted_mw"]), request_mw, values["adjusted_mw"])
    reasons = dict(zip(period[used].tolist(), said[used].tolist(), strict=True))
    return Observed(source, {"power_mw": power_mw}, reasons)


def _columns(rows: pd.DataFrame, stamps: pd.DatetimeIndex, source: str) -> dict[str, Floats]:
    wanted = _ADJUSTMENT_COLUMNS if "adjusted_mw" in rows else tuple(QUANTITIES)
    beside = {"time", "end", "reason", *(labels.RESULT_COLUMNS if is_own_schedule(rows.columns) else ())}
    for name in rows.columns:
        if name not in wanted and name not in beside:
            raise InputError(f"{source}: unknown column '{name}'; {did_you_mean(str(name), wanted)}")
    most = MAX_ENERGY_MWH
    columns = {
        name: numbers(rows[name], stamps, f"{source}: {name}", -most, most, blanks=name != "adjusted_mw")
        for name in wanted
        if name in rows
    }
    if not columns:
        raise InputError(f"{source}: needs a column {', '.join(QUANTITIES)} or adjusted_mw")
    return columns


def _announce_outside(source: str, stamps: pd.DatetimeIndex, used: Flags) -> None:
    if not used.all():
        notice(
            f"{source}: {(~used).sum():,} of {len(used):,} rows lie outside the schedule "
            f"and are not compared, first {show_time(stamps[int(used.argmin())])}"
        )
