"""Puts one question to the library. This runs in a worker process, which takes one question at a time."""

import base64
import contextlib
import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

import planner
from planner import Asset, InputError, InputNotice, ReadOptions, Result
from planner.errors import notice
from planner.inputs.model import describe
from planner.inputs.series import period_length
from planner.results.output.platform_body import (
    DRAFTS_FILE,
    FINALS_FILE,
    NotDeliverableError,
    platform_bodies,
)
from planner.results.result import run_of
from planner.serve.bodies import MAX_PERIODS, MAX_TIME_LIMIT_S, Answer, Question, Rows
from planner.serve.report import report_of

_READERS = {
    "schedule": planner.read_schedule,
    "standing": planner.read_schedule,
    "position": planner.read_schedule,
    "prices": planner.read_prices,
    "limits": planner.read_limits,
    "targets": planner.read_targets,
}
# Any other name could be taken for a file that holds a design's code.
_BUILT_IN_DESIGNS = ("layr", "ramp_before", "ramp_across")


def answer(name: str, question: Question, served_asset: Asset | None, scratch: str) -> str:
    """The JSON of an `Answer` from the library's function `name`. `scratch` is an empty folder."""
    # Each table is saved there under its key, so the readers' messages name it by that key.
    with contextlib.chdir(scratch), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputNotice)
        arguments = _arguments(question, _asset(served_asset, question.asset))
        if name == "plan":
            arguments["request"] = arguments.pop("schedule")
        if name == "cone" and "standing" in arguments:
            _refuse_long_replay(arguments["standing"], arguments["now"], arguments["asset"])
        wants_report = arguments.pop("report", False)
        result = getattr(planner, name)(**arguments)
        found = _of_result(result, wants_report) if name != "cone" else Answer(periods=_rows(result))
    found.notices = list(dict.fromkeys(str(each.message) for each in caught if each.category is InputNotice))
    return found.model_dump_json()


def _asset(served: Asset | None, changes: dict[str, Any]) -> Asset:
    """The server's asset with a request's changes.

    It does not go through `read_asset`, whose keys could name files on the server.
    """
    if served is None and not changes:
        raise InputError("asset: is required, since the server was started without --asset")
    rules = changes.get("rules")
    if isinstance(rules, dict) and rules.get("design") not in (None, *_BUILT_IN_DESIGNS):
        raise InputError(f"asset: rules.design should be one of {', '.join(_BUILT_IN_DESIGNS)}")
    try:
        if served is None:
            return Asset.model_validate(changes)
        tables = {
            table: getattr(served, table).model_dump(exclude_unset=True) | changes[table]
            for table in ("rules", "tolerance")
            if isinstance(changes.get(table), dict)
        }
        return served.model_copy(update=changes | tables)
    except ValidationError as error:
        raise InputError(f"asset: {describe(error)[1]}") from None


def _arguments(question: Question, asset: Asset) -> dict[str, Any]:
    # A system with no outage to declare sends an empty list, which says the same as no table.
    given = {
        key: value
        for key, value in question
        if type(question).model_fields[key].is_required() or (key != "reading" and value not in (None, []))
    }
    tables = {
        key: _table(key, value, asset, question.reading.get(key))
        for key, value in given.items()
        if key in _READERS
    }
    if idle := question.reading.keys() - tables.keys():
        raise InputError(f"reading: has options for {min(idle)!r}, which is no table of this request")
    # A gap may be out of reach. A time limit then returns the best plan so far, before the worker is killed.
    if given.get("gap") is not None and given.get("time_limit_s") is None:
        given["time_limit_s"] = MAX_TIME_LIMIT_S
    return given | tables | {"asset": asset}


def _table(key: str, given: Any, asset: Asset, options: ReadOptions | None) -> pd.DataFrame:
    Path(key).write_bytes(_file_content(key, given))
    table = _READERS[key](key, asset, options)
    # Limits and targets set no horizon. In the others, one row may stand for many periods.
    if key not in ("limits", "targets") and (periods := _periods_spanned(table, asset)) > MAX_PERIODS:
        raise InputError(
            f"{key}: spans {periods:,} periods, and the service takes {MAX_PERIODS:,}; "
            "use the command line for longer horizons"
        )
    return table


def _periods_spanned(table: pd.DataFrame, asset: Asset) -> int:
    """Rows are evenly spaced once read. Prices keep their own spacing, which may not be the period's."""
    row_length = table.index[1] - table.index[0] if len(table) > 1 else period_length(asset)
    return len(table) * row_length // period_length(asset)


def _refuse_long_replay(standing: pd.DataFrame, now: str, asset: Asset) -> None:
    """A cone goes through every period from the standing schedule's start until now."""
    # A time that cannot be read passes here, and is refused by the library.
    elapsed = pd.to_datetime(now, utc=True, errors="coerce") - standing.index.min()
    if elapsed > MAX_PERIODS * period_length(asset):
        raise InputError(f"standing: starts more than the service's {MAX_PERIODS:,} periods before now")


def _file_content(key: str, given: Any) -> bytes:
    if not isinstance(given, list | str) or not given:
        raise InputError(f"{key}: should be a list of rows or the text of a table, and not be empty")
    if isinstance(given, list):
        # Under the platform's own key, `power` is known to be in kW.
        return json.dumps({"schedule" if _READERS[key] is planner.read_schedule else key: given}).encode()
    if not given.startswith("data:"):
        return given.encode()
    try:
        return base64.b64decode(given.split(";base64,")[1], validate=True)
    except (IndexError, ValueError):
        raise InputError(f"{key}: is not a data URL in base64") from None


def _of_result(result: Result, wants_report: bool) -> Answer:
    try:
        bodies = {
            file: json.loads(text)["schedule"] for file, text in platform_bodies(run_of(result)).items()
        }
    except NotDeliverableError as reason:
        notice(f"{FINALS_FILE} is left out: {reason}")
        bodies = {}
    return Answer(
        schedule=bodies.get(FINALS_FILE),
        drafts=bodies.get(DRAFTS_FILE),
        summary=result.summary,
        periods=_rows(result.schedule),
        report=report_of(result) if wants_report else None,
    )


def _rows(table: pd.DataFrame) -> Rows:
    rows = zip(pd.DatetimeIndex(table.index), table.to_dict("records"), strict=True)
    return [{"time": time.isoformat(), **{str(key): row[key] for key in row}} for time, row in rows]
