"""The files of a plan, a check or a replay."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from planner.errors import notice
from planner.results.output.atomic import write_folder
from planner.results.output.csv_text import csv_text
from planner.results.output.platform_body import (
    BODY_START,
    DRAFTS_FILE,
    FINALS_FILE,
    NotDeliverableError,
    platform_bodies,
)
from planner.results.result import Result, run_of

# Files that only some runs write. One left by an earlier run would mislead, so it is deleted; but only if it
# begins as given here, since it could otherwise be a user's own file of the same name.
_SOMETIMES = {
    "submissions.csv": "submitted_at,time,power_mw,kind",
    FINALS_FILE: BODY_START,
    DRAFTS_FILE: BODY_START,
    "events.csv": "at,event,message",
    "differences.csv": "time,quantity,simulated,observed",
    "profit.csv": "time,price_eur_per_mwh,revenue_eur",
    "costs.csv": "time,imbalance_mwh,settlement_eur",
    "daily_costs.csv": "date,imbalance_mwh,settlement_eur",
}
FILES = ("schedule.csv", "trajectory.csv", "trades.csv", "report.html", "summary.json", *_SOMETIMES)


def json_text(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def write_result(result: Result, folder: Path) -> None:
    from planner.results.report.dispatch_page import dispatch_page

    run = run_of(result)
    names = [
        *("schedule", "trajectory", "trades"),
        "submissions" if run.events is None else "events",
        *(("costs", "daily_costs") if run.prices else ()),
        *(("profit",) if run.market else ()),
        *(() if run.differences is None else ("differences",)),
    ]
    files = {f"{name}.csv": csv_text(getattr(result, name)) for name in names}
    try:
        files |= platform_bodies(run)
    except NotDeliverableError as reason:
        notice(f"{FINALS_FILE} is left out: {reason}")
    files |= {"report.html": dispatch_page(result), "summary.json": json_text(result.summary)}
    write_folder(folder, files, left_over(folder, _SOMETIMES, files))


def left_over(folder: Path, starts: dict[str, str], written: Iterable[str]) -> list[str]:
    """Files of an earlier run that this one does not replace, known by name and by how they begin."""
    return [name for name in starts.keys() - set(written) if _begins_with(folder / name, starts[name])]


def _begins_with(path: Path, start: str) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(start)) == start.encode()
    except OSError:
        return False
