"""The platform's table of reasons, its named errors, and its deadlines."""

import pandas as pd
import pytest

import planner
from support import START, big_asset, limits_at, series, small_asset


def at(clock):
    return f"2026-01-15T{clock}+01:00"


def point(clock, power_mw):
    return series([power_mw], start=at(clock))


def platform_with(values, asset=None):
    platform = planner.Platform(asset or big_asset(), START)
    assert platform.submit(at("10:00"), series(values)).event == "accepted"
    return platform


def interventions(platform):
    events = platform.result().events
    events = events[events["event"].isin(["corrected", "warning"])]
    return [
        (f"{row.at:%H:%M:%S}", row.event, row.rule, round(row.after_mw, 3)) for row in events.itertuples()
    ]


def refusal(event):
    assert event.event == "rejected"
    assert event.message.startswith(f"{event.category} error: ")
    return event.error, event.category, event.status


def test_power_above_what_is_available_is_rejected_whole():
    platform = platform_with([5, 5])
    assert refusal(platform.submit(at("10:05"), series([10, 50.001]))) == (
        "PowerAboveAvailable",
        "invalid operation",
        400,
    )
    assert platform.result().schedule["power_mw"].tolist() == [5, 5]


def test_an_unavailability_cuts_accepted_values_at_once_and_for_good():
    platform = platform_with([0, 30, -30])
    platform.declare_limits(at("11:00"), limits_at([1, 2], discharge_power_mw=20, charge_power_mw=40))
    assert refusal(platform.submit(at("11:05"), point("12:15", 25)))[0] == "PowerAboveAvailable"
    platform.declare_limits(at("11:10"), limits_at([1], discharge_power_mw=50))
    assert interventions(platform) == [("11:00:00", "corrected", "power", 20)]
    assert platform.result().schedule["power_mw"].tolist() == [0, 20, -30]


def test_a_ramp_violation_is_accepted_corrected_at_seven_minutes_and_rejected_after():
    platform = platform_with([0, 50, -50])
    assert platform.submit(at("12:23:00"), point("12:30", -49)).event == "accepted"
    late = platform.submit(at("12:23:01"), point("12:30", -40))
    assert (*refusal(late), late.rule) == ("FailsValidation", "invalid operation", 400, "ramp")
    assert interventions(platform) == [("12:23:00", "corrected", "ramp", -33.165)]
    assert platform.submit(at("12:24"), point("12:30", -33)).event == "accepted"
    assert platform.result().schedule["reason"].tolist() == ["", "", ""]


def test_an_soe_violation_is_accepted_corrected_at_seven_minutes_and_rejected_after():
    platform = platform_with([-10], small_asset(initial_soe_mwh=19, initial_power_mw=-10))
    assert platform.submit(at("11:54"), point("12:00", -4.1)).rule == "soe_max"
    assert interventions(platform) == [("11:53:00", "corrected", "soe_max", -4)]


def test_an_soe_violation_that_an_unavailability_causes_waits_for_validation():
    platform = platform_with([-20, 0, 20], big_asset(initial_soe_mwh=2))
    platform.declare_limits(at("11:00"), limits_at([0], charge_power_mw=0))
    assert interventions(platform) == [
        ("11:00:00", "corrected", "power", 0),
        ("12:23:00", "corrected", "soe_min", 8),
    ]
    assert platform.submit(at("12:24"), point("12:30", 20)).rule == "soe_min"


def test_the_gate_closes_at_five_and_a_half_minutes():
    platform = platform_with([0, 0, 0, 0])
    assert platform.submit(at("12:39:30"), point("12:45", 10)).event == "accepted"
    late = platform.submit(at("12:39:31"), point("12:45", 11))
    assert refusal(late) == ("ErrCannotUpdatePowerPointPastGateClosure", "invalid operation", 400)


def test_a_submission_that_names_a_closed_period_is_rejected_even_if_it_leaves_it_unchanged():
    platform = platform_with([0, 0, 0, 10])
    whole = series([0, 0, 0, 10, 5])
    assert platform.submit(at("12:40"), whole).error == "ErrCannotUpdatePowerPointPastGateClosure"
    assert platform.submit(at("12:40"), whole.iloc[4:]).event == "accepted"


def test_a_cycle_limit_is_reported_or_by_contract_corrected():
    settings = {"daily_cycle_limit": 0.1, "initial_power_mw": 5}
    reporting = platform_with([5, 5], small_asset(**settings))
    assert interventions(reporting) == [("12:08:00", "warning", "daily_cycles", 5)]
    assert reporting.result().summary["breaches"][0]["rule"] == "daily_cycles"
    correcting = platform_with([5, 5], small_asset(**settings, rules={"correct_cycles": True}))
    assert interventions(correcting) == [("12:08:00", "corrected", "daily_cycles", 3)]
    assert correcting.submit(at("12:09"), point("12:15", 4)).rule == "daily_cycles"


@pytest.mark.parametrize(
    "schedule",
    [series([1, None]), series([1, 2]).iloc[[0, 0]], series([]), pd.Series(["ten"], series([0]).index)],
)
def test_a_malformed_request(schedule):
    assert refusal(platform_with([0]).submit(at("11:00"), schedule)) == (
        "MalformedRequest",
        "malformed request",
        400,
    )


def test_the_other_named_errors():
    platform = platform_with([0], big_asset(start=at("12:00"), end=at("13:00")))
    assert refusal(platform.submit(at("10:01"), point("12:07", 1))) == (
        "ErrPowerPointStartTimeIsNotAQuarterOfAnHour",
        "invalid operation",
        400,
    )
    assert refusal(platform.submit(at("10:02"), point("12:15", 1), block="aFRR")) == (
        "ErrCannotUpdateNonWholesaleBlock",
        "forbidden operation",
        403,
    )
    for clock in ("11:45", "13:00"):
        assert refusal(platform.submit(at("10:03"), point(clock, 1))) == (
            "ErrCannotUpdateBlockOutsideOfBlockTimespan",
            "invalid operation",
            400,
        )
    assert platform.submit(at("10:04"), point("12:45", 1)).event == "accepted"


def test_30_to_40_to_30_leaves_the_cone_as_it_was():
    platform = platform_with([0, 0, 30])
    platform.advance(at("12:16"))
    cones = [platform.cone(1)[["least_mw", "most_mw"]].iloc[0].tolist()]
    for clock, power_mw in (("12:16", 40), ("12:18", 30)):
        assert platform.submit(at(clock), point("12:30", power_mw)).event == "accepted"
        cones.append(platform.cone(1)[["least_mw", "most_mw"]].iloc[0].tolist())
    assert cones == [pytest.approx([-50 + 80**2 / 594, 50 - 20**2 / 594])] * 3
    assert platform.result().schedule["boundary_mw"].iloc[1] == 30


@pytest.mark.parametrize(("clock", "boundary_mw"), [("12:28:30", 40), ("12:28:31", 30)])
def test_the_draft_is_what_stands_at_sixteen_and_a_half_minutes(clock, boundary_mw):
    platform = platform_with([0, 0, 0, 30])
    platform.submit(at(clock), point("12:45", 40))
    schedule = platform.result().schedule
    assert (schedule["boundary_mw"].iloc[2], schedule["power_mw"].iloc[3]) == (boundary_mw, 40)


def test_lead_times_are_settings():
    platform = platform_with(
        [0, 0, 60 - 10, -50],
        big_asset(rules={"draft_lead_s": 1200, "validation_lead_s": 660, "gate_closure_s": 600}),
    )
    assert interventions(platform)[0][0] == "12:34:00"
    assert (
        platform.submit(at("12:35:01"), point("12:45", 0)).error == "ErrCannotUpdatePowerPointPastGateClosure"
    )


def test_a_measurement_inside_a_period_moves_later_validations():
    platform = platform_with([20, 20, 20], big_asset(initial_power_mw=20, initial_soe_mwh=15))
    platform.measure_soe(at("12:07"), 10, measured_at=at("12:06"))
    assert interventions(platform) == [("12:23:00", "corrected", "soe_min", 8)]
    assert platform.result().schedule["soe_mwh"].tolist() == pytest.approx([7, 2, 0])


@pytest.mark.parametrize("clock", ["12:10", "12:14", "12:23:30"])
def test_an_outage_that_comes_too_late_to_ramp_down_is_a_named_breach(clock):
    platform = platform_with([50, 50, 50], big_asset(initial_power_mw=50))
    platform.declare_limits(at(clock), limits_at([2], discharge_power_mw=0))
    result = platform.result()
    assert result.schedule["power_mw"].tolist() == [50, 50, 0]
    assert [(breach["rule"], breach["size"]) for breach in result.summary["breaches"]] == [("power", 50)]


def test_the_clock_only_goes_forward_and_a_result_does_not_move_it():
    platform = platform_with([0, 50, -50])
    platform.result()
    assert (platform.now, len(platform.events)) == (pd.Timestamp(at("10:00")), 1)
    with pytest.raises(planner.InputError, match="cannot go back"):
        platform.advance(at("09:59"))
