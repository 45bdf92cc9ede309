"""`planner read`, and the line that other commands give on how each file was read."""

import json

import pandas as pd
import pytest

import planner
from support import EXAMPLES, ROOT, asset_file, big_asset, cli, written

FAULTS = ROOT / "tests" / "data" / "faults"


def test_it_shows_columns_unit_sign_zone_length_and_first_rows(tmp_path, capsys):
    path = written(tmp_path / "a.csv", "Zeit (UTC);Richtung;kW;Händler\n15.01.2026 11:00;Kauf;500;Ada\n")
    status, out, _ = cli(capsys, "read", path)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {
        "Zeit (UTC) time",
        "Richtung direction",
        "kW power_mw",
        "Händler (left)",
        "Zone: times in UTC, as column 'Zeit (UTC)' says",
        "Unit: in kW",
        "Sign: signs by column 'Richtung'",
        "Rows: rows of 15 minutes",
        "2026-01-15T12:00:00+01:00 -0.5",
    } <= set(lines)


@pytest.mark.filterwarnings("ignore::planner.InputNotice")
@pytest.mark.parametrize(
    ("path", "kind", "reader"),
    [
        (FAULTS / "side.csv", "schedule", planner.read_schedule),
        (FAULTS / "reading" / "meter_export.csv", "schedule", planner.read_schedule),
        (FAULTS / "awattar.json", "prices", planner.read_prices),
        (FAULTS / "c_per_kwh.csv", "prices", planner.read_prices),
        (FAULTS / "four_hour_limits.csv", "limits", planner.read_limits),
        (FAULTS / "activations.csv", "activations", lambda path, _: planner.read_activations(path)),
        (EXAMPLES / "replay" / "log.csv", "log", planner.read_log),
    ],
)
def test_the_clean_table_reads_back_the_same(path, kind, reader, tmp_path, capsys):
    status, out, _ = cli(capsys, "read", path, "--out", tmp_path, "--json")
    assert (status, json.loads(out)["kind"]) == (0, kind)
    original, clean = (reader(file, big_asset()) for file in (path, tmp_path / f"{kind}.csv"))
    pd.testing.assert_frame_equal(clean, original)


def test_it_never_overwrites_its_input(tmp_path, capsys):
    path = written(tmp_path / "a.csv", content := (FAULTS / "side.csv").read_bytes())
    assert "would be overwritten" in cli(capsys, "read", path, "--out", path)[2]
    assert path.read_bytes() == content


def test_each_foreign_file_gets_one_line_in_the_answer_and_the_report(tmp_path, capsys):
    files = (
        "--prices",
        FAULTS / "c_per_kwh.csv",
        "--limits",
        FAULTS / "block.json",
        "--out",
        tmp_path / "out",
    )
    out = cli(capsys, "check", FAULTS / "side.csv", "--asset", asset_file(tmp_path), *files)[1]
    assert [line.split()[1] for line in out.splitlines() if line.startswith("Read ")] == [
        str(FAULTS / name) for name in ("side.csv", "block.json", "c_per_kwh.csv")
    ]
    assert "in ct/kWh" in (tmp_path / "out" / "report.html").read_text("utf-8")
    for name in ("schedule.csv", "submissions.csv"):
        assert (
            cli(capsys, "plan", FAULTS / "side.csv", "--asset", asset_file(tmp_path), "--out", tmp_path)[0]
            == 0
        )
        command = "check" if name == "schedule.csv" else "replay"
        _, out, warnings = cli(capsys, command, tmp_path / name, "--asset", asset_file(tmp_path))
        assert ("Read " in out, warnings) == (False, "")


def test_replay_cone_and_activations_give_the_line_too(tmp_path, capsys):
    log = written(tmp_path / "log.csv", "sent,time,power_kw\n2026-03-02 10:00,2026-03-02 12:00,500\n")
    asset = ("--asset", asset_file(tmp_path))
    assert "in kW" in cli(capsys, "replay", log, *asset)[1]
    assert "in kW" in cli(capsys, "cone", "--log", log, "--now", "2026-03-02T11:00", *asset)[1]
    assert "signs by column 'direction'" in cli(capsys, "activations", FAULTS / "activations.csv")[1]


def test_a_zone_for_the_prices_alone(tmp_path, capsys):
    arguments = (
        "check",
        FAULTS / "side.csv",
        "--asset",
        asset_file(tmp_path, "charge_power_mw = 0"),
        "--json",
    )
    arguments += ("--prices", FAULTS / "naive_utc_prices.csv")
    local, in_utc = (
        json.loads(cli(capsys, *arguments, *more)[1]) for more in ((), ("--read", "prices.timezone=UTC"))
    )
    assert in_utc["start"] == local["start"]
    assert local["settlement_eur"] == pytest.approx(9 * in_utc["settlement_eur"], rel=1e-3)
    assert in_utc["settlement_eur"] > 0


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("prices.timezone=UTC", "this run has no such file; known: schedule"),
        ("schedule.timzone=UTC", "did you mean 'timezone'"),
        ("schedule", "expected FILE.OPTION=VALUE"),
        ("schedule.row-minutes=7", "--read schedule.row-minutes '7'"),
    ],
)
def test_a_faulty_setting_for_one_file(setting, cause, tmp_path, capsys):
    status, _, error = cli(
        capsys, "check", FAULTS / "side.csv", "--asset", asset_file(tmp_path), "--read", setting
    )
    assert (status, cause in error) == (2, True), error


def test_a_log_s_rows_last_one_period_unless_they_have_an_end(capsys):
    log = EXAMPLES / "replay" / "log.csv"
    _, out, _ = cli(capsys, "read", log, "--json")
    assert json.loads(out)["facts"]["rows"] == "rows of 15 minutes"
    assert "reading" not in planner.read_log(log, big_asset()).attrs
