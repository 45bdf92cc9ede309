"""Brings the tables of library users to pandas."""

from typing import Any

import pandas as pd

from planner.errors import InputError


def as_pandas(table: Any) -> Any:
    """A frame of polars or the like as one of pandas, with `start` named `time`. Anything else as it came."""
    if not isinstance(table, pd.Series | pd.DataFrame):
        table = _converted(table)
    if not isinstance(table, pd.Series | pd.DataFrame):
        return table
    if isinstance(table, pd.DataFrame) and "start" in table and not {"time", "type"} & set(table.columns):
        table = table.rename(columns={"start": "time"})
    return table


def _converted(table: Any) -> Any:
    import narwhals

    frame = narwhals.from_native(table, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        return table
    columns = {}
    for name, dtype in frame.schema.items():
        # By way of numpy, since converting straight to pandas would need pyarrow.
        zone = getattr(dtype, "time_zone", None)
        if zone is None:
            columns[name] = pd.Series(frame[name].to_numpy())
        else:
            in_utc = frame[name].dt.convert_time_zone("UTC").dt.replace_time_zone(None)
            columns[name] = pd.Series(in_utc.to_numpy()).dt.tz_localize("UTC")
    return pd.DataFrame(columns)


def require_pandas(table: Any, what: str) -> pd.Series | pd.DataFrame:
    converted = as_pandas(table)
    if not isinstance(converted, pd.Series | pd.DataFrame):
        raise InputError(f"{what}: expected a pandas Series or DataFrame, got {type(table).__name__}")
    return converted
