"""The files and the chart of a stack of activations."""

from itertools import cycle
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
    Trace,
    chart,
    chart_text,
    line,
    page,
    stacked,
)
from planner.results.report.parts import Part, headline, lines, paragraph, table
from planner.results.report.time_axis import offset_ms, time_axis, with_dates
from planner.results.wording import counted
from planner_models.battery.geometry import Floats

FILES = ("breakpoints.csv", "quarter_hours.csv", "request.csv", "failures.csv", "report.html", "summary.json")

_MOST_LAYERS = 12
_MOST_POINTS = 20_000
_MOST_ROWS = 200
_MOST_PRINTED_ROWS = 20


def summary_of(stack: ActivationStack, followed: Followed | None) -> dict[str, Any]:
    if followed is None:
        return stack.summary
    failures = followed.failures.assign(
        **{name: [time.isoformat() for time in followed.failures[name]] for name in ("start", "end")}
    )
    return {**stack.summary, "can_follow": failures.empty, "failures": failures.to_dict("records")}


def printed_parts(
    stack: ActivationStack,
    followed: Followed | None,
    at_instants_mw: dict[str, float],
    readings: tuple[str, ...],
) -> list[Part]:
    quarters = [
        [f"{time:%Y-%m-%d %H:%M} {''.join(name)}", f"{ramped:.3f}", f"{block:.3f}"]
        for time, ramped, block, *name in stack.quarter_hours.head(_MOST_PRINTED_ROWS + 1).itertuples()
    ]
    return [
        *(_verdict(followed, _MOST_PRINTED_ROWS) if followed else [paragraph("The tie-line plan:")]),
        _borders(stack),
        table(
            ["Quarter-hour", "Ramped MWh", "Block MWh"],
            quarters if len(quarters) <= _MOST_PRINTED_ROWS else [],
        ),
        table(["Instant", "MW"], [[moment, f"{mw:.3f}"] for moment, mw in at_instants_mw.items()]),
        lines(readings),
    ]


def _borders(stack: ActivationStack) -> Part:
    return table(
        ("Border", "Activations", "Breakpoints", "Lowest MW", "Highest MW", "Ramped MWh", "Block MWh"),
        [
            [
                row["border"] or "all",
                f"{row['activations']:,}",
                f"{row['breakpoints']:,}",
                *(f"{row[key]:,.3f}" for key in ("lowest_mw", "highest_mw", "ramped_mwh", "block_mwh")),
            ]
            for row in stack.summary["borders"]
        ],
    )


def _verdict(followed: Followed, most: int) -> list[Part]:
    """A sentence, and the first stretches in which the battery fails."""
    count = len(followed.failures)
    rows = [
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
    return [
        headline(
            f"The battery cannot follow the stacked curve in {counted(count, 'stretch')}."
            if count
            else "The battery can follow the stacked curve.",
            is_fine=not count,
        ),
        table(
            ("From", "To", "Rule", "Needs", "Limit", "Beyond by"),
            rows,
            range(3),
            title="Where the battery fails",
        ),
    ]


def stack_figure(stack: ActivationStack, followed: Followed | None = None) -> Figure:
    """Of a long stack, the first breakpoints only."""
    first, total, parts = stack.request.index[0], total_curve(stack), layers(stack, _MOST_LAYERS)
    at_ms = np.unique(np.concatenate([part.split_at(0.0).x[:_MOST_POINTS] for part in parts.values()]))[
        :_MOST_POINTS
    ]

    def drawn(name: str, x_ms: Floats, values: Floats, colour: str, width: float = 2, **style: Any) -> Trace:
        shown = np.asarray(x_ms <= at_ms[-1]) | (len(at_ms) < _MOST_POINTS)
        return line(name, values[shown], colour, width, x=x_ms[shown] + offset_ms(first), **style)

    activations = []
    for (name, part), colour in zip(parts.items(), cycle(PALETTE)):
        # Upward and downward parts stack apart, each from zero.
        sides = {"up": part.at(at_ms).clip(min=0), "down": part.at(at_ms).clip(max=0)}
        activations += [
            drawn(
                chart_text(name),
                at_ms,
                sides[side],
                colour,
                0.5,
                stackgroup=side,
                legendgroup=name,
                showlegend=k == 0,
            )
            for k, side in enumerate(side for side in sides if sides[side].any())
        ]
    edges_ms, means_mw = nanoseconds(pd.DatetimeIndex(stack.request.index)) / 1e6, stack.request.to_numpy()
    traces = {
        "Activations (MW)": [
            *activations,
            drawn("Tie-line plan", total.x, total.y, "#111"),
            drawn(
                "Quarter-hour mean",
                np.append(edges_ms, edges_ms[-1] + 900_000),
                np.append(means_mw, means_mw[-1]),
                GREY,
                dash="dash",
                shape="hv",
            ),
        ]
    }
    if followed is not None:
        battery_ms = followed.curve.x * 1e3 + followed.origin.value // 10**6
        traces["Battery (MW)"] = [drawn("Battery power", battery_ms, followed.curve.y, BLUE)]
        traces["SoE (MWh)"] = [drawn("SoE", battery_ms, followed.soe_mwh, GREEN)]
    figure = stacked(traces, [2, 1, 1], 720 if followed else 460, time_axis(first))
    shapes = [
        {
            "type": "rect",
            "x0": str(np.datetime64(start.value // 10**6 + offset_ms(first), "ms")),
            "x1": str(np.datetime64(end.value // 10**6 + offset_ms(first), "ms")),
            "y0": 0,
            "y1": 1,
            "yref": f"y{3 if rule.startswith('soe') else 2} domain",
            "fillcolor": RED,
            "opacity": 0.12,
            "line": {"width": 0},
        }
        for start, end, rule, *_ in (followed.failures.to_numpy()[:_MOST_ROWS] if followed else ())
    ]
    return {"data": with_dates(figure["data"]), "layout": {**figure["layout"], "shapes": shapes}}


def write_stack(
    stack: ActivationStack, followed: Followed | None, readings: tuple[str, ...], folder: Path
) -> None:
    verdict, failures = _verdict(followed, _MOST_ROWS) if followed else (Part(), Part())
    parts = [
        verdict,
        _borders(stack),
        lines(readings),
        chart("stack", stack_figure(stack, followed)),
        paragraph(
            f"The chart shows the first {_MOST_POINTS:,} breakpoints; breakpoints.csv has them all."
            if len(total_curve(stack).x) > _MOST_POINTS
            else ""
        ),
        failures,
    ]
    files = {
        "breakpoints.csv": csv_text(stack.breakpoints),
        "quarter_hours.csv": csv_text(stack.quarter_hours),
        "request.csv": csv_text(stack.request.to_frame()),
        **({"failures.csv": csv_text(followed.failures)} if followed else {}),
        "report.html": page("Stacked mFRR activations", parts),
        "summary.json": json_text(summary_of(stack, followed)),
    }
    write_folder(folder, files, left_over(folder, {"failures.csv": "start,end,rule,worst"}, files))
