"""When no plan meets every rule. The asset is 10 MW / 20 MWh at 1 MW per minute."""

import re

import pytest

import planner
from support import limits_at, series, small_asset


def breaches(result):
    assert result.summary["status"] == "breached"
    return [
        (breach["rule"], breach["time"][11:16], round(breach["size"], 2))
        for breach in result.summary["breaches"]
    ]


def test_an_unreachable_end_target_says_what_can_be_reached():
    result = planner.plan(series([0] * 4), small_asset(initial_soe_mwh=0, final_soe_mwh=20))
    assert breaches(result) == [("end_target", "13:00", 10.83)]
    message = result.summary["breaches"][0]["message"]
    reached, missing = re.search(
        r"at most about (\S+) MWh can be reached .* (\S+) MWh below it", message
    ).groups()
    assert round(float(reached), 2) == 9.17
    assert float(reached) + float(missing) == pytest.approx(20)
    assert "can be reached" not in result.summary["platform"]["breaches"][0]["message"]


def test_available_energy_falling_to_zero_while_charged_is_a_named_conflict():
    result = planner.plan(
        series([0, 0, 0]), small_asset(daily_cycle_limit=2), limits=limits_at([2], energy_mwh=0)
    )
    assert breaches(result) == [("soe_max", "12:30", 5.83), ("soe_max", "12:45", 3.33)]
    assert "above the upper SoE bound of 0 MWh" in result.summary["breaches"][0]["message"]
    assert result.summary["breach_proved_least"]


@pytest.mark.slow
def test_a_band_of_no_width_is_missed_by_less_than_a_step_and_nothing_else_gives_way():
    asset = small_asset(
        charge_efficiency=0.93, discharge_efficiency=0.91, daily_cycle_limit=0.6, ramp_percent_per_s=1
    )
    request = series([7, -9, 10, 3, 8, 6, 0, 0, -10, -10, 10, -10, 10, 10])
    found = planner.plan(request, asset, limits=limits_at([7], soc_max=0)).summary["breaches"]
    assert {breach["rule"] for breach in found} <= {"soe_min", "soe_max"}
    assert all(breach["size"] < 1e-3 for breach in found)


def test_a_start_outside_the_band_is_named_and_left_as_fast_as_possible():
    result = planner.plan(series([0] * 4), small_asset(soc_min=0.2, initial_soe_mwh=1))
    assert breaches(result) == [("soe_min", "12:00", 3), ("soe_min", "12:15", 1.33)]
    assert "starts with 1 MWh" in result.summary["breaches"][0]["message"]
    assert result.summary["imbalance_mwh"] == pytest.approx(3, abs=0.03)


def test_a_start_beyond_the_available_power_is_named_and_not_clamped():
    limits = limits_at([0, 1], discharge_power_mw=0, charge_power_mw=0)
    result = planner.plan(series([0, 0]), small_asset(initial_power_mw=10), limits=limits)
    assert breaches(result) == [("power", "12:00", 10)]
    assert result.trajectory["power_mw"].iloc[0] == 10
    assert result.schedule["power_mw"].tolist() == [3.334, 0]


def test_soe_bounds_give_way_after_cycles():
    result = planner.plan(
        series([0] * 4), small_asset(daily_cycle_limit=0.1), limits=limits_at([3], soc_max=0.3)
    )
    assert [(rule, size) for rule, _, size in breaches(result)] == [("daily_cycles", 0.1)]


def test_cycles_give_way_after_the_end_target():
    result = planner.plan(series([0] * 4), small_asset(daily_cycle_limit=0.1, final_soe_mwh=5))
    assert breaches(result) == [("end_target", "13:00", 3)]


def test_a_budget_that_is_overdrawn_already_is_named_and_not_added_to():
    result = planner.plan(series([5, 5]), small_asset(daily_cycle_limit=1, cycles_used_today=1.5))
    assert breaches(result) == [("daily_cycles", "12:00", 0.5)]
    assert result.summary["discharge_mwh"] == 0
    assert result.summary["breaches"][0]["message"].startswith(
        "The daily cycle limit of 1 was passed before the schedule"
    )
    assert result.summary["breaches"][0]["message"].endswith("with 1.5 cycles used; the schedule adds none.")


@pytest.mark.parametrize("soe_mwh", [-1e-10, 20 + 1e-10, -9e-7])
def test_float_noise_in_the_start_is_no_breach(soe_mwh):
    for request in ([0, 0], [10, -10]):
        assert (
            planner.plan(series(request), small_asset(initial_soe_mwh=soe_mwh)).summary["status"] == "optimal"
        )


def test_the_end_of_a_breaching_plan_is_a_valid_start():
    first = planner.plan(
        series([0], minutes=5),
        small_asset(initial_power_mw=10, initial_soe_mwh=0, rules={"period_minutes": 5}),
    ).summary
    assert first["final_soe_mwh"] < 0
    following = small_asset(initial_power_mw=first["final_power_mw"], initial_soe_mwh=first["final_soe_mwh"])
    assert planner.plan(series([0] * 4), following).summary["final_soe_mwh"] >= 0


def test_where_cone_and_soe_conflict_the_platform_follows_the_cone():
    result = planner.check(series([10]), small_asset(initial_power_mw=10, initial_soe_mwh=0))
    assert result.schedule["power_mw"].iloc[0] == pytest.approx(2.5)
    assert breaches(result) == [("soe_min", "12:15", 0.62)]
