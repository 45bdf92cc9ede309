"""The files and the chart of a stack of activations."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.series import nanoseconds, show_time
from planner.mari.battery import RULE_NAMES, Followed
from planner.mari.stack import ActivationStack, layers, total_curve
from planner.results.output.atomic import write_folder
from planner.results.output.csv_text import csv_text
from planner.results.output.results import json_text, left_over
from planner.results.report.page import (
    BLUE,
    GREEN,
    GREY,
    PALETTE,
    RED,
    Figure,
    chart,
    chart_text,
    heading,
    page,
    panels,
    paragraph,
    table,
)
from planner.results.report.time_axis import offset_ms, time_axis, with_dates
from planner.results.wording import counted
from planner_models.battery.geometry import Floats

FILES = ("breakpoints.csv", "quarter_hours.csv", "request.csv", "failures.csv", "report.html", "summary.json")
BORDER_HEAD = ("Border", "Activations", "Breakpoints", "Lowest MW", "Highest MW", "Ramped MWh", "Block MWh")
FAILURE_HEAD = ("From", "To", "Rule", "Needs", "Limit", "Beyond by")

_MOST_LAYERS = 12
_MOST_POINTS = 20_000
_MOST_ROWS = 200


def summary_of(stack: ActivationStack, followed: Followed | None) -> dict[str, Any]:
    if followed is None:
        return stack.summary
    failures = followed.failures.assign(
        **{name: [time.isoformat() for time in followed.failures[name]] for name in ("start", "end")}
    )
    return {**stack.summary, "can_follow": failures.empty, "failures": failures.to_dict("records")}


def border_rows(stack: ActivationStack) -> list[list[str]]:
    return [
        [
            row["border"] or "all",
            f"{row['activations']:,}",
            f"{row['breakpoints']:,}",
            *(f"{row[key]:,.3f}" for key in ("lowest_mw", "highest_mw", "ramped_mwh", "block_mwh")),
        ]
        for row in stack.summary["borders"]
    ]


def verdict(followed: Followed) -> str:
    count = len(followed.failures)
    return (
        f"The battery cannot follow the stacked curve in {counted(count, 'stretch')}."
        if count
        else "The battery can follow the stacked curve."
    )


def failure_rows(followed: Followed, most: int) -> list[list[str]]:
    return [
        [
            show_time(start.round("s")),
            show_time(end.round("s")),
            RULE_NAMES[rule],
            *(f"{value:,.3f} {unit}" for value in (worst, limit, excess)),
        ]
        for start, end, rule, worst, limit, excess, unit in followed.failures.head(most).itertuples(
            index=False
        )
    ]


def stack_figure(stack: ActivationStack, followed: Followed | None = None) -> Figure:
    """Of a long stack, the first breakpoints only."""
    first, total, parts = stack.request.index[0], total_curve(stack), layers(stack, _MOST_LAYERS)
    at_ms = np.unique(np.concatenate([part.split_at(0.0).x[:_MOST_POINTS] for part in parts.values()]))[
        :_MOST_POINTS
    ]

    def line(name: str, x_ms: Floats, values: Floats, colour: str, **style: Any) -> dict[str, Any]:
        shown = np.asarray(x_ms <= at_ms[-1]) | (len(at_ms) < _MOST_POINTS)
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": x_ms[shown] + offset_ms(first),
            "y": values[shown],
            "line": {"color": colour, "width": 2},
            **style,
        }

    data = []
    for k, (name, part) in enumerate(parts.items()):
        colour, values = PALETTE[k % len(PALETTE)], part.at(at_ms)
        # Upward and downward parts stack apart, each from zero.
        sides = [
            (group, side)
            for group, side in (("up", values.clip(min=0)), ("down", values.clip(max=0)))
            if side.any()
        ]
        for group, side in sides:
            style = {
                "stackgroup": group,
                "legendgroup": str(k),
                "showlegend": group == sides[0][0],
                "line": {"color": colour, "width": 0.5},
            }
            data.append(line(chart_text(name), at_ms, side, colour, **style))
    data.append(line("Tie-line plan", total.x, total.y, "#111"))
    edges_ms = nanoseconds(pd.DatetimeIndex(stack.request.index)) / 1e6
    means = stack.request.to_numpy()
    data.append(
        line(
            "Quarter-hour mean",
            np.append(edges_ms, edges_ms[-1] + 900_000),
            np.append(means, means[-1]),
            GREY,
            line={"color": GREY, "shape": "hv", "dash": "dash"},
        )
    )
    if followed is not None:
        battery_ms = followed.curve.x * 1e3 + followed.origin.value // 10**6
        data.append(line("Battery power", battery_ms, followed.curve.y, BLUE, yaxis="y2"))
        data.append(line("SoE", battery_ms, followed.soe_mwh.y, GREEN, yaxis="y3"))
    titles, shares = (
        ["Activations (MW)", "Battery (MW)", "SoE (MWh)"][: 3 if followed else 1],
        [3, 1.5, 1.5][: 3 if followed else 1],
    )
    layout = panels(titles, shares, 720 if followed else 460, time_axis(first))
    if followed is not None:
        layout["shapes"] = [
            {
                "type": "rect",
                "x0": x0,
                "x1": x1,
                "y0": 0,
                "y1": 1,
                "yref": f"y{3 if rule.startswith('soe') else 2} domain",
                "fillcolor": RED,
                "opacity": 0.12,
                "line": {"width": 0},
            }
            for start, end, rule in followed.failures[["start", "end", "rule"]]
            .head(_MOST_ROWS)
            .itertuples(index=False)
            for x0, x1 in [
                [str(np.datetime64(time.value // 10**6 + offset_ms(first), "ms")) for time in (start, end)]
            ]
        ]
    return {"data": with_dates(data), "layout": layout}


def write_stack(
    stack: ActivationStack, followed: Followed | None, folder: Path, readings: tuple[str, ...]
) -> None:
    parts = [
        table(BORDER_HEAD, border_rows(stack)),
        *map(paragraph, readings),
        chart("stack", stack_figure(stack, followed)),
    ]
    if len(total_curve(stack).x) > _MOST_POINTS:
        parts.append(
            paragraph(
                f"The chart shows the first {_MOST_POINTS:,} breakpoints; breakpoints.csv has them all."
            )
        )
    files = {
        "breakpoints.csv": csv_text(stack.breakpoints),
        "quarter_hours.csv": csv_text(stack.quarter_hours),
        "request.csv": csv_text(stack.request.to_frame()),
    }
    if followed is not None:
        files["failures.csv"] = csv_text(followed.failures)
        parts.insert(0, paragraph(verdict(followed), "good" if followed.failures.empty else "bad"))
        if len(followed.failures):
            parts += [
                heading("Where the battery fails"),
                table(FAILURE_HEAD, failure_rows(followed, _MOST_ROWS), range(3)),
            ]
    files |= {
        "report.html": page("Stacked mFRR activations", parts),
        "summary.json": json_text(summary_of(stack, followed)),
    }
    write_folder(folder, files, left_over(folder, {"failures.csv": "start,end,rule,worst"}, files))
