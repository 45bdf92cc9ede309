"""Long horizons."""

import json
import math
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import patch

import highspy
import numpy as np
import pandas as pd
import pytest

import planner
import random_problems
from planner.dispatch import checkpoint
from planner_models.battery.plan import Plan
from planner_models.horizon.master_lp import solve_master_lp
from planner_models.horizon.presets import Presets
from planner_models.horizon.split_points import split_points_of
from planner_models.horizon.windows import Window
from random_horizons import assert_windows_match_one_piece, random_horizon, short_windows
from support import DAY as EXAMPLE_DAY
from support import EXAMPLES, big_asset, cli, load_case, series, task_of

MIDNIGHT = "2026-03-27T00:00+01:00"
DAY = [-50] * 6 + [0] * 30 + [50, -50] + [0] * 40 + [50] * 5 + [0] * 11 + [-50, 50]
HOURS = [-50, -25] + [0] * 7 + [50, -50] + [0] * 8 + [50, 15, 0, -20, 20]
LOSSY = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
HOURLY = {"rules": {"period_minutes": 60}}


def days(count, start=MIDNIGHT):
    return series(DAY * count, start=start)


def days_of_hours(count, start=MIDNIGHT):
    return series(HOURS * count, start=start, minutes=60)


@pytest.mark.slow
@pytest.mark.parametrize("submission", ["once", "two-step"])
def test_a_joined_plan_passes_whole_and_has_a_bound(submission):
    asset = big_asset(**LOSSY, daily_cycle_limit=0.8, final_soe_mwh=30)
    result = planner.plan(days(7), asset, submission=submission)
    assert result.summary["method"] == "rolling"
    assert result.summary["gap"] < 0.05
    assert planner.check(result.schedule, asset).summary["status"] == "passes"
    assert set(planner.replay(result.submissions, asset).events["event"]) == {"accepted"}


@pytest.mark.slow
def test_windows_cost_little_against_planning_in_one_piece():
    request, asset = (
        planner.read_schedule(EXAMPLES / "study" / "week.csv", big_asset()).iloc[:288],
        load_case(EXAMPLES / "day")[1],
    )
    bound = planner.plan(request, asset).summary["lower_bound"]
    with short_windows(kept_periods=90):
        rolled = planner.plan(request, asset).summary
    assert rolled["method"] == "rolling"
    assert bound <= rolled["distance"] <= 1.02 * bound


@pytest.mark.slow
@pytest.mark.parametrize("cost_later", [1.0, 0.2])
def test_a_surplus_that_lasted_for_days_causes_no_change_once_the_request_passes(cost_later):
    request = series([-2] * 24 * 4 + [0] * 24 * 8, start="2026-06-01T00:00+02:00", minutes=60)
    costs = pd.DataFrame({"long_eur_per_mwh": 1.0, "short_eur_per_mwh": 1.0}, request.index)
    costs.iloc[24 * 4 :] = cost_later
    with short_windows():
        result = planner.plan(request, big_asset(**LOSSY, **HOURLY), deviation_costs=costs)
    assert result.summary["imbalance_mwh"] > 100
    assert result.schedule["power_mw"].iloc[24 * 4 + 2 :].abs().max() == 0


def test_the_bound_is_cut_where_power_is_calm():
    power_mw = np.zeros(96 * 12)
    for day in (2, 4, 5, 6, 7, 9):
        power_mw[96 * day] = 50
    plan, day_starts = Plan(*[power_mw] * 6), list(range(0, 96 * 12, 96))
    windows = [Window(0, 480, 576), Window(480, 960, 1056), Window(960, 1152, 1152)]
    assert split_points_of(plan, windows, day_starts) == [96 * 3, 96 * 8, 96 * 12]


def test_a_time_limit_or_a_gap_never_buys_a_window_less_than_the_default():
    task = task_of(DAY, big_asset())
    usual, hurried = Presets(0.005), Presets(0.005, patient=True, s_per_period=0.01)
    assert replace(hurried.for_window(task), deadline=0) == replace(usual.for_window(task), deadline=0)
    assert usual.for_second_try(task, 100, 99, spent_s=0.1) is None
    assert hurried.for_second_try(task, 100, 99, spent_s=0.1).most_rounds > 0
    assert hurried.for_second_try(task, 100, 99, spent_s=0.5) is None


@pytest.mark.slow
def test_days_without_zero_crossing_are_planned_well():
    asset = planner.read_asset(EXAMPLES / "day" / "asset.toml", {"zero_crossing": False})
    request = planner.read_schedule(EXAMPLES / "study" / "week.csv", asset)
    summary = planner.plan(request, asset).summary
    assert summary["imbalance_mwh"] < 195 < summary["platform"]["imbalance_mwh"] / 4


@pytest.mark.slow
def test_an_annual_budget_is_spread_over_the_days():
    with short_windows():
        asset = big_asset(annual_cycle_limit=100, cycles_used_this_year=94, **HOURLY)
        result = planner.plan(days_of_hours(12, "2026-06-01T00:00+02:00"), asset)
    daily_mwh = result.schedule["discharge_mwh"].resample("D").sum()
    assert result.summary["breaches"] == []
    assert daily_mwh.sum() == pytest.approx(600, abs=2)
    # A cut on the last day is the cheapest, since no charge after it has to be cut too.
    assert daily_mwh.tolist()[:-1] == pytest.approx([50] * 11, rel=0.2)
    assert "annual_cycles" in set(result.schedule["reason"])


@pytest.mark.slow
def test_a_budget_that_binds_is_priced_with_the_ramps_so_that_the_bound_is_near(monkeypatch):
    # So that the master LP is solved as a year's would be, from firm daily shares.
    monkeypatch.setattr("planner_models.search.settings.PRESOLVED_PERIODS", 0)
    asset = planner.read_asset(EXAMPLES / "day" / "asset.toml", {"annual_cycle_limit": 6.6})
    request = planner.read_schedule(EXAMPLES / "study" / "week.csv", asset).iloc[: 96 * 4]
    with short_windows(kept_periods=190):
        summary = planner.plan(request, asset).summary
    assert summary["cycles"] == pytest.approx(6.6, abs=0.03)
    assert summary["gap"] < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("in_the_last_hour", [False, True])
def test_energy_that_could_not_be_got_rid_of_days_later_is_not_taken_in(in_the_last_hour):
    request = series([-4] * 8 + [0] * (96 * 6 - 8), start=MIDNIGHT)
    end = {} if in_the_last_hour else {"final_soe_mwh": 10}
    asset = big_asset(
        rated_power_mw=10, energy_mwh=20, annual_cycle_limit=100, cycles_used_this_year=99.75, **end
    )
    limits = pd.DataFrame({"soc_max": 0.5}, request.index[-4:]) if in_the_last_hour else None
    summary = planner.plan(request, asset, limits=limits).summary
    assert (summary["status"], summary["distance"]) == ("optimal", pytest.approx(8, abs=0.01))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_windows_breach_only_where_one_piece_does(seed):
    case = random_horizon(seed, most_days=7)
    rolled, _ = assert_windows_match_one_piece(lambda: planner.plan(case.request, case.asset, **case.terms))
    random_problems.assert_sound(case, rolled)


@pytest.mark.slow
def test_an_end_target_beyond_the_look_ahead_is_prepared_for():
    asset = big_asset(rated_power_mw=0.5, energy_mwh=100, initial_soe_mwh=0, final_soe_mwh=85)
    summary = planner.plan(series([0] * 96 * 9, start=MIDNIGHT), asset).summary
    assert (summary["breaches"], summary["imbalance_mwh"]) == ([], pytest.approx(85, abs=0.1))


@pytest.mark.slow
def test_a_breach_in_one_window_is_named_and_the_run_goes_on():
    request = series([0] * 96 * 6, start=MIDNIGHT)
    limits = pd.DataFrame({"soc_min": [0.9, 0.0], "soc_max": [1.0, 0.1]}, index=request.index[150:152])
    result = planner.plan(request, big_asset(), limits=limits)
    assert {breach["time"][:10] for breach in result.summary["breaches"]} == {"2026-03-28"}
    assert len(result.schedule) == len(request)


@pytest.mark.slow
def test_the_plan_is_the_same_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr("planner.dispatch.spreading._LEAST_PERIODS", 0)
    request, asset = days_of_hours(12), big_asset(**LOSSY, daily_cycle_limit=0.8, **HOURLY)
    with short_windows(), ThreadPoolExecutor(3) as threads:
        alone, *others = (
            planner.plan(request, asset, **where)
            for where in ({"workers": 1}, {"workers": 2}, {"executor": threads})
        )
    for other in others:
        assert other.schedule.equals(alone.schedule)
        assert other.summary == alone.summary


def interrupted(request, asset, path):
    def stop(progress):
        if progress.periods_done > 130:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        planner.plan(request, asset, checkpoint=path, progress=stop)
    return stopped.value.result


@pytest.mark.slow
def test_an_interrupted_run_has_a_verified_plan_and_resumes_to_the_same_one(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SAVE_EVERY_S", 0.0)
    request, asset, path = (
        days_of_hours(11),
        big_asset(**LOSSY, daily_cycle_limit=0.8, **HOURLY),
        tmp_path / "state",
    )
    seen = []
    with short_windows():
        so_far = interrupted(request, asset, path)
        resumed = planner.plan(
            request, asset, checkpoint=path, progress=lambda progress: seen.append(progress.periods_done)
        )
        straight = planner.plan(request, asset)
    assert (so_far.summary["interrupted"], planner.check(so_far.schedule, asset).summary["status"]) == (
        True,
        "passes",
    )
    assert 130 < seen[0] < len(request)
    assert not path.exists()
    assert np.array_equal(resumed.schedule["power_mw"], straight.schedule["power_mw"])
    # The bound's solves start from the windows' bases, which a checkpoint does not keep.
    bound = {key: pytest.approx(straight.summary[key], rel=1e-3, abs=1e-3) for key in ("lower_bound", "gap")}
    assert resumed.summary == straight.summary | bound


@pytest.mark.slow
def test_ctrl_c_in_a_search_shows_and_writes_the_best_plan_and_exits_130(tmp_path, capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner_models.search.rounds.Search._follow_dp_bound", interrupt)
    slow = ("--set", "ramp_percent_per_s=0.17")
    status, out, _ = cli(capsys, *EXAMPLE_DAY, *slow, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (status, summary["status"], "The search was stopped" in out) == (130, "feasible", True)
    assert 0.005 < summary["gap"] < 0.3
    assert cli(capsys, "check", tmp_path / "schedule.csv", *EXAMPLE_DAY[2:], *slow)[0] == 0


def test_the_master_lp_stops_at_its_deadline_and_at_ctrl_c(monkeypatch):
    task = task_of([30, -30] * 400, big_asset(annual_cycle_limit=2))
    assert solve_master_lp(task, [0], math.inf) is not None
    with patch("planner_models.horizon.master_lp.monotonic", return_value=0.0):
        assert solve_master_lp(task, [0], 1e-9) is None
    monkeypatch.setattr("planner_models.linear.highs._MOST_QUICK_ROWS", 0)
    run, statuses = highspy.Highs.run, []

    def run_into_ctrl_c(highs):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.3)
        run(highs)
        statuses.append(highs.getModelStatus())

    monkeypatch.setattr(highspy.Highs, "run", run_into_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        solve_master_lp(task, [0], math.inf)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]


def test_ctrl_c_in_the_master_lp_still_gives_a_verified_plan(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("planner_models.horizon.whole.solve_master_lp", interrupt)
    asset = big_asset(annual_cycle_limit=2, **HOURLY)
    with short_windows(), pytest.raises(KeyboardInterrupt) as stopped:
        planner.plan(days_of_hours(6), asset)
    assert planner.check(stopped.value.result.schedule, asset).summary["status"] == "passes"


def test_a_checkpoint_of_other_inputs_is_not_used(tmp_path):
    with short_windows():
        interrupted(days_of_hours(8), big_asset(**HOURLY), tmp_path / "state")
        with pytest.warns(planner.InputNotice, match="other inputs"):
            result = planner.plan(
                days_of_hours(8), big_asset(energy_mwh=90, **HOURLY), checkpoint=tmp_path / "state"
            )
    assert result.summary["breaches"] == []


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(planner.InputError, match="not a checkpoint"):
        planner.plan(days(4), big_asset(), checkpoint=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize(("first", "last", "start_mwh", "best_eur"), [(50, 50, 10, 0), (10, 200, 0, 3377.78)])
def test_windows_keep_energy_through_calm_days(first, last, start_mwh, best_eur):
    prices = series([first] * 24 + [50] * 24 * 8 + [last] * 24, start="2026-02-10T00:00+01:00", minutes=60)
    lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    asset = big_asset(rated_power_mw=10, energy_mwh=20, initial_soe_mwh=start_mwh, **lossy, **HOURLY)
    with short_windows():
        summary = planner.optimise(prices, asset, compare_without_ramp=False).summary
    assert (summary["method"], summary["profit_eur"]) == (
        "rolling",
        pytest.approx(best_eur, rel=0.01, abs=0.1),
    )
