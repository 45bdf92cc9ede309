"""The files of a plan, a check or a replay."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.results.output.atomic import refuse_overwriting, write_folder
from planner.results.output.csv_text import csv_text
from planner.results.result import Result, run_of
from planner_models.battery.geometry import Floats

_ALWAYS = ("schedule.csv", "trajectory.csv", "trades.csv", "layr.json", "report.html", "summary.json")
# Files that only some runs write, and how each begins. One left by an earlier run would mislead.
_SOMETIMES = {
    "submissions.csv": "submitted_at,time,power_mw,kind",
    "layr-drafts.json": '{"schedule": [\n',
    "events.csv": "at,event,message",
    "costs.csv": "time,imbalance_mwh,settlement_eur",
    "daily_costs.csv": "date,imbalance_mwh,settlement_eur",
}


def check_destination(folder: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse a folder in which a result would replace an input. Call this before the work, not after."""
    refuse_overwriting([folder / name for name in (*_ALWAYS, *_SOMETIMES)], inputs)


def json_text(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def write_result(result: Result, folder: Path) -> None:
    from planner.results.report.dispatch_page import dispatch_page

    run = run_of(result)
    plan = run.outcome.plan
    files = {
        "schedule.csv": csv_text(result.schedule),
        "trajectory.csv": csv_text(result.trajectory),
        "trades.csv": csv_text(result.trades),
        "layr.json": _platform_body(run.times, plan.power_mw, run.problem.fixed_power_mw),
        "report.html": dispatch_page(result),
    }
    if run.events is not None:
        files["events.csv"] = csv_text(run.events)
    else:
        files["submissions.csv"] = csv_text(result.submissions)
        if (
            run.problem.steers_drafts
            or (plan.draft_mw != plan.power_mw)[len(run.problem.fixed_draft_mw) :].any()
        ):
            files["layr-drafts.json"] = _platform_body(run.times, plan.draft_mw, run.problem.fixed_draft_mw)
    if run.prices is not None:
        files |= {"costs.csv": csv_text(result.costs), "daily_costs.csv": csv_text(result.daily_costs)}
    files["summary.json"] = json_text(result.summary)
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


def _platform_body(times: pd.DatetimeIndex, power_mw: Floats, fixed: tuple[float, ...]) -> str:
    """Whole kW by UTC start, for the periods that can still change."""
    # A corrected value lies on a limit, and rounding towards zero is what usually keeps it inside.
    power_kw = np.trunc((power_mw * 1000).round(4)).astype(np.int64).tolist()
    starts = np.datetime_as_string(times.tz_convert(None).to_numpy(), unit="s").tolist()
    entries = [f'  {{"power": {kw}, "time": "{start}Z"}}' for kw, start in zip(power_kw, starts, strict=True)]
    return '{"schedule": [\n' + ",\n".join(entries[len(fixed) :]) + "\n]}\n"
