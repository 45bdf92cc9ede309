"""Reserve commitments become bands of power and stored energy."""

import pandas as pd
import pytest

import planner
from support import START, asset_file, big_asset, cli, horizon_for, limits_at, series, written


def bands(asset, **reserves):
    limits = limits_at([0, 1], **{name: [value] * 2 for name, value in reserves.items()})
    problem = horizon_for([0], asset, limits=limits).problem
    arrays = (problem.charge_limit_mw, problem.discharge_limit_mw, problem.soe_min_mwh, problem.soe_max_mwh)
    return pytest.approx([values[0] for values in arrays])


def test_the_bands():
    assert bands(big_asset(), fcr_mw=8) == [40, 40, 2, 98]
    lossy = big_asset(charge_efficiency=0.9, discharge_efficiency=0.8, soc_min=0.1)
    assert bands(lossy, fcr_mw=8, afrr_up_mw=6, afrr_down_mw=3) == [37, 34, 10 + 8 / 0.8, 100 - 5 * 0.9]
    factors = {"fcr_power_factor": 1, "fcr_energy_h": 0.5, "afrr_energy_h": 2}
    assert bands(big_asset(rules=factors), fcr_mw=8, afrr_up_mw=1) == [42, 41, 6, 96]
    assert bands(big_asset(restrictions=[{"charge_power_mw": 30}]), fcr_mw=8) == [20, 40, 2, 98]


def test_a_reserve_leaves_the_count_of_cycles():
    result = planner.check(series([20, 20]), big_asset(), limits=limits_at([0, 1], afrr_down_mw=[30, 30]))
    assert result.summary["cycles"] == pytest.approx(0.1)


def test_rows_four_hours_apart_are_blocks_under_any_known_header(tmp_path):
    rows = "time,FCR [kW],aFRR pos (MW)\n2026-03-29 00:00,8000,\n2026-03-29 04:00,0,5\n"
    with pytest.warns(planner.InputNotice, match="240"):
        limits = planner.read_limits(written(tmp_path / "r.csv", rows), big_asset())
    assert limits["fcr_mw"].tolist() == [8] * 12 + [0] * 16
    assert limits["afrr_up_mw"].count() == 16


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("time,fcr_mw\n2026-01-15 12:00,8\n", "each row limits one period"),
        ("time,end,fcr_mw\n" + "2026-01-15 12:00,2026-01-15 16:00,8\n" * 2, "the highest counts"),
    ],
)
def test_a_doubtful_commitment_gets_a_notice(tmp_path, rows, said):
    with pytest.warns(planner.InputNotice, match=said):
        assert planner.read_limits(written(tmp_path / "r.csv", rows), big_asset())["fcr_mw"].max() == 8


def test_a_commitment_beyond_the_battery_is_refused(tmp_path):
    path = written(tmp_path / "r.csv", "time,fcr_mw\n2026-01-15 12:00,40\n2026-01-15 12:15,44\n")
    with pytest.raises(planner.InputError, match=r"r.csv, row 3: .*never hold 44 MW of FCR: it needs 55 MW"):
        planner.read_limits(path, big_asset())
    with pytest.raises(planner.InputError, match=r"12:15.*never hold 30 MW of aFRR up: it needs 30 MWh"):
        planner.check(series([0]), big_asset(energy_mwh=20), limits=limits_at([0, 1], afrr_up_mw=[1, 30]))


def test_a_commitment_without_room_is_named():
    asset = big_asset(restrictions=[{"name": "ban", "from": "12:15", "discharge_power_mw": 0}])
    with pytest.warns(planner.InputNotice, match=r"8 MW of FCR cannot be held at .*12:15.* \(ban\)"):
        result = planner.plan(series([5, 5]), asset, limits=limits_at([0, 1], fcr_mw=[8, 8]))
    assert result.schedule["power_mw"].tolist() == [5, 0]
    assert result.summary["reserves"]["periods_without_room"] == 1


def test_a_commitment_that_stored_energy_cannot_reach_in_time_is_named():
    limits = limits_at([0, 1], afrr_up_mw=[0, 30])
    summary = planner.plan(series([0, 0]), big_asset(initial_soc=0), limits=limits).summary
    breach = summary["breaches"][0]
    assert (summary["status"], breach["rule"], breach["limit"]) == ("breached", "soe_min", 30)
    assert breach["message"].endswith("That limit is set by 30 MW of aFRR up.")


def test_a_plan_for_profit_keeps_the_bands():
    limits = limits_at(range(4), fcr_mw=[8] * 4)
    asset = big_asset(initial_soc=0.1)
    best = planner.optimise(series([90, 90, 1, 1]), asset, limits=limits, compare_without_ramp=False).schedule
    assert best["soe_mwh"].min() == pytest.approx(2, abs=0.01)
    assert best["power_mw"].abs().max() <= 40


def test_a_log_declares_a_commitment(tmp_path, capsys):
    log = written(
        tmp_path / "log.csv",
        "submitted_at,time,end,power_mw,FCR (MW)\n2026-01-15 10:00,2026-01-15 12:00,,45,\n"
        "2026-01-15 11:00,2026-01-15 12:00,2026-01-15 16:00,,16\n",
    )
    asset = ("--asset", asset_file(tmp_path))
    assert "45 MW becomes 30 MW (available power: 16 MW of FCR)" in cli(capsys, "replay", log, *asset)[1]
    out = cli(capsys, "cone", "--log", log, *asset, "--now", "2026-01-15 11:30")[1]
    assert "30.000  available power: 16 MW of FCR" in out


def test_a_declared_commitment_can_be_lifted_and_an_outage_names_it():
    platform = planner.Platform(big_asset(), START, limits_at(range(4), fcr_mw=[8] * 4))
    assert platform.cone(3)["most_mw"].iloc[1] == pytest.approx(40)
    outage = platform.declare_limits("2026-01-15 10:00", limits_at([3], charge_power_mw=[0]))
    assert "8 MW of FCR cannot be held" in outage.message
    platform.declare_limits("2026-01-15 10:05", limits_at(range(4), fcr_mw=[0] * 4))
    assert platform.submit("2026-01-15 10:10", pd.Series([45.0], [pd.Timestamp(START)])).status == 200
