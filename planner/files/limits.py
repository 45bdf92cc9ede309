"""Reads available power, energy, the SoC band and reserve commitments by period."""

import re
from collections.abc import Callable, Collection
from functools import partial

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.files.leftovers import announce_idle_options, finished
from planner.files.power import read_in_own_unit
from planner.files.signs import direction_column, directions_in
from planner.files.tables.cells import is_error, rough_number
from planner.files.tables.column import Column
from planner.files.tables.json_rows import PLATFORM_FORM
from planner.files.tables.numbers import announce_missing, read_numbers, unit_in_cells
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.tables.text import quoted
from planner.files.times.lengths import limit_lengths_s, may_mean_blocks
from planner.files.times.time_columns import find_start
from planner.files.times.timeline import read_spans
from planner.files.values import Schema, take_columns
from planner.files.words import labels, limit_headers
from planner.files.words.directions import CHARGE, DISCHARGE
from planner.files.words.limit_headers import EITHER_AFRR, LIMIT_COLUMNS
from planner.inputs.asset import Asset, power_limits_mw
from planner.inputs.clock import DAY_S, as_index, as_seconds, show_time
from planner.inputs.read_options import ReadOptions
from planner.inputs.reserves import RESERVE_COLUMNS, beyond_the_battery
from planner_models.battery.geometry import Floats


def _names_limit(name: str, column: Column) -> bool:
    return limit_headers.limit_name(column.label) == name and not column.holds_times


_SCHEMA: Schema = {name: partial(_names_limit, name) for name in (*LIMIT_COLUMNS, EITHER_AFRR)}
_PART_OF_A_DAY = re.compile(r"(?i)\d|peak|\b[hn]t\b")
# For these the highest value is the strictest.
_FLOORS = ("soc_min", *RESERVE_COLUMNS)


def read_limits(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read outages, caps and reserve commitments, for the argument `limits`.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        One row for each period that is limited, with any of `charge_power_mw`, `discharge_power_mw`,
        `energy_mwh`, `soc_min`, `soc_max`, `fcr_mw`, `afrr_up_mw` and `afrr_down_mw`. NaN leaves the asset's
        own value. If the rows' spacing would suggest longer blocks, a column `end` says where each ends.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    return limits_from(read_sheet(source, asset, options, "limits"))


def limits_from(sheet: Sheet) -> pd.DataFrame:
    announce_idle_options(sheet, "limits", "column", "unit", "charge_positive", "fill_gaps")
    times, period_s = find_start(sheet), sheet.period_s
    columns = limit_columns(sheet, LIMIT_COLUMNS)
    for column in sheet.with_role("product", "block") if times.are_dates else ():
        is_part = column.each(lambda cell: bool(_PART_OF_A_DAY.search(str(cell))))
        sheet.refuse_cells(column, is_part, "may be a part of the day; give its hours, as in 12-16")
    by_steps = partial(limit_lengths_s, period_s=period_s, zone=sheet.zone)
    lengths_s = (lambda start_s: np.full(len(start_s), float(DAY_S))) if times.are_dates else by_steps
    spans = read_spans(sheet, times, columns.values(), lengths_s, sparse=True, are_limits=True)
    values = read_limit_values(sheet, columns, by_direction=True)
    spans = spans.widened() if spans.ends_from else spans
    start_s, rows = spans.spread(period_s)
    table = _strictest(
        pd.DataFrame({name: column[rows] for name, column in values.items()}, as_index(start_s, sheet.zone))
    )
    start_s = as_seconds(pd.DatetimeIndex(table.index))
    # Reserves are sold in blocks of hours, so a lone period of one is doubtful too.
    is_doubtful = may_mean_blocks(start_s, period_s) or (
        len(table) == 1 and values.keys() & set(RESERVE_COLUMNS)
    )
    if is_doubtful and not (spans.ends_from or sheet.options.row_minutes):
        sheet.notice(
            f"each row limits one period of {period_s // 60} minutes; for longer ones add a column end"
        )
    elif is_doubtful or by_steps(start_s).max() > period_s:
        table = by_period(table, sheet.asset)
    return finished(sheet, table, "limits")


def by_period(limits: pd.DataFrame, asset: Asset) -> pd.DataFrame:
    """With an `end` that says that each row covers one period, however the rows are spaced."""
    return limits.assign(end=limits.index + pd.Timedelta(minutes=asset.rules.period_minutes))


def _strictest(limits: pd.DataFrame) -> pd.DataFrame:
    """One row for each period, in time order. Where rows overlap, the strictest value of each limit holds."""
    for name in limits.columns.intersection(list(RESERVE_COLUMNS)):
        if (shared := limits.index[limits[name] > 0]).has_duplicates:
            notice(
                f"limits: rows of {name} overlap at {show_time(shared[shared.duplicated()].min())}; "
                "the highest counts, so give their sum if they are separate commitments"
            )
    return limits.groupby(level=0).agg(strictest_of(limits))


def strictest_of(limits: pd.DataFrame) -> dict[str, str]:
    """For `agg`: how to get the strictest of several values, for each column of `limits`."""
    return {name: "max" if name in _FLOORS else "min" for name in limits.columns}


def highest_limits(asset: Asset) -> dict[str, float]:
    """The most that each of `LIMIT_COLUMNS` can be for this battery."""
    most_mw = max(asset.rated_power_mw, *power_limits_mw(asset))
    return dict.fromkeys(LIMIT_COLUMNS, most_mw) | {
        "energy_mwh": asset.energy_mwh,
        "soc_min": 1.0,
        "soc_max": 1.0,
    }


def limit_columns(sheet: Sheet, needed: Collection[str] = ()) -> dict[str, Column]:
    """Takes the columns that name a limit."""
    refuse_misspelt(sheet, _SCHEMA, limit_headers.why_no_limit)
    columns = take_columns(sheet, _SCHEMA, () if any(map(_SCHEMA[EITHER_AFRR], sheet.left)) else needed)
    if caps := [column for name, column in columns.items() if name not in (*RESERVE_COLUMNS, EITHER_AFRR)]:
        _refuse_turning_remarks(sheet, caps)
    return columns


def refuse_misspelt(sheet: Sheet, schema: Schema, cause: Callable[[str], str]) -> None:
    """Refuses a column that `schema` lacks but that may be a limit, since leaving it would lift that."""
    for column in sheet.left:
        is_filled = column.kind == "number" or (column.kind == "text" and "measured" in column.roles)
        is_known = any(is_it(column) for is_it in schema.values())
        if is_filled and not is_known and limit_headers.sounds_like_a_limit(column.label):
            raise sheet.error(cause(column.label[:60]))


def _refuse_turning_remarks(sheet: Sheet, caps: list[Column]) -> None:
    """A title or a column such as `type` can say that the values are what is taken away.

    Under our own headers, and in a column of reasons, such a word is more likely just why there is a limit.
    """
    texts = [] if all(c.label == c.use for c in caps) else [*sheet.origin.remarks, sheet.origin.sheet_name]
    for column in (c for c in sheet.left if c.kind == "text" and "remark" not in c.roles):
        # Taking 0 MW away would say nothing, so beside a 0 the word can only be a reason.
        rows = np.flatnonzero(np.any([cap.each(rough_number) for cap in caps], axis=0))
        texts += map(str, column.at(rows[:1000]))
    for text in dict.fromkeys(texts):
        words = labels.found(text, "turning")
        # An outage or a curtailment is an event, and "15 min" a length.
        is_event = words and labels.is_just(words[0], "event") and not re.search(r"(?i)avail|verf", text)
        sheet.refuse_if(
            words and not (is_event or re.search(r"(?i)\d\W*min", text)),
            f"{quoted(text)} may mean that the values are taken away, or are floors; give the most that "
            "remains available, and keep such words to a column named reason",
        )


def read_limit_values(
    sheet: Sheet, columns: dict[str, Column], by_direction: bool = False
) -> dict[str, Floats]:
    """The values of `columns` in MW, MWh or fractions, checked against the battery.

    With `by_direction`, a column of directions applies to the limits. In a log it applies to the power
    instead.
    """
    values, asset = {}, sheet.asset
    for name, column in columns.items():
        # A blank lifts a limit, so a failed lookup must not pass as one.
        if isinstance(column.values, list):
            sheet.refuse_cells(column, column.each(is_error) * column.blank, "is an error, and not a number")
        in_kilo = "k" + name.rpartition("_m")[2] if sheet.origin.form.startswith(PLATFORM_FORM) else None
        most = highest_limits(asset).get(name, asset.rated_power_mw)
        values[name] = (
            _fraction(sheet, column)
            if name.startswith("soc")
            else read_in_own_unit(sheet, column, most, in_kilo)
        )
    values = _by_direction(sheet, values, direction_column(sheet) if by_direction else None)
    least, highest = (
        np.nan_to_num(values.get(name, np.nan), nan=getattr(asset, name)) for name in ("soc_min", "soc_max")
    )
    sheet.refuse_if(least > highest, "soc_min is above soc_max")
    if beyond := beyond_the_battery(asset, values):
        raise sheet.error(beyond[1], beyond[0])
    return values


def _fraction(sheet: Sheet, column: Column) -> Floats:
    """A state of charge from 0 to 1. The header, or a single cell, may say that it is in per cent."""
    is_percent = bool(labels.found(column.label, "percent"))
    sheet.note(
        str(column.use), f"{column.use} {'in per cent' if is_percent else 'as a fraction'}", not is_percent
    )
    announce_missing(sheet, column, f"no value for {column.use}")
    in_percent = is_percent | (
        column.each(lambda cell: "%" in str(cell)) > 0 if unit_in_cells(column) else False
    )
    values = read_numbers(sheet, column, np.where(in_percent, 100.0, 1.0), 10)
    is_faulty = (values < 0) | (values > 1 + 1e-9) | (unit_in_cells(column) not in ("", "%"))
    sheet.refuse_cells(column, is_faulty, "is outside 0 to 1; write a percentage as 80% or 0.8")
    return values


def _by_direction(sheet: Sheet, values: dict[str, Floats], direction: Column | None) -> dict[str, Floats]:
    """Splits `afrr_mw` into up and down by the `direction` column, such as that of the product POS_12_16."""
    sheet.refuse_if(
        direction is None and EITHER_AFRR in values,
        "gives aFRR without its direction; name the columns afrr_up_mw and afrr_down_mw",
    )
    # A reason such as "charging test" is no direction of the limit.
    if direction is None or ("remark" in direction.roles and EITHER_AFRR not in values):
        return values
    sheet.refuse_if(
        values.keys() - {EITHER_AFRR, "afrr_up_mw", "afrr_down_mw"},
        f"column {direction.name} gives directions; give charge_power_mw and discharge_power_mw instead",
    )
    ways, either = (
        directions_in(sheet.take(direction, "direction")),
        values.pop(EITHER_AFRR, np.nan * sheet.rows),
    )
    sheet.refuse_cells(direction, (np.abs(ways) != 1) & (either > 0), "is neither up nor down")
    for name, way in (("afrr_up_mw", DISCHARGE), ("afrr_down_mw", CHARGE)):
        values[name] = np.fmax(values.get(name, np.nan), np.where(ways == way, either, np.nan))
        sheet.refuse_cells(direction, (ways == -way) & (values[name] > 0), f"contradicts the row's {name}")
    return values
