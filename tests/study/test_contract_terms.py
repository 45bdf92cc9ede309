"""What a variant can change beyond the asset's plain keys, and the files that it can bring."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import planner
from planner.study.preparing import prepare
from support import asset_file, big_asset, cli, request_file, series, written

pytestmark = pytest.mark.filterwarnings("error::planner.InputNotice")

HOUR = "2026-01-15 12:00,2026-01-15 13:00"


def study(folder, body):
    """An hour at full discharge, by a battery that ramps at once."""
    written(folder / "asset.toml", "rated_power_mw = 50\nenergy_mwh = 200\nramp_percent_per_s = 1000\n")
    request_file(folder, [50] * 4)
    return written(folder / "study.toml", 'asset = "asset.toml"\nrequests = "request.csv"\n' + body)


def table_of(path):
    with ThreadPoolExecutor(1) as executor:
        return planner.compare(path, executor=executor).table


def test_a_variants_own_restrictions_limits_and_reserves(tmp_path):
    written(tmp_path / "all.csv", f"time,end,discharge_power_mw\n{HOUR},45\n")
    written(tmp_path / "own.csv", f"time,end,discharge_power_mw\n{HOUR},48\n")
    written(tmp_path / "large.csv", f"time,end,discharge_power_mw\n{HOUR},80\n")
    body = """limits = "all.csv"
        [variants.today]
        [variants.own]
        limits = "own.csv"
        [variants.large]
        limits = "large.csv"
        rated_power_mw = 100
        [variants.capped]
        restrictions = [{ name = "noon", from = "12:30", to = "13:00", discharge_power_mw = 5 }]
        [variants.committed]
        fcr_mw = 8
    """
    table = table_of(study(tmp_path, body))
    assert table["imbalance_mwh"].tolist() == pytest.approx([5, 2, 0, 25, 15], abs=0.01)
    assert table["limits"].tolist() == ["all.csv", "own.csv", "large.csv", "all.csv", "all.csv"]
    assert (table["restrictions"][[0, 3]].tolist(), table["fcr_mw"].tolist()) == (
        ["none", "noon"],
        [0] * 4 + [8],
    )
    assert tmp_path / "own.csv" in prepare(tmp_path / "study.toml").inputs


def test_reserves_survive_a_change_of_period(tmp_path):
    rows = "2026-01-15 12:00,2026-01-15 12:45,4\n2026-01-15 12:45,2026-01-15 13:00,8\n"
    written(tmp_path / "fcr.csv", "time,end,fcr_mw\n" + rows)
    body = 'limits = "fcr.csv"\n[grid]\nperiod_minutes = [5, 15, 60]\nafrr_up_mw = [1]\n'
    table = table_of(study(tmp_path, body))
    assert table["imbalance_mwh"].tolist() == pytest.approx([7.25, 7.25, 11], abs=0.01)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("fcr_mw = 1", "fcr_mw is set both by this variant and by"),
        ("afrr_up_mw = nan", "should be a number of MW"),
        ("afrr_up_mw = 48", "can never hold"),
        ("discharge_power_mw = 3", "4 MW of FCR cannot be held at 2026-01-15 12:00"),
        ("ramp_percent_per_min = 6\nramp_mw_per_min = 3", "give either"),
    ],
)
def test_a_variant_that_cannot_be_honoured_fails(setting, cause, tmp_path):
    written(tmp_path / "fcr.csv", f"time,end,fcr_mw\n{HOUR},4\n")
    table = table_of(study(tmp_path, f'limits = "fcr.csv"\n[variants.a]\n{setting}\n'))
    assert cause in table["error"][0]


def test_one_unit_replaces_another_and_the_table_shows_each_in_all(tmp_path):
    body = """[variants.today]
        [variants.by_minute]
        ramp_percent_per_min = 6
        round_trip_efficiency = 0.81
        tolerance.soe_mwh = 0.5
        [variants.by_second]
        ramp_percent_per_s = 0.2
        self_discharge_percent_per_day = 1
        "tolerance.ramp_fraction" = 0.01
    """
    path = study(tmp_path, body)
    asset_file(tmp_path, "[tolerance]\nsoe_mwh = 0.1\n")
    prepared = prepare(path)
    assert [list(row.values())[2:] for row in prepared.rows] == [
        [39.6, 1.0, 0.1, 0.66, 0, 0],
        [6, 0.81, 0.5, 0.1, 0, 0],
        [12, 1.0, 0.1, 0.2, 1, 0.01],
    ]
    tolerance = {"soe_mwh": 0.1, "ramp_fraction": 0.01}
    assert prepared.jobs[1].asset.charge_efficiency == pytest.approx(0.9)
    assert prepared.jobs[2].asset == big_asset(
        ramp_percent_per_s=0.2, self_discharge_percent_per_day=1, tolerance=tolerance
    )


def test_advice_names_the_studys_own_tables_and_following_it_works(tmp_path, capsys):
    written(tmp_path / "cap.csv", "time,end,discharge_power_mw\n01/02/2026 12:00,01/02/2026 13:00,45\n")
    body = 'limits = "cap.csv"\n'
    path = study(tmp_path, body)
    series([50] * 4, "2026-01-02T12:00+01:00").rename("power_mw").rename_axis("time").to_csv(
        tmp_path / "request.csv"
    )
    error = cli(capsys, "compare", path)[2]
    assert "in [limits_reading]" in error and "--" not in error
    written(path, path.read_text() + '[limits_reading]\ndate_order = "mdy"\n')
    assert table_of(path)["imbalance_mwh"][0] == pytest.approx(5, abs=0.01)
    written(tmp_path / "request.csv", "time,a_mw,b_mw\n2026-01-02 12:00,1,2\n")
    error = cli(capsys, "compare", path)[2]
    assert "in [reading]" in error and "--" not in error


def test_limits_that_reach_no_run_are_announced(tmp_path):
    written(tmp_path / "old.csv", "time,discharge_power_mw\n2025-01-15 12:00,45\n")
    with pytest.warns(planner.InputNotice, match="old.csv: no row falls within any run"):
        prepare(study(tmp_path, 'limits = "old.csv"\n'))


def test_the_studys_targets_and_a_variants_own(tmp_path):
    written(tmp_path / "all.csv", "time,soe_min_mwh\n2026-01-15 12:30,80\n")
    written(tmp_path / "own.csv", "time,soe_min_mwh\n2026-01-15 13:00,70\n")
    body = 'targets = "all.csv"\n[variants.today]\n[variants.own]\ntargets = "own.csv"\n'
    assert table_of(study(tmp_path, body))["imbalance_mwh"].tolist() == pytest.approx([5, 20], abs=0.02)
