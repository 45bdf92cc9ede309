"""Small builders shared by the tests."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import planner
from planner.cli.app import run
from planner.inputs.asset import wear_weight
from planner.inputs.problems import horizon_of
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Task

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
DAY = ("plan", EXAMPLES / "day" / "request.csv", "--asset", EXAMPLES / "day" / "asset.toml")
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared folder is absent")

START = "2026-01-15T12:00:00+01:00"


def series(values, start=START, minutes=15):
    first = pd.Timestamp(start).tz_convert("Europe/Berlin")
    return pd.Series(values, pd.date_range(first, periods=len(values), freq=f"{minutes}min"), dtype=float)


def big_asset(**changes):
    """Lossless 50 MW / 100 MWh at 0.66 %/s: the platform's own example."""
    return planner.Asset(**{"rated_power_mw": 50, "energy_mwh": 100, "ramp_percent_per_s": 0.66, **changes})


def small_asset(**changes):
    """Lossless 10 MW / 20 MWh at 1 MW per minute."""
    return planner.Asset(**{"rated_power_mw": 10, "energy_mwh": 20, "ramp_percent_per_s": 1 / 6, **changes})


def horizon_for(values, asset, **settings):
    return horizon_of(series(values).index, asset, **settings)


def task_of(values, asset, **settings):
    """The search for the plan nearest to `values`."""
    problem = horizon_for(values, asset, **settings).problem
    return Task(problem, nearest(problem, np.array(values, dtype=float), wear_weight(asset)))


def limits_at(periods, **columns):
    """Limits for the given period numbers of a `series`."""
    return pd.DataFrame(columns, index=series([0] * (max(periods) + 1)).index[list(periods)])


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def request_file(folder, values, name="request.csv"):
    rows = "".join(f"{time.isoformat()},{value:g}\n" for time, value in series(values).items())
    return written(folder / name, "time,power_mw\n" + rows)


def asset_file(folder, more=""):
    """The same battery as `big_asset`."""
    return written(
        folder / "asset.toml", "rated_power_mw = 50\nenergy_mwh = 100\nramp_percent_per_s = 0.66\n" + more
    )


def load_case(folder):
    """The request and asset of a folder with clean `request.csv` and `asset.toml` files."""
    rows = pd.read_csv(folder / "request.csv")
    request = pd.Series(rows["power_mw"].to_numpy(), pd.to_datetime(rows["time"], utc=True))
    return request, planner.Asset(**tomllib.loads((folder / "asset.toml").read_text()))


def cli(capsys, *arguments):
    """Exit status, standard output and standard error of one command line, run in this process."""
    status = run([str(argument) for argument in arguments])
    captured = capsys.readouterr()
    return status, captured.out, captured.err
