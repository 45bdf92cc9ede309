"""Turns times as written into instants, across clock changes."""

from dataclasses import dataclass

import numpy as np

from planner.errors import notice
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner.files.times.time_columns import TimeColumns
from planner.files.times.wall_clock import WallClock, doubts_winter_time, read_wall_clock
from planner.files.times.zones import stated_zone
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import DAY_S, as_index, as_seconds
from planner_models.battery.geometry import Flags, Floats


@dataclass(frozen=True)
class Instants:
    """Seconds since 1970 in UTC for each row; NaN where a row has no time."""

    seconds: Floats
    wall: WallClock
    zone: str


def take_times(sheet: Sheet, columns: TimeColumns, use: str) -> None:
    for column in columns.all:
        sheet.take(column, "zone" if column is columns.zone else use)


def read_instants(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    local_zone: str,
    *,
    use: str = "time",
    empty_rows: Flags | None = None,
    lenient: bool = False,
    consecutive: bool = False,
    repeats: bool = False,
) -> Instants:
    """Each row's instant.

    `empty_rows` may carry a time that the clock skipped. With `lenient` a time may be blank or
    unreadable. With `repeats` several rows may share a time, which then says nothing about clock changes.
    """
    take_times(sheet, columns, use)
    zone = options.timezone or local_zone
    wall = read_wall_clock(sheet, columns, options, zone, lenient, consecutive)
    is_local = (np.isnan(wall.offset_s) & ~np.isnan(wall.seconds)).any()
    stated = stated_zone(sheet, columns.all, options) if is_local else None
    if stated and stated[0] != zone:
        zone = stated[0]
        wall = read_wall_clock(sheet, columns, options, zone, lenient, consecutive) if columns.count else wall
    if is_local:
        why = f"as {stated[1]} says" if stated else "as the option says" if options.timezone else "by default"
        sheet.account.note("zone", f"times in {zone}, {why}", usual=zone == local_zone)
    else:
        sheet.account.note("zone", "times by their UTC offsets", usual=True)
        if columns.zone and (summer_zone := doubts_winter_time(columns.zone, wall)):
            notice(
                f"{sheet.source}: {quoted(columns.zone.distinct[0])} is read as winter time, even in summer; "
                f"if times follow the clock in {summer_zone}, add {advice(options, 'ignore_offsets')}"
                + f" and {advice(options, 'timezone', summer_zone)}"
                * (summer_zone != zone)
            )
    if wall.date_order:
        sheet.account.note("dates", f"{'day' if wall.date_order == 'dmy' else 'month'} first", usual=False)
    naive = wall.day * DAY_S + wall.seconds
    if not lenient:
        _require_times(sheet, columns, wall, options)
    seconds = naive - wall.offset_s
    if wall.elapsed is not None and wall.elapsed.any():
        midnight = localised(wall.day * DAY_S, zone, summer=True)
        seconds = np.where(wall.elapsed, midnight + wall.seconds, seconds)
    local = np.isnan(seconds) & ~np.isnan(naive)
    if local.any():
        _refuse_mixed_zones(sheet, columns, naive, seconds, zone, options)
        early, late = (localised(naive, zone, summer) for summer in (True, False))
        skipped = local & np.isnan(early) & (True if empty_rows is None else ~empty_rows)
        if skipped.any() and not lenient:
            row = int(skipped.argmax())
            raise sheet.error(
                row,
                f"{_written(columns, row)} does not exist in {zone}: the clocks skip that hour; "
                + f"if the file is in another zone, give it with {advice(options, 'timezone', 'ZONE')}"
                * (not stated)
                + "correct the row, or the zone that the file names" * bool(stated),
            )
        seconds = np.where(local, early, seconds)
        repeated = local & (early != late) & ~np.isnan(early)
        if repeated.any():
            in_second_pass = _second_pass(sheet, columns, naive, repeated, zone, consecutive, repeats)
            seconds = np.where(in_second_pass, late, seconds)
    return Instants(seconds, wall, zone)


def _written(columns: TimeColumns, row: int) -> str:
    cells = (column.cells[row] for column in dict.fromkeys(columns.all))
    return quoted(" ".join(f"{cell:g}" if isinstance(cell, float) else cell for cell in cells))


def _require_times(sheet: Sheet, columns: TimeColumns, wall: WallClock, options: ReadOptions) -> None:
    no_day, no_clock = np.isnan(wall.day), np.isnan(wall.seconds)
    if (no_day & ~no_clock).any():
        row = int((no_day & ~no_clock).argmax())
        hint = f"; give it with {advice(options, 'date', 'YYYY-MM-DD')}" * bool(no_day.all())
        raise sheet.error(row, f"{_written(columns, row)} has no date{hint}")
    if no_clock.any():
        raise sheet.error(
            int(no_clock.argmax()), f"column {(columns.clock or columns.stamp).name} has no time"
        )


def localised(naive_s: Floats, zone: str, summer: bool) -> Floats:
    """NaN for a time that the clocks skip. `summer` chooses the first pass of an hour that they repeat."""
    passes = np.full(len(naive_s), summer)
    return as_seconds(as_index(naive_s, None).tz_localize(zone, ambiguous=passes, nonexistent="NaT"))


def _refuse_mixed_zones(
    sheet: Sheet, columns: TimeColumns, naive: Floats, seconds: Floats, zone: str, options: ReadOptions
) -> None:
    """A time without an offset is local only if those beside it that have one are local too."""
    foreign = (
        ~np.isnan(seconds)
        & (seconds != localised(naive, zone, True))
        & (seconds != localised(naive, zone, False))
    )
    if foreign.any():
        row, other = int((np.isnan(seconds) & ~np.isnan(naive)).argmax()), int(foreign.argmax())
        raise sheet.error(
            row,
            f"{_written(columns, row)} has no offset, unlike {_written(columns, other)} in "
            f"{sheet.place(other)}; add it, or give the zone with {advice(options, 'timezone', 'ZONE')}",
        )


def _second_pass(
    sheet: Sheet,
    columns: TimeColumns,
    naive: Floats,
    repeated: Flags,
    zone: str,
    consecutive: bool,
    repeats: bool,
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
        in_a_row = at[-1] - at[0] == len(at) - 1 and not (repeats and (steps == 0).any())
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
