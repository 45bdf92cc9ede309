"""The sections that plan real days: at each ramp against PyPSA's time, and against the best plans known.

They take prices from the file that PRICES names. Without one, the made-up week in examples/ stands in.
"""

import os
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import DATA, FAST_RAMP_CASES, HERE, Row, log, markdown, read_case

import planner

MADE_UP_PRICES = HERE.parent / "examples" / "study" / "day_ahead.csv"
RAMPS_PERCENT_PER_MIN = (39.6, 20, 10, 6, 2)
DAYS_DRAWN, SEED = 10, 2026
TOLERANCE = {"soe_mwh": 0.1, "ramp_fraction": 0.01, "efficiency": 0.001}


def price_file() -> Path:
    return Path(os.environ.get("PRICES", MADE_UP_PRICES))


def asset_at(ramp_percent_per_min: float, **changes: Any) -> planner.Asset:
    return planner.read_asset(
        DATA / "days" / "asset.toml", {"ramp_percent_per_min": ramp_percent_per_min, **changes}
    )


def read_prices() -> pd.Series:
    with warnings.catch_warnings(action="ignore", category=planner.InputNotice):
        return planner.read_prices(price_file(), asset_at(39.6))["long_eur_per_mwh"].rename(
            "price_eur_per_mwh"
        )


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def ramps() -> str:
    """Days drawn at random, submitted once with default options, at each ramp."""
    from pypsa_model import most_profitable_schedule, nearest_schedule

    prices = read_prices()
    dates = np.random.default_rng(SEED).permutation(np.unique(prices.index.date))[:DAYS_DRAWN]
    days = [prices.loc[str(date)] for date in dates]
    # What a trader who ignores the ramp would ask for.
    requests = [
        planner.optimise(day, asset_at(60_000), compare_without_ramp=False).schedule["power_mw"]
        for day in days
    ]
    nearest_schedule(requests[0], asset_at(39.6))  # Imports are not part of a time in process.
    rows = []
    for name, solve, peer, inputs in (
        ("plan", planner.plan, nearest_schedule, requests),
        ("optimise", planner.optimise, most_profitable_schedule, days),
    ):
        for ramp in RAMPS_PERCENT_PER_MIN:
            log(name, ramp)
            asset, seconds, ratios, gaps = asset_at(ramp), [], [], []
            for given in inputs:
                result, own_s = timed(partial(solve, given, asset))
                seconds.append(own_s)
                ratios.append(own_s / timed(partial(peer, given, asset))[1])
                gaps.append(100 * result.summary["gap"])
            times = (
                f"{statistics.median(seconds):.1f} s, {max(seconds):.1f} s",
                f"{statistics.median(ratios):.2f}, {max(ratios):.2f}",
            )
            rows.append(
                [
                    f"`{name}`",
                    f"{ramp:g}",
                    *times,
                    f"{statistics.median(gaps):.2f} %, {max(gaps):.2f} %",
                    str(sum(gap <= 1 for gap in gaps)),
                ]
            )
    head = [
        "Command",
        "Ramp, %/min",
        "Time: median, worst",
        "In PyPSA's times",
        "Proved gap",
        f"Days within 1 %, of {len(days)}",
    ]
    return markdown(head, rows)


def best_known() -> str:
    """Against the brackets in tests/data/days. The profits need the real prices."""
    prices, rows = read_prices(), []
    runs = [_against_nearest(row) for row in pd.read_csv(DATA / "days" / "nearest.csv").itertuples()]
    rows += _by_submission("`plan`", runs)
    known = [row for row in pd.read_csv(DATA / "days" / "profit.csv").itertuples() if row.day in prices.index]
    if known and price_file() != MADE_UP_PRICES:
        for name, step_mw in (("`optimise`", 0.001), ("`optimise`, in lots of 0.1 MW", 0.1)):
            rows += _by_submission(
                name, [_against_profit(row, prices.loc[row.day], step_mw) for row in known]
            )
    head = [
        "Command",
        "Submission",
        "Runs",
        "Better than the best known by: worst, best",
        "Widest gap",
        "Slowest",
    ]
    return markdown(head, rows)


def _against_nearest(row: Any) -> dict[str, Any]:
    asset = asset_at(row.ramp_percent_per_min)
    request = planner.read_schedule(DATA / "days" / f"{row.day}.csv", asset)
    result, seconds = timed(partial(planner.plan, request, asset, submission=row.submission))
    assert result.summary["lower_bound"] <= row.best_known + 1e-3, "a bound above a known plan"
    return _figures(row, result, asset, 1 - result.summary["distance"] / row.best_known, seconds)


def _against_profit(row: Any, prices: pd.Series, step_mw: float) -> dict[str, Any]:
    asset = asset_at(row.ramp_percent_per_min, resolution_mw=step_mw)
    result, seconds = timed(partial(planner.optimise, prices, asset, submission=row.submission))
    # The known plans are in kW, and a bound holds for any resolution.
    assert result.summary["upper_bound_eur"] >= row.best_known_eur, "a bound below a known plan"
    return _figures(row, result, asset, result.summary["profit_eur"] / row.best_known_eur - 1, seconds)


def _figures(
    row: Any, result: planner.Result, asset: planner.Asset, gain: float, seconds: float
) -> dict[str, Any]:
    assert planner.check(result.schedule, asset).summary["status"] == "passes"
    log(
        row.day,
        row.ramp_percent_per_min,
        row.submission,
        f"{gain:+.3%}, gap {result.summary['gap']:.2%}, {seconds:.1f} s",
    )
    return {"submission": row.submission, "gain": gain, "gap": result.summary["gap"], "seconds": seconds}


def _by_submission(name: str, runs: list[dict[str, Any]]) -> list[Row]:
    return [
        [
            name,
            str(submission),
            str(len(own)),
            f"{100 * own['gain'].min():+.2f} %, {100 * own['gain'].max():+.2f} %",
            f"{100 * own['gap'].max():.2f} %",
            f"{own['seconds'].max():.1f} s",
        ]
        for submission, own in pd.DataFrame(runs).groupby("submission")
    ]


def tolerances() -> str:
    """What tolerances of 0.1 MWh, 1 % of the ramp and 0.001 of efficiency cost."""
    rows = []
    for case in FAST_RAMP_CASES:
        request, asset = read_case(case)
        if asset.daily_cycle_limit is None:
            continue
        summary = planner.plan(request, asset.model_copy(update={"tolerance": TOLERANCE})).summary
        cost = summary["tolerance"]["cost"]
        rows.append([case.name, f"{summary['distance'] - cost:.2f}", f"{cost:.2f}"])
    return markdown(["Case", "Distance without, MWh", "Cost of the tolerances, MWh"], rows)
