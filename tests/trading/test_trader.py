"""The live trader: what it sends is delivered, whatever is filled, measured or declared on the way."""

import warnings

import numpy as np
import pandas as pd
import pytest

import planner
import random_problems
from support import ROOT, START, big_asset, limits_at, series, written

PRICES = series([20, 10, 35, 180, 200, 60, 15, 150])
EARLY = "2026-01-15T10:00"
SLOW = big_asset(ramp_percent_per_s=1 / 6, round_trip_efficiency=0.87)


class Desk:
    """The live loop, with a platform of its own to send to."""

    def __init__(self, asset, start=START, limits=None, **settings):
        self.trader = planner.Trader(asset, start, limits=limits, **settings)
        self.platform, self.next_at = planner.Platform(asset, start, limits), None

    def step(self, now, prices=None, filled=lambda trades: trades, **terms):
        decision = self.trader.decide(now, prices, **terms)
        self.trader.fill(filled(decision.trades))
        if len(decision.submissions):
            self.platform.submit(now, decision.submissions)
        self.next_at = decision.next_at
        return decision

    def send_finals(self, before=None):
        while self.next_at is not None and (before is None or self.next_at < before):
            self.step(self.next_at)

    def delivered_mw(self):
        """Asserts that nothing was rejected or corrected, the idle periods that follow included."""
        self.send_finals()
        times = self.trader.position.index
        result = self.platform.result(until=times[-1] + pd.Timedelta(hours=6))
        assert result.events.query("event in ('rejected', 'corrected')")["message"].tolist() == []
        return result.schedule["power_mw"][times]


@pytest.mark.parametrize("submission", ["once", "two-step"])
def test_what_is_traded_is_delivered_and_near_the_best(submission):
    desk = Desk(SLOW, submission=submission)
    first = desk.step(EARLY, PRICES)
    assert (
        (first.next_at is not None)
        == (submission == "two-step")
        == ("draft" in set(first.submissions["kind"]))
    )
    assert desk.delivered_mw().tolist() == desk.trader.position.tolist()
    at_rest = pd.DataFrame({"bid": PRICES, "ask": PRICES}).reindex(series([0] * 10).index)
    best = planner.optimise(at_rest, SLOW, lot_mw=0.1, submission=submission, compare_without_ramp=False)
    assert (desk.trader.position * PRICES).sum() / 4 >= 0.99 * best.summary["profit_eur"]


def test_a_wide_spread_leaves_the_position_alone_and_sends_nothing():
    desk = Desk(SLOW)
    desk.step(EARLY, PRICES)
    again = desk.step("2026-01-15T10:30", pd.DataFrame({"bid": PRICES - 200, "ask": PRICES + 200}))
    assert (len(again.trades), len(again.submissions), again.breaches) == (0, 0, [])


@pytest.mark.parametrize("prices", [PRICES, None])
def test_what_is_not_filled_is_traded_again_or_taken_out_of_the_schedule(prices):
    desk = Desk(big_asset())
    first = desk.step(EARLY, PRICES, filled=lambda trades: (trades * 0.4).round(1))
    second = desk.step("2026-01-15T10:01", prices)
    assert bool(len(second.trades)) == (prices is not None)
    assert desk.trader.position.max() == pytest.approx(
        first.trades["sell_mw"].max() * (0.4 if prices is None else 1), abs=0.1
    )
    assert desk.delivered_mw().tolist() == desk.trader.position.tolist()


def test_a_position_that_cannot_be_delivered_is_traded_where_it_can_be_and_else_imbalance():
    position = series([0, 50, -50, 0])
    traded, untraded = Desk(SLOW, position=position), Desk(SLOW, position=position)
    traded.step(EARLY, pd.DataFrame({"bid": position * 0, "ask": position * 0 + 500}))
    assert not len(untraded.step(EARLY).trades)
    assert traded.delivered_mw().tolist() == traded.trader.position.tolist()
    least = planner.plan(position, SLOW).summary["imbalance_mwh"]
    assert (untraded.delivered_mw() - position).abs().sum() / 4 == pytest.approx(least, rel=0.05)


def test_a_measurement_and_an_outage_are_traded_away():
    desk, quotes = Desk(big_asset(energy_mwh=40)), pd.DataFrame({"bid": PRICES - 2, "ask": PRICES + 2})
    desk.step(EARLY, PRICES)
    for side in (desk.trader, desk.platform):
        side.measure_soe("2026-01-15T12:20", desk.platform.soe_mwh + 3)
    desk.step("2026-01-15T12:20", quotes)
    desk.trader.declare_limits("2026-01-15T12:21", outage := limits_at([4], discharge_power_mw=7))
    desk.step("2026-01-15T12:21", quotes)
    desk.platform.declare_limits("2026-01-15T12:21", outage)
    assert desk.trader.position.iloc[4] == 7
    assert desk.delivered_mw().tolist() == desk.trader.position.tolist()


def test_an_outage_just_after_gate_closure_leaves_the_closed_period_alone():
    desk = Desk(big_asset(ramp_percent_per_s=0.1, initial_power_mw=50, final_soe_min_mwh=0))
    desk.step(EARLY, series([300] * 4))
    desk.trader.declare_limits(now := "2026-01-15T12:11", outage := limits_at([2, 3], discharge_power_mw=0))
    decision = desk.step(now, series([300] * 4))
    assert decision.trades.index.min() == PRICES.index[2]
    assert {breach["rule"] for breach in decision.breaches} == {"power"}
    desk.platform.declare_limits(now, outage)
    assert desk.platform.result().schedule["power_mw"].iloc[1] == 50


def test_a_ramp_down_into_an_outage_is_never_sent_above_the_available_power():
    asset = big_asset(ramp_percent_per_s=0.05, initial_power_mw=50)
    desk = Desk(asset, limits=limits_at([0, 1], discharge_power_mw=0))
    for now in (EARLY, "2026-01-15T11:54"):
        assert "power" in {breach["rule"] for breach in desk.step(now, PRICES).breaches}
    assert "rejected" not in set(desk.platform.result().events["event"])


def test_a_reading_counts_even_before_the_end_of_its_period_is_fixed():
    desk, prices = Desk(big_asset(rules={"period_minutes": 60})), series([50, 10, 200, 190], minutes=60)
    desk.step(EARLY, prices)
    desk.platform.advance(now := "2026-01-15T12:10")
    for side in (desk.trader, desk.platform):
        side.measure_soe(now, desk.platform.soe_mwh + 8)
    assert len(desk.step(now, prices).trades)
    assert desk.delivered_mw().tolist() == desk.trader.position.tolist()
    assert desk.platform.result().summary["final_soe_mwh"] == pytest.approx(50, abs=0.2)


def test_a_reading_that_a_closed_period_overfills_is_a_breach_and_not_corrected_later():
    desk = Desk(big_asset(rules={"period_minutes": 60}))
    desk.step(EARLY, prices := series([10, 100, 200], minutes=60))
    desk.platform.advance(now := "2026-01-15T12:10")
    for side in (desk.trader, desk.platform):
        side.measure_soe(now, desk.platform.soe_mwh + 8)
    assert [breach["rule"] for breach in desk.step(now, prices).breaches] == ["soe_max"]
    assert desk.delivered_mw().tolist() == desk.trader.position.tolist()


@pytest.mark.slow
def test_a_saved_trader_goes_on_as_the_original_does(tmp_path):
    restrictions = [{"from": "02:00", "to": "04:00", "charge_power_mw": 10}]
    asset = SLOW.model_copy(
        update={
            "daily_cycle_limit": 1,
            "annual_cycle_limit": 2.2,
            "restrictions": restrictions,
            "rules": {"period_minutes": 60},
        }
    )
    prices = series(np.random.default_rng(1).uniform(0, 200, 60), minutes=60)
    limits = pd.DataFrame({"soc_max": 0.8}, prices.index[20:50])
    trader = planner.Trader(asset, START, limits=limits, submission="two-step", wear_eur_per_mwh=2)
    trader.fill(trader.decide(EARLY, prices).trades)
    trader.measure_soe(prices.index[3], 30)
    trader.measure_soe(now := prices.index[35], 40, prices.index[34])
    trader.save(tmp_path / "state.json")
    loaded = planner.Trader.load(tmp_path / "state.json")
    assert loaded.position.index[0] > prices.index[10]
    own, other = (each.decide(now, 200 - prices) for each in (trader, loaded))
    assert len(own.trades)
    pd.testing.assert_frame_equal(own.trades, other.trades)
    pd.testing.assert_frame_equal(own.submissions, other.submissions)


def test_a_state_of_the_first_format_still_opens():
    trader = planner.Trader.load(ROOT / "tests" / "data" / "trader-state-v1.json")
    decision = trader.decide("2026-01-15T11:01")
    assert (list(trader.position.index) == list(PRICES.index), trader.position.max() > 40) == (True, True)
    assert (len(decision.submissions), decision.breaches) == (0, [])


@pytest.mark.parametrize("content", ["", "[]", '{"format_version": 2}', b"\xff\xfe\x00"])
def test_a_file_that_is_no_state(content, tmp_path):
    with pytest.raises(planner.InputError, match=r"state\.json"):
        planner.Trader.load(written(tmp_path / "state.json", content))


def test_a_state_that_contradicts_itself():
    text = planner.Trader(SLOW, START).to_json().replace('"drafted":0', '"drafted":9')
    with pytest.raises(planner.InputError, match="do not fit its clock"):
        planner.Trader.from_json(text.replace('"closed":0', '"closed":8'))


def test_rows_are_single_periods_unless_they_say_otherwise():
    hourly = series([10, 200], minutes=60)
    assert len(planner.Trader(big_asset(), START).decide(EARLY, hourly).trades) > 4
    hourly.index.freq = None
    with pytest.warns(planner.InputNotice, match="one period of 15 minutes"):
        assert len(planner.Trader(big_asset(), START).decide(EARLY, hourly).trades) == 2
    with_ends = hourly.to_frame("price").assign(end=hourly.index + pd.Timedelta(hours=1))
    assert len(planner.Trader(big_asset(), START).decide(EARLY, with_ends).trades) > 4


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda trader: trader.decide("2026-01-15T09:00"), "cannot go back"),
        (
            lambda trader: trader.decide(EARLY, pd.DataFrame({"bid": PRICES + 1, "ask": PRICES})),
            "bid is above",
        ),
        (lambda trader: trader.decide(EARLY, PRICES.shift(7, "min")), "not the start"),
        (lambda trader: trader.decide(EARLY, PRICES.shift(900, "D")), "periods ahead"),
        (lambda trader: trader.decide(EARLY, [1, 2]), "prices"),
        (lambda trader: trader.fill(PRICES.to_frame("mw")), "buy_mw or sell_mw"),
        (lambda trader: trader.fill(-PRICES.to_frame("buy_mw")), "outside 0"),
        (lambda trader: trader.fill(PRICES.shift(-1, "h").to_frame("buy_mw")), "before the trader's start"),
    ],
)
def test_bad_input_changes_nothing(call, cause):
    trader = planner.Trader(SLOW, START)
    trader.decide(EARLY)
    before = trader.to_json()
    with pytest.raises(planner.InputError, match=cause):
        call(trader)
    assert trader.to_json() == before


def check_a_random_day(seed):
    """Random quotes, fills and restarts. Returns whether every limit was within reach."""
    rng, case = np.random.default_rng(seed), random_problems.random_case(seed, most_periods=10)
    asset, times = case.asset, case.request.index
    period, lot_mw = (
        pd.Timedelta(minutes=asset.rules.period_minutes),
        asset.rules.resolution_mw * rng.choice([1, 10]),
    )
    desk = Desk(asset, times[0], case.limits, submission=["once", "two-step"][seed % 2])
    terms = {
        "lot_mw": min(lot_mw, asset.rated_power_mw),
        "largest_trade_mw": [None, asset.rated_power_mw][seed % 3 == 0],
    }
    breaches = []
    for offset in (-6, *np.sort(rng.uniform(-2, len(times) - 1, 4))):
        desk.send_finals(before=(now := times[0] + (offset * period).round("s")))
        mid = pd.Series(rng.normal(60, 60, len(times)), times)
        quotes = pd.DataFrame({"bid": mid - 1, "ask": mid + 1}).mask(rng.random((len(times), 2)) < 0.15)
        decision = desk.step(now, quotes, lambda trades: trades[rng.random(len(trades)) < 0.9], **terms)
        lots = decision.trades[["buy_mw", "sell_mw"]] / terms["lot_mw"]
        assert np.allclose(lots, lots.round()), seed
        assert decision.trades["price_eur_per_mwh"].notna().all(), seed
        assert (decision.trades.index - now >= pd.Timedelta(seconds=asset.rules.gate_closure_s)).all(), seed
        breaches += [breach for breach in decision.breaches if breach["rule"] != "end_target"]
        desk.trader = planner.Trader.from_json(desk.trader.to_json())
    if not breaches and len(desk.trader.position):
        assert np.allclose(desk.delivered_mw(), desk.trader.schedule["power_mw"], rtol=0, atol=1e-6), seed
    return not breaches


@pytest.mark.slow
def test_nothing_that_is_sent_is_rejected_or_corrected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", planner.InputNotice)
        assert sum(map(check_a_random_day, range(10))) >= 7
