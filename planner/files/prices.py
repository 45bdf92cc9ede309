"""Reads prices, or any other series in EUR/MWh."""

import numpy as np
import pandas as pd

from planner.files import labels
from planner.files.tables.numbers import read_numbers
from planner.files.tables.sheet import Column, Sheet, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, quoted
from planner.files.times.instants import as_index
from planner.files.times.spacing import read_timeline
from planner.files.times.time_columns import TimeColumns
from planner.files.values import blank_rows, one_series, unit_beside, value_columns
from planner.inputs.asset import Asset
from planner.inputs.prices import MAX_PRICE_EUR_PER_MWH
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats
from planner_models.collector import collector_paused

_OTHER_CURRENCIES = {"gbp", "usd", "chf", "pln", "sek", "nok", "dkk", "czk", "huf"}
# Above the technical limit of every European market.
_PLAUSIBLE_EUR_PER_MWH = 100_000.0


def read_prices(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """`long_eur_per_mwh` and `short_eur_per_mwh` at the file's own spacing; equal if it has one price.

    A blank price stays NaN, and is an error once a schedule needs it.
    """
    return read_price_file(source, asset, options or ReadOptions(), "--price-column", None)


@collector_paused()
def read_price_file(
    source: Source, asset: Asset, options: ReadOptions, option: str, needed: pd.Index | None
) -> pd.DataFrame:
    """Given the `needed` periods, gaps and blanks are errors there and nowhere else."""
    sheet, times, chosen = one_series(read_sheet(source, options), options, option)
    columns = [chosen] if chosen else _price_columns(sheet, times, option)
    period_s = 60 * asset.rules.period_minutes
    timeline = read_timeline(sheet, times, options, asset.timezone, period_s, blank_rows(columns))
    timeline.require_grid(timeline.length_s if timeline.length_s != period_s else min(period_s, 900))
    first_s, stop_s = (
        (-np.inf, np.inf) if needed is None else (needed[0].timestamp(), needed[-1].timestamp() + period_s)
    )
    timeline.require_no_gap("; a missing price is never taken as 0", first_s, stop_s)
    prices = [_in_eur_per_mwh(sheet, column, options)[timeline.rows] for column in columns]
    in_use = (
        (timeline.start_s + timeline.length_s > first_s) & (timeline.start_s < stop_s) & (needed is not None)
    )
    for column, values in zip(columns, prices, strict=True):
        if (blank := np.flatnonzero(np.isnan(values) & in_use)).size:
            cause = f"column {column.name} has no price for {timeline.show(timeline.start_s[blank[0]])}"
            raise sheet.error(int(timeline.rows[blank[0]]), cause)
    table = pd.DataFrame(
        {"long_eur_per_mwh": prices[0], "short_eur_per_mwh": prices[-1]},
        index=as_index(timeline.start_s, asset.timezone),
    )
    table.attrs = {"source": sheet.source, "row_minutes": timeline.length_s // 60}
    return table


def _price_columns(sheet: Sheet, times: TimeColumns, option: str) -> list[Column]:
    """One price column, or the long one and the short one."""
    columns = value_columns(sheet, times)
    priced = [column for column in columns if column.roles & {"price", "long", "short"}]
    columns = priced or [
        c
        for c in columns
        if not (labels.unit_of(c.label) or c.roles & {"power", "state", "charge", "discharge"})
    ]
    long, short = ([column for column in columns if role in column.roles] for role in ("long", "short"))
    if len(long) == len(short) == 1 and long != short:
        return long + short
    if len(columns) == 1 and not (long or short):
        return columns
    if not columns:
        raise sheet.error(None, f"has no price column among {names(sheet.columns)}; name one with {option}")
    if len(columns) == 1:
        raise sheet.error(
            None,
            f"column {columns[0].name} has no counterpart; to use it for long and short alike, "
            f"name it with {option}",
        )
    raise sheet.error(
        None, f"several columns could hold the price: {names(columns)}; choose one with {option}"
    )


def _in_eur_per_mwh(sheet: Sheet, column: Column, options: ReadOptions) -> Floats:
    words = {*labels.words(column.label), *labels.words(unit_beside(sheet))}
    if other := words & _OTHER_CURRENCIES:
        raise sheet.error(None, f"column {column.name} is in {other.pop().upper()}; prices must be in EUR")
    in_cents = bool(words & {"ct", "cent", "cents"})
    factor = (1000 if "kwh" in words or (in_cents and "mwh" not in words) else 1) / (100 if in_cents else 1)
    values = read_numbers(sheet, column, options, _PLAUSIBLE_EUR_PER_MWH / factor, "eur")
    beyond = np.abs(values) > MAX_PRICE_EUR_PER_MWH / factor
    if beyond.any():
        row = int(beyond.argmax())
        raise sheet.error(
            row, f"{quoted(column.cells[row])} is beyond the limit of {MAX_PRICE_EUR_PER_MWH:,.0f} EUR/MWh"
        )
    return values * factor
