"""Bad input gets one message that names file, row and cause, and exit 2."""

import re

import openpyxl
import pytest

from planner.files.tables import text
from support import asset_file, cli, request_file, written

HEAD = "time,power_mw\n"


def rows(*cells):
    return HEAD + "".join(f"2026-01-15 {cell}\n" for cell in cells)


def refused(capsys, *arguments):
    status, out, error = cli(capsys, *arguments)
    lines = [line for line in error.splitlines() if not line.startswith("warning:")]
    assert (status, out, len(lines)) == (2, "", 1), error
    return lines[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEAD, "has a header but no data"),
        ("time\n2026-01-15 12:00\n", "no column of values"),
        ("time,price\n2026-01-15 12:00,5\n", "has no power column"),
        ("time,value\n2026-01-15 12:00,5\n", "names no unit.*--unit"),
        ("power_mw,soc\n1,2\n", "has no row with a date"),
        ("time,a_mw,b_mw\n2026-01-15 12:00,5,6\n", "'a_mw', 'b_mw'.*--column"),
        ("time,charge_mw\n2026-01-15 12:00,5\n", "names a direction"),
        (rows("12:00,1", "12:15,NaN"), "row 3: .*has no value"),
        (rows("12:00,inf"), "row 2: 'inf' .*not a number"),
        (rows("12:00,1e9"), "row 2: .*is outside -1,000,000 to 1,000,000 MW"),
        (rows("12:00,1", "12:15,5 kW"), "row 3: .*not in the column's unit"),
        (rows("12:00,1", "12:15,12,5"), "row 3: has more cells.*decimal comma"),
        (rows("12:00,1", "12:15,1", "12:45,1"), "row 4: a gap.*12:30.*--fill-gaps"),
        (rows("12:00,1", "12:30,1"), "row 3: a gap"),
        (rows("12:00,1", "12:15,1", "12:15,2"), "row 4: .*duplicate of row 3"),
        (rows("12:00,1", "12:20,1"), "row 3: .*not the start of a 15-minute period"),
        (rows("12:00,1", "12:05,1", "12:10,1"), "row 3: .*period_minutes"),
        (rows("25:00,1", "12:15,1"), "row 2: .*not a date and time"),
        (HEAD + "Montag,1\n2026-01-15 12:15,1\n", "row 2: 'Montag'"),
        (rows("12:00,1") + ",5\n", "row 3: .*has no time"),
        (rows('12:00,"1', "12:15,1"), "row 2: a quotation mark"),
        (HEAD + "2026-03-29 02:15,1\n", "row 2: .*does not exist in Europe/Berlin"),
        (HEAD + "2026-10-25 02:15,1\n", "row 2: .*happens twice"),
        (HEAD + "2026-01-15T11:00Z,1\n2026-01-15 11:15,1\n", "row 3: .*has no offset"),
        (HEAD + "13/01/2026 23:45,1\n01/14/2026 00:00,1\n", "row 3: .*another order"),
        (rows("00:15,1", "00:30,1", "24:00,1"), "--time-labels"),
        ("date,hour,power_mw\n2026-01-15,5,1\n2026-01-15,6,1\n", "from 0 or from 1.*--time-labels"),
        ("time;power_mw\n2026-01-15 12:00;1,5\n2026-01-15 12:15;2.5\n", "row 3: .*another decimal mark"),
        ("time\tpower_kw\n2026-01-15 12:00\t1.500\n", "row 2: '1.500' could be 1.5 or 1500.*--decimal"),
        (
            '{"schedule": [{"power": 1}, {"power": 2, "time": "2026-01-15T11:00:00Z"}]}',
            "entry 1: .*has no time",
        ),
        ('{"schedule": [}', "line 1: not valid JSON"),
        (b"PK\x03\x04 not a workbook", "not a readable xlsx"),
        (b"\x00\x01\x81\x90" * 3, "is not text"),
    ],
)
def test_a_faulty_request(content, cause, tmp_path, capsys):
    path = written(tmp_path / "request.csv", content)
    message = refused(capsys, "plan", path, "--asset", asset_file(tmp_path), "--out", tmp_path / "out")
    assert message.startswith(f"error: {path}")
    assert re.search(cause, message), message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("charge_efficiency = 1.05", "line 4: charge_efficiency = 1.05: should be less than or equal to 1"),
        (
            "dayly_cycle_limit = 2",
            "line 4: unknown key 'dayly_cycle_limit'; did you mean 'daily_cycle_limit'?",
        ),
        ("zero_crossing = false", "it belongs in the [rules] table"),
        ("[rules]\nsoc_min = 0.1", "line 5: rules: unknown key 'soc_min'; it belongs above"),
        ("[rules]\nperiod_minutes = 20", "line 5: rules.period_minutes = 20"),
        ("[rules]\ngate_closure_s = 500", "lead times must satisfy"),
        ("soc_min = 0.9\nsoc_max = 0.5", "line 4: soc_min = 0.9 is above"),
        ("soc_min = nan", "finite number"),
        ("soc_max = true", "not true or false"),
        ("soc_min = 0,1", "line 4: not valid TOML"),
        ("initial_power_mw = 60", "beyond the asset's 50 MW"),
        ("initial_soe_mwh = 50000", "far outside 0 to 100 MWh"),
        ("timezone = 'Berlin'", "line 4: timezone = 'Berlin' is not a zone name"),
    ],
)
def test_a_faulty_asset(more, cause, tmp_path, capsys):
    message = refused(capsys, "check", request_file(tmp_path, [1]), "--asset", asset_file(tmp_path, more))
    assert "asset.toml" in message
    assert cause in message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--unit", "hp"), "--unit 'hp'"),
        (("--set", "soc_min"), "KEY=VALUE"),
        (("--set", "soc_mni=0.1"), "did you mean 'soc_min'"),
        (("--submission", "twice"), "'once' or 'two-step'"),
        (("--limits", "absent.csv"), "absent.csv: cannot be read"),
        (("--write-model", "model.txt"), ".lp or .mps"),
        (("--now", "teatime"), "is not a time such as"),
    ],
)
def test_a_faulty_option(arguments, cause, tmp_path, capsys):
    assert cause in refused(
        capsys, "plan", request_file(tmp_path, [1]), "--asset", asset_file(tmp_path), *arguments
    )


def test_sizes_beyond_the_limits_are_refused_before_they_are_read(tmp_path, capsys):
    check = ("check", "--asset", asset_file(tmp_path), "--fill-gaps")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    assert "limit of 200 MB" in refused(capsys, *check, tmp_path / "huge.csv")
    assert "2,200,000 rows" in refused(capsys, *check, written(tmp_path / "long.csv", "1\n" * 2_300_000))
    span = HEAD + "2026-01-15 12:00,1\n2126-01-15 12:00,1\n"
    assert "1,100,000 periods" in refused(capsys, *check, written(tmp_path / "span.csv", span))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    assert "500 columns" in refused(capsys, *check, tmp_path / "sparse.xlsx")
