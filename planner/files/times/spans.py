"""Rows as spans of time, checked against the grid of periods and spread over it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.files.tables.column import Column, blank_rows
from planner.files.tables.sheet import Sheet
from planner.files.times.lengths import ROW_LENGTHS_S, lengths_in_words
from planner.inputs.clock import DAY_S, HOUR_S, MAX_PERIODS, as_index, on_the_clock, show_time
from planner_models.battery.geometry import Flags, Floats, Indices


@dataclass(frozen=True)
class Spans:
    """Each row of the sheet runs from `start_s` up to `end_s`, in seconds since 1970. Either may be NaN."""

    sheet: Sheet
    start_s: Floats
    end_s: Floats
    ends_from: Column | None = None
    """The column that states the ends. None if there are none, or they were inferred from the steps."""

    @property
    def length_s(self) -> Floats:
        return self.end_s - self.start_s

    def show(self, seconds: float) -> str:
        return show_time(as_index(np.array([seconds]), self.sheet.zone)[0])

    def in_order(self) -> "Spans":
        """Sorts the sheet's rows by time, and drops those that have none."""
        order = np.argsort(self.start_s, kind="stable")[: (~np.isnan(self.start_s)).sum()]
        self.sheet.refuse_if(not len(order), "has no row with a time")
        self.sheet.keep(order)
        return replace(self, start_s=self.start_s[order], end_s=self.end_s[order])

    def require_no_duplicate(self) -> None:
        self.sheet.refuse_if(
            pd.Index(self.start_s).duplicated() & ~np.isnan(self.start_s),
            lambda row: (
                f"{self.show(self.start_s[row])} is a duplicate of "
                f"{self.sheet.place(int(np.argmax(self.start_s == self.start_s[row])))}"
            ),
        )

    def require_grid(self, step_s: int) -> None:
        """Refuses a row that does not start and end on a whole step. One without an end is not checked.

        A row whose length was inferred must also start on a multiple of that: an hourly row, on the hour.
        """
        length_s, sheet = self.length_s, self.sheet
        own_s = np.where((length_s > HOUR_S) | bool(self.ends_from), step_s, np.maximum(length_s, step_s))
        start_s = on_the_clock(np.where(np.isnan(length_s), np.nan, self.start_s), sheet.zone)
        shortest_s = np.fmin.reduce(length_s)
        is_finer = (
            shortest_s < step_s and shortest_s in ROW_LENGTHS_S and not (start_s % shortest_s > 0).any()
        )
        finer = (
            f"; for rows of {shortest_s / 60:g} minutes, set period_minutes in the asset's [rules]"
            * bool(is_finer)
        )
        sheet.refuse_if(
            start_s % own_s > 0,
            lambda row: (
                f"{self.show(self.start_s[row])} is not the start of a {own_s[row] / 60:g}-minute period"
                + (
                    f", being {past_s:g} s past the minute; average measurements by period"
                    if (past_s := start_s[row] % 60)
                    else finer
                )
            ),
        )
        sheet.refuse_if(
            on_the_clock(self.end_s, sheet.zone) % step_s > 0,
            lambda row: (
                f"its end, {self.show(self.end_s[row])}, is not that of a {step_s // 60}-minute period{finer}"
            ),
        )

    def widened(self, rows: Flags | bool = True) -> "Spans":
        """Extends these `rows` to whole periods, with a notice if any grows."""
        zone, period_s = self.sheet.zone, self.sheet.period_s
        before_s = on_the_clock(self.start_s, zone) % period_s * rows
        after_s = -on_the_clock(self.end_s, zone) % period_s * rows
        wider = replace(
            self, start_s=(self.start_s - before_s).round(3), end_s=(self.end_s + after_s).round(3)
        )
        self.sheet.notice_if(
            before_s + after_s > 0,
            lambda row: (
                f"widened to whole periods, from {self.show(wider.start_s[row])} "
                f"to {self.show(wider.end_s[row])}"
            ),
        )
        return wider

    def first_missing(
        self, columns: list[Column], what: str, needed_s: Floats | None = None
    ) -> tuple[str, int] | None:
        """The first gap between rows, or else the first row blank in all `columns`: a message and its row.

        `what` is the message's word for a value. If `needed_s` is given, only periods with those starts
        count.
        """

        def is_needed(start_s: Floats, end_s: Floats) -> Flags | bool:
            return needed_s is None or (
                np.searchsorted(needed_s + self.sheet.period_s, start_s, "right")
                < np.searchsorted(needed_s, end_s)
            )

        covered_s = np.append(self.start_s[0], np.maximum.accumulate(self.end_s)[:-1])
        if (gaps := (self.start_s > covered_s) & is_needed(covered_s, self.start_s)).any():
            row = int(gaps.argmax())
            span = f"{self.show(covered_s[row])} up to {self.show(self.start_s[row])}"
            return f"a gap before this row: no {what} for {span}", row
        if columns and (blank := blank_rows(columns) & is_needed(self.start_s, self.end_s)).any():
            row = int(blank.argmax())
            subject = f"column {columns[0].name} " * (len(columns) == 1)
            return f"{subject}has no {what} for {self.show(self.start_s[row])}", row
        return None

    def longer_rows(self, filled: Flags) -> str:
        """Advice on a row length that would account for gaps or blank rows, if the times suggest one."""
        if self.sheet.options.row_minutes or (self.ends_from and filled.all()):
            return ""
        clock_s = on_the_clock(np.append(self.start_s[filled], self.end_s[-1]), self.sheet.zone)
        steps = np.diff(clock_s)
        # Either an hour, or a step of which all others are multiples.
        is_likely = (steps == HOUR_S) | (steps == np.gcd.reduce(steps[:-1].astype(np.int64)))
        is_block = (steps % 1800 == 0) & (steps <= DAY_S) & (clock_s[:-1] % np.clip(steps, 1800, HOUR_S) == 0)
        if not len(longer := steps[is_likely & is_block & (steps > self.length_s[filled])]):
            return ""
        minutes = int(longer.min()) // 60
        return f"if rows last {minutes} minutes, say so with {self.sheet.advice('row_minutes', minutes)}"

    def spread(self, step_s: int) -> tuple[Floats, Indices]:
        """Cuts rows into steps, and returns each step's start and the row that it comes from.

        A row without an end gives one step, at its own start. Spreading by an inferred length gets a notice.
        """
        self.require_grid(step_s)
        sheet, length_s = self.sheet, np.nan_to_num(self.length_s, nan=step_s)
        counts = (length_s / step_s).round().astype(np.int64)
        self._require_size(counts[self.length_s > 0].sum())
        lengths = lengths_in_words(length_s)
        sheet.note("rows", f"rows of {lengths}", usual=bool((length_s == sheet.period_s).all()))
        covers = (
            f"rows cover {lengths} and are spread over their periods"
            if np.ptp(counts)
            else f"each row covers {lengths} and is spread over {counts[0]} periods"
        )
        sheet.notice_if(
            counts.max() > 1 and not self.ends_from,
            f"{covers}; {sheet.advice('row_minutes', 'N')} sets another length",
        )
        rows = np.repeat(np.arange(len(counts)), counts)
        return self.start_s[rows] + (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) * step_s, rows

    def by_step(self, step_s: int, columns: dict[str, Floats]) -> pd.DataFrame:
        """A row for every step from the first to the last: the sum of the values that cover it, or NaN."""
        self._require_size(count := round((self.end_s.max() - self.start_s[0]) / step_s))
        start_s, rows = self.spread(step_s)
        at = ((start_s - self.start_s[0]) / step_s).round().astype(np.int64)
        sums = {
            name: np.where(
                np.bincount(at, ~np.isnan(values[rows]), count),
                np.bincount(at, np.nan_to_num(values[rows]), count),
                np.nan,
            )
            for name, values in columns.items()
        }
        return pd.DataFrame(sums, as_index(self.start_s[0] + step_s * np.arange(count), self.sheet.zone))

    def _require_size(self, periods: int) -> None:
        if periods > MAX_PERIODS:
            span = f"from {self.show(np.nanmin(self.start_s))} to {self.show(np.nanmax(self.end_s))}"
            raise self.sheet.error(f"runs {span}, more than the limit of {MAX_PERIODS:,} periods", -1)
