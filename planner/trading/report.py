"""A back-test in words, charts and files, shared by the terminal, the report and a notebook."""

from itertools import cycle
from pathlib import Path

import numpy as np

from planner.results.output.atomic import write_folder
from planner.results.output.csv_text import csv_text
from planner.results.output.results import json_text
from planner.results.report.dispatch_page import day_by_day
from planner.results.report.page import GREY, PALETTE, Figure, line, page, panels, stacked
from planner.results.report.parts import headline, paragraph, table
from planner.results.report.time_axis import axis_ms, time_axis
from planner.results.run import Run
from planner.results.wording import counted
from planner.trading.results import Backtest

TABLES = ("trades", "schedule", "positions", "profit", "daily_profit", "submissions", "events")
FILES = (*(f"{name}.csv" for name in TABLES), "report.html", "summary.json")
_INK = "#1c2330"
_MOST_BREACHES = 5
_FIGURES = (
    ("Wear (EUR)", "wear_eur", "+,.2f"),
    ("Imbalance (EUR)", "imbalance_eur", "+,.2f"),
    ("Stored energy at the end (EUR)", "stored_energy_eur", "+,.2f"),
    ("Profit (EUR)", "profit_eur", "+,.2f"),
    ("Profit per MW and year (EUR)", "profit_eur_per_mw_year", "+,.0f"),
    ("Traded (MWh)", "traded_mwh", ",.3f"),
    ("Imbalance (MWh)", "imbalance_mwh", ",.3f"),
    ("Cycles", "cycles", ",.3f"),
)


def verdict(result: Backtest) -> str:
    summary = result.summary
    events, days = summary["events"], counted(len(result.daily_profit), "day")
    return (
        f"The trader{' who ignores the ramp' * summary['ignore_ramp']} earns "
        f"{summary['profit_eur']:,.2f} EUR in {days}. "
        f"The platform rejected {counted(events['rejected'], 'submission')} and made "
        f"{counted(events['corrected'], 'correction')}."
    )


def figure_rows(result: Backtest) -> tuple[list[str], list[list[str]]]:
    summary = result.summary
    rows = [
        [f"{name}, after fees (EUR)", f"{eur:+,.2f}"] for name, eur in summary["profit_by_market_eur"].items()
    ]
    return ["", "Back-test"], rows + [[label, format(summary[key], style)] for label, key, style in _FIGURES]


def notes(result: Backtest) -> list[str]:
    """What the figures rest on, and the first breaches."""
    summary, breaches = result.summary, result.summary["breaches"]
    days = "Nine days in ten earn from {p5:,.0f} to {p95:,.0f} EUR.".format(**summary["daily_profit_eur"])
    foreseen = ", ".join(summary["bid_with_foresight"])
    if_and_note = [
        (len(result.daily_profit) > 1, days),
        (foreseen, f"Each of these auctions is bid with knowledge of its own prices: {foreseen}."),
        (True, "No later price is known to a decision. Every trade is filled in full, and moves no price."),
        (
            summary["imbalance_mwh"] and not summary["imbalance_prices_given"],
            "No imbalance prices are given, so imbalance is settled at its period's worst market price.",
        ),
        (breaches, f"What is delivered has {counted(len(breaches), 'breach')}; summary.json lists them."),
        *((True, breach["message"]) for breach in breaches[:_MOST_BREACHES]),
    ]
    return [note for applies, note in if_and_note if applies]


def profit_figure(result: Backtest) -> Figure:
    """Each day's profit and the profit so far, by market and by each other part that is not 0."""
    daily, data = result.daily_profit, []
    dates, markets = [str(day)[:10] for day in daily.index], len(result.positions.columns)
    for k, (name, colour) in enumerate(zip(daily.columns[:-1], cycle(PALETTE))):
        if k < markets or daily[name].any():
            shared = {
                "name": name.removesuffix("_eur"),
                "legendgroup": name,
                "x": dates,
                "marker": {"color": colour},
            }
            so_far = {"y": daily[name].cumsum().to_numpy(), "yaxis": "y2", "showlegend": False}
            data += [
                {**shared, "type": "bar", "y": daily[name].to_numpy()},
                {**shared, "type": "scatter", **so_far},
            ]
    layout = panels(["Profit (EUR)", "Profit so far (EUR)"], [1, 1], 520, {"type": "date"})
    return {"data": data, "layout": {**layout, "barmode": "relative"}}


def _position_figure(result: Backtest, run: Run) -> Figure:
    """What each market added to the position, what was delivered, and the stored energy."""
    schedule, period_ms = result.schedule, run.problem.period_h * 3.6e6
    first_ms = float(axis_ms(run.times[:1], run.times[0])[0])
    at_middles, at_ends = ({"x0": first_ms + share * period_ms, "dx": period_ms} for share in (0.5, 1.0))
    position_mw, power_mw, soe_mwh = schedule[["requested_mw", "power_mw", "soe_mwh"]].to_numpy(np.float32).T
    sold = [
        {"type": "bar", "name": name, "y": mw.to_numpy(np.float32), "marker": {"color": colour}, **at_middles}
        for (name, mw), colour in zip(result.positions.items(), cycle(PALETTE))
    ]
    traces = {
        "Sold (MW)": [
            *sold,
            line("Position", position_mw, GREY, 1.3, "dot", "hvh", **at_middles),
            line("Delivered", power_mw, _INK, 1.3, "solid", "hvh", **at_middles),
        ],
        "Stored (MWh)": [
            line("Stored energy", soe_mwh, _INK, 2, "solid", "linear", showlegend=False, **at_ends)
        ],
    }
    figure = stacked(traces, [3, 1], 560, time_axis(run.times[0]))
    return figure | {"layout": {**figure["layout"], "barmode": "relative", "bargap": 0}}


def write_backtest(result: Backtest, run: Run, folder: Path) -> None:
    daily_eur = result.daily_profit["profit_eur"].rename("profit")
    parts = [
        headline(verdict(result), result.summary["status"] == "passes"),
        table(*figure_rows(result)),
        paragraph(" ".join(notes(result))),
        *day_by_day(run, profit_figure(result), _position_figure(result, run), daily_eur),
    ]
    contents = [csv_text(getattr(result, name)) for name in TABLES]
    contents += [page("Back-test", parts), json_text(result.summary)]
    write_folder(folder, dict(zip(FILES, contents, strict=True)))
