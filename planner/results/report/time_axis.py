"""Time axes. Plotly knows no zones, so an axis runs at the UTC offset of its first instant and says so."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.series import nanoseconds
from planner_models.battery.geometry import Floats


def offset_ms(moment: pd.Timestamp) -> int:
    return (moment.tz_localize(None).value - moment.value) // 10**6


def axis_ms(times: pd.DatetimeIndex, first: pd.Timestamp) -> Floats:
    return np.asarray(nanoseconds(times) / 1e6 + offset_ms(first))


def zone_label(moment: pd.Timestamp) -> str:
    return f"Time (UTC{moment.isoformat(timespec='seconds')[-6:]})"


def time_axis(first: pd.Timestamp) -> dict[str, Any]:
    return {"type": "date", "title": {"text": zone_label(first)}, "hoverformat": "%d %b %H:%M:%S"}


def with_dates(traces: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Traces with times spelt out. Plotly would read bare milliseconds in the viewer's own zone."""
    spelt = []
    for trace in traces:
        x_ms = trace["x"] if "x" in trace else trace["x0"] + trace["dx"] * np.arange(len(trace["y"]))
        x = np.datetime_as_string(np.round(x_ms).astype("datetime64[ms]")).tolist()
        spelt.append({**{key: value for key, value in trace.items() if key not in ("x0", "dx")}, "x": x})
    return spelt
