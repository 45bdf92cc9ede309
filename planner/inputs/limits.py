"""Limits by period, as users give them and as one value for each period."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.inputs import measures
from planner.inputs.asset import Asset, available_energy_mwh, power_limits_mw
from planner.inputs.frames import as_pandas
from planner.inputs.limit_headers import UnknownLimit, in_percent, limit_name
from planner.inputs.reserves import RESERVE_COLUMNS, beyond_the_battery
from planner.inputs.row_lengths import (
    as_index,
    as_seconds,
    later,
    lengths_in_words,
    limit_lengths_s,
    may_mean_blocks,
    widened,
)
from planner.inputs.series import (
    in_time_order,
    nanoseconds,
    numbers,
    period_length,
    row_lengths_given_s,
    show_time,
    spread,
    timed,
)
from planner_models.battery.geometry import Floats

LIMIT_COLUMNS = (
    "charge_power_mw",
    "discharge_power_mw",
    "energy_mwh",
    "soc_min",
    "soc_max",
    *RESERVE_COLUMNS,
)
BY_PERIOD = "by_period"
"""The key in a table's `attrs` that says each row covers one period, however its rows are spaced."""

# For these the highest value is the strictest.
_FLOORS = ("soc_min", *RESERVE_COLUMNS)


def highest_limits(asset: Asset) -> dict[str, float]:
    most_mw = max(asset.rated_power_mw, *power_limits_mw(asset))
    return dict.fromkeys(LIMIT_COLUMNS, most_mw) | {
        "energy_mwh": asset.energy_mwh,
        "soc_min": 1.0,
        "soc_max": 1.0,
    }


def usual_limits(asset: Asset) -> dict[str, float]:
    """Each of `LIMIT_COLUMNS` in a period that no row limits."""
    own = (*power_limits_mw(asset), available_energy_mwh(asset), asset.soc_min, asset.soc_max)
    return dict(zip(LIMIT_COLUMNS, (*own, *[0.0] * len(RESERVE_COLUMNS)), strict=True))


def tightest(limits: pd.DataFrame, groups: pd.Index) -> pd.DataFrame:
    """One row for each group, with the strictest of its limits. Each then covers one period."""
    for name in limits.columns.intersection(list(RESERVE_COLUMNS)):
        if (shared := groups[(limits[name] > 0).to_numpy()]).has_duplicates:
            notice(
                f"limits: rows of {name} overlap at {show_time(shared[shared.duplicated()].min())}; "
                "the highest counts, so give their sum if they are separate commitments"
            )
    table = limits.groupby(groups).agg({name: "max" if name in _FLOORS else "min" for name in limits.columns})
    table.attrs = {**limits.attrs, BY_PERIOD: True}
    return table


def checked_limits(limits: pd.DataFrame, asset: Asset) -> tuple[pd.DatetimeIndex, dict[str, Floats]]:
    """Each period that the table limits, and the values by their names in `LIMIT_COLUMNS`."""
    table = as_pandas(limits)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"limits: expected a DataFrame with any of {', '.join(LIMIT_COLUMNS)}")
    times, rows = in_time_order(table, asset, "limits")
    length_s = row_lengths_given_s(rows, times, asset, "limits")
    columns: dict[str, Floats] = {}
    for label in rows.columns.drop(["time", "end", "reason"], errors="ignore"):
        name, values = _limit_values(rows[label], str(label), times, asset)
        if name in columns:
            raise InputError(f"limits: two columns give {name}")
        columns[name] = values
    if beyond := beyond_the_battery(asset, columns):
        raise InputError(f"limits at {show_time(times[beyond[0]])}: {beyond[1]}")
    if np.isnan(length_s).all():
        timed(table, asset, "limits")
        if table.attrs.get(BY_PERIOD) or "end" in table or not len(times):
            return times, columns
        length_s = _guessed_lengths_s(times, asset, columns)
    else:
        times, length_s = _on_whole_periods(times, length_s, asset)
    times, spans = spread(times, length_s, asset, "limits")
    if not columns:
        return times.unique(), {}
    table = tightest(pd.DataFrame({name: values[spans] for name, values in columns.items()}, times), times)
    return pd.DatetimeIndex(table.index), {name: table[name].to_numpy() for name in columns}


def _limit_values(column: Any, label: str, times: pd.DatetimeIndex, asset: Asset) -> tuple[str, Floats]:
    try:
        name = limit_name(label, LIMIT_COLUMNS)
    except UnknownLimit as error:
        raise InputError(f"limits: {error}") from None
    unit = measures.unit_of(label)
    if unit is None and not name.startswith("soc"):
        raise InputError(f"limits: column '{label}' names no unit; did you mean '{name}'?")
    scale = measures.per_mega(unit) if unit else 100.0 if in_percent(label) else 1.0
    if scale != 1:
        notice(
            f"limits: '{label}' is read in {measures.shown(unit) if unit else 'per cent'}, as its name says"
        )
    most = (highest_limits(asset)[name] + 1e-9) * scale
    return name, numbers(column, times, f"limits: {label}", 0.0, most, blanks=True) / scale


def may_last_longer(start_s: Floats, period_s: int, names: Collection[str]) -> bool:
    """Whether rows that were given one period each may mean more. Reserves are sold in blocks of hours."""
    is_lone_commitment = len(start_s) == 1 and any(name in RESERVE_COLUMNS for name in names)
    return is_lone_commitment or may_mean_blocks(start_s, period_s)


def _guessed_lengths_s(times: pd.DatetimeIndex, asset: Asset, names: Collection[str]) -> Floats:
    start_s, period_s = as_seconds(times), 60 * asset.rules.period_minutes
    length_s = limit_lengths_s(start_s, period_s, asset.timezone)
    if (length_s > period_s).any():
        notice(
            f"limits: rows cover {lengths_in_words(length_s)}, by their spacing; "
            "a column end sets another length"
        )
    elif may_last_longer(start_s, period_s, names):
        notice(
            f"limits: each row limits one period of {period_s // 60} minutes; "
            "for longer ones add a column end"
        )
    return later(start_s, length_s, asset.timezone) - start_s


def _on_whole_periods(
    times: pd.DatetimeIndex, length_s: Floats, asset: Asset
) -> tuple[pd.DatetimeIndex, Floats]:
    given_s, period_s = as_seconds(times), 60 * asset.rules.period_minutes
    length_s = np.nan_to_num(length_s, nan=period_s)
    start_s, end_s = widened(given_s, given_s + length_s, period_s, asset.timezone)
    if (wider := end_s - start_s != length_s).any():
        notice(f"limits: the row from {show_time(times[int(wider.argmax())])} is widened to whole periods")
    return as_index(start_s, asset.timezone), end_s - start_s


def stated_limits(times: pd.DatetimeIndex, asset: Asset, limits: pd.DataFrame | None) -> dict[str, Floats]:
    """Each of `LIMIT_COLUMNS` for every period and the one after; no row or a blank is the asset's value."""
    arrays = {name: np.full(len(times) + 1, value) for name, value in usual_limits(asset).items()}
    if limits is None:
        return arrays
    row_times, columns = checked_limits(limits, asset)
    period = (nanoseconds(row_times) - times[0].value) // period_length(asset).value
    inside = (period >= 0) & (period <= len(times))
    if len(row_times) and not inside.any():
        notice(f"limits: no row falls within the schedule, which starts at {show_time(times[0])}")
    for name, values in columns.items():
        given = inside & ~np.isnan(values)
        arrays[name][period[given]] = values[given]
    crossed = arrays["soc_min"] > arrays["soc_max"]
    if crossed.any():
        moment = times[0] + int(crossed.argmax()) * period_length(asset)
        raise InputError(f"limits at {show_time(moment)}: soc_min is above soc_max")
    return arrays
