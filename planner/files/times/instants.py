"""Turns times as written into instants, across clock changes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.files import labels
from planner.files.tables.sheet import Sheet
from planner.files.tables.stamps import DAY_S
from planner.files.tables.text import quoted
from planner.files.times.time_columns import TimeColumns, time_kind
from planner.files.times.wall_clock import WallClock, read_wall_clock
from planner.inputs.read_options import ReadOptions
from planner.inputs.series import nanoseconds
from planner_models.battery.geometry import Flags, Floats


@dataclass(frozen=True)
class Instants:
    """Seconds since 1970 in UTC for each row; NaN where a row has no time."""

    seconds: Floats
    wall: WallClock
    zone: str


def as_index(seconds: Floats, zone: str | None) -> pd.DatetimeIndex:
    """NaN becomes NaT. Without a zone, the index is naive."""
    index = pd.DatetimeIndex(
        np.round(seconds * 1e6).astype("datetime64[us]").astype("datetime64[ns]"), name="time"
    )
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def read_instants(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    local_zone: str,
    *,
    empty_rows: Flags | None = None,
    optional: bool = False,
    lenient: bool = False,
    consecutive: bool = False,
    not_before: Instants | None = None,
) -> Instants:
    """Each row's instant.

    `empty_rows` may carry a time that the clock skipped. With `optional` a time may be blank, with
    `lenient` unreadable too. `not_before` gives the date to a time of day that has none.
    """
    in_header = next(filter(None, (labels.zone_of(column.label) for column in columns.all)), None)
    zone = in_header or options.timezone or (not_before.zone if not_before else local_zone)
    wall = read_wall_clock(sheet, columns, options, zone, lenient, consecutive)
    if not_before is not None:
        undated = np.isnan(wall.day) | (time_kind(columns.stamp) == "clock")
        wall.day = np.where(
            undated, not_before.wall.day + (wall.seconds <= not_before.wall.seconds), wall.day
        )
    naive = wall.day * DAY_S + wall.seconds
    if not lenient:
        _require_times(sheet, columns, wall, optional)
    seconds = naive - wall.offset_s
    if wall.elapsed is not None and wall.elapsed.any():
        midnight = _localised(wall.day * DAY_S, zone, summer=True)
        seconds = np.where(wall.elapsed, midnight + wall.seconds, seconds)
    local = np.isnan(seconds) & ~np.isnan(naive)
    if local.any():
        _refuse_mixed_zones(sheet, columns, naive, seconds, zone)
        early, late = (_localised(naive, zone, summer) for summer in (True, False))
        skipped = local & np.isnan(early) & (True if empty_rows is None else ~empty_rows)
        if skipped.any() and not lenient:
            row = int(skipped.argmax())
            raise sheet.error(
                row,
                f"{_written(columns, row)} does not exist in {zone}: the clocks skip that hour; "
                "if the file is in another zone, give it with --timezone",
            )
        seconds = np.where(local, early, seconds)
        repeated = local & (early != late) & ~np.isnan(early)
        if repeated.any():
            in_second_pass = _second_pass(sheet, columns, naive, repeated, zone, consecutive)
            seconds = np.where(in_second_pass, late, seconds)
    return Instants(seconds, wall, zone)


def _written(columns: TimeColumns, row: int) -> str:
    cells = (column.cells[row] for column in columns.all)
    return quoted(" ".join(f"{cell:g}" if isinstance(cell, float) else cell for cell in cells))


def _require_times(sheet: Sheet, columns: TimeColumns, wall: WallClock, optional: bool) -> None:
    no_day, no_clock = np.isnan(wall.day), np.isnan(wall.seconds)
    if (no_day & ~no_clock).any():
        row = int((no_day & ~no_clock).argmax())
        raise sheet.error(
            row, f"{_written(columns, row)} has no date" + "; give it with --date" * bool(no_day.all())
        )
    if no_clock.any() and not optional:
        raise sheet.error(
            int(no_clock.argmax()), f"column {(columns.clock or columns.stamp).name} has no time"
        )


def _localised(naive_s: Floats, zone: str, summer: bool) -> Floats:
    index = as_index(naive_s, None).tz_localize(
        zone, ambiguous=np.full(len(naive_s), summer), nonexistent="NaT"
    )
    return np.where(index.isna(), np.nan, nanoseconds(index) // 1000 / 1e6)


def _refuse_mixed_zones(
    sheet: Sheet, columns: TimeColumns, naive: Floats, seconds: Floats, zone: str
) -> None:
    """A time without an offset is local only if those beside it that have one are local too."""
    foreign = (
        ~np.isnan(seconds)
        & (seconds != _localised(naive, zone, True))
        & (seconds != _localised(naive, zone, False))
    )
    if foreign.any():
        row, other = int((np.isnan(seconds) & ~np.isnan(naive)).argmax()), int(foreign.argmax())
        raise sheet.error(
            row,
            f"{_written(columns, row)} has no offset, unlike {_written(columns, other)} in "
            f"{sheet.place(other)}; add it, or give the zone with --timezone",
        )


def _second_pass(
    sheet: Sheet, columns: TimeColumns, naive: Floats, repeated: Flags, zone: str, consecutive: bool
) -> Flags:
    """Which rows in the hour that the clocks repeat belong to its second pass, going by the order of rows."""
    order = np.flatnonzero(~np.isnan(naive))
    order = order[::-1] if 2 * (np.diff(naive[order]) < 0).sum() >= len(order) else order
    wall, unclear = naive[order], repeated[order]
    second = np.zeros(len(naive), dtype=bool)
    for night in np.unique(wall[unclear] // DAY_S):
        at = np.flatnonzero(unclear & (wall // DAY_S == night))
        steps = np.diff(wall[at])
        has_before, has_after = at[0] > 0, at[-1] < len(wall) - 1
        in_a_row = at[-1] - at[0] == len(at) - 1
        if in_a_row and (steps <= 0).sum() == 1:
            second[order[at[int((steps <= 0).argmax()) + 1 :]]] = True
        elif in_a_row and (np.unique(wall[at], return_counts=True)[1] == 2).all() and (steps >= 0).all():
            second[order[at[1::2]]] = True
        elif consecutive and in_a_row and (steps > 0).all() and has_before != has_after:
            second[order[at]] = has_after
        else:
            row = int(order[at[0]])
            raise sheet.error(
                row,
                f"{_written(columns, row)} happens twice in {zone}, and the rows do not show which is meant; "
                "list that hour twice, or add UTC offsets",
            )
    return second
