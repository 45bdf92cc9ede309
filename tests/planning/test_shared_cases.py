"""The one-day cases, against optima from a separate solver."""

import json

import pandas as pd
import pytest

from support import ROOT, cli

CASES = ROOT / "tests" / "data" / "cases"
ROWS = list(pd.read_csv(CASES / "optima.csv").itertuples())


@pytest.mark.parametrize("row", ROWS, ids=[f"{row.case}-{row.submission}" for row in ROWS])
def test_case(row, tmp_path, capsys):
    folder = CASES / row.case
    asset = ("--asset", folder / "asset.toml")
    # The last half per cent of a slow ramp's proof is long work, and belongs to the benchmark.
    gap = ("--gap", 0.04) if row.case.startswith("slow") and row.submission == "once" else ()
    status, _, _ = cli(
        capsys,
        "plan",
        folder / "request.csv",
        *asset,
        "--submission",
        row.submission,
        "--out",
        tmp_path,
        *gap,
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0
    assert row.lower_bound - 0.01 <= summary["distance"] <= row.best_known * 1.01 + 0.03
    assert summary["lower_bound"] <= row.best_known + 0.01
    assert cli(capsys, "check", tmp_path / "schedule.csv", *asset)[0] == 0
