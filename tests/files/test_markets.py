"""Auctions, quotes, bid and ask, and set-points, from files and from frames."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.files.markets import read_auctions, read_quotes
from planner.inputs.prices import bid_and_ask
from planner.inputs.series import schedule_arrays
from support import SHARED, big_asset, needs_shared, series, written

TIMES = series([0, 0]).index


@pytest.fixture(params=["file", "frame"])
def given(request, tmp_path):
    def table(header, *rows):
        lines = [header, *(f"2026-01-15 {row}" for row in rows)]
        path = written(tmp_path / "table.csv", "\n".join(lines))
        return path if request.param == "file" else pd.read_csv(path)

    return table


def test_auctions_may_be_blank_and_have_forecasts(given):
    source = given("time,day_ahead,day_ahead_forecast,late", "12:00,80,75,", "12:15,70,,71")
    table = read_auctions(source, big_asset(), markets=["day_ahead", "late", "absent"])
    expected = {"day_ahead": [80.0, 70], "day_ahead_forecast": [75, np.nan], "late": [np.nan, 71]}
    assert table.index.tolist() == TIMES.tolist()
    np.testing.assert_equal(table.to_dict("list"), expected)


def test_quotes_come_in_the_order_in_which_they_were_known(given):
    source = given("time,known_at,bid,ask", "12:00,2026-01-15 11:07,5,", "12:00,2026-01-15 10:00,1,2")
    table = read_quotes(source, big_asset())
    assert table["time"].tolist() == [TIMES[0]] * 2
    np.testing.assert_equal(table[["bid", "ask"]].to_numpy(), [[1, 2], [5, np.nan]])


def test_one_price_is_both_bid_and_ask(given):
    table = read_quotes(given("time,known_at,price", "12:00,2026-01-15 11:07,5"), big_asset())
    assert table[["bid", "ask"]].to_numpy().tolist() == [[5, 5]]


def test_a_blank_side_cannot_be_traded(given):
    source = given("time,bid,ask", "12:00,,82", "12:15,70,")
    table = source if isinstance(source, pd.DataFrame) else planner.read_prices(source, big_asset())
    np.testing.assert_equal(bid_and_ask(table, TIMES, big_asset(), "prices"), ([np.nan, 70], [82, np.nan]))


def test_set_points_are_read_as_drafts_are(given):
    source = given("time,power_mw,setpoint_mw", "12:00,1,2", "12:15,3,")
    table = source if isinstance(source, pd.DataFrame) else planner.read_schedule(source, big_asset())
    assert schedule_arrays(table, big_asset(rules={"design": "ramp_before"}), "schedule")[2].tolist() == [
        2,
        3,
    ]


@pytest.mark.slow
@needs_shared
def test_published_auctions_and_quotes():
    auctions = read_auctions(SHARED / "files" / "auctions_de_2025-10_2026-08.csv", big_asset())
    quotes = read_quotes(SHARED / "files" / "quotes_de_2025-10_2025-12.csv", big_asset())
    assert (auctions.shape, quotes.shape) == ((31_200, 4), (22_088, 4))
