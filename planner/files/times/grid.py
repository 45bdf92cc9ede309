"""Puts rows on the period grid, and lets no gap pass unnoticed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.tables.sheet import Sheet
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import (
    DAY_S,
    HOUR_S,
    ROW_LENGTHS_S,
    as_index,
    covered_periods,
    lengths_in_words,
    on_the_clock,
    widened,
)
from planner.inputs.series import MAX_PERIODS, show_time
from planner_models.battery.geometry import Flags, Floats, Indices


@dataclass(frozen=True)
class TimeGrid:
    """The sheet's `rows` in time order, each from `start_s` up to `end_s`."""

    sheet: Sheet
    options: ReadOptions
    zone: str
    rows: Indices
    start_s: Floats
    end_s: Floats
    ends_from: str = ""
    """Where the file gives the ends, if it does."""

    @property
    def length_s(self) -> Floats:
        return self.end_s - self.start_s

    def show(self, seconds: float) -> str:
        return show_time(as_index(np.array([seconds]), self.zone)[0])

    def error(self, at: int, cause: str) -> InputError:
        return self.sheet.error(int(self.rows[at]), cause)

    def require_no_duplicate(self) -> None:
        if len(repeats := np.flatnonzero(np.diff(self.start_s) == 0)):
            other = self.sheet.place(int(self.rows[repeats[0]]))
            raise self.error(
                repeats[0] + 1, f"{self.show(self.start_s[repeats[0]])} is a duplicate of {other}"
            )

    def require_order(self, may_overlap: bool) -> None:
        if (backwards := self.end_s <= self.start_s).any():
            raise self.error(int(backwards.argmax()), "its end is not after its start")
        overlaps = np.flatnonzero(self.end_s[:-1] > self.start_s[1:])
        # Without ends of their own, rows that overlap are off the grid, which is the clearer cause.
        if len(overlaps) and not may_overlap and (self.ends_from or self.length_s.max() > HOUR_S):
            at = overlaps[0]
            raise self.error(
                at,
                f"it lasts until {self.show(self.end_s[at])}"
                + f", by {self.ends_from}," * bool(self.ends_from)
                + f" and so overlaps {self.sheet.place(int(self.rows[at + 1]))}",
            )

    def require_grid(self, step_s: int) -> None:
        """Rows start and end on whole steps, and one whose length is not stated starts on a whole length."""
        length_s = self.length_s
        own_s = np.where((length_s > HOUR_S) | bool(self.ends_from), step_s, np.maximum(length_s, step_s))
        start_s, end_s = (on_the_clock(edge_s, self.zone) for edge_s in (self.start_s, self.end_s))
        finer = ""
        if (
            (shortest_s := length_s.min()) < step_s
            and shortest_s in ROW_LENGTHS_S
            and not (start_s % shortest_s).any()
        ):
            finer = f"; for rows of {shortest_s / 60:g} minutes, set period_minutes in the asset's [rules]"
        if (off := start_s % own_s != 0).any():
            at = int(off.argmax())
            if start_s[at] % 60:
                finer = f", being {start_s[at] % 60:g} s past the minute; average measurements by period"
            moment = self.show(self.start_s[at])
            raise self.error(at, f"{moment} is not the start of a {own_s[at] / 60:g}-minute period{finer}")
        if (off := end_s % step_s != 0).any():
            at = int(off.argmax())
            cause = f"its end, {self.show(self.end_s[at])}, is not that of a {step_s // 60}-minute period"
            raise self.error(at, f"rows are shorter than the asset's periods{finer}" if finer else cause)

    def on_whole_periods(self, period_s: int) -> "TimeGrid":
        """Each row widened to the periods that it touches, with a notice."""
        start_s, end_s = widened(self.start_s, self.end_s, period_s, self.zone)
        if (wider := (start_s != self.start_s) | (end_s != self.end_s)).any():
            at = int(wider.argmax())
            notice(
                f"{self.sheet.source}, {self.sheet.place(int(self.rows[at]))}: widened to whole periods, "
                "from "
                f"{self.show(start_s[at])} to {self.show(end_s[at])}"
                + f" ({wider.sum()} such rows)"
                * (int(wider.sum()) > 1)
            )
        return replace(self, start_s=start_s, end_s=end_s)

    def gaps(self) -> Flags:
        """Whether nothing covers the time just before each row but the first."""
        return self.start_s[1:] > np.maximum.accumulate(self.end_s)[:-1]

    def gap_error(self, gaps: Flags, hint: str) -> InputError:
        at = int(gaps.argmax())
        span = f"from {self.show(self.end_s[: at + 1].max())} to {self.show(self.start_s[at + 1])}"
        more = f" (and {gaps.sum() - 1} more)" * (int(gaps.sum()) > 1)
        return self.error(at + 1, f"a gap before this row: nothing {span}{more}; {hint}")

    def longer_row_minutes(self, filled: Flags) -> int | None:
        """A longer row length that would account for gaps or for blank rows, if the times suggest one."""
        clock_s, first = np.unique(on_the_clock(self.start_s[filled], self.zone), return_index=True)
        if self.options.row_minutes or not len(clock_s) or (self.ends_from and filled.all()):
            return None
        steps = np.diff(clock_s, append=on_the_clock(self.end_s[-1:], self.zone))
        for length_s in (float(steps[:-1].min(initial=DAY_S + 1)), HOUR_S, 1800):
            fits = (
                (steps == length_s)
                & (steps > self.length_s[filled][first])
                & (clock_s % min(length_s, HOUR_S) == 0)
            )
            is_even = not (steps[:-1] % length_s).any()
            if fits.any() and length_s % 1800 == 0 and length_s <= DAY_S and (is_even or length_s == HOUR_S):
                return int(length_s // 60)
        return None

    def note_lengths(self, period_s: int) -> None:
        usual = bool((self.length_s == period_s).all())
        self.sheet.account.note("rows", f"rows of {lengths_in_words(self.length_s)}", usual)

    def announce_spreading(self, period_s: int) -> None:
        """A notice, unless the file itself says how long its rows last."""
        lengths, longer = np.unique(self.length_s), self.length_s > period_s
        if not longer.any() or self.ends_from:
            return
        covers = (
            f"each row covers {lengths[0] / 60:g} minutes and is spread "
            f"over {lengths[0] / period_s:g} periods"
            if len(lengths) == 1
            else f"rows cover {lengths_in_words(lengths)} and are spread over their periods, "
            f"first {self.sheet.place(int(self.rows[longer.argmax()]))}"
        )
        notice(
            f"{self.sheet.source}: {covers}; {advice(self.options, 'row_minutes', 'N')} sets another length"
        )

    def spread(self, step_s: int) -> tuple[pd.DatetimeIndex, Indices]:
        """Every step that some row covers, and that row."""
        if self.length_s.sum() / step_s > MAX_PERIODS:
            raise self.too_long()
        start_s, spans = covered_periods(self.start_s, self.end_s, step_s)
        return as_index(start_s, self.zone), self.rows[spans]

    def too_long(self) -> InputError:
        span = f"from {self.show(self.start_s.min())} to {self.show(self.end_s.max())}"
        return self.error(-1, f"the file runs {span}, more than the limit of {MAX_PERIODS:,} periods")
