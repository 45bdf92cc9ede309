"""Puts rows on the period grid: in order, none twice, and no gap unnoticed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.errors import notice
from planner.files.tables.sheet import Sheet
from planner.files.tables.stamps import DAY_S
from planner.files.times.instants import Instants, as_index, read_instants
from planner.files.times.time_columns import TimeColumns, find_end
from planner.files.times.wall_clock import ROW_LENGTHS_S, read_wall_clock
from planner.inputs.read_options import ReadOptions
from planner.inputs.series import MAX_PERIODS, nanoseconds, show_time
from planner_models.battery.geometry import Floats, Indices


@dataclass(frozen=True)
class TimeGrid:
    """The sheet's `rows` in time order, each starting at `start_s` and lasting `length_s`."""

    sheet: Sheet
    zone: str
    rows: Indices
    start_s: Floats
    length_s: int

    def show(self, seconds: float) -> str:
        return show_time(as_index(np.array([seconds]), self.zone)[0])

    def require_grid(self, step_s: int, hint: str = "") -> None:
        wall_s = nanoseconds(as_index(self.start_s, self.zone).tz_localize(None)) / 1e9
        off = np.flatnonzero(wall_s.round(3) % step_s != 0)
        if len(off):
            cause = (
                f"{self.show(self.start_s[off[0]])} is not the start of a {step_s // 60}-minute period{hint}"
            )
            raise self.sheet.error(int(self.rows[off[0]]), cause)

    def require_no_gap(self, hint: str, first_s: float = -np.inf, stop_s: float = np.inf) -> None:
        """Gaps that lie wholly outside `first_s` to `stop_s` do not count."""
        ends_s, nexts_s = self.start_s[:-1] + self.length_s, self.start_s[1:]
        gaps = np.flatnonzero((nexts_s > ends_s) & (nexts_s > first_s) & (ends_s < stop_s))
        if len(gaps):
            span = f"from {self.show(ends_s[gaps[0]])} to {self.show(nexts_s[gaps[0]])}"
            more = f" (and {len(gaps) - 1} more)" if len(gaps) > 1 else ""
            raise self.sheet.error(
                int(self.rows[gaps[0] + 1]), f"a gap before this row: nothing {span}{more}{hint}"
            )

    def spread(self, step_s: int) -> tuple[pd.DatetimeIndex, Indices]:
        """Every period that some row covers, and that row."""
        parts = self.length_s // step_s
        if parts > 1:
            notice(
                f"{self.sheet.source}: each row covers {self.length_s // 60} minutes and is spread "
                f"over {parts} periods; --row-minutes sets another length"
            )
        self.require_size((self.start_s[-1] - self.start_s[0]) / step_s + parts)
        return as_index((self.start_s[:, None] + np.arange(parts) * step_s).ravel(), self.zone), np.repeat(
            self.rows, parts
        )

    def require_size(self, periods: float) -> None:
        if periods > MAX_PERIODS:
            span = f"from {self.show(self.start_s[0])} to {self.show(self.start_s[-1])}"
            raise self.sheet.error(
                int(self.rows[-1]), f"the file runs {span}, more than the limit of {MAX_PERIODS:,} periods"
            )


def read_timeline(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    zone: str,
    period_s: int,
    empty_rows: NDArray[np.bool_],
    sparse: bool = False,
) -> TimeGrid:
    """With `sparse`, rows are not expected to follow on each other."""
    instants = read_instants(sheet, columns, options, zone, empty_rows=empty_rows, consecutive=not sparse)
    rows = np.flatnonzero(~np.isnan(instants.seconds))
    if not len(rows):
        raise sheet.error(None, "has no row with a time")
    rows = rows[np.argsort(instants.seconds[rows], kind="stable")]
    start_s = instants.seconds[rows]
    _refuse_wrong_offsets(sheet, instants, zone)
    repeats = np.flatnonzero(np.diff(start_s) == 0)
    if len(repeats):
        moment = show_time(as_index(start_s[repeats[:1]], zone)[0])
        raise sheet.error(
            int(rows[repeats[0] + 1]), f"{moment} is a duplicate of {sheet.place(int(rows[repeats[0]]))}"
        )
    length_s = _row_length_s(sheet, columns, options, instants, start_s, period_s, sparse)
    if _labels_mark_ends(sheet, columns, options, instants, length_s):
        start_s = start_s - length_s
    return TimeGrid(sheet, zone, rows, start_s, length_s)


def _refuse_wrong_offsets(sheet: Sheet, instants: Instants, local_zone: str) -> None:
    """Where local times run on evenly but a few offsets break step, name those offsets."""
    given, steps = instants.wall.offset_s, np.diff(np.sort(instants.seconds))
    if np.isnan(given).any() or len(set(steps.tolist())) <= 1:
        return
    naive = instants.seconds + given
    for zone in dict.fromkeys((instants.zone, local_zone)):
        expected = nanoseconds(as_index(instants.seconds, zone).tz_localize(None)) / 1e9 - instants.seconds
        wrong = np.flatnonzero(np.abs(expected - given) > 1)
        if 0 < len(wrong) < len(given) / 2 and len(np.unique(instants.seconds)) < len(given):
            days = sorted({str(day.date()) for day in as_index(naive[wrong], None)})
            raise sheet.error(
                int(wrong[0]),
                f"its UTC offset ({given[wrong[0]] / 3600:+g} h) is not that of {zone}, "
                "unlike the rows around it; "
                f"{len(wrong)} rows on {', '.join(days[:5])} are affected. Correct them, "
                "or read all times as local with --ignore-offsets",
            )


def _row_length_s(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    instants: Instants,
    start_s: Floats,
    period_s: int,
    sparse: bool,
) -> int:
    if options.row_minutes:
        return 60 * options.row_minutes
    if instants.wall.length_s:
        return int(instants.wall.length_s)
    if end := find_end(sheet, columns):
        # Published end times are wrong now and then, so only their usual distance from the start counts.
        lengths = (
            read_wall_clock(sheet, end, options, instants.zone, True, True).seconds - instants.wall.seconds
        ) % DAY_S
        if np.isin(lengths, ROW_LENGTHS_S).mean() > 0.5:
            return int(np.median(lengths[np.isin(lengths, ROW_LENGTHS_S)]))
    steps = np.diff(start_s)
    usual = float(np.median(steps)) if len(steps) else 0.0
    if usual in ROW_LENGTHS_S and usual < period_s and not sparse:
        return int(usual)
    # Two rows half an hour apart are more likely a gap than a half-hourly file.
    shortest, enough = steps.min(initial=np.inf), len(steps) >= (1 if usual == 3600 and not sparse else 2)
    is_coarser = shortest in ROW_LENGTHS_S and shortest > period_s and enough and not (steps % shortest).any()
    return (
        int(shortest)
        if is_coarser and not start_s[0] % min(shortest, 1800) and usual == shortest
        else period_s
    )


def _labels_mark_ends(
    sheet: Sheet, columns: TimeColumns, options: ReadOptions, instants: Instants, length_s: int
) -> bool:
    if columns.count is not None or instants.wall.length_s:
        return False
    roles = (columns.clock or columns.stamp).roles
    if options.time_labels or "start" in roles:
        return options.time_labels == "end"
    if "end" in roles:
        notice(
            f"{sheet.source}: column {(columns.clock or columns.stamp).name} "
            "is read as the end of each period"
        )
        return True
    seconds = instants.wall.seconds
    first, last = seconds[np.nanargmin(instants.seconds)], seconds[np.nanargmax(instants.seconds)]
    if first == length_s and (last == DAY_S or (last == 0 and len(seconds) > 2)):
        raise sheet.error(
            int(np.nanargmax(instants.seconds)),
            "times run from one period after midnight up to midnight, "
            "so they may mark the end of each period; "
            "say which with --time-labels start or --time-labels end",
        )
    return False
