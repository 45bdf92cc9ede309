"""Long horizons."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.dispatch import checkpoint
from support import EXAMPLES, big_asset, load_case, series

MIDNIGHT = "2026-03-27T00:00+01:00"
DAY = [-50] * 6 + [0] * 30 + [50, -50] + [0] * 40 + [50] * 5 + [0] * 11 + [-50, 50]
LOSSY = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}


def days(count, start=MIDNIGHT):
    return series(DAY * count, start=start)


@pytest.mark.parametrize("submission", ["once", "two-step"])
def test_a_joined_plan_passes_whole_and_has_a_bound(submission):
    asset = big_asset(**LOSSY, daily_cycle_limit=0.8, final_soe_mwh=30)
    result = planner.plan(days(7), asset, submission=submission)
    assert result.summary["method"] == "rolling"
    assert result.summary["gap"] < 0.1
    assert planner.check(result.schedule, asset).summary["status"] == "passes"
    assert set(planner.replay(result.submissions, asset).events["event"]) == {"accepted"}


def test_windows_cost_little_against_planning_in_one_piece(monkeypatch):
    request, asset = (
        planner.read_schedule(EXAMPLES / "study" / "week.csv", big_asset()).iloc[:288],
        load_case(EXAMPLES / "day")[1],
    )
    bound = planner.plan(request, asset).summary["lower_bound"]
    monkeypatch.setattr("planner_models.horizon.whole.MOST_PERIODS_IN_ONE_PIECE", 100)
    monkeypatch.setattr("planner_models.horizon.windows.KEPT_PERIODS", 90)
    rolled = planner.plan(request, asset).summary
    assert rolled["method"] == "rolling"
    assert bound <= rolled["distance"] <= 1.02 * bound


def test_days_without_zero_crossing_are_planned_well():
    asset = planner.read_asset(EXAMPLES / "day" / "asset.toml", {"zero_crossing": False})
    request = planner.read_schedule(EXAMPLES / "study" / "week.csv", asset)
    summary = planner.plan(request, asset).summary
    assert summary["imbalance_mwh"] < 195 < summary["platform"]["imbalance_mwh"] / 4


def test_an_annual_budget_is_spread_over_the_days():
    result = planner.plan(
        days(12, "2026-06-01T00:00+02:00"), big_asset(annual_cycle_limit=100, cycles_used_this_year=94)
    )
    daily_mwh = result.schedule["discharge_mwh"].resample("D").sum()
    assert result.summary["breaches"] == []
    assert daily_mwh.sum() == pytest.approx(600, abs=2)
    # A cut on the last day is the cheapest, since no charge after it has to be cut too.
    assert daily_mwh.tolist()[:-1] == pytest.approx([600 / 11] * 11, rel=0.2)
    assert "annual_cycles" in set(result.schedule["reason"])


def test_an_end_target_beyond_the_look_ahead_is_prepared_for():
    asset = big_asset(rated_power_mw=0.5, energy_mwh=100, initial_soe_mwh=0, final_soe_mwh=85)
    summary = planner.plan(series([0] * 96 * 9, start=MIDNIGHT), asset).summary
    assert (summary["breaches"], summary["imbalance_mwh"]) == ([], pytest.approx(85, abs=0.1))


def test_a_breach_in_one_window_is_named_and_the_run_goes_on():
    request = series([0] * 96 * 6, start=MIDNIGHT)
    limits = pd.DataFrame({"soc_min": [0.9, 0.0], "soc_max": [1.0, 0.1]}, index=request.index[150:152])
    result = planner.plan(request, big_asset(), limits=limits)
    assert {breach["time"][:10] for breach in result.summary["breaches"]} == {"2026-03-28"}
    assert len(result.schedule) == len(request)


def interrupted(request, asset, path):
    def stop(progress):
        if progress.periods_done > 500:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        planner.plan(request, asset, checkpoint=path, progress=stop)


def test_an_interrupted_run_resumes_to_the_same_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SAVE_EVERY_S", 0.0)
    request, asset, path = days(11), big_asset(**LOSSY, daily_cycle_limit=0.8), tmp_path / "state"
    interrupted(request, asset, path)
    seen = []
    resumed = planner.plan(
        request, asset, checkpoint=path, progress=lambda progress: seen.append(progress.periods_done)
    )
    assert seen[0] == 956
    assert not path.exists()
    assert np.array_equal(resumed.schedule["power_mw"], planner.plan(request, asset).schedule["power_mw"])


def test_a_checkpoint_of_other_inputs_is_not_used(tmp_path):
    interrupted(days(6), big_asset(), tmp_path / "state")
    with pytest.warns(planner.InputNotice, match="other inputs"):
        result = planner.plan(days(6), big_asset(energy_mwh=90), checkpoint=tmp_path / "state")
    assert result.summary["breaches"] == []


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(planner.InputError, match="not a checkpoint"):
        planner.plan(days(4), big_asset(), checkpoint=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"
