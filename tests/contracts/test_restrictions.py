"""Connection terms cap power by month, weekday and time of day, in every command."""

import pandas as pd
import pytest

import planner
from support import START, asset_file, big_asset, cli, limits_at, request_file, series, written

BAN = {"name": "midday ban", "from": "12:30", "to": "13:00", "discharge_power_mw": 0}


def restricted(start, periods, **restriction):
    asset = big_asset(restrictions=[{"charge_power_mw": 5, **restriction}])
    schedule = planner.check(series([0] * periods, start), asset).schedule
    return schedule.index[schedule["terms"] == "restriction 1"]


def test_a_window_over_midnight_belongs_to_the_day_on_which_it_begins():
    night = {"from": "22:00", "to": "06:00"}
    # 2026-01-31 is a Saturday.
    for days in ({"weekdays": ["Saturday"]}, {"months": ["nov-jan"], "weekdays": "sat-tue"}):
        times = restricted("2026-01-31T00:00+01:00", 3 * 96, **night, **days)
        assert (f"{times[0]:%d %H:%M}", f"{times[-1]:%d %H:%M}", len(times)) == ("31 22:00", "01 05:45", 32)


@pytest.mark.parametrize(
    ("start", "periods"), [("2026-03-29T00:00+01:00", 8), ("2026-10-25T00:00+02:00", 16)]
)
def test_the_wall_clock_decides_when_it_changes(start, periods):
    assert len(restricted(start, 40, **{"from": "01:00", "to": "04:00"})) == periods


def test_times_off_the_grid_are_widened():
    with pytest.warns(
        planner.InputNotice, match="12:22 to 12:48 is widened to whole periods, 12:15 to 13:00"
    ):
        times = restricted(START, 6, **{"from": "12:22", "to": "12:48"})
    assert list(times.strftime("%H:%M")) == ["12:15", "12:30", "12:45"]


def test_a_widened_window_gets_one_notice():
    with pytest.warns(planner.InputNotice) as notices:
        big_asset(initial_soc=0.2, restrictions=[{"from": "12:22", "charge_power_mw": 5}])
    assert len(notices) == 1


def test_an_outage_off_the_grid_is_widened(tmp_path):
    path = written(tmp_path / "l.csv", "time,end,charge_power_mw\n2026-01-15 12:22,2026-01-15 12:48,0\n")
    with pytest.warns(planner.InputNotice, match="widened to whole periods"):
        limits = planner.read_limits(path, big_asset())
    assert list(limits.index.strftime("%H:%M")) == ["12:15", "12:30", "12:45"]


def test_the_strictest_of_restrictions_and_limits_holds():
    caps = [{"discharge_power_mw": 20}, {"from": "12:30", "discharge_power_mw": 10}]
    asset = big_asset(ramp_percent_per_s=1000, restrictions=caps)
    limits = limits_at(range(4), discharge_power_mw=[50, 5, 50, 5])
    cone = planner.Platform(asset, START, limits).cone(4)
    assert cone["most_mw"].tolist() == pytest.approx([20, 5, 10, 5], abs=0.001)
    schedule = planner.check(series([0] * 4), asset, limits=limits).schedule
    assert schedule["terms"].tolist() == ["restriction 1", "", "restriction 2", ""]


def test_plans_keep_a_restriction():
    asset = big_asset(restrictions=[BAN])
    plan = planner.plan(series([10] * 5), asset)
    assert plan.schedule["power_mw"].tolist() == [10, 10, 0, 0, 10]
    assert plan.summary["restrictions"] == [{"name": "midday ban", "periods": 2, "periods_cut": 2}]
    assert planner.check(plan.schedule, asset).summary["status"] == "passes"
    best = planner.optimise(series([10, 10, 500, 500, 90]), asset, compare_without_ramp=False).schedule
    assert best["power_mw"].iloc[2:4].max() <= 0 < best["power_mw"].iloc[4]


def test_a_declaration_cannot_lift_a_restriction():
    platform = planner.Platform(big_asset(restrictions=[BAN]), START)
    platform.declare_limits("2026-01-15 10:00", limits_at([2, 3], discharge_power_mw=[50, 50]))
    answer = platform.submit("2026-01-15 10:01", series([10] * 3))
    assert (answer.error, "available power: midday ban" in answer.message) == ("PowerAboveAvailable", True)
    assert platform.cone(3)[["most_mw", "most_terms"]].iloc[2].tolist() == [0, "midday ban"]


def test_a_replay_meets_a_restriction_weeks_after_its_start():
    platform = planner.Platform(big_asset(restrictions=[BAN | {"months": [2]}]), START)
    days = pd.to_datetime(["2026-01-31 12:30", "2026-02-01 12:30"])
    assert [platform.submit(START, pd.Series(1.0, [day])).status for day in days] == [200, 400]


def test_the_terminal_names_the_restriction_and_its_schedule_reads_back(tmp_path, capsys):
    table = '[[restrictions]]\nname = "ban"\nfrom = 12:20:00\nto = "12:30"\ndischarge_power_mw = 0\n'
    asset = ("--asset", asset_file(tmp_path, table))
    _, out, error = cli(capsys, "check", request_file(tmp_path, [5, 5]), *asset, "--out", tmp_path / "o")
    assert ("available power: ban" in out, error.count("widened")) == (True, 1)
    status, _, error = cli(capsys, "check", tmp_path / "o" / "schedule.csv", *asset)
    assert (status, "unused" in error) == (0, False)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("weekdays = [1]\ncharge_power_mw = 0", "line 7: restriction 2: weekdays = .*by name"),
        ("months = [13]\ncharge_power_mw = 0", "line 7: restriction 2: months = .*1 to 12"),
        ("months = []\ncharge_power_mw = 0", "line 7: .*is empty"),
        ('charge_power_mw = 0\nfrom = "25:00"', "line 8: restriction 2: from = .*time of day"),
        ('from = "06:00"\nto = "6:00"\ncharge_power_mw = 0', "line 6: restriction 2: from and to are both"),
        ('name = "x"', "line 6: restriction 2: needs charge_power_mw or"),
        ("weekday = 1", "line 7: restriction 2: unknown key 'weekday'; did you mean 'weekdays'"),
        ("charge_power_mw = 20000", "restriction 2: 20000 MW .* is it in kW"),
    ],
)
def test_a_bad_restriction_is_refused_at_its_line(tmp_path, lines, cause):
    good = "[[restrictions]]\ncharge_power_mw = 1\n"
    with pytest.raises(planner.InputError, match=cause):
        planner.read_asset(asset_file(tmp_path, f"{good}[[restrictions]]\n{lines}\n{good}"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["import", "kW", "cancelled", "positive = charge"])
def test_a_restrictions_name_says_nothing_when_its_schedule_is_read_back(tmp_path, name):
    asset = big_asset(restrictions=[{"name": name, "charge_power_mw": 9}])
    schedule = planner.check(series([5, 4]), asset).schedule
    for table in (schedule, planner.read_schedule(written(tmp_path / "s.csv", schedule.to_csv()), asset)):
        assert planner.check(table, asset).schedule["requested_mw"].tolist() == [5, 4]
