"""The owner's targets come from a file, hold at an instant, and are never corrected for."""

import json

import pandas as pd
import pytest

import planner
from support import cli, request_file, small_asset, written

REQUEST = [-8] * 4 + [8] * 4


def run(capsys, folder, command, table, target_mwh):
    asset = written(folder / "a.toml", "rated_power_mw = 10\nenergy_mwh = 20\nramp_percent_per_s = 0.66\n")
    targets = written(folder / "t.csv", f"time,soe_min_mwh\n2026-01-15 13:00,{target_mwh}\n")
    status, out, _ = cli(capsys, command, table, "--asset", asset, "--targets", targets, "--json")
    return status, json.loads(out)


def test_a_request_that_meets_its_target_comes_back_unchanged(tmp_path, capsys):
    status, summary = run(capsys, tmp_path, "plan", request_file(tmp_path, REQUEST), 18)
    assert (status, summary["changed_periods"], summary["imbalance_mwh"]) == (0, 0, 0)


def test_a_plan_keeps_a_target(tmp_path, capsys):
    status, summary = run(capsys, tmp_path, "plan", request_file(tmp_path, REQUEST), 19)
    assert (status, summary["imbalance_mwh"]) == (0, pytest.approx(1, abs=0.01))


def test_a_plan_for_profit_keeps_a_target(tmp_path, capsys):
    rows = "".join(f"2026-01-15 12:{minute:02},10\n" for minute in range(0, 60, 15))
    status, summary = run(
        capsys, tmp_path, "optimise", written(tmp_path / "p.csv", "time,price\n" + rows), 15
    )
    assert (status, summary["profit_eur"]) == (0, pytest.approx(-50, abs=0.1))


def test_check_and_replay_name_a_missed_target_and_correct_nothing(tmp_path, capsys):
    request = request_file(tmp_path, REQUEST)
    log = tmp_path / "log.csv"
    pd.read_csv(request).assign(submitted_at="2026-01-15T10:00+01:00").to_csv(log, index=False)
    for command, table in (("check", request), ("replay", log)):
        status, summary = run(capsys, tmp_path, command, table, 19)
        assert (status, summary["changed_periods"]) == (1, 0)
        assert [(b["rule"], b["time"][11:16], b["size"]) for b in summary["breaches"]] == [
            ("soe_target", "13:00", 1)
        ]


def test_hourly_rows_stay_instants_in_any_unit(tmp_path, capsys):
    rows = "Zeit;Min SoE [kWh];Max SoE [kWh]\n15.01.2026 14:00;;9500,5\n15.01.2026 13:00;18000;\n"
    path = written(tmp_path / "t.csv", rows)
    table = planner.read_targets(path, small_asset())
    assert list(table.index.strftime("%H:%M")) == ["13:00", "14:00"]
    assert table.fillna(-1).to_dict("list") == {"soe_min_mwh": [18, -1], "soe_max_mwh": [-1, 9.5005]}
    for kind in ((), ("--as", "targets")):
        assert "is read as targets: 2 rows" in cli(capsys, "read", path, *kind)[1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("time,soe_min_mwh\n2026-01-15 13:07,1", "row 2: .*13:07.* is not the start or end of a 15-minute"),
        ("time,soe_min_mwh\n2026-01-15 13:00,21", "row 2: '21' .* is outside 0 to 20 MWh"),
        ("time,soe_min_mwh,soe_max_mwh\n2026-01-15 13:00,9,8", "row 2: soe_min_mwh is above"),
        ("time,soe_min_mwh\n2026-01-15 13:00,1\n2026-01-15 13:00,2", "row 3: .* duplicate"),
        ("time,end,soe_min_mwh\n2026-01-15 13:00,2026-01-15 14:00,1", "holds at one instant"),
        ("time,soc_min\n2026-01-15 13:00,0.5", "unknown column 'soc_min'"),
        ("time,soe_min_mwh\n2026-01-15 13:00,", "has no target"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, rows, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.read_targets(written(tmp_path / "t.csv", rows), small_asset())


def test_a_cell_that_is_no_target_gets_a_notice(tmp_path):
    path = written(tmp_path / "t.csv", "time,soe_min_mwh\n2026-01-15 13:00,n/a\n2026-01-15 14:00,2\n")
    with pytest.warns(planner.InputNotice, match="row 2: 'n/a' is read as no value for soe_min_mwh"):
        assert planner.read_targets(path, small_asset())["soe_min_mwh"].count() == 1
