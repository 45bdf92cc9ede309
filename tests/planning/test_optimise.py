"""The most profitable schedule."""

import json
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import planner
import random_problems
import random_profits
from support import (
    EXAMPLES,
    ROOT,
    SHARED,
    big_asset,
    cli,
    needs_shared,
    request_file,
    series,
    small_asset,
    written,
)

DAYS = ROOT / "tests" / "data" / "days"
SMARD = SHARED / "files" / "smard_delu_15min_2025-10_2026-08.csv"
EXAMPLE = ("optimise", EXAMPLES / "day" / "prices.csv", "--asset", EXAMPLES / "day" / "asset.toml")
HOURLY_WITHOUT_RAMP = {"ramp_percent_per_s": 1000, "initial_soe_mwh": 0, "rules": {"period_minutes": 60}}


@pytest.fixture(scope="module")
def smard():
    return planner.read_prices(SMARD, big_asset())["long_eur_per_mwh"]


def test_the_example_of_energy_py_linear():
    asset = planner.Asset(rated_power_mw=2, energy_mwh=4, charge_efficiency=0.9, **HOURLY_WITHOUT_RAMP)
    summary = planner.optimise(series([10, -50, 200, -50, 200], minutes=60), asset).summary
    assert summary["profit_eur"] == pytest.approx(995.56, rel=0.002)
    assert summary["status"] == "optimal"


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(("cycles", "published_eur"), [(45, 11_116.19), (20, 9713.98)])
def test_a_months_budget_is_spent_on_the_best_days(cycles, published_eur, smard):
    each_way = {"charge_efficiency": 0.85**0.5, "discharge_efficiency": 0.85**0.5}
    asset = planner.Asset(
        rated_power_mw=1, energy_mwh=2, annual_cycle_limit=cycles, **each_way, **HOURLY_WITHOUT_RAMP
    )
    summary = planner.optimise(smard.loc["2026-06"], asset, compare_without_ramp=False).summary
    assert summary["profit_eur"] == pytest.approx(published_eur, rel=0.002)
    assert summary["upper_bound_eur"] >= published_eur * 0.9995


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("day", "ramp", "submission"),
    [("2025-11-05", 39.6, "once"), ("2026-02-17", 6, "two-step"), ("2025-10-14", 10, "once")],
)
def test_real_days(day, ramp, submission, smard):
    row = pd.read_csv(DAYS / "profit.csv", index_col=[0, 1, 2]).sort_index().loc[day, ramp, submission]
    asset = planner.read_asset(DAYS / "asset.toml", {"ramp_percent_per_s": ramp / 60})
    summary = planner.optimise(smard.loc[day], asset, submission=submission).summary
    assert summary["upper_bound_eur"] >= row["best_known_eur"]
    assert 0.998 * row["best_known_eur"] <= summary["profit_eur"] <= row["upper_bound_eur"]
    assert summary["without_ramp_eur"] == pytest.approx(row["without_ramp_eur"], rel=2e-4)
    assert summary["without_ramp_delivered_eur"] < summary["profit_eur"]


@pytest.mark.slow
@needs_shared
def test_drafts_on_a_day_of_deeply_negative_prices_reach_the_best_known_profit(smard):
    known = pd.read_csv(DAYS / "profit.csv", index_col=[0, 1, 2]).sort_index()
    asset = planner.read_asset(DAYS / "asset.toml")
    result = planner.optimise(
        smard.loc["2026-04-26"], asset, submission="two-step", compare_without_ramp=False
    )
    assert result.summary["profit_eur"] >= 0.999 * known.loc["2026-04-26", 39.6, "two-step"]["best_known_eur"]


def test_lots_cost_little():
    asset = planner.read_asset(EXAMPLE[3])
    prices = planner.read_prices(EXAMPLE[1], asset)
    in_kw, in_lots = (
        planner.optimise(
            prices, planner.read_asset(EXAMPLE[3], {"resolution_mw": step}), compare_without_ramp=False
        )
        for step in (0.001, 0.1)
    )
    assert np.allclose(in_lots.schedule["power_mw"], in_lots.schedule["power_mw"].round(1), rtol=0, atol=1e-9)
    assert in_lots.summary["profit_eur"] >= 0.998 * in_kw.summary["profit_eur"]


def test_the_parts_of_the_profit():
    asset = small_asset(ramp_percent_per_s=1000, initial_soe_mwh=1)
    costs = {
        "spread_eur_per_mwh": 4,
        "fee_eur_per_mwh": 1,
        "wear_eur_per_mwh": 5,
        "stored_energy_eur_per_mwh": 50,
    }
    summary = planner.optimise(series([100]), asset, position=series([2]), **costs).summary
    # The position sells 0.5 MWh, and the other 0.5 MWh are worth selling too.
    expected = {
        "revenue_eur": 50,
        "trading_costs_eur": -1.5,
        "wear_eur": -5,
        "stored_energy_eur": -25,
        "profit_eur": 18.5,
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected, abs=0.03)
    assert summary["profit_eur_per_mw_year"] == pytest.approx(18.5 / 10 * 4 * 8760, rel=0.002)


def test_with_nothing_said_about_the_end_it_is_no_lower_and_the_answer_says_so(tmp_path, capsys):
    prices = written(
        tmp_path / "prices.csv", series([80, 80, 80]).rename("price_eur_per_mwh").to_csv(index_label="time")
    )
    status, out, _ = cli(capsys, "optimize", prices, *EXAMPLE[2:], "--set", "daily_cycle_limit=2", "--json")
    summary = json.loads(out)
    assert (status, summary["profit_eur"], summary["discharge_mwh"]) == (0, 0, 0)
    assert "no lower than 50.000 MWh" in cli(capsys, "optimise", prices, *EXAMPLE[2:])[1]
    assert (
        planner.optimise(series([80] * 3), big_asset(), stored_energy_eur_per_mwh=0).summary["profit_eur"]
        > 2000
    )


def test_a_huge_spread_keeps_a_deliverable_position_and_trades_only_what_another_needs():
    asset, prices = (
        big_asset(charge_efficiency=0.9, discharge_efficiency=0.9),
        series([10, 300, -40, 90, 200, 5]),
    )
    kept = planner.optimise(prices, asset, position=series([0, 20, -20, 15, -30, 0]), spread_eur_per_mwh=1e5)
    assert (kept.trades.to_numpy().any(), kept.summary["status"]) == (False, "optimal")
    position = series([0, 50, 50, -50, -50, 0])
    mended = planner.optimise(
        prices, big_asset(), position=position, spread_eur_per_mwh=1e5, stored_energy_eur_per_mwh=0
    )
    nearest_mwh = planner.plan(position, big_asset()).summary["imbalance_mwh"]
    assert mended.trades[["buy_mwh", "sell_mwh"]].to_numpy().sum() == pytest.approx(nearest_mwh, abs=0.02)


def test_a_replan_keeps_the_past_and_an_extension_counts_in_euros():
    def fee_on_peak(model, times):
        model.peak_mw = pyo.Var(within=pyo.NonNegativeReals)
        model.peak = pyo.Constraint(model.periods, rule=lambda model, n: model.power_mw[n] <= model.peak_mw)
        return 100 * model.peak_mw

    position = series([5, 5, 0, 0, 0, 0])
    result = planner.optimise(
        series([50, 50, 50, 300, 10, 10]),
        big_asset(),
        position=position,
        now="2026-01-15T12:12",
        extend=fee_on_peak,
    )
    assert result.schedule["power_mw"].iloc[:2].tolist() == [5, 5]
    assert result.schedule["power_mw"].max() == pytest.approx(5, abs=0.01)
    assert result.summary["extension_eur"] == pytest.approx(-500, abs=1)
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(500, 524))
def test_random_markets(seed):
    case = random_problems.with_clauses(random_problems.random_case(seed, most_periods=6), seed)
    market = random_profits.random_market(case, seed)
    result = planner.optimise(asset=case.asset, **market, **case.terms, time_limit_s=1)
    random_problems.assert_sound(case, result)
    random_profits.assert_profit_is_sound(case, market, result, time_limit_s=1)
    if len(case.request) <= 4:
        random_profits.assert_profit_beats_grid(market, result, levels=5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,price\n2026-01-15 12:00,50\n2026-01-15 12:15,\n2026-01-15 12:30,40\n", "2026-01-15 12:15"),
        ("time,price (GBP/MWh)\n2026-01-15 12:00,50\n2026-01-15 12:15,60\n2026-01-15 12:30,40\n", "GBP"),
        ("time,price\n2026-01-15 12:00,50\n2026-01-15 12:15,60\n", "no price for 2026-01-15 12:30"),
        (
            "time,long,short\n2026-01-15 12:00,5,9\n2026-01-15 12:15,5,9\n2026-01-15 12:30,5,9\n",
            "never a source of profit",
        ),
    ],
)
def test_prices_that_cannot_be_traded_on(content, cause, tmp_path, capsys):
    prices, position = written(tmp_path / "prices.csv", content), request_file(tmp_path, [1, 1, 1])
    status, _, error = cli(capsys, "optimise", prices, *EXAMPLE[2:], "--position", position)
    assert (status, "prices.csv" in error, cause in error) == (2, True, True), error


def test_the_command_writes_a_plan_that_passes_and_its_profit_by_period(tmp_path, capsys):
    day = pd.read_csv(EXAMPLE[1]).iloc[0, 0][:10]
    status, out, _ = cli(
        capsys, *EXAMPLE, "--start", f"{day}T16:00", "--end", f"{day}T21:00", "--out", tmp_path
    )
    summary, profit = (
        json.loads((tmp_path / "summary.json").read_text()),
        pd.read_csv(tmp_path / "profit.csv"),
    )
    assert (status, summary["periods"], "unmoved by these trades" in out) == (0, 20, True)
    assert profit["profit_eur"].sum() == pytest.approx(summary["profit_eur"], abs=0.01)
    assert cli(capsys, "check", tmp_path / "schedule.csv", *EXAMPLE[2:])[0] == 0


@pytest.mark.slow
@needs_shared
def test_a_very_slow_ramp_on_a_day_of_negative_prices_does_not_stand_idle(smard):
    asset = planner.read_asset(DAYS / "asset.toml", {"ramp_percent_per_min": 1})
    summary = planner.optimise(smard.loc["2026-05-10"], asset, compare_without_ramp=False).summary
    assert summary["profit_eur"] > 0.98 * summary["upper_bound_eur"] > 0
