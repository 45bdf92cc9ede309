"""The chart of a study of profit: each variant's loss, or without a baseline its profit, with the range."""

from typing import Any

import pandas as pd

from planner.results.report.page import AXIS, BLUE, LAYOUT, PALETTE, Figure, chart_text
from planner.study.tables import setting_columns
from planner.study.variants import setting_label

# Values that span this ratio would crowd at one end of an even axis.
_LOG_FROM_RATIO = 15
_MOST_TICKS = 12
# So that a line still shows where another lies on top of it.
_DASHES = ("solid", "dash")


def profit_figure(totals: pd.DataFrame) -> Figure:
    """Lines along a numeric setting if the variants form any, and else bars."""
    title, columns = _measure(totals)
    ranges = totals.reindex(columns=columns).set_axis(["value", "least", "most"], axis="columns")
    axis = {**AXIS, "title": {"text": title}, "rangemode": "tozero"}
    if (found := _lines(totals)) is None:
        names = [chart_text(name) for name in totals["variant"]]
        bars = {"type": "bar", "orientation": "h", "y": names, "marker": {"color": BLUE}}
        categories = {"type": "category", "autorange": "reversed", "automargin": True}
        return {
            "data": [bars | _with_ranges(ranges, "x", totals["variant"], "#1c2330")],
            "layout": {**LAYOUT, "height": 140 + 34 * len(names), "xaxis": axis, "yaxis": categories},
        }
    key, lines = found
    data = []
    for k, line in enumerate(lines):
        colour = PALETTE[k % len(PALETTE)]
        trace = {
            "type": "scatter",
            "mode": "lines+markers",
            "name": chart_text(_line_name(line, key, totals)),
            "x": line[key].tolist(),
            "line": {"color": colour, "dash": _DASHES[k % len(_DASHES)]},
        }
        data.append(trace | _with_ranges(ranges.loc[line.index], "y", line["variant"], colour))
    layout = {
        **LAYOUT,
        "height": 480,
        "showlegend": len(lines) > 1,
        "xaxis": _setting_axis(key, totals[key]),
        "yaxis": axis,
    }
    return {"data": data, "layout": layout}


def _measure(totals: pd.DataFrame) -> tuple[str, tuple[str, str, str]]:
    """The axis title, and the columns of the value and of the two ends of its range."""
    for unit, words in (("percent", "% of the baseline's profit"), ("eur", "EUR")):
        if f"loss_{unit}" in totals and totals[f"loss_{unit}"].notna().any():
            return f"Loss ({words})", (f"loss_{unit}", f"least_loss_{unit}", f"most_loss_{unit}")
    return "Profit (EUR)", ("profit_eur", "profit_eur", "upper_bound_eur")


def _with_ranges(ranges: pd.DataFrame, along: str, names: pd.Series, colour: str) -> dict[str, Any]:
    value, least, most = (ranges[name].to_numpy(dtype=float) for name in ranges)
    return {
        along: value,
        f"error_{along}": {
            "array": most - value,
            "arrayminus": value - least,
            "color": colour,
            "thickness": 1.2,
        },
        "hoverinfo": "text",
        "hovertext": [
            f"{chart_text(name)}<br>{middle:,.2f}"
            + f" ({low:,.2f} to {high:,.2f})".replace("nan", "unknown") * (not pd.isna([low, high]).all())
            for name, middle, low, high in zip(names, value, least, most, strict=True)
        ],
    }


def _lines(totals: pd.DataFrame) -> tuple[str, list[pd.DataFrame]] | None:
    """The numeric setting for the x axis and the variants on each line, or None if they form no lines.

    Variants on one line differ in that setting alone, and every line needs two. Of the settings that allow
    this, the one with the most values is taken.
    """
    settings = setting_columns(totals)
    numeric = [key for key in settings if totals[key].dtype.kind in "if" and totals[key].notna().all()]
    for key in sorted(numeric, key=lambda key: -totals[key].nunique()):
        others = [repr(row) for row in totals[settings].drop(columns=key).to_numpy().tolist()]
        lines = [line.sort_values(key) for _, line in totals.groupby(pd.Series(others), sort=False)]
        if all(len(line) > 1 and line[key].is_unique for line in lines):
            return key, lines
    return None


def _line_name(line: pd.DataFrame, key: str, totals: pd.DataFrame) -> str:
    """What its variants' names share, or else the settings that set it apart."""
    names = {
        ", ".join(part for part in name.split(", ") if not part.startswith(f"{key}="))
        for name in line["variant"]
    }
    if len(names) == 1:
        return names.pop()
    first = line.to_dict("records")[0]
    apart = [
        name for name in setting_columns(totals) if name != key and totals[name].nunique(dropna=False) > 1
    ]
    return (
        ", ".join(setting_label(name, first[name]) for name in apart if pd.notna(first[name])) or "as given"
    )


def _setting_axis(key: str, values: pd.Series) -> dict[str, Any]:
    axis = {**AXIS, "title": {"text": key}, "zeroline": False}
    if 0 < _LOG_FROM_RATIO * values.min() <= values.max():
        axis |= {"type": "log", "title": {"text": f"{key} (log scale)"}}
    if len(ticks := sorted(set(values))) <= _MOST_TICKS:
        axis |= {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
    return axis
