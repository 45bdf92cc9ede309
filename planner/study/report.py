"""The table, the chart and the files of a study."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from planner.results.output.atomic import write_folder
from planner.results.output.csv_text import csv_text
from planner.results.output.results import json_text
from planner.results.report.page import (
    BLUE,
    ORANGE,
    Figure,
    axis_name,
    chart,
    chart_text,
    heading,
    page,
    paragraph,
    table,
)
from planner.results.wording import FINE_STATUSES, counted

if TYPE_CHECKING:
    from planner.study.comparing import Comparison

FILES = ("comparison.csv", "report.html", "summary.json")

_SHOWN = (
    ("Imbalance MWh", "imbalance_mwh", ",.1f"),
    ("Counter-act. MWh", "counter_activation_mwh", ",.1f"),
    ("Total EUR", "total_eur", "+,.0f"),
    ("Platform MWh", "platform_imbalance_mwh", ",.1f"),
    ("Platform EUR", "platform_total_eur", "+,.0f"),
    ("Platform breaches", "platform_breaches", ","),
)
_CHARTED = (
    ("Imbalance (MWh)", "imbalance_mwh"),
    ("Counter-activation (MWh)", "counter_activation_mwh"),
    ("Total (EUR)", "total_eur"),
)


def all_fine(runs: pd.DataFrame) -> bool:
    return bool(runs["status"].isin(FINE_STATUSES).all())


def verdict(runs: pd.DataFrame) -> str:
    failed, breached = (int((runs["status"] == status).sum()) for status in ("failed", "breached"))
    text = (
        f"{counted(runs['variant'].nunique(), 'variant')} on {counted(runs['request'].nunique(), 'request')}."
    )
    return (
        text
        + f" {counted(failed, 'run')} failed." * bool(failed)
        + f" {counted(breached, 'plan')} cannot meet every rule." * bool(breached)
    )


def shown_rows(runs: pd.DataFrame) -> tuple[list[str], list[list[str]], range]:
    """Head, rows, and which columns are text."""
    text = ["request"] * (runs["request"].nunique() > 1) + ["variant", "status"]
    figures = [shown for shown in _SHOWN if shown[1] in runs]
    rows = [
        [
            *(row[name] for name in text),
            *("" if pd.isna(row[key]) else format(row[key], style) for _, key, style in figures),
        ]
        for row in runs.to_dict("records")
    ]
    return (
        [*(name.capitalize() for name in text), *(label for label, _, _ in figures)],
        rows,
        range(len(text)),
    )


def failure_lines(runs: pd.DataFrame) -> list[str]:
    failed = runs.loc[runs["status"] == "failed", ["request", "variant", "error"]]
    return [f"{variant} on {request}: {error}" for request, variant, error in failed.itertuples(index=False)]


def study_figure(runs: pd.DataFrame) -> Figure:
    """Sums over all requests. A variant with a failed run has no bar, since its sum would mislead."""
    charted = [(title, key) for title, key in _CHARTED if key in runs]
    groups = runs.groupby("variant", sort=False)
    names = [chart_text(name) for name in groups.groups]
    layout = {
        "height": 140 + 46 * len(names),
        "margin": {"t": 40, "r": 20},
        "plot_bgcolor": "white",
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom"},
        "yaxis": {"type": "category", "autorange": "reversed", "automargin": True},
    }
    data = []
    for k, (title, key) in enumerate(charted):
        layout[axis_name("xaxis", k + 1)] = {
            "title": {"text": title},
            "domain": [k / len(charted), (k + 0.92) / len(charted)],
            "gridcolor": "#e8eaed",
            "automargin": True,
        }
        for name, prefix, colour in (("Plan", "", BLUE), ("Platform's correction", "platform_", ORANGE)):
            sums = groups[prefix + key].agg(lambda values: values.sum(skipna=False)).to_numpy(dtype=float)
            data.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "name": name,
                    "legendgroup": name,
                    "showlegend": k == 0,
                    "x": sums,
                    "y": names,
                    "xaxis": axis_name("x", k + 1),
                    "marker": {"color": colour},
                }
            )
    return {"data": data, "layout": layout}


def write_study(comparison: "Comparison", folder: Path) -> None:
    runs = comparison.table
    parts = [
        paragraph(verdict(runs), "good" if all_fine(runs) else "bad"),
        chart("study", study_figure(runs)),
        paragraph(
            "Bars are sums over all requests. The platform's correction may breach limits "
            "that the plan keeps. Positive EUR is money coming in."
        ),
        table(*shown_rows(runs)),
    ]
    if failures := failure_lines(runs):
        parts += [heading("Failed runs"), *map(paragraph, failures)]
    write_folder(
        folder,
        dict(
            zip(
                FILES,
                (csv_text(runs), page("Comparison of variants", parts), json_text(comparison.summary)),
                strict=True,
            )
        ),
    )
