"""An asset can be typed in a contract's own units."""

import pickle

import pytest

import planner
from support import asset_file, cli, request_file, series, written

SIZE = {"rated_power_mw": 50, "energy_mwh": 100}
CONTRACT = {"ramp_percent_per_min": 6, "round_trip_efficiency": 0.81, "initial_soc": 0.2, "final_soc": 0.3}


def contract_file(folder):
    return written(folder / "a.toml", "".join(f"{k} = {v}\n" for k, v in (SIZE | CONTRACT).items()))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"ramp_percent_per_min": 39.6}, {"ramp_percent_per_s": 0.66}),
        ({"ramp_mw_per_min": 3}, {"ramp_percent_per_s": 0.1}),
        (
            {"ramp_up_mw_per_min": 6, "ramp_down_percent_per_min": 6},
            {"ramp_up_percent_per_s": 0.2, "ramp_down_percent_per_s": 0.1},
        ),
        (CONTRACT, {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "final_soe_mwh": 30}),
        (CONTRACT | {"available_energy_mwh": 80}, {"initial_soe_mwh": 16, "final_soe_mwh": 24}),
        ({"ramp_mw_per_min": 3, "final_soc_min": 0.5}, {"final_soe_min_mwh": 50}),
    ],
)
def test_conversion(given, expected):
    asset = planner.Asset(**SIZE, **given)
    assert {key: getattr(asset, key) for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "other",
    ["ramp_percent_per_s", "ramp_mw_per_min", "discharge_efficiency", "initial_soe_mwh", "final_soe_min_mwh"],
)
def test_two_keys_for_one_thing_are_refused(other):
    with pytest.raises(ValueError, match=f"give either .*{other}.*, not both"):
        planner.Asset(**SIZE, **CONTRACT, **{other: 0.9})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("round_trip_efficiency = 88", "round_trip_efficiency = 88: should be from 0.01 to 1, as a fraction"),
        ("initial_soc = 50", "initial_soc = 50: should be from 0 to 1"),
        ("initial_soc = true", "initial_soc = True: should be a number"),
        ("final_soc = nan", "final_soc = nan: should be a finite number"),
        ("ramp_up_mw_per_min = 0", "ramp_up_mw_per_min = 0: should be from 0.03 to 30,000"),
    ],
)
def test_a_bad_value_is_named_by_its_own_key(tmp_path, line, cause):
    with pytest.raises(planner.InputError, match=f"line 4: {cause}"):
        planner.read_asset(asset_file(tmp_path, line))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"ramp_mw_per_min": 6}, {"ramp_percent_per_s": 0.2, "ramp_percent_per_min": None}),
        ({"ramp_up_mw_per_min": 6}, {"ramp_up_percent_per_s": 0.2, "ramp_percent_per_s": 0.1}),
        ({"charge_efficiency": 1}, {"charge_efficiency": 1, "discharge_efficiency": 0.9}),
        ({"initial_soe_mwh": 7}, {"initial_soe_mwh": 7, "initial_soc": None}),
        ({"final_soe_min_mwh": 7}, {"final_soe_min_mwh": 7, "final_soe_mwh": None}),
        ({"energy_mwh": 200}, {"initial_soe_mwh": 40}),
    ],
)
def test_a_change_replaces_its_counterpart(tmp_path, changes, expected):
    path = contract_file(tmp_path)
    for asset in (planner.read_asset(path, changes), planner.read_asset(path).model_copy(update=changes)):
        assert {key: getattr(asset, key) for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("bad", ['"high"', "0", "-1", "88"])
def test_a_bad_round_trip_is_refused_when_only_one_direction_is_changed(tmp_path, bad):
    with pytest.raises(planner.InputError, match="discharge_efficiency = "):
        planner.read_asset(asset_file(tmp_path, f"round_trip_efficiency = {bad}"), {"charge_efficiency": 0.9})


def test_a_change_within_a_table_keeps_the_rest_of_it(tmp_path):
    path = asset_file(tmp_path, "[tolerance]\nefficiency = 0.001\n")
    tolerance = planner.read_asset(path, {"tolerance.soe_mwh": 0.1}).tolerance
    assert (tolerance.soe_mwh, tolerance.efficiency) == (0.1, 0.001)


def test_an_asset_survives_dumping_copying_and_pickling():
    ban = {"from": "22:00", "to": "06:00", "weekdays": "mon-fri", "months": [1], "charge_power_mw": 0}
    asset = planner.Asset(**SIZE, **CONTRACT, restrictions=[ban])
    assert planner.Asset(**asset.model_dump()) == asset
    assert planner.Asset.model_validate_json(asset.model_dump_json()) == asset
    assert asset.model_copy() == asset.model_copy(update={"soc_min": 0}) == pickle.loads(pickle.dumps(asset))


def test_the_command_line_and_the_library_agree(tmp_path, capsys):
    own = planner.Asset(**SIZE, ramp_percent_per_s=1 / 60, initial_soe_mwh=20)
    expected = planner.check(series([50, 50]), own).summary["imbalance_mwh"]
    arguments = (
        "--asset",
        asset_file(tmp_path),
        "--set",
        "ramp_percent_per_min=1",
        "--set",
        "initial_soc=0.2",
    )
    status, out, _ = cli(capsys, "check", request_file(tmp_path, [50, 50]), *arguments, "--json")
    assert (status, f'"imbalance_mwh": {expected},' in out) == (1, True)
