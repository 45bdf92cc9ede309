"""The sections on rule designs: what each costs on real days, and how fast and how well it is solved."""

import json
import runpy
import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from harness import DATA, HERE, Row, log, markdown
from real_days import MADE_UP_PRICES, asset_at, price_file, read_prices

import planner

EXAMPLE = HERE.parent / "examples" / "designs"
RAMPS_PERCENT_PER_MIN = (39.6, 10)
EVERY_NTH_DAY = 41
RULES = {
    "`ramp_before`": {"design": "ramp_before"},
    "`ramp_across`": {"design": "ramp_across"},
    "`ramp_across`, on schedule": {"design": "ramp_across", "settlement": "schedule"},
    "linear": {"design": runpy.run_path(str(EXAMPLE / "linear.py"))["design"]},
}
# Reference profits from a separate implementation, before rounding, at each of the two ramps.
REFERENCE_EUR = {
    "ramp_before": {
        "2025-10-14": (37_907, 36_582),
        "2026-02-17": (5_675, 5_568),
        "2026-06-10": (12_413, 12_156),
    },
    "ramp_across": {
        "2025-10-14": (37_476, 37_228),
        "2026-02-17": (5_577, 5_582),
        "2026-06-10": (12_303, 12_302),
    },
}


def costs() -> str:
    """The variants of examples/designs/study.toml on every 41st day, at two ramps."""
    head = [
        "Design",
        "Profit lost, % (proved range)",
        "Set-point imbalance, MWh",
        "Counter-activation, MWh",
        "Cycles",
    ]
    parts = []
    for ramp in RAMPS_PERCENT_PER_MIN:
        comparison = _compared_at(ramp)
        totals, days = comparison.totals, comparison.table["day"].nunique()
        assert totals["profit_eur"].notna().all(), comparison.table[["variant", "first_breach", "error"]]
        rows = [_cost_row(row, days) for row in totals.itertuples()]
        baseline_eur = totals["profit_eur"][0]
        parts += [
            f"{ramp:g} %/min, {days} days, {baseline_eur:,.0f} EUR without a ramp.\n",
            markdown(head, rows),
        ]
    return "\n".join(parts)


def _compared_at(ramp_percent_per_min: float) -> Any:
    asset = (DATA / "days" / "asset.toml").read_text()
    _, table, variants = (EXAMPLE / "study.toml").read_text().partition("[variants]")
    # One run at a time, so that none takes from another's time limit.
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(1) as executor:
        folder = Path(name)
        shutil.copy(EXAMPLE / "linear.py", folder)
        (folder / "asset.toml").write_text(
            asset.replace("ramp_percent_per_s = 0.66", f"ramp_percent_per_min = {ramp_percent_per_min}")
        )
        (folder / "study.toml").write_text(
            'objective = "profit"\nasset = "asset.toml"\nbaseline = "no ramp"\n'
            f"prices = {json.dumps(str(price_file().resolve()))}\nevery_nth_day = {EVERY_NTH_DAY}\n"
            f"{table}{variants}"
        )
        progress = partial(log, ramp_percent_per_min)
        return planner.compare(folder / "study.toml", executor=executor, progress=progress, allow_code=True)


def _cost_row(total: Any, days: int) -> Row:
    # Rounded outwards, so that they are still bounds.
    least, most = total.least_loss_percent // 0.01 / 100, -(-total.most_loss_percent // 0.01) / 100
    return [
        total.variant,
        f"{total.loss_percent:.2f} ({least:z.2f} to {most:z.2f})",
        f"{total.setpoint_imbalance_mwh / days:.1f}",
        f"{total.counter_activation_mwh / days:.1f}",
        f"{total.cycles / days:.2f}",
    ]


def _timed(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the CPU seconds and the seconds on the clock."""
    cpu_s, clock_s = time.process_time(), time.perf_counter()
    return work(), time.process_time() - cpu_s, time.perf_counter() - clock_s


def solves() -> str:
    """Time against PyPSA's and the proved gap under each design, on every 41st day."""
    from pypsa_model import most_profitable_schedule, nearest_schedule

    prices, runs = read_prices(), []
    days = [day for _, day in prices.groupby(prices.index.date)][::EVERY_NTH_DAY]
    most_profitable_schedule(days[0], asset_at(39.6))  # Imports are not part of a time in process.
    for day in days:
        request = planner.optimise(day, asset_at(60_000), compare_without_ramp=False).schedule["power_mw"]
        for command, solve, peer, given in (
            ("`optimise`", planner.optimise, most_profitable_schedule, day),
            ("`plan`", planner.plan, nearest_schedule, request),
        ):
            for ramp in RAMPS_PERCENT_PER_MIN:
                _, peer_cpu_s, peer_s = _timed(partial(peer, given, asset_at(ramp)))
                for name, rules in RULES.items():
                    asset = asset_at(ramp, **rules)
                    result, cpu_s, clock_s = _timed(partial(solve, given, asset))
                    assert planner.check(result.schedule, asset).summary["status"] == "passes"
                    gap = 100 * result.summary["gap"]
                    runs.append([command, name, f"{ramp:g}", cpu_s / peer_cpu_s, clock_s / peer_s, gap])
                    log(day.index[0].date(), *runs[-1])
    head = ["Command", "Design", "Ramp, %/min", "In PyPSA's CPU times", "In its clock times", "Proved gap, %"]
    rows = [
        [*labels, *(f"{own[name].median():.2f}, {own[name].max():.2f}" for name in head[3:])]
        for labels, own in pd.DataFrame(runs, columns=head).groupby(head[:3])
    ]
    return markdown(head, rows)


def profits() -> str:
    """`optimise` under two designs, against reference profits. It needs the real prices."""
    if price_file() == MADE_UP_PRICES:
        return "This section needs the real prices.\n"
    prices, rows = read_prices(), []
    for design, by_day in REFERENCE_EUR.items():
        for k, ramp in enumerate(RAMPS_PERCENT_PER_MIN):
            cells = []
            for day, reference_eur in by_day.items():
                summary = planner.optimise(prices.loc[day], asset_at(ramp, design=design)).summary
                gain = summary["profit_eur"] / reference_eur[k] - 1
                cells.append(f"{summary['profit_eur']:,.0f} ({100 * gain:+z.2f} %)")
            rows.append([f"`{design}`", f"{ramp:g}", *cells])
    return markdown(["Design", "Ramp, %/min", *REFERENCE_EUR["ramp_before"]], rows)
