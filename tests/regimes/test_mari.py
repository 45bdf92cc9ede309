"""MARI activation stacking."""

import json

import numpy as np
import pandas as pd
import pytest

import planner
from support import DAY, EXAMPLES, big_asset, cli, series, written

FIVE = EXAMPLES / "mari" / "activations.csv"
BREAKPOINTS = {
    "12:55": 0,
    "13:02": 70,
    "13:05": 115,
    "13:10": 150,
    "13:12": 146.2,
    "13:15": 125.5,
    "13:16": 116.6,
    "13:20": 94.2,
    "13:25": 110.7,
    "13:26": 105.9,
    "13:35": 33,
    "13:40": 33,
    "13:50": 0,
}


def stack(*rows, **settings):
    table = pd.DataFrame([(kind, mw, f"2026-01-15 {clock}", *rest) for kind, mw, clock, *rest in rows])
    return planner.stack_activations(
        table.set_axis(["type", "power_mw", "start", "border"][: table.shape[1]], axis=1), **settings
    )


def by_clock(table):
    return [(f"{time:%H:%M}", value) for time, value in table["power_mw"].items()]


def stretches(failures):
    return [
        (row.rule, f"{row.start:%H:%M:%S}", f"{row.end:%H:%M:%S}", round(row.excess, 3))
        for row in failures.itertuples()
    ]


def test_the_sources_five_activations(tmp_path, capsys):
    status, out, _ = cli(capsys, "activations", FIVE, "--out", tmp_path, "--at", "2026-03-02 13:13", "--json")
    breakpoints, quarters = (
        pd.read_csv(tmp_path / "breakpoints.csv"),
        pd.read_csv(tmp_path / "quarter_hours.csv"),
    )
    assert (status, list(breakpoints)) == (0, ["time", "power_mw"])
    assert dict(zip(breakpoints["time"].str[11:16], breakpoints["power_mw"], strict=True)) == BREAKPOINTS
    assert quarters["ramped_mwh"].tolist() == pytest.approx([2.083, 29.396, 25.367, 9.250, 0.688], abs=5.1e-4)
    assert quarters[["ramped_mwh", "block_mwh"]].sum().tolist() == pytest.approx([66.783] * 2, abs=5e-4)
    assert json.loads(out)["power_mw_at"] == {"2026-03-02 13:13": 139.3}
    assert pd.read_csv(tmp_path / "request.csv")["power_mw"].tolist() == pytest.approx(
        (4 * quarters["ramped_mwh"]).tolist()
    )
    assert cli(capsys, "plan", tmp_path / "request.csv", *DAY[2:])[0] == 0


def test_the_chart_stacks_each_activation_under_the_sum():
    traces = planner.stack_activations(planner.read_activations(FIVE)).plot().data
    layers = [trace.y for trace in traces if trace.stackgroup]
    assert len(layers) == 5
    assert np.sum(layers, axis=0).max() == pytest.approx(150)


def test_only_changes_of_slope_are_breakpoints():
    back_to_back = stack(
        ("scheduled", 0.1, "12:00"), ("scheduled", 0.2, "12:00"), ("scheduled", 0.3, "12:15")
    )
    assert by_clock(back_to_back.breakpoints) == [("11:55", 0), ("12:05", 0.3), ("12:25", 0.3), ("12:35", 0)]
    assert stack(("direct", 7, "12:03"), ("direct", -7, "12:03")).breakpoints["power_mw"].tolist() == [0, 0]


def test_ramp_and_lead_are_settings_and_a_direct_activation_on_the_quarter_lasts_two():
    assert by_clock(stack(("direct", -8, "12:00"), ramp_minutes=4, lead_minutes=1).breakpoints) == [
        ("11:59", 0),
        ("12:03", -8),
        ("12:29", -8),
        ("12:33", 0),
    ]


def test_borders_are_summed_apart():
    result = stack(("scheduled", 10, "12:00", "DE-AT"), ("scheduled", -4, "12:00", "DE-CZ"))
    assert result.breakpoints.groupby("border")["power_mw"].sum().to_dict() == {"DE-AT": 20, "DE-CZ": -8}
    assert [result.power_at("2026-01-15 12:07", border) for border in ("DE-AT", "DE-CZ", None)] == [10, -4, 6]
    assert result.power_at("2026-01-16 12:07") == 0


def test_many_activations_agree_with_summing_them_one_by_one():
    rng, first = np.random.default_rng(1), pd.Timestamp("2026-10-24 20:00", tz="Europe/Berlin")
    start_s, power_mw = rng.integers(0, 40_000, 500), rng.uniform(-50, 50, 500).round(3)
    result = planner.stack_activations(
        pd.DataFrame({"type": "direct", "power_mw": power_mw, "start": first + pd.to_timedelta(start_s, "s")})
    )
    end_s = start_s // 900 * 900 + 1800
    for at_s in rng.integers(0, 42_000, 50):
        shares = np.clip((at_s - start_s + 300) / 600, 0, 1) - np.clip((at_s - end_s + 300) / 600, 0, 1)
        assert result.power_at(first + pd.Timedelta(seconds=at_s)) == pytest.approx(
            shares @ power_mw, abs=1e-6
        )
    assert result.quarter_hours.sum().tolist() == pytest.approx([power_mw @ (end_s - start_s) / 3600] * 2)


def test_each_way_a_battery_can_fail_to_follow():
    result = stack(("scheduled", 60, "12:00"))
    assert result.failures(big_asset(rated_power_mw=60)).empty
    assert stretches(result.failures(big_asset())) == [("discharge_power", "12:03:20", "12:11:40", 10)]
    slow = big_asset(rated_power_mw=100, ramp_down_percent_per_s=0.05)
    assert stretches(result.failures(slow)) == [("ramp_down", "12:10:00", "12:20:00", 3)]
    assert stretches(result.failures(big_asset(rated_power_mw=60, initial_soe_mwh=1.25))) == [
        ("soe_min", "12:00:00", "12:30:00", 13.75)
    ]


def test_a_wholesale_schedule_without_a_battery_is_refused(tmp_path):
    with pytest.raises(planner.InputError, match="wholesale needs a battery"):
        stack(("scheduled", 5, "12:00")).write(tmp_path, wholesale=series([1, 1]))
    assert not any(tmp_path.iterdir())


def test_a_wholesale_schedule_underneath():
    result, asset = stack(("scheduled", 30, "12:15")), big_asset(initial_power_mw=30)
    assert result.failures(big_asset(initial_power_mw=10), series([10] * 4)).empty
    assert stretches(result.failures(asset, series([30, 30, 30, 30]))) == [
        ("discharge_power", "12:16:40", "12:28:20", 10)
    ]


def test_the_command_exits_1_if_the_battery_cannot_follow(tmp_path, capsys):
    status, out, _ = cli(capsys, "activations", FIVE, *DAY[2:], "--out", tmp_path)
    assert (status, "cannot follow" in out) == (1, True)
    assert pd.read_csv(tmp_path / "failures.csv")["rule"].tolist() == ["discharge_power", "soe_min"]


def test_a_typed_file_with_ends_as_times_of_day(tmp_path):
    path = written(
        tmp_path / "a.csv", "Typ;Leistung [MW];Beginn;Ende\nDirekt;2,5;23:37;00:00\nScheduled;1;12:00;\n"
    )
    table = planner.read_activations(path, options=planner.ReadOptions(date="2026-01-15"))
    assert planner.stack_activations(table).summary["borders"][0]["block_mwh"] == pytest.approx(
        2.5 * 23 / 60 + 0.25
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("scheduled,5,2026-01-15 12:07,", "row 2: a scheduled activation starts on a quarter-hour"),
        ("manual,5,2026-01-15 12:00,", "row 2: type 'manual'"),
        ("direct,,2026-01-15 12:00,", "row 2: has no power"),
        ("direct,1e6,2026-01-15 12:00,", "row 2: power_mw '1000000.0' should be a number within"),
        ("direct,5,2026-01-15 12:07,2026-01-15 12:00", "row 2: its end"),
        ("direct,5,2026-01-15 12:07,2026-01-15 12:20", "row 2: an activation ends on a quarter-hour"),
    ],
)
def test_a_faulty_activation(row, cause, tmp_path, capsys):
    path = written(tmp_path / "a.csv", f"type,power_mw,start,end\n{row}\ndirect,1,2026-01-15 12:01,\n")
    status, _, error = cli(capsys, "activations", path)
    assert (status, cause in error) == (2, True), error
