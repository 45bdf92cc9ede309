"""The platform's asset JSON: every key is read, refused or named."""

import json

import pytest

import planner
from support import big_asset, cli, request_file, written

BODY = {
    "id": "a1",
    "ratedChargePower": 50_000,
    "ratedDischargePower": 50_000,
    "energyCapacity": 100_000,
    "chargeEfficiency": 1,
    "dischargeEfficiency": 1,
    "rampRate": 66,
}
IN_MW = {"ratedChargePower": 50, "ratedDischargePower": 50, "unitsPower": "MW"}

pytestmark = pytest.mark.filterwarnings("error::planner.InputNotice")


def read(tmp_path, content):
    path = written(tmp_path / "asset.json", json.dumps(content, indent=1))
    return planner.read_asset(path, {"ramp_percent_per_s": 0.66})


@pytest.mark.parametrize(
    "content",
    [
        [BODY],
        BODY | {"unitsPower": "kW", "unitsEnergy": "KWH", "totalAllowedCycles": None},
        BODY | IN_MW,
        BODY | {"energyCapacity": 1e8, "unitsEnergy": "Wh"},
    ],
)
def test_forms_of_the_same_asset(content, tmp_path):
    assert read(tmp_path, content) == big_asset(charge_power_mw=50, discharge_power_mw=50)


def test_the_cycles_of_a_lifetime(tmp_path):
    asset = read(tmp_path, BODY | {"totalAllowedCycles": 700, "cycles_used_total": 12})
    assert (asset.total_cycle_limit, asset.cycles_used_total) == (700, 12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([BODY, BODY], "is a list of 2 entries"),
        ([50], "should hold a JSON object"),
        ([], "is a list of 0 entries"),
        (BODY | {"unitsPower": "kWh"}, "line 9: unitsPower = 'kWh': should be one of kW, MW, W"),
        (BODY | {"unitsEnergy": 1}, "unitsEnergy = 1"),
        (BODY | {"unitPower": "MW"}, "did you mean 'unitsPower'"),
        (BODY | {"totalAlowedCycles": 700}, "did you mean 'totalAllowedCycles'"),
        (BODY | {"energy_mwh": 80}, "either energyCapacity or energy_mwh"),
        (BODY | {"dispatchGateClosureSeconds": 330, "rules": {"gate_closure_s": 300}}, "not both"),
        (BODY | {"chargeEfficiency": 95}, r"line 6: charge_efficiency = 95.*\(read from chargeEfficiency\)"),
    ],
)
def test_what_is_refused(content, cause, tmp_path):
    with pytest.raises(planner.InputError, match=cause):
        read(tmp_path, content)


def test_a_key_that_is_not_read_is_named_once_even_in_a_study(tmp_path, capsys):
    written(tmp_path / "asset.json", json.dumps(BODY | {"socBoundsUpper": 0.9}))
    request_file(tmp_path, [1, 2])
    grid = "[grid]\nramp_percent_per_s = [0.33, 0.66]\n"
    study = written(tmp_path / "study.toml", 'asset = "asset.json"\nrequests = "request.csv"\n' + grid)
    status, _, error = cli(capsys, "compare", study, "--workers", 1)
    assert (status, error.count("not read: 'socBoundsUpper'")) == (0, 1)
