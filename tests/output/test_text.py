"""Text from a user's files stays text, in a spreadsheet and on a terminal."""

import csv
import io

import pandas as pd
import pytest

from planner.results.output.csv_text import csv_text
from support import asset_file, cli, request_file, written


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("a\r=2+2", "a =2+2"),
        ("a\n=2+2", "a =2+2"),
        ("\r\n=2+2", "'  =2+2"),
        ("\t@SUM(A1)", "' @SUM(A1)"),
        ("a;=2+2", "a;'=2+2"),
        ("a\x1b[2J\x85\u2028b", "a [2J  b"),
        ("soc_min=-1, a-b; fine", "soc_min=-1, a-b; fine"),
    ],
)
def test_a_cell_or_header_keeps_its_row_and_is_no_formula(text, cell):
    content = csv_text(pd.DataFrame({text: [text], "power_mw": [-1.5]}))
    assert len(content.splitlines()) == 2
    assert list(csv.reader(io.StringIO(content))) == [[cell, "power_mw"], [cell, "-1.5"]]


def test_compare_prints_and_writes_no_control_character(tmp_path, capsys):
    asset_file(tmp_path)
    request_file(tmp_path, [1, 2])
    variants = '[variants."a\\r=2+2"]\n[variants."\\u001b[2J"]\ntimezone = "\\u001b[31m"\n'
    study = written(tmp_path / "study.toml", 'asset = "asset.toml"\nrequests = "request.csv"\n' + variants)
    status, out, error = cli(capsys, "compare", study, "--out", tmp_path / "out")
    table = (tmp_path / "out" / "comparison.csv").read_bytes().decode()
    assert (status, "Failed" in out, table.count("\n")) == (1, True, 3)
    assert (out + error + table).replace("\n", "").isprintable()
