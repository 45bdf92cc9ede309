"""Reads a log of submissions, unavailabilities and measurements, or a single submission."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.files.leftovers import announce_idle_options, finished
from planner.files.limits import limit_columns, read_limit_values
from planner.files.power import read_in_own_unit, read_power_mw
from planner.files.power_columns import names_power, power_candidates, power_columns
from planner.files.tables.cells import as_text
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.instants import read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, find_start, is_end
from planner.files.values import Schema, contenders, take_columns, with_role
from planner.files.words.directions import stated_sign
from planner.files.words.limit_headers import reserve_name
from planner.inputs.asset import Asset
from planner.inputs.clock import as_index
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Flags, Floats, Indices

_SCHEMA: Schema = {
    "submitted_at": with_role("submitted"),
    "block": with_role("block"),
    "soe_mwh": lambda column: "soe" in column.words and not column.roles & {"least", "most"},
}


def read_log(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read a log of timed submissions, outages and measurements, for `replay` and `cone`.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        Rows with `submitted_at`, `time`, and `power_mw`, limits or `soe_mwh`. A submission's unreadable time
        or power is kept, as NaT or NaN, so that the replay shows the platform rejecting it.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    return log_from(read_sheet(source, asset, options, "log"))


def log_from(sheet: Sheet) -> pd.DataFrame:
    sheet.take_own("kind")
    found = take_columns(sheet, _SCHEMA, ["submitted_at"])
    times = find_start(sheet)
    announce_idle_options(
        sheet, "a log", "fill_gaps", *(() if times.counter else ("row_minutes", "time_labels"))
    )
    spans, has_end = _sent_spans(sheet, times)
    sent_s = read_instants(sheet, TimeColumns(found["submitted_at"])).seconds
    soe_mwh = {
        name: read_in_own_unit(sheet, found[name], sheet.asset.energy_mwh, bounded=False)
        for name in found.keys() & {"soe_mwh"}
    }
    # Columns that name a direction are limits here, so a log's own power is always net.
    net = [
        column
        for column in power_candidates(sheet)
        if (stated_sign(column.label) or not column.roles & {"charge", "discharge", "energy"})
        and not reserve_name(column.label)
    ]
    option, wanted = sheet.advice("column"), sheet.options.column
    power = (
        sheet.named(wanted, option)
        if wanted
        else sheet.only(contenders(net, names_power, "measured"), "net power", option)
    )
    sheet.take(power, "power_mw")
    limits = read_limit_values(sheet, limit_columns(sheet))
    power_mw = read_power_mw(sheet, [power], np.nan_to_num(spans.length_s, nan=sheet.period_s), lenient=True)

    is_limit, is_measurement = (
        np.any(~np.isnan([power_mw * np.nan, *part.values()]), axis=0) for part in (limits, soe_mwh)
    )
    is_submission = ~np.isnan(power_mw)
    sheet.refuse_if(
        is_limit.astype(int) + is_measurement + is_submission > 1,
        "mixes a submission, limits or a measurement; give each a row",
    )
    needs_a_time = is_limit | (is_measurement & ~times.main.blank)
    sheet.refuse_if(np.isnan(spans.start_s) & needs_a_time, f"column {times.main.name} has no readable time")
    start_s, rows = _by_period(spans.widened(is_limit & has_end), is_submission, is_limit)
    table = pd.DataFrame(
        {
            "submitted_at": as_index(sent_s, sheet.zone),
            "power_mw": np.where(np.isinf(power_mw), np.nan, power_mw),
            **limits,
            **({"block": list(map(as_text, found["block"].cells))} if "block" in found else {}),
            **soe_mwh,
        },
        pd.Index(sheet.origin.numbers, name="row"),
    ).iloc[rows]
    table.insert(1, "time", as_index(start_s, sheet.zone))
    return finished(sheet, table, "a log")


def submission_from(sheet: Sheet) -> tuple[pd.DatetimeIndex, Floats]:
    """The times and MW of one submission, faults included: NaT and NaN stand for what is unreadable."""
    sheet.take_own("submitted_at", "kind")
    spans = _sent_spans(sheet, find_start(sheet))[0]
    columns = power_columns(sheet, None, sheet.advice("column"))
    power_mw = read_power_mw(sheet, columns, np.nan_to_num(spans.length_s, nan=sheet.period_s), lenient=True)
    start_s, rows = _by_period(spans, is_submission=True, is_limit=False)
    finished(sheet, pd.DataFrame(), "a submission")
    return as_index(start_s, sheet.zone), np.where(np.isinf(power_mw), np.nan, power_mw)[rows]


def _sent_spans(sheet: Sheet, times: TimeColumns) -> tuple[Spans, Flags]:
    """The rows in the table's order, and whether each states its end. Any other lasts one period."""
    sheet.refuse_if(
        is_end(times.main), f"column {times.main.name} gives ends, but each period's start is needed as time"
    )
    given = read_ends(sheet, times, read_instants(sheet, times, lenient=True))
    sheet.refuse_if(given.length_s <= 0, "its end is not after its start")
    has_end = ~np.isnan(given.end_s)
    end_s = np.where(has_end, given.end_s, given.start_s + sheet.period_s)
    return Spans(sheet, given.start_s, end_s, times.main), has_end


def _by_period(spans: Spans, is_submission: Flags | bool, is_limit: Flags | bool) -> tuple[Floats, Indices]:
    """Spreads limits and longer submissions over their periods, as `Spans.spread` does.

    Other rows keep their time even if it is off the grid, so that a replay can show the platform's answer.
    """
    is_spread = is_limit | (is_submission & (spans.length_s != spans.sheet.period_s))
    return replace(spans, end_s=np.where(is_spread, spans.end_s, np.nan)).spread(spans.sheet.period_s)
