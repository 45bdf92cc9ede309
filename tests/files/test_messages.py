"""Hints do not mislead, and what is printed cannot steer the terminal."""

import json
import re
import sys

import pytest

from planner.errors import did_you_mean
from support import asset_file, cli, request_file, written

KEYS = (  # noqa: SIM905
    "rated_power_mw energy_mwh charge_power_mw discharge_power_mw charge_efficiency discharge_efficiency "
    "soc_min soc_max initial_soe_mwh initial_power_mw daily_cycle_limit ramp_up_percent_per_s timezone DK1"
).split()


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("dayly_cycle_limit", "daily_cycle_limit"),
        ("soc_mni", "soc_min"),
        ("min_soc", "soc_min"),
        ("dischrge_power_mw", "discharge_power_mw"),
        ("charge_eficiancy", "charge_efficiency"),
        ("ratedPowerMW", "rated_power_mw"),
        ("rated_power", "rated_power_mw"),
        ("time_zone", "timezone"),
    ],
)
def test_a_misspelling_gets_its_name(word, meant):
    assert did_you_mean(word, KEYS) == f"did you mean '{meant}'?"


@pytest.mark.parametrize(
    "word",
    [
        *("initial_soc", "self_discharge", "round_trip_efficiency", "efficiency", "soe_min", "soc_mix"),
        *("rated_power_kw", "energy_mw", "weekly_cycle_limit", "ramp_up_percent_per_min", "DK2", "", "soc"),
    ],
)
def test_another_thing_gets_the_list(word):
    assert did_you_mean(word, KEYS) == f"known: {', '.join(sorted(KEYS))}"


@pytest.mark.parametrize("code", ["\x1b]0;title\x07", "\x9b2J", "\r", "\u202e"])
def test_control_characters_are_shown_as_text(code, tmp_path, capsys):
    asset, request = asset_file(tmp_path), request_file(tmp_path, [1])
    odd_key = written(tmp_path / "odd.toml", asset.read_text() + f"{json.dumps(code)} = 1\n")
    odd_name = written(tmp_path / f"a{code}.csv", "time,power\n2026-01-15 12:00,1\n")
    for arguments in (
        ("check", request, "--asset", odd_key),
        ("check", odd_name, "--asset", asset),
        ("check", tmp_path / f"absent{code}", "--asset", asset),
        ("check", request, "--asset", asset, "--out", tmp_path / f"out{code}"),
        ("check", request, f"extra{code}", "--asset", asset),
        ("init", tmp_path / f"new{code}"),
    ):
        shown = "".join(cli(capsys, *arguments)[1:])
        assert shown.replace("\n", "").isprintable(), arguments
        assert re.search(r"\\[uxr]", shown), arguments


def test_the_progress_bar_keeps_its_own_codes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    shown = cli(capsys, "plan", request_file(tmp_path, [50, -50]), "--asset", asset_file(tmp_path))[2]
    assert ("\x1b[2K" in shown, "\\u001b" in shown) == (True, False)
