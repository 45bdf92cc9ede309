"""What can still be scheduled."""

import json
import warnings

import pytest

import planner
from support import START, asset_file, big_asset, cli, limits_at, request_file, series, small_asset

SIDES = ["least_mw", "least_rule", "most_mw", "most_rule"]


def sides(table, row, prefix=""):
    least, least_rule, most, most_rule = table[[prefix + name for name in SIDES]].iloc[row]
    return round(least, 3), least_rule, round(most, 3), most_rule


def test_a_standing_schedule_that_has_ended_gets_a_notice():
    with warnings.catch_warnings(action="error", category=planner.InputNotice):
        planner.cone(big_asset(), "2026-01-15 13:00", standing=series([0, 0, 0, 0]))
    with pytest.warns(planner.InputNotice, match="the standing schedule ended at 2026-01-15 13:00"):
        planner.cone(big_asset(), "2026-01-16 09:00", standing=series([0, 0, 0, 0]))


def test_the_cone_is_open_until_the_draft_is_read_and_narrow_after():
    before, after = (
        planner.cone(big_asset(), f"2026-01-15 12:{clock}", standing=series([0, 0, 0, 0]))
        for clock in ("28:30", "28:31")
    )
    assert [f"{table.index[0]:%H:%M}" for table in (before, after)] == ["12:45", "12:45"]
    assert sides(before, 0) == (-50, "power", 50, "power")
    assert sides(after, 0) == (-45.791, "ramp", 45.791, "ramp")
    assert sides(after, 1) == (-50, "power", 50, "power")


def test_a_closed_period_at_full_power_narrows_the_cone_before_the_draft_is_read():
    table = planner.cone(big_asset(), "2026-01-15 12:26", standing=series([0, 0, 50, 0]))
    assert sides(table, 0) == (-33.165, "ramp", 50, "power")


def test_without_a_schedule_the_assets_state_holds_at_the_first_open_period():
    table = planner.cone(
        small_asset(initial_soe_mwh=19), "2026-01-15 11:50", limits=limits_at([2], discharge_power_mw=3)
    )
    assert table.index[0].isoformat() == START
    assert sides(table, 0) == (-4, "soe_max", 6.667, "ramp")
    assert sides(table, 2)[2:] == (3, "power")
    assert sides(table, 1, "kept_")[:2] == (-4, "soe_max")
    assert table["least_mw"].iloc[1] < -4


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"rules": {"zero_crossing": False}, "initial_power_mw": 50}, (4.209, "zero_crossing", 50, "power")),
        (
            {"rules": {"correct_cycles": True}, "daily_cycle_limit": 0.05},
            (-45.791, "ramp", 20, "daily_cycles"),
        ),
        ({"initial_soe_mwh": 1}, (-45.791, "ramp", 4, "soe_min")),
    ],
)
def test_each_rule_can_set_a_side(changes, expected):
    assert sides(planner.cone(big_asset(**changes), "2026-01-15 11:50"), 0) == expected


@pytest.mark.parametrize("minute", range(0, 30, 2))
def test_the_first_open_period_takes_its_extremes_and_no_more(minute):
    asset = small_asset(initial_soe_mwh=3, charge_efficiency=0.9, discharge_efficiency=0.9)
    now = f"2026-01-15 12:{minute:02}"
    standing = series([4, 6, -5, 3])
    row = planner.cone(asset, now, standing=standing, periods=1).iloc[0]
    for value, beyond in ((row["least_mw"], -0.01), (row["most_mw"], 0.01)):
        for extra in (0, beyond):
            platform = planner.Platform(asset, START)
            platform.submit("2026-01-15 10:00", standing)
            answer = platform.submit(now, series([value + extra], start=row.name))
            untouched = (
                answer.event == "accepted" and platform.result().schedule.loc[row.name, "reason"] == ""
            )
            assert untouched == (extra == 0)


def test_the_command(tmp_path, capsys):
    arguments = (
        "cone",
        "--asset",
        asset_file(tmp_path),
        "--standing",
        request_file(tmp_path, [0, 0, 50]),
        "--now",
        "2026-01-15T12:16",
    )
    status, out, _ = cli(capsys, *arguments, "--out", tmp_path)
    assert (status, out.splitlines()[3].split()[:5]) == (
        0,
        ["2026-01-15", "12:30", "-33.165", "ramp", "rate"],
    )
    assert (
        (tmp_path / "cone.csv")
        .read_text()
        .startswith("time,least_mw,least_rule,most_mw,most_rule,standing_mw")
    )
    assert len(json.loads(cli(capsys, *arguments, "--json", "--periods", 3)[1])) == 3
    assert cli(capsys, *arguments[:3], "--now", "noon")[0] == 2
