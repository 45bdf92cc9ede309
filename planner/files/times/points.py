"""Times for tables whose rows stand each for itself, and are never spread over periods."""

import numpy as np

from planner.files.tables.sheet import Sheet
from planner.files.times.grid import TimeGrid
from planner.files.times.instants import read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.time_columns import TimeColumns
from planner.inputs.asset import Asset
from planner.inputs.read_options import ReadOptions
from planner.inputs.row_lengths import on_the_clock


def read_points(sheet: Sheet, columns: TimeColumns, options: ReadOptions, asset: Asset) -> TimeGrid:
    """Each time once, and on the period grid. A row has no length unless the file gives it one."""
    instants = read_instants(sheet, columns, options, asset.timezone)
    ends, rows = read_ends(sheet, columns, instants, options), np.argsort(instants.seconds, kind="stable")
    start_s = instants.seconds[rows]
    end_s, place = (ends.seconds[rows], ends.place) if ends else (start_s, "")
    grid = TimeGrid(sheet, options, asset.timezone, rows, start_s, end_s, place)
    grid.require_no_duplicate()
    minutes = asset.rules.period_minutes
    if (off := on_the_clock(start_s, asset.timezone) % (60 * minutes) != 0).any():
        at = int(off.argmax())
        raise grid.error(at, f"{grid.show(start_s[at])} is not the start or end of a {minutes}-minute period")
    return grid
