"""Every worked number in the platform's two documents, for 50 MW at 0.66 %/s unless stated."""

import pandas as pd
import pytest

import planner
from planner_models.battery.period import Period, boundary_range, cone
from support import big_asset, series, small_asset

FAST = Period(-50, 50, -50, 50, 297, 297, True)


def test_from_zero_the_cone_is_91_and_a_half_percent():
    assert cone(FAST, 0) == pytest.approx((-45.791, 45.791), abs=1e-3)
    assert cone(FAST, 0)[1] == pytest.approx(45.75, abs=0.05)


def test_a_full_draft_can_still_become_minus_33():
    assert cone(FAST, 50) == pytest.approx((-33.165, 50), abs=1e-3)


def test_boundary_examples():
    assert boundary_range(FAST, 0, -40)[1] == pytest.approx(8.652, abs=1e-3)
    assert boundary_range(FAST, 0, 45)[0] == pytest.approx(28.321, abs=1e-3)
    assert boundary_range(FAST, 50, 50) == (50, 50)


def test_full_discharge_then_full_charge_is_cut():
    schedule = planner.check(series([50, -50]), big_asset(initial_power_mw=50)).schedule
    assert schedule["power_mw"].tolist() == pytest.approx([50, -33.165], abs=1e-3)
    assert schedule["reason"].tolist() == ["", "ramp"]


def test_stopping_from_full_power_takes_two_and_a_half_minutes_and_one_mwh():
    result = planner.check(series([50, 0]), big_asset(initial_power_mw=50))
    assert result.schedule["counter_activation_mwh"].tolist() == pytest.approx([0, 1.052], abs=1e-3)
    assert result.summary["imbalance_mwh"] == 0
    power = result.trajectory["power_mw"]
    slope_mw_per_s = (power.iloc[2] - power.iloc[1]) / (power.index[2] - power.index[1]).total_seconds()
    assert 50 / -slope_mw_per_s == pytest.approx(151.5, abs=0.1)


def test_ramping_down_early_costs_imbalance_instead():
    result = planner.check(series([45.791, 0]), big_asset(initial_power_mw=50))
    assert result.schedule["boundary_mw"].iloc[0] == 0
    assert result.summary["counter_activation_mwh"] == 0


@pytest.mark.parametrize(("before_mw", "counter_activation_mwh"), [(4.209, 0), (4.0, 0.052), (0, 1.052)])
def test_4_2_mw_before_full_power_avoids_counter_activation(before_mw, counter_activation_mwh):
    schedule = planner.check(series([before_mw, 50]), big_asset()).schedule
    assert schedule["counter_activation_mwh"].iloc[0] == pytest.approx(counter_activation_mwh, abs=1e-3)
    assert schedule["power_mw"].iloc[1] == 50


@pytest.mark.parametrize(
    ("draft_mw", "final_mw", "counter_mwh"),
    [(0, 45.75, 0), (0, -45.75, 0), (20, -10, 0.168), (-20, 10, 0.168)],
)
def test_a_zero_draft_keeps_both_signs_free_of_counter_activation(draft_mw, final_mw, counter_mwh):
    table = pd.DataFrame({"power_mw": series([0, final_mw]), "draft_mw": series([0, draft_mw])})
    result = planner.check(table, big_asset())
    assert result.summary["status"] == "passes"
    assert result.schedule["counter_activation_mwh"].iloc[1] == pytest.approx(counter_mwh, abs=1e-3)


@pytest.mark.parametrize(
    ("soe_mwh", "asked_mw", "given_mw", "reason"), [(19, -10, -4, "soe_max"), (1, 10, 4, "soe_min")]
)
def test_the_soe_correction_is_the_least_possible(soe_mwh, asked_mw, given_mw, reason):
    asset = small_asset(initial_soe_mwh=soe_mwh, ramp_percent_per_s=5, initial_power_mw=asked_mw)
    row = planner.check(series([asked_mw]), asset).schedule.iloc[0]
    assert (row["power_mw"], row["reason"]) == (pytest.approx(given_mw), reason)
    assert row["soe_mwh"] == pytest.approx(20 if asked_mw < 0 else 0)


def test_the_uncorrected_charge_would_reach_107_and_a_half_percent():
    roomy = small_asset(energy_mwh=40, initial_soe_mwh=19, initial_power_mw=-10)
    assert planner.check(series([-10]), roomy).summary["final_soe_mwh"] / 20 == pytest.approx(1.075)


def test_the_soe_correction_counts_losses():
    asset = small_asset(initial_soe_mwh=19, initial_power_mw=-10, charge_efficiency=0.8)
    assert planner.check(series([-10]), asset).schedule["power_mw"].iloc[0] == pytest.approx(-5)
