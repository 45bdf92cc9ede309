"""Signs and sums, worked out by hand. Positive EUR is money coming in."""

import json

import pandas as pd
import pytest

import planner
from support import asset_file, big_asset, cli, request_file, series, small_asset, written


def cut_charge(**prices):
    """A 10 MW charge cut to 4 MW leaves 1.5 MWh bought but not taken: long."""
    return planner.check(
        series([-10]), small_asset(initial_soe_mwh=19, initial_power_mw=-10), prices=planner.Prices(**prices)
    )


def two_prices(long, short):
    return pd.DataFrame({"long_eur_per_mwh": series(long), "short_eur_per_mwh": series(short)})


@pytest.mark.parametrize(("price", "eur"), [(100, 150), (-40, -60), (0, 0)])
def test_long_imbalance_is_paid_the_price(price, eur):
    assert cut_charge(imbalance=series([price])).summary["settlement_eur"] == eur


def test_the_cut_charge_closed_by_a_6_mw_sale():
    result = cut_charge(
        imbalance=series([20]), intraday=series([80]), closing_spread_eur_per_mwh=4, closing_fee_eur_per_mwh=1
    )
    assert result.trades.iloc[0].to_dict() == {"buy_mw": 0, "sell_mw": 6, "buy_mwh": 0, "sell_mwh": 1.5}
    expected = {
        "settlement_eur": 30,
        "closing_eur": 1.5 * (80 - 2 - 1),
        "stored_energy_eur": -120,
        "total_eur": -90,
        "total_if_closed_eur": -4.5,
    }
    assert {key: result.summary[key] for key in expected} == expected


def test_short_imbalance_pays_the_short_price_and_saves_wear():
    prices = planner.Prices(
        imbalance=two_prices([10], [200]),
        intraday=series([50]),
        closing_fee_eur_per_mwh=2,
        wear_eur_per_mwh=8,
        stored_energy_eur_per_mwh=60,
    )
    summary = planner.check(
        series([10]), small_asset(initial_soe_mwh=1, initial_power_mw=5), prices=prices
    ).summary
    assert [summary[key] for key in ("settlement_eur", "closing_eur", "wear_eur", "stored_energy_eur")] == [
        -300,
        -78,
        12,
        90,
    ]


def test_counter_activation_costs_wear_and_nothing_else_without_losses():
    prices = planner.Prices(imbalance=series([100, 100]), wear_eur_per_mwh=10)
    summary = planner.plan(series([50, 0]), big_asset(initial_power_mw=50), prices=prices).summary
    assert [summary[key] for key in ("settlement_eur", "wear_eur", "stored_energy_eur")] == [0, -10.52, 0]


def test_plan_and_platform_are_priced_side_by_side_and_prices_do_not_move_the_plan():
    request, prices = series([0, 50, 50, -50, -50, 0]), series([0, 0, 300, -100, 0, 0])
    result = planner.plan(request, big_asset(), prices=prices)
    assert result.schedule.equals(planner.plan(request, big_asset()).schedule)
    assert result.summary["settlement_eur"] == pytest.approx(
        (result.schedule["imbalance_mwh"] * prices).sum(), abs=0.01
    )
    assert result.summary["platform"]["settlement_eur"] == -420.88
    assert result.costs["platform_settlement_eur"].sum() == pytest.approx(-420.88, abs=0.01)


def test_the_spread_of_daily_cost():
    request = series(([0] * 95 + [60]) * 3, start="2026-01-15T00:00+01:00")
    prices = series([10] * 96 + [40] * 96 + [-20] * 96, start="2026-01-15T00:00+01:00")
    result = planner.check(request, big_asset(), prices=prices)
    assert result.daily_costs["settlement_eur"].tolist() == [-25, -100, 50]
    spread = result.summary["daily_cost_eur"]
    assert (spread["mean"], spread["p95"], spread["worst_days"][0]) == (
        25,
        92.5,
        {"date": "2026-01-16", "cost_eur": 100},
    )


def test_coarser_prices_are_spread_and_finer_ones_averaged():
    hourly = planner.check(
        series([60] * 8), big_asset(initial_power_mw=50, energy_mwh=400), prices=series([10, 30], minutes=60)
    )
    assert hourly.costs["settlement_eur"].tolist() == [-25] * 4 + [-75] * 4
    asset = big_asset(initial_power_mw=50, rules={"period_minutes": 30})
    assert planner.check(series([60]), asset, prices=series([10, 30])).summary["settlement_eur"] == -100


@pytest.mark.parametrize(
    "prices", [series([1, None, 3, 4]), series([1]), series([1, 2, 3, 4]).iloc[[0, 2, 3]]]
)
def test_a_missing_price_is_an_error(prices):
    with pytest.raises(planner.InputError, match="no price for 2026-01-15 12:15"):
        planner.check(series([0] * 4), big_asset(), prices=prices)


def test_cheapest_moves_the_cut_to_where_it_hurts_least():
    asset, request = big_asset(initial_soe_mwh=15, initial_power_mw=20), series([20] * 4)
    result = planner.plan(request, asset, deviation_costs=two_prices([100] * 4, [90, 5, 90, 90]))
    assert result.schedule["power_mw"].tolist() == pytest.approx([20, 0, 20, 20], abs=0.002)
    assert result.summary["objective"]["value"] == pytest.approx(25, abs=0.1)
    assert result.summary["objective"]["lower_bound"] <= 25 + 1e-6
    assert result.summary["lower_bound"] is None


def test_cheapest_never_deviates_on_purpose():
    request = series([0, 50, 50, -50, -50, 0, 10, 20, -10])
    schedule = planner.plan(
        request, big_asset(), deviation_costs=series([9, 9, 9, 9, 9, 0, 0, 0, 0])
    ).schedule
    assert schedule["power_mw"].iloc[5:].tolist() == [0, 10, 20, -10]
    with pytest.raises(planner.InputError, match=r"12:15.*negative"):
        planner.plan(series([0, 0]), big_asset(), deviation_costs=series([1, -1]))


def test_prices_on_every_command(tmp_path, capsys):
    request, asset = request_file(tmp_path, [0, 50, 50, -50, -50, 0]), asset_file(tmp_path)
    prices = written(tmp_path / "prices.csv", "time,price\n2026-01-15 12:00,100\n2026-01-15 13:00,50\n")
    log = written(
        tmp_path / "log.csv", "submitted_at," + request.read_text().replace("\n2", "\n2026-01-15 10:00,2")
    )
    money = ("--prices", prices, "--intraday-prices", prices, "--closing-fee", 10, "--wear-cost", 2, "--json")
    for command, file in (("plan", request), ("check", request), ("replay", log)):
        summary = json.loads(
            cli(capsys, command, file, "--asset", asset, "--out", tmp_path / command, *money)[1]
        )
        assert (summary["platform"]["settlement_eur"], summary["platform"]["closing_eur"]) == (420.88, 378.79)
        assert pd.read_csv(tmp_path / command / "daily_costs.csv")["date"].tolist() == ["2026-01-15"]
    assert (
        "--wear-cost needs imbalance prices"
        in cli(capsys, "check", request, "--asset", asset, "--wear-cost", 2)[2]
    )
